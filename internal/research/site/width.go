package site

import (
	"fmt"
	"slices"

	"airfair/internal/operate/sitefile"
	"airfair/wlan"
)

// A spectrum is the channels that a site lists on one band.
type spectrum struct {
	key    string
	band   wlan.Band
	listed []wlan.Channel
}

func spectrumOf(f *sitefile.File, band wlan.Band) spectrum {
	s, numbers := spectrum{key: "channels", band: band}, slices.Concat(f.Channels, f.DFSChannels)
	if band == wlan.Band6GHz {
		s.key, numbers = "channels_6ghz", f.Channels6GHz
	}
	for _, n := range numbers {
		if c, err := wlan.NewChannel(band, n, 20); err == nil && !slices.Contains(s.listed, c) {
			s.listed = append(s.listed, c)
		}
	}
	return s
}

// has reports whether the 20 MHz around a frequency are listed. The channels of
// 2.4 GHz overlap, so there all between two listed ones count.
func (s spectrum) has(f wlan.MHz) bool {
	some := func(ok func(wlan.MHz) bool) bool {
		return slices.ContainsFunc(s.listed, func(c wlan.Channel) bool { return ok(c.Centre) })
	}
	if s.band == wlan.Band2GHz {
		return some(func(g wlan.MHz) bool { return g <= f }) && some(func(g wlan.MHz) bool { return g >= f })
	}
	return some(func(g wlan.MHz) bool { return g == f })
}

// lacks returns the numbers of the channels within c that are not listed.
func (s spectrum) lacks(c wlan.Channel) (numbers []int) {
	for _, f := range c.Parts() {
		if !s.has(f) {
			numbers = append(numbers, c.Number+int(f-c.Primary())/5)
		}
	}
	return numbers
}

// complete reports whether the list is of all that may be used, which two adjacent
// channels show. One such as [36, 149] gives only the primaries of wide channels.
func (s spectrum) complete() bool {
	return slices.ContainsFunc(s.listed, func(c wlan.Channel) bool { return s.has(c.Centre + 20) })
}

// narrower returns the channels under some width, widest first.
func (s spectrum) narrower(than wlan.MHz) (channels []wlan.Channel) {
	complete := s.complete()
	for width := than / 2; width >= 20; width /= 2 {
		for _, l := range s.listed {
			if c, err := wlan.NewChannel(s.band, l.Number, width); err == nil && (!complete || s.lacks(c) == nil) {
				channels = append(channels, c)
			}
		}
	}
	return channels
}

// fit gives a managed radio the channels that it may use, none of which reaches
// beyond the site's, and warns wherever that is not what the file seems to say.
func (c *checker) fit(r *Radio) {
	s := spectrumOf(c.file, r.Channel.Band)
	r.Configured = r.Channel.Width
	if !slices.ContainsFunc(s.listed, func(l wlan.Channel) bool { return l.Number == r.Channel.Number }) {
		c.failf("channel %d is not among the site's %q", r.Channel.Number, s.key)
		return
	}
	complete := s.complete()
	if lacking := s.lacks(r.Channel); complete && lacking != nil {
		wide := r.Channel
		for s.lacks(r.Channel) != nil {
			r.Channel, _ = wlan.NewChannel(s.band, wide.Number, r.Channel.Width/2) // each half of a block is a block
		}
		c.warnf("%s%d MHz on channel %d needs %v, which %q lacks, so the radio has %d MHz", c.where, wide.Width, wide.Number, lacking, s.key, r.Channel.Width)
	}
	var unused, unlisted []int
	for _, l := range s.listed {
		option, err := wlan.NewChannel(s.band, l.Number, r.Channel.Width)
		if err != nil || complete && s.lacks(option) != nil {
			unused = append(unused, l.Number)
			continue
		}
		r.Channels, unlisted = append(r.Channels, option), append(unlisted, s.lacks(option)...)
	}
	r.Narrower = s.narrower(r.Channel.Width)
	if unused != nil {
		c.warnf("%s: %v cannot carry %d MHz, so no radio of that width goes there", s.key, unused, r.Channel.Width)
	}
	if slices.Sort(unlisted); unlisted != nil {
		c.warnf("%s: the list is read as primaries only, so radios of %d MHz also use %v; list those too, or lower width_mhz",
			s.key, r.Channel.Width, slices.Compact(unlisted))
	}
}

func (c *checker) warnf(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(c.site.Warnings, text) {
		c.site.Warnings = append(c.site.Warnings, text)
	}
}
