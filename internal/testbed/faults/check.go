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
)

// told is what an agent has been told, which is all that it answers for.
type told struct {
	cfg   agent.Config
	state agent.Radio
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
		n.state, n.visited = ev, append(n.visited, ev.Channel)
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
	if why := n.forbids(to); why != "" {
		w.failf("%s switches to the forbidden channel %v: %s", n, to, why)
	}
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
	if w.tally.Switches++; m.knew != [maxNodes]bool{} {
		w.tally.Guarded++
	}
	return m
}

// forbids says why the agent must not ask for a channel, if it must not.
func (t *told) forbids(c wlan.Channel) string {
	switch listed := t.cfg.Channels; {
	case t.cfg.Mode != agent.Auto || t.cfg.Pinned:
		return "the operator allows no switch"
	case !t.state.Up || t.state.Fixed != "":
		return "the radio is down or fixed"
	case !slices.Contains(t.state.Usable, c):
		return "the radio cannot use it"
	case len(listed) > 0 && !slices.Contains(listed, c.Number):
		return "it is not on the operator's list"
	case len(listed) == 0 && (c.Number == 13 || c.Number == 169) && !slices.Contains(t.visited, c):
		return "many clients cannot use it, and it is not the way back"
	}
	return ""
}

// checkHealth catches an agent that spins, and now and then a status that is no JSON.
func (n *node) checkHealth(ev agent.Event) {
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
