package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// What a measurement is worth.
const (
	// audible is the weakest signal that anybody can report.
	audible wlan.DBm = -90
	// linkError and fading are standard deviations: of a link's fixed error, which
	// is the same both ways, and of each sample.
	linkError, fading = 2.0, 2.0
	// counterNoise and dwellNoise are the relative errors of a counter read over
	// seconds and of a survey made during a short scan.
	counterNoise, dwellNoise = 0.03, 0.25
)

// A path is a link that somebody can measure. Its signal has the fixed error in it.
type path struct {
	radio  *radio
	signal wlan.DBm
}

// paths returns what is audible at a place.
func (w *world) paths(at site.Place, hears []gibbs.Signal) []path {
	var paths []path
	source := new(rand.PCG)
	rng := rand.New(source)
	for _, h := range hears {
		r := w.radios[h.Radio]
		a, b := uint64(at.Index), uint64(r.spec.Index)
		source.Seed(w.opt.Seed*0x9e3779b97f4a7c15+uint64(r.channel.Band), (min(a, b)<<32|max(a, b))*0xbf58476d1ce4e5b9)
		if signal := h.Power.Plus(wlan.DB(linkError * rng.NormFloat64())); signal >= audible {
			paths = append(paths, path{r, signal})
		}
	}
	return paths
}

// read takes one sample of a signal, in whole decibels as drivers give them.
func (w *world) read(signal wlan.DBm) (wlan.DBm, bool) {
	sample := wlan.DBm(math.Round(float64(signal) + fading*w.rng.NormFloat64()))
	return min(sample, -10), sample >= audible
}

// listen returns the beacons that are heard over some paths on some frequencies.
func (w *world) listen(paths []path, on []wlan.MHz, withLoad bool) []agent.Sighting {
	var heard []agent.Sighting
	for _, p := range paths {
		r := p.radio
		if !slices.Contains(on, r.primary) || r.offAir || !r.spec.Present.Contains(w.now) {
			continue
		}
		if signal, ok := w.read(p.beacon()); ok {
			s := agent.Sighting{BSSID: r.mac, Channel: r.channel, Signal: signal}
			if withLoad && r.tellsLoad {
				s.Utilisation = wlan.Known(w.jitter(r.busy, counterNoise))
			}
			heard = append(heard, s)
		}
	}
	return heard
}

// busy returns the part of the time for which a radio finds a frequency in use.
func (w *world) busy(r *radio, f wlan.MHz) wlan.Share {
	if f == r.primary {
		return r.busy
	}
	var sum wlan.Share
	for _, h := range r.senses {
		if other := w.radios[h.Radio]; h.Power.Plus(-other.cut) >= gibbs.SenseThreshold && other.channel.Overlaps(wlan.Channel{Centre: f, Width: 20}) {
			sum += other.own
		}
	}
	return min(sum, 1)
}

func (w *world) jitter(s wlan.Share, noise float64) wlan.Share {
	return min(max(s*wlan.Share(1+noise*w.rng.NormFloat64()), 0), 1)
}
