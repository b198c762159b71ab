package agent

import (
	"math"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// busyTraffic is the least traffic of a client that counts with its whole
	// weight. An idle one counts with idleWeight of it.
	// A starved client cannot move that much, so busyAirtime makes it busy too.
	busyTraffic wlan.Mbps   = 0.05
	busyAirtime wlan.Share  = 0.005
	idleWeight  wlan.Weight = 0.1

	// maxClients bounds the clients of one radio; further ones, and those of networks
	// beyond maxNetworks, are served but not planned for. maxDeparted bounds the
	// histories of those that have left, of which the oldest go first.
	maxClients  = 512
	maxDeparted = 256
)

type clientTable struct {
	// present is sorted by address, and departed by time.
	present, departed []*client
	// overheard holds the neighbours' clients that only probes can locate.
	overheard map[wlan.MAC]*level
	// score is the measured Σ w ln(Mb/s) of the busy clients over their Σ w.
	score trend
}

type client struct {
	mac     wlan.MAC
	network Network
	last    ClientSample

	weight, asked wlan.Weight
	excluded      bool
	busy          bool
	busyUntil     time.Duration
	// agentUntil is how long its own agent counts as present.
	agentUntil time.Duration

	// repeater says that its readings have shown it to be the uplink of another AP.
	repeater bool

	uplink level
	survey survey
	history
}

func newClientTable() clientTable { return clientTable{overheard: map[wlan.MAC]*level{}} }

func (t *clientTable) search(mac wlan.MAC) (int, bool) {
	return slices.BinarySearchFunc(t.present, mac, func(c *client, mac wlan.MAC) int { return c.mac.Compare(mac) })
}

func (t *clientTable) find(mac wlan.MAC) *client {
	if i, ok := t.search(mac); ok {
		return t.present[i]
	}
	return nil
}

func (t *clientTable) sending() bool {
	return slices.ContainsFunc(t.present, func(c *client) bool { return c.busy })
}

// active reports whether traffic flowed in the last sample.
func (t *clientTable) active() bool {
	return slices.ContainsFunc(t.present, func(c *client) bool { return c.last.Traffic.Or(0) > busyTraffic })
}

// load returns the weight that a client counts with.
func (c *client) load() wlan.Weight {
	if c.busy {
		return c.weight
	}
	return c.weight * idleWeight
}

func (a *AP) sampled(s Sampled) {
	t := &a.clients
	seen := make([]bool, len(t.present))
	var arrivals []ClientSample
	for _, sample := range s.Clients {
		sample.Backlogged = sample.Backlogged || sample.BacklogUnknown && seemsBacklogged(sample, s.Survey)
		if i, ok := t.search(sample.MAC); ok && t.present[i].network.BSSID == sample.BSSID {
			seen[i] = true
			a.update(t.present[i], sample)
		} else {
			arrivals = append(arrivals, sample)
		}
	}
	for i := len(seen) - 1; i >= 0; i-- {
		if !seen[i] {
			a.depart(i)
		}
	}
	for _, sample := range arrivals {
		a.arrive(sample)
	}
	if a.radio.Up && !a.mover.switching {
		a.surveyed(a.air.dial(a.radio.Channel.Primary()), s.Survey)
		got := a.airGot(s.Survey)
		a.keepScore(s.Survey, got)
		a.checkTolls(got)
	}
}

// seemsBacklogged stands in for a driver that hides its queues. A client that takes much
// air on a channel with none left would most likely take more.
func seemsBacklogged(c ClientSample, s Survey) bool {
	const fullChannel, muchAir wlan.Share = 0.9, 0.1
	return s.Busy.Or(0) >= fullChannel && c.Airtime.Or(0) >= muchAir
}

// dropOrphans lets go of the clients whose network is no longer on the air.
func (a *AP) dropOrphans() {
	var listed []Network
	if a.radio.Up {
		listed = a.radio.Networks[:min(len(a.radio.Networks), maxNetworks)]
	}
	for i := len(a.clients.present) - 1; i >= 0; i-- {
		if !slices.Contains(listed, a.clients.present[i].network) {
			a.depart(i)
		}
	}
}

func (a *AP) arrive(sample ClientSample) {
	t := &a.clients
	at, twice := t.search(sample.MAC)
	network := a.network(sample.BSSID)
	if twice || !within(network, 0, maxNetworks-1) || len(t.present) >= maxClients {
		return
	}
	c := &client{mac: sample.MAC, network: a.radio.Networks[network], busy: true, busyUntil: a.now + 2*a.pace.sample}
	if i := slices.IndexFunc(t.departed, func(d *client) bool { return d.mac == c.mac }); i >= 0 {
		c.history, c.survey.failures = t.departed[i].history, t.departed[i].survey.failures
		t.departed = slices.Delete(t.departed, i, i+1)
	}
	t.present = slices.Insert(t.present, at, c)
	a.welcome(c)
	a.reopenTolls()
	moves := c.moves
	a.inherit(c)
	a.weigh(c)
	a.update(c, sample)
	a.cameOrWent(c.moves > moves) // if it left by itself, its last radio tells
}

func (a *AP) depart(i int) {
	t := &a.clients
	c := t.present[i]
	t.present = slices.Delete(t.present, i, i+1)
	a.farewell(c)
	if len(t.departed) == maxDeparted {
		t.departed = slices.Delete(t.departed, 0, 1)
	}
	c.survey.links = nil
	t.departed = append(t.departed, c)
	a.cameOrWent(c.sent)
}

func (a *AP) cameOrWent(planned bool) {
	if planned {
		a.followed(urgent)
	} else {
		a.changed(urgent)
	}
}

func (a *AP) update(c *client, s ClientSample) {
	s = s.checked()
	// A client that gets no turn moves nothing and uses no air, but its packets wait.
	starved := s.Backlogged && c.last.Backlogged
	c.last = s
	if signal, ok := s.Signal.Get(); ok {
		n := c.uplink.hear(signal)
		if n == stir {
			a.resurvey(c) // it is on the move
		}
		if n == stir || !c.surveyed() {
			a.changed(n)
		}
	}
	traffic, ok := s.Traffic.Get()
	active := starved || traffic > busyTraffic || wlan.Share(traffic/a.goodput(c)) > busyAirtime
	if active = active || s.BacklogUnknown && s.Airtime.Or(0) > busyAirtime; active {
		c.busyUntil = a.now + a.pace.busy
	}
	// A counter that is missing leaves a busy client busy.
	if active || !ok && c.busy {
		c.busyUntil = max(c.busyUntil, a.now+2*a.pace.sample)
		a.setBusy(c, true)
	}
}

func (a *AP) setBusy(c *client, busy bool) {
	if c.busy != busy {
		c.busy = busy
		a.changed(stir)
	}
}

// weigh applies the configuration to a client.
func (a *AP) weigh(c *client) {
	w, ok := a.cfg.ClientWeights[c.mac]
	if !ok {
		if w, ok = a.cfg.SSIDWeights[c.network.SSID]; !ok {
			w = 1
		}
	}
	if c.asked > 0 {
		w = min(c.asked, w*wlan.Weight(max(1, a.cfg.MaxAskedWeight)))
	}
	if !(w >= MinWeight) {
		w = MinWeight
	}
	if w = min(w, MaxWeight); w != c.weight && c.weight != 0 {
		a.changed(stir)
	}
	c.weight = w
	c.excluded = slices.Contains(a.cfg.ExcludedClients, c.mac) || slices.Contains(a.cfg.ExcludedSSIDs, c.network.SSID)
}

func (a *AP) ageClients() {
	t := &a.clients
	for _, c := range t.present {
		if a.now >= c.busyUntil {
			a.setBusy(c, false)
		}
		if c.asked > 0 && a.now >= c.agentUntil {
			c.asked = 0
			a.weigh(c)
		}
		a.ageSteering(c)
	}
	t.departed = slices.DeleteFunc(t.departed, func(c *client) bool { return a.now > c.left+a.pace.memory })
}

// goodput returns what a client's link carries: measured if the driver tells,
// else estimated from the signal.
func (a *AP) goodput(c *client) wlan.Mbps {
	if g, ok := c.last.Goodput.Get(); ok {
		return g
	}
	return a.estimatedGoodput(c)
}

func (a *AP) estimatedGoodput(c *client) wlan.Mbps {
	return max(1, gibbs.Goodput(a.downlink(c), a.noise(), a.radio.Channel.Width))
}

func (a *AP) noise() wlan.DBm { return a.air.noise.level() }

// keepScore measures what the busy clients could get now, which unlike their
// traffic does not depend on what they ask for. Idle air counts as theirs, unless they
// asked for all and got less.
func (a *AP) keepScore(s Survey, got wlan.Maybe[wlan.Share]) {
	busy, ok := s.Busy.Get()
	own, ownKnown := s.Own.Get()
	var total wlan.Weight
	for _, c := range a.clients.present {
		if c.busy {
			total += c.weight
		}
	}
	if !ok || !ownKnown || !isShare(busy) || !isShare(own) || total == 0 {
		a.clients.score = trend{}
		return
	}
	free := min(max(own+1-busy, 0.01), 1)
	share, sum := got.Or(free), 0.0
	for _, c := range a.clients.present {
		if c.busy {
			sum += float64(c.weight) * math.Log(float64(a.goodput(c))*float64(share*gibbs.Airtime(c.weight, total)))
		}
	}
	a.checkDeferral(free)
	a.clients.score.add(sum/float64(total), math.Inf(1))
}
