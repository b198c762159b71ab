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

	// A restless client takes so long to notice that it has a weak link.
	soonestRoam, latestRoam = 10 * time.Second, time.Minute

	// stageStep is how often arrivals, departures and walks take effect.
	stageStep = 5 * time.Second
)

type client struct {
	mac wlan.MAC
	// busy says that it is there and makes transfers.
	busy, legacy bool
	// radio is nil while the client is away or has no link. uplink is its signal there,
	// and airtime its weight in the scheduler.
	radio   *radio
	uplink  wlan.DBm
	airtime wlan.Weight
	// goodput is that of its last download from that radio, or 0.
	goodput   wlan.Mbps
	goodputAt time.Duration

	// counted says that the beat under way has it on that radio. meter is the radio's
	// count of it, and ownMeter its own.
	counted         bool
	meter, ownMeter meter
	// stalled is time that it has yet to lose.
	stalled time.Duration
	served  service
	bursts  bursts
	habits

	index int
	spec  *site.Client
	place site.Place
	hears []gibbs.Signal
	paths []path
	// station is nil unless the client's own agent runs.
	station *station
}

func (w *world) newClient(spec *site.Client) *client {
	i := len(w.clients)
	c := &client{index: i, spec: spec, mac: address(clientPrefix, i), legacy: spec.Kind == site.Legacy}
	w.locate(c, spec.PlaceAt(0))
	w.clients = append(w.clients, c)
	return c
}

func (w *world) addClient(spec *site.Client) {
	c, rng := w.newClient(spec), w.source(spec.Place)
	c.habits, c.bursts.rng = drawHabits(w.opt.Clients, spec.Kind, rng), rng
}

func (w *world) addUplink(spec *site.Client) {
	c := w.newClient(spec)
	c.habits = habits{silent: true, stubborn: true}
	w.associate(c, w.radios[spec.Radio])
	for _, r := range w.radios {
		if r.spec.Index == spec.Index {
			r.uplink = c
		}
	}
}

// phy returns what the link to its radio uses.
func (c *client) phy() wlan.PHY {
	phy := c.radio.spec.PHY.With(c.spec.PHY)
	if phy.Standard == wlan.StandardAC && c.radio.channel.Band == wlan.Band2GHz {
		phy.Standard = wlan.StandardN
	}
	return phy
}

func (w *world) locate(c *client, at site.Place) {
	c.place, c.hears = at, w.site.HeardBy(c.spec, w.now)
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
	for _, c := range w.people() {
		spec := c.spec
		at, busy := spec.PlaceAt(w.now), spec.BusyAt(w.now)
		walked := at != c.place
		if walked {
			w.locate(c, at)
		}
		if c.radio != nil && walked {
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
	links := w.links(c)
	if len(links) == 0 {
		return nil
	}
	if c.radio == nil {
		return w.radios[c.spec.FirstRadio(links)]
	}
	if slices.ContainsFunc(links, func(l gibbs.Signal) bool { return l.Radio == c.radio.index && l.Power >= c.roamBelow }) {
		return c.radio
	}
	return w.louder(c)
}

// louder returns the loudest radio of a client that has some link, or its own if that is nearly as loud.
func (w *world) louder(c *client) *radio {
	links := w.links(c)
	if slices.ContainsFunc(links, func(l gibbs.Signal) bool {
		return l.Radio == c.radio.index && links[0].Power.Over(l.Power) < roamMargin
	}) {
		return c.radio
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
	c.airtime, c.goodput, c.counted, c.meter = defaultAirtime, 0, false, meter{}
	if from != nil && to != nil {
		w.noteChange(&w.stats.ClientMoves)
		w.stall(c, roamStall)
	}
	w.watchLink(c)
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

// watchLink lets a restless client leave a weak radio, even one that it was just sent to.
func (w *world) watchLink(c *client) {
	if r := c.radio; c.restless && r != nil && w.ownChoice(c) != r {
		w.after(w.between(soonestRoam, latestRoam), func() {
			if c.radio == r {
				w.associate(c, w.ownChoice(c))
			}
		})
	}
}

// heardOver returns the client's signal at the far end of a path.
func (c *client) heardOver(p path) wlan.DBm {
	theirs := p.radio.spec.TxPower
	return p.signal.Plus(c.spec.TxPower.Or(theirs).Over(theirs))
}

func (w *world) startProbes() {
	for _, c := range w.clients {
		if c.probes {
			w.after(w.between(0, probeEvery), func() { w.probe(c) })
		}
	}
}

func (w *world) probe(c *client) {
	w.after(w.between(probeEvery/2, probeEvery*3/2), func() { w.probe(c) })
	if c.radio == nil {
		return
	}
	from := c.mac
	if c.disguised {
		from = address(disguisePrefix, w.rng.IntN(1<<24))
	}
	for _, p := range c.paths {
		if !c.finds(p.radio) {
			continue
		}
		if signal, ok := w.read(c.heardOver(p)); ok && w.rival != nil {
			w.tellRival(from, p.radio, signal)
		} else if ok {
			w.deliver(0, p.radio, agent.Probed{Client: from, Signal: signal})
		}
	}
}

func (w *world) measure(r *radio, m agent.Measure) {
	c, answer := w.clients[indexOf(m.Client)], agent.Measured{Client: m.Client}
	if c.radio == r {
		answer.Heard = w.report(c, m.Frequencies)
	}
	w.deliver(dwell*time.Duration(len(m.Frequencies)), r, answer)
}

// report returns a client's answer to a beacon request.
func (w *world) report(c *client, on []wlan.MHz) []agent.Sighting {
	if c.silent || w.rng.Float64() < ignored {
		return nil
	}
	heard := w.heardBy(c, on, false)
	for k := range heard {
		heard[k].Signal = heard[k].Signal.Plus(c.offset)
	}
	return heard
}

func (w *world) steer(r *radio, s agent.Steer) {
	if c, target := w.clients[indexOf(s.Client)], w.radios[indexOf(s.Target.BSSID)]; c.radio == r && target.channel == s.Target.Channel {
		w.askToMove(c, target)
	}
}

// askToMove is a transition request from the client's radio.
func (w *world) askToMove(c *client, to *radio) {
	if c.stubborn || to == c.radio || w.rng.Float64() < ignored {
		return
	}
	from, channel := c.radio, to.channel
	w.after(w.between(200*time.Millisecond, 2*time.Second), func() {
		if c.radio == from && to.channel == channel {
			w.roam(c, to)
		}
	})
}

// roam moves a client to a radio, if there truly is a link.
func (w *world) roam(c *client, to *radio) {
	if w.hasLink(c, to) {
		w.associate(c, to)
	}
}
