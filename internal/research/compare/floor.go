package compare

import (
	"fmt"
	"math"
	"slices"

	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// The width of a floor plan and its margin, in the units of its SVG.
const floorWidth, floorMargin = 520, 32

type floors struct {
	Plans    []floor
	Channels []swatch
}

type swatch struct{ Name, Colour string }

type floor struct {
	Title, Caption string
	Height         float64
	// Size is the radius of a client, which shrinks on a crowded plan.
	Size            float64
	Radios, Clients []mark
}

type mark struct {
	X, Y                 float64
	Colour, Label, Hover string
	Foreign              bool
	// ToX and ToY are where a client's radio is.
	ToX, ToY float64
}

// floors draws the site before, and after each policy's first trial.
func (r *Report) floors() floors {
	if r.Site == nil || slices.ContainsFunc(r.Site.Radios, func(radio site.Radio) bool { _, ok := radio.At.Get(); return !ok }) {
		return floors{}
	}
	var titles []string
	var snapshots []outcome.Snapshot
	for _, policy := range r.Policies {
		if trials := r.trialsOf(policy); len(trials) > 0 && len(trials[0].After.Layout.Channels) > 0 {
			titles, snapshots = append(titles, fmt.Sprintf("After: %s, seed %d", policy, trials[0].Seed)), append(snapshots, trials[0].After)
		}
	}
	titles, snapshots = slices.Insert(titles, 0, "Before"), slices.Insert(snapshots, 0, r.Start)

	var channels []wlan.Channel
	for _, radio := range r.Site.Radios {
		channels = append(append(channels, radio.Channel), radio.Channels...)
	}
	slices.SortFunc(channels, wlan.Channel.Compare)
	channels = slices.Compact(channels)
	colour := func(c wlan.Channel) string { return palette[1+slices.Index(channels, c)%(len(palette)-1)] }

	var f floors
	for _, c := range channels {
		f.Channels = append(f.Channels, swatch{c.String(), colour(c)})
	}
	for i, s := range snapshots {
		f.Plans = append(f.Plans, drawFloor(r.Site, titles[i], s, colour))
	}
	return f
}

// frame returns the map from a site's positions to a plan, and the plan's height.
func frame(s *site.Site) (place func(site.Point) (x, y float64), height float64) {
	low, high := site.Point{X: math.MaxFloat32, Y: math.MaxFloat32}, site.Point{X: -math.MaxFloat32, Y: -math.MaxFloat32}
	include := func(p site.Point) {
		low, high = site.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, site.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	for _, r := range s.Radios {
		include(r.At.Or(site.Point{}))
	}
	for _, c := range s.Clients {
		include(c.At.Or(low))
		for _, w := range c.Walk {
			include(w.Point)
		}
	}
	scale := (floorWidth - 2*floorMargin) / float64(max(high.X-low.X, high.Y-low.Y, 1))
	left := (floorWidth - scale*float64(high.X-low.X)) / 2
	return func(p site.Point) (x, y float64) {
		return left + scale*float64(p.X-low.X), floorMargin + scale*float64(high.Y-p.Y)
	}, 2*floorMargin + scale*float64(high.Y-low.Y)
}

func drawFloor(s *site.Site, title string, at outcome.Snapshot, colour func(wlan.Channel) string) floor {
	place, height := frame(s)
	f := floor{
		Title: title, Height: height, Size: min(3.5, 60/math.Sqrt(float64(len(s.Clients)+1))),
		Caption: fmt.Sprintf("mean %.2f Mb/s, slowest tenth %.2f Mb/s", at.Mean, at.Slowest),
	}
	stacked := map[int]float64{}
	for n, r := range s.Radios {
		if n < s.Managed {
			r.Channel = at.Layout.Channels[n]
		} else if !r.Present.Contains(at.At) {
			continue
		}
		m := mark{Colour: colour(r.Channel), Hover: fmt.Sprintf("%s: channel %v", r.Name, r.Channel), Foreign: n >= s.Managed}
		m.X, m.Y = place(r.At.Or(site.Point{}))
		if len(s.Radios) <= 40 && stacked[r.Index] == 0 {
			m.Label = r.Name
		}
		m.X += stacked[r.Index] // the radios of one AP stand side by side
		stacked[r.Index] += 4 * f.Size
		f.Radios = append(f.Radios, m)
	}
	for i, n := range at.Layout.Radios {
		c := &s.Clients[i]
		p, ok := c.PlaceAt(at.At).At.Get()
		if !ok || !c.Present.Contains(at.At) {
			continue
		}
		m := mark{Colour: palette[0], Hover: c.Name + ": no link"}
		m.X, m.Y = place(p)
		if m.ToX, m.ToY = m.X, m.Y; n != site.Nowhere {
			radio := f.Radios[n]
			m.Colour, m.ToX, m.ToY = radio.Colour, radio.X, radio.Y
			m.Hover = fmt.Sprintf("%s on %s: %.2f Mb/s", c.Name, s.Radios[n].Name, at.Throughput[i].Or(0))
		}
		f.Clients = append(f.Clients, m)
	}
	return f
}

// RadioSize returns the radius of a radio.
func (f floor) RadioSize() float64 { return 2.5 * f.Size }
