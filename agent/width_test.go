package agent

import (
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/wlan"
)

func fiveGHz(number int, width wlan.MHz) wlan.Channel {
	return must(wlan.NewChannel(wlan.Band5GHz, number, width))
}

// onFiveGHz gives every radio of a rig 802.11ac and 80 MHz, on the first of some blocks.
func (r *rig) onFiveGHz(blocks ...int) *rig {
	for n, b := range r.boxes {
		b.switched = func() {
			b.radio.Usable, b.radio.Resized = nil, nil
			for _, first := range blocks {
				for number := first; number < first+16; number += 4 {
					for _, width := range []wlan.MHz{20, 40, 80} {
						list := &b.radio.Resized
						if width == b.radio.Channel.Width {
							list = &b.radio.Usable
						}
						*list = append(*list, fiveGHz(number, width))
					}
				}
			}
		}
		b.goodput = func(c wlan.Channel) wlan.Mbps { return 9 * wlan.Mbps(c.Width) }
		r.set(n, func(radio *Radio) {
			radio.Channel, radio.MaxWidth, radio.PHY = fiveGHz(blocks[0], 80), 80, wlan.PHY{Standard: wlan.StandardAC, Streams: 2}
			b.switched()
		})
	}
	return r
}

func tuning(knobs Knobs) func(*Config) { return func(c *Config) { c.Tune = knobs } }

func (r *rig) wantWidths(want ...wlan.MHz) {
	r.t.Helper()
	var got []wlan.MHz
	for _, b := range r.boxes {
		got = append(got, b.radio.Channel.Width)
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("at %v the widths are %v, want %v", r.now, got, want)
	}
}

func TestBusyRadiosSplitTheirOneBlockAndWidenWhenTheCrowdHasGone(t *testing.T) {
	r := newRig(t, tuning(TuneChannel|TuneWidth), 1, 1).onFiveGHz(36)
	r.apart = 12
	r.run(time.Hour).wantWidths(40, 40)
	a, b := r.boxes[0], r.boxes[1]
	if s := a.Status(r.now); a.radio.Channel.Overlaps(b.radio.Channel) || s.Width != 40 || s.MaxWidth != 80 || !strings.Contains(s.WhyWidth, "half the width") {
		t.Errorf("on %v and %v, because %s", a.radio.Channel, b.radio.Channel, s.WhyWidth)
	}
	r.run(6*time.Hour).wantWidths(40, 40)
	a.clients, b.clients = nil, nil
	r.run(time.Hour).wantWidths(80, 80)
}

func TestWidthsStayWithoutTheKnobOrTheNeed(t *testing.T) {
	for name, r := range map[string]*rig{
		"without the knob":       newRig(t, nil, 3, 3).onFiveGHz(36),
		"with a free block":      newRig(t, tuning(TuneChannel|TuneWidth), 3, 3).onFiveGHz(36, 149),
		"empty":                  newRig(t, tuning(TuneChannel|TuneWidth), 0, 0).onFiveGHz(36),
		"seldom busy":            newRig(t, tuning(TuneChannel|TuneWidth), 2, 2).onFiveGHz(36).inBursts(func() float64 { return 0.1 }),
		"under a paper's policy": newRig(t, func(c *Config) { c.Tune, c.Policy = TuneChannel|TuneWidth, "kauffmann" }, 3, 3).onFiveGHz(36),
	} {
		t.Run(name, func(t *testing.T) {
			r.t = t
			r.run(3*time.Hour).wantWidths(80, 80)
		})
	}
}

func TestThePrimaryKeepsOffANarrowNeighbour(t *testing.T) {
	r := newRig(t, tuning(TuneChannel|TuneWidth), 4).onFiveGHz(36)
	r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: fiveGHz(36, 20), Signal: -78, Utilisation: wlan.Known[wlan.Share](0.9)}}
	if c := r.run(time.Hour).boxes[0].radio.Channel; c.Number == 36 || c.Width != 80 {
		t.Errorf("the radio is on %v", c)
	}
}

func TestAnObserverSaysWhatTheOtherKnobsWouldGain(t *testing.T) {
	r := newRig(t, observing, 2, 2).onFiveGHz(36)
	s := r.run(time.Hour).boxes[0].Status(r.now)
	if len(s.Untapped) != 1 || s.Untapped[0].Knob != TuneWidth || s.Untapped[0].Gain < 0.1 || len(s.Would) > 0 {
		t.Errorf("untapped %+v, and it would %+v", s.Untapped, s.Would)
	}
}

// An agent of the first release reads only the options, and takes any width for as good as another.
func TestOptionsKeepToThePresentWidth(t *testing.T) {
	report := newRig(t, tuning(TuneChannel|TuneWidth), 1).onFiveGHz(36, 149).run(time.Hour).boxes[0].report()
	if !slices.Equal(report.Options, []wlan.Channel{fiveGHz(149, 80)}) || len(report.Offers) != 4 {
		t.Errorf("options %v, and offers %v", report.Options, report.Offers)
	}
}

func TestKnobsAsText(t *testing.T) {
	for text, want := range map[string]string{"power, Channel": "channel,power", "width": "width", "": "at least one", "colour": `no knob "colour"`} {
		var k Knobs
		if err := k.UnmarshalText([]byte(text)); err == nil && k.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, %v", text, k, err)
		}
	}
}

func TestWidthAloneStaysInItsBlockAndChangesThePrimary(t *testing.T) {
	r := newRig(t, tuning(TuneWidth), 2, 2).onFiveGHz(36, 149)
	r.run(time.Hour).wantWidths(40, 40)
	r.wantChannels(40, 44)
}
