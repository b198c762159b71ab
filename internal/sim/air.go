package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/site"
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

// air is the truth about throughput: the fair model with exact signals. Switches
// and moves update it in place; other changes discard it.
type air struct {
	net   *gibbs.Network
	model *gibbs.Fair
	// slot is each client's index in net, or site.Nowhere.
	slot []int
	// audience lists, for each radio, the clients that hear it.
	audience [][]*client
}

func (w *world) truth() *gibbs.Fair {
	a := &w.air
	if a.model != nil {
		return a.model
	}
	a.net, a.slot = new(gibbs.Network), make([]int, len(w.clients))
	for n, r := range w.radios {
		radio := w.site.NetworkRadio(n, r.channel, r.hears, w.now)
		radio.CWMin = r.cwMin
		a.net.Radios = append(a.net.Radios, radio)
	}
	a.audience = make([][]*client, len(w.radios))
	for i, c := range w.clients {
		if a.slot[i] = site.Nowhere; c.radio == nil {
			continue
		}
		modelled := w.site.NetworkClient(i, c.radio.index, c.hears, w.now)
		a.slot[i], a.net.Clients = len(a.net.Clients), append(a.net.Clients, modelled)
		c.goodput, c.weight = 0, modelled.Weight
		for _, h := range c.hears {
			a.audience[h.Radio] = append(a.audience[h.Radio], c)
		}
	}
	a.model = gibbs.NewFair(a.net)
	return a.model
}

// rates returns what an associated client's link carries, and what the client gets.
func (w *world) rates(c *client) (goodput, throughput wlan.Mbps) {
	truth, n := w.truth(), c.radio.index
	if c.goodput == 0 {
		c.goodput = truth.Goodput(w.air.slot[c.index])
	}
	return c.goodput, c.goodput * wlan.Mbps(truth.Share(n)*gibbs.Airtime(c.weight, truth.Weight(n)))
}

// disturb forgets the goodputs that depend on a radio.
func (a *air) disturb(radio int) {
	for _, c := range a.audience[radio] {
		c.goodput = 0
	}
}

func (a *air) retune(r *radio) {
	if a.model != nil {
		a.model.Switch(r.index, 1+slices.Index(a.net.Radios[r.index].Options, r.channel))
		a.disturb(r.index)
	}
}

func (a *air) move(c *client) {
	if a.model == nil {
		return
	}
	slot := a.slot[c.index]
	from, to := a.model.Radio(slot), c.radio.index
	woken := !a.model.Sending(to)
	a.model.Move(slot, 1+slices.Index(a.net.Clients[slot].Options, to))
	if c.goodput = 0; woken || !a.model.Sending(from) {
		a.disturb(from)
		a.disturb(to)
	}
}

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
		if !slices.Contains(on, r.primary) || !r.spec.Present.Contains(w.now) {
			continue
		}
		if signal, ok := w.read(p.signal); ok {
			s := agent.Sighting{BSSID: r.mac, Channel: r.channel, Signal: signal}
			if withLoad && r.tellsLoad {
				s.Utilisation = wlan.Known(w.jitter(w.busy(r, r.primary), counterNoise))
			}
			heard = append(heard, s)
		}
	}
	return heard
}

// airtime returns the part of the time for which a radio sends.
func (w *world) airtime(r *radio) wlan.Share {
	switch {
	case r.index >= w.site.Managed && r.spec.Present.Contains(w.now):
		return r.spec.Load
	case r.index < w.site.Managed && w.truth().Sending(r.index):
		return w.truth().Share(r.index)
	}
	return 0
}

// busy returns the part of the time for which a radio finds a frequency in use.
func (w *world) busy(r *radio, f wlan.MHz) wlan.Share {
	var sum wlan.Share
	if f == r.primary {
		sum = w.airtime(r)
	}
	for _, other := range r.senses {
		if other.channel.Overlaps(wlan.Channel{Centre: f, Width: 20}) {
			sum += w.airtime(other)
		}
	}
	return min(sum, 1)
}

func (w *world) jitter(s wlan.Share, noise float64) wlan.Share {
	return min(max(s*wlan.Share(1+noise*w.rng.NormFloat64()), 0), 1)
}
