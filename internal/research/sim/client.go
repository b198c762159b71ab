package sim

import (
	"slices"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// How clients behave.
const (
	// ignored is the part of 802.11k and 802.11v requests that come to nothing.
	ignored    = 0.05
	dwell      = 60 * time.Millisecond // on each channel of a beacon report
	probeEvery = 2 * time.Minute

	// A walking client looks for another radio under roamBelow, and takes one that
	// is roamMargin louder.
	roamBelow  wlan.DBm = -75
	roamMargin wlan.DB  = 8

	// stageStep is how often arrivals, departures and walks take effect.
	stageStep = 5 * time.Second
)

type client struct {
	// All that a sample reads comes first, in one cache line.
	mac          wlan.MAC
	busy, legacy bool
	// radio is nil while the client is away or has no link.
	radio  *radio
	uplink wlan.DBm
	// goodput and throughput are 0 while nothing reaches it.
	goodput, throughput wlan.Mbps

	// airtime is its weight in its radio's scheduler.
	airtime wlan.Weight

	index int
	spec  *site.Client
	place site.Place
	hears []gibbs.Signal
	paths []path
	// station is nil unless the client's own agent runs.
	station *station
}

func (w *world) newClient(i int) *client {
	c := &client{index: i, spec: &w.site.Clients[i], mac: address(clientPrefix, i)}
	w.locate(c, c.spec.PlaceAt(0))
	if c.legacy = c.spec.Kind == site.Legacy; c.legacy {
		w.after(w.between(0, probeEvery), func() { w.probe(c) })
	}
	return c
}

func (w *world) locate(c *client, at site.Place) {
	c.place, c.hears = at, w.site.HeardByClient(c.index, w.now)
	c.paths = w.paths(at, c.hears)
}

// stage brings clients and foreign networks to where the site file has them now.
func (w *world) stage() {
	pending := false
	for _, r := range w.radios {
		if p := r.spec.Present; p.Contains(w.now) != p.Contains(w.now-stageStep) {
			w.disturb(r.channel)
		}
		pending = pending || w.ahead(r.spec.Present)
	}
	for _, c := range w.clients {
		spec := c.spec
		at, busy := spec.PlaceAt(w.now), spec.BusyAt(w.now)
		walked := at != c.place
		if walked {
			w.locate(c, at)
		}
		if c.radio != nil && (walked || busy != c.busy) {
			w.disturb(c.radio.channel)
		}
		c.busy = busy
		if present := spec.Present.Contains(w.now); !present {
			w.associate(c, nil)
		} else if c.radio == nil || walked {
			w.associate(c, w.ownChoice(c))
		}
		pending = pending || w.ahead(spec.Present) || slices.ContainsFunc(spec.Idle, w.ahead) ||
			len(spec.Walk) > 0 && w.now < spec.Walk[len(spec.Walk)-1].Time
	}
	if pending {
		w.after(stageStep, w.stage)
	}
}

// ahead reports whether a span has yet to begin or end.
func (w *world) ahead(s site.Span) bool {
	return w.now < s.From || w.now < s.To && s.To != site.Always.To
}

// ownChoice is the radio that a client takes if nobody advises it.
func (w *world) ownChoice(c *client) *radio {
	links := w.site.Joinable(c.hears)
	if len(links) == 0 {
		return nil
	}
	for _, l := range links {
		if w.radios[l.Radio] == c.radio && (l.Power >= roamBelow || links[0].Power.Over(l.Power) < roamMargin) {
			return c.radio
		}
	}
	return w.radios[links[0].Radio]
}

func (w *world) associate(c *client, to *radio) {
	from := c.radio
	if c.radio = to; to != nil {
		c.uplink = audible - 10
		if i := slices.IndexFunc(c.paths, func(p path) bool { return p.radio == to }); i >= 0 {
			c.uplink = c.heardOver(c.paths[i])
		}
	}
	if from == to {
		return
	}
	if c.airtime = defaultAirtime; from != nil && to != nil {
		w.noteChange(&w.stats.ClientMoves)
	}
	if from != nil {
		w.disturb(from.channel)
		from.clients = slices.DeleteFunc(from.clients, func(o *client) bool { return o == c })
	}
	if to != nil {
		w.disturb(to.channel)
		to.clients = append(to.clients, c)
	}
	if c.station != nil {
		w.after(100*time.Millisecond, func() { w.stepStation(c, w.link(c)) })
	}
	for _, r := range []*radio{to, from} {
		if r != nil && r.agent != nil {
			w.after(50*time.Millisecond, func() { w.step(r, w.sample(r)) })
		}
	}
}

// heardOver returns the client's signal at the far end of a path.
func (c *client) heardOver(p path) wlan.DBm {
	theirs := p.radio.spec.TxPower
	return p.signal.Plus(c.spec.TxPower.Or(theirs).Over(theirs))
}

func (w *world) probe(c *client) {
	w.after(w.between(probeEvery/2, probeEvery*3/2), func() { w.probe(c) })
	if c.radio == nil {
		return
	}
	for _, p := range c.paths {
		if signal, ok := w.read(c.heardOver(p)); ok {
			w.deliver(0, p.radio, agent.Probed{Client: c.mac, Signal: signal})
		}
	}
}

func (w *world) measure(r *radio, m agent.Measure) {
	c, answer := w.clients[indexOf(m.Client)], agent.Measured{Client: m.Client}
	if c.radio == r && w.obeys(c) {
		answer.Heard = w.listen(c.paths, m.Frequencies, false)
	}
	w.deliver(dwell*time.Duration(len(m.Frequencies)), r, answer)
}

func (w *world) obeys(c *client) bool {
	return !c.legacy && w.rng.Float64() >= ignored
}

func (w *world) steer(r *radio, s agent.Steer) {
	c, target := w.clients[indexOf(s.Client)], w.radios[indexOf(s.Target.BSSID)]
	if !w.obeys(c) {
		return
	}
	w.after(w.between(200*time.Millisecond, 2*time.Second), func() {
		if c.radio == r && target.channel == s.Target.Channel {
			w.roam(c, target)
		}
	})
}

// roam moves a client to a radio, if there truly is a link.
func (w *world) roam(c *client, to *radio) {
	if slices.ContainsFunc(c.hears, func(h gibbs.Signal) bool { return h.Radio == to.index && h.Power >= gibbs.SenseThreshold }) {
		w.associate(c, to)
	}
}
