package faults

import (
	"encoding/json"
	"slices"
	"time"

	"airfair/agent"
	"airfair/lockproto"
	"airfair/wlan"
)

// What docs/protocol.md promises. They are stated here again, so that a change to
// the agent's own constants fails the checks.
const (
	// A radio knows another while it has had word from it within wordLasts, has heard
	// its beacon within beaconLasts, and has not missed it in maxMisses scans since.
	wordLasts, beaconLasts = 5 * time.Minute, time.Hour
	maxMisses              = 5
	// patience is how long, in true time, a slow mover surely stays locked.
	patience = 54 * time.Second
	// radarCloses is how long a channel is closed after radar, and mostCut how far a power may be lowered.
	radarCloses         = 30 * time.Minute
	mostCut     wlan.DB = 15
)

// told is what an agent has been told, which is all that it answers for.
type told struct {
	cfg   agent.Config
	state agent.Radio
	// served is how many clients the last sample had, and cutBy what it last asked of the driver.
	served int
	cutBy  wlan.DB
	// radar is where it last detected radar, at radarAt.
	radar   wlan.Channel
	radarAt time.Duration
	// visited lists the channels that the radio has been on.
	visited []wlan.Channel
	of      [maxNodes]acquaintance
	// lease is the last that it asked for.
	lease lockproto.Lease
}

// An acquaintance is what one agent has been told of another, by its own clock.
type acquaintance struct {
	// summary is the packet with the newest summary, and word the time of any packet.
	summary *packet
	word    time.Duration
	beacon  agent.Sighting
	heard   time.Duration
	misses  int
}

func (a *acquaintance) said() agent.Summary {
	if a.summary == nil {
		return agent.Summary{}
	}
	s, _ := a.summary.message.Summary()
	return s
}

func (n *node) note(in input) {
	switch ev := in.event.(type) {
	case agent.Configure:
		n.told.cfg = ev.Config
	case agent.Radio:
		if !ev.Up || !slices.Equal(ev.Networks, n.state.Networks) {
			n.served = 0
		}
		n.state, n.visited = ev, append(n.visited, ev.Channel)
	case agent.Sampled:
		if n.served = 0; n.state.Up {
			n.served = len(slices.DeleteFunc(slices.Clone(ev.Clients), func(c agent.ClientSample) bool { return c.BSSID != n.state.Networks[0].BSSID }))
		}
	case agent.Radar:
		if ev.Channel != n.radar || n.clock >= n.radarAt+radarCloses {
			n.radar, n.radarAt = ev.Channel, n.clock
		}
	case agent.Switched:
		n.visited = append(n.visited, ev.Channel)
	case agent.Received:
		p := in.packet
		a := &n.of[p.from.index]
		if n.clock >= a.word+wordLasts {
			a.summary = nil
		}
		if _, ok := p.message.Summary(); ok && (a.summary == nil || p.life != a.summary.life || p.serial > a.summary.serial) {
			a.summary = p
		}
		a.word = n.clock
	case agent.Scanned:
		for i := range n.w.nodes {
			a := &n.of[i]
			if k := slices.IndexFunc(ev.Heard, func(s agent.Sighting) bool { return s.BSSID[0] == 4 && int(s.BSSID[4]) == i }); k >= 0 {
				a.beacon, a.heard, a.misses = ev.Heard[k], n.clock, 0
			} else if ev.Err == "" && (ev.Frequency == a.beacon.Channel.Primary() || ev.Frequency == a.said().Channel.Primary()) {
				a.misses++
			}
		}
	}
}

func (n *node) knows(o *node) bool {
	a := &n.of[o.index]
	return n.clock < a.word+wordLasts && n.clock < a.heard+beaconLasts && a.misses < maxMisses &&
		slices.ContainsFunc(a.said().Networks, func(net agent.Network) bool { return net.BSSID == a.beacon.BSSID })
}

// A move is a switch under way.
type move struct {
	lease lockproto.Lease
	began time.Duration
	life  *life
	// knew lists the radios that its agent knew as it began.
	knew [maxNodes]bool
}

// checkSwitch judges a switch that a packet, if any, has caused.
func (n *node) checkSwitch(to wlan.Channel, cause *packet) *move {
	w := n.w
	if why := n.forbids(to, n.clock); why != "" {
		w.failf("%s switches to the forbidden channel %v: %s", n, to, why)
	}
	if w.tally.Switches++; to == unchecked {
		w.tally.Checks++
	} else if to.Width != n.state.Channel.Width {
		w.tally.Resizes++
	}
	m := n.checkLock(cause)
	if m.knew != [maxNodes]bool{} {
		w.tally.Guarded++
	}
	return m
}

// checkPower judges a change of power. Going down takes the lock like a switch, and going up needs nothing.
func (n *node) checkPower(cut wlan.DB, cause *packet) {
	if cut > n.cutBy {
		if cfg := n.told.cfg; cfg.Mode != agent.Auto || cfg.Pinned || !cfg.Tune.Has(agent.TunePower) || cut > mostCut {
			n.w.failf("%s cuts its power by a forbidden %v dB", n, cut)
		}
		n.w.tally.Cuts++
		n.checkLock(cause)
	}
	n.cutBy = cut
}

// checkLock judges a change that begins now against those under way.
func (n *node) checkLock(cause *packet) *move {
	w := n.w
	m := &move{lease: n.lease, began: w.now, life: n.life}
	if cause != nil && cause.lock.Kind == lockproto.Go {
		m.lease = cause.lock.Lease
	}
	for i, o := range w.nodes {
		m.knew[i] = n.knows(o)
		if o.move == nil || !n.hears[i] && !o.hears[n.index] {
			continue
		}
		age := w.now - o.move.began
		timely, waiting := age <= agent.SwitchTime, age <= patience && o.life == o.move.life
		switch promised := timely && (m.knew[i] || o.move.knew[n.index]) || waiting && m.knew[i]; {
		case o.move.lease == m.lease && m.lease != lockproto.Lease{}:
			w.tally.Together++
		case promised && w.now >= w.clocksSound:
			w.failf("%s and %s switch at once under different leases", o, n)
		default:
			w.tally.Unpromised++
		}
	}
	return m
}

// forbids says why the agent must not ask for a channel, if it must not.
func (t *told) forbids(c wlan.Channel, now time.Duration) string {
	switch listed := t.cfg.Channels; {
	case t.cfg.Mode != agent.Auto || t.cfg.Pinned:
		return "the operator allows no switch"
	case !t.state.Up || t.state.Fixed != "":
		return "the radio is down or fixed"
	case c == unchecked && t.served > 0:
		return "its clients would be without service during the check"
	case c.Overlaps(t.radar) && now < t.radarAt+radarCloses:
		return "it has detected radar there"
	case slices.Contains(t.state.Resized, c) && !t.cfg.Tune.Has(agent.TuneWidth) && !slices.Contains(t.visited, c):
		return "the operator allows no other width"
	case !slices.Contains(t.state.Usable, c) && !slices.Contains(t.state.Resized, c) && (c != unchecked || t.state.Unchecked == nil):
		return "the radio cannot use it"
	case len(listed) > 0 && !slices.Contains(listed, c.Number):
		return "it is not on the operator's list"
	case len(listed) == 0 && (c.Number == 13 || c.Number == 169) && !slices.Contains(t.visited, c):
		return "many clients cannot use it, and it is not the way back"
	}
	return ""
}

// checkHealth catches an agent that keeps its power down or spins, and now and then a status that is no JSON.
func (n *node) checkHealth(ev agent.Event) {
	if cfg := n.told.cfg; n.cutBy > 0 && (cfg.Mode != agent.Auto || !cfg.Tune.Has(agent.TunePower)) {
		n.w.failf("%s keeps its power down without leave", n)
	}
	if _, tick := ev.(agent.Tick); !tick || n.ap.Wake() > n.clock {
		n.idle = 0
	} else if n.idle++; n.idle > 100 {
		n.w.failf("%s wants tick after tick", n)
	}
	if n.w.chance(0.002) {
		if _, err := json.Marshal(n.ap.Status(n.clock)); err != nil {
			n.w.failf("the status of %s: %w", n, err)
		}
	}
}

// stuck returns an agent that acts, hears a neighbour, and in the calm has seen
// neither itself nor a neighbour switch.
func (w *world) stuck() *node {
	for _, n := range w.nodes {
		acts := n.life != nil && !n.paused && n.cfg.Mode == agent.Auto && n.hears != [maxNodes]bool{}
		if acts && !slices.ContainsFunc(w.nodes, func(o *node) bool { return o.switched && (o == n || n.hears[o.index] || o.hears[n.index]) }) {
			return n
		}
	}
	return nil
}
