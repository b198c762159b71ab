package agent

import (
	"fmt"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// A mover is a radio's side of a change: it checks an order and carries it out.
type mover struct {
	candidates []wlan.Channel
	// warm says that the radio has measured enough to take part in plans.
	warm bool

	order     *order
	switching bool
	// waited is how long the agent has run since it asked for the switch. A pause
	// does not count, since the answer may be waiting behind it.
	waited time.Duration
	// steers are the order's requests that wait for their targets, until steerBy.
	steers  []steerOrder
	steerBy time.Duration
	// undoneAt is when the radio last had a part in undoing a plan.
	undoneAt time.Duration

	// previous is the channel before the last switch.
	previous  wlan.Channel
	holding   bool
	holdUntil time.Duration
	failures  int // in a row
	// switches counts those in close succession, the last of which was at switchedAt.
	switches   int
	switchedAt time.Duration
	// shunned holds channels that measured worse, and the earliest time for another try.
	shunned map[wlan.Channel]time.Duration
}

// switchPatience is how long a radio stays locked for a driver that does not answer.
const switchPatience = time.Minute

// maxSwitches is where the count of recent switches stops.
const maxSwitches = 100

func (a *AP) recentSwitches() int {
	if a.now > a.mover.switchedAt+2*a.pace.memory {
		return 0
	}
	return a.mover.switches
}

// unsettled reports whether a change that involves this radio is under way.
func (a *AP) unsettled() bool {
	return a.mover.switching || a.planner.trials.running != nil || len(a.mover.steers) > 0 ||
		slices.ContainsFunc(a.clients.present, func(c *client) bool { return c.waitUntil > 0 })
}

func (a *AP) ageMover() {
	m := &a.mover
	if !m.warm && a.radio.Up && a.now >= a.pace.warmUp && (a.scannedEnough() || a.blind()) {
		m.warm = true
		a.changed(urgent)
	}
	if m.switching {
		if m.waited > switchPatience {
			a.switched(Switched{Channel: a.radio.Channel})
		}
		m.waited += a.pace.sample
	}
	for c, until := range m.shunned {
		// Where nothing has happened since, another try would only measure the same.
		if a.now >= until && (a.policy.restless || !a.frozen()) {
			delete(m.shunned, c)
			a.changed(refinement)
		}
	}
	if m.holding && a.now >= m.holdUntil {
		m.holding = false
		a.followed(stir)
	}
	a.steer()
}

// carryOut obeys an order, as far as this radio's own rules allow. A holder is
// trusted to plan, never to say what is permitted here.
func (a *AP) carryOut(o *order) {
	m := &a.mover
	if a.cfg.Mode != Auto || o.Channel != nil && !a.maySwitch(o) {
		a.apply(a.lock.Moved(a.now))
		return
	}
	if m.order, m.steerBy = o, a.now+a.pace.arrive; o.Undo {
		m.undoneAt = a.now
	}
	m.steers = slices.DeleteFunc(slices.Clone(o.Steers), func(s steerOrder) bool {
		c := a.clients.find(s.Client)
		return c == nil || !o.Undo && a.whyStays(c) != ""
	})
	a.followed(urgent)
	if o.Channel == nil {
		a.steer()
		a.apply(a.lock.Moved(a.now))
		return
	}
	if o.Undo {
		if m.shunned == nil {
			m.shunned = map[wlan.Channel]time.Duration{}
		}
		m.shunned[a.radio.Channel] = a.now + a.pace.shun
	}
	a.startSwitch(o)
}

func (a *AP) startSwitch(o *order) {
	a.mover.order, a.mover.switching, a.mover.waited = o, true, 0
	a.decide(o.decision(Switching, fmt.Sprintf("channel %v to %v", a.radio.Channel, *o.Channel), o.Why))
	a.do(Switch{Channel: *o.Channel})
}

func (a *AP) maySwitch(o *order) bool {
	c := *o.Channel
	if !subset(a.ownReport().Neighbours, o.Locked) {
		return false
	}
	if !o.Undo {
		return slices.Contains(a.options(), c)
	}
	// The way back is open even to a channel that is no default candidate, but
	// never to one outside the operator's list.
	return a.radio.Up && a.mover.warm && a.radio.Fixed == "" && !a.cfg.Pinned && c == a.mover.previous && c != a.radio.Channel &&
		slices.Contains(a.radio.Usable, c) && (a.cfg.listed().empty() || a.cfg.listed().has(c))
}

func (a *AP) switched(s Switched) {
	m := &a.mover
	if !m.switching {
		return
	}
	// Another band comes with other usable channels, so it has to wait for a [Radio].
	if was := a.radio.Channel; s.Channel.Valid() && s.Channel != was && s.Channel.Band == was.Band {
		a.radio.Channel = s.Channel
		a.retuned(was)
	}
	m.switching = false
	if want := *m.order.Channel; s.Err != "" || a.radio.Channel != want {
		m.failures++
		pause := a.pace.hold << min(2*m.failures, 8)
		m.holding, m.holdUntil, m.steers = true, a.now+pause, nil
		why := s.Err
		if why == "" {
			why = "the radio is on channel " + a.radio.Channel.String()
		}
		a.decide(Decision{Kind: Failing, What: fmt.Sprintf("the switch to channel %v failed; no other for %v", want, pause), Why: why})
	} else {
		m.failures, m.switches, m.switchedAt = 0, min(a.recentSwitches()+1, maxSwitches), a.now
		a.startTrial()
	}
	a.followed(urgent)
	a.steer()
	// The neighbours must know the new channel by the time that they are released.
	a.publish()
	if a.planner.trials.running == nil {
		a.apply(a.lock.Moved(a.now))
	}
}

// retuned follows the radio to another channel, whoever moved it.
func (a *AP) retuned(from wlan.Channel) {
	m := &a.mover
	a.planScans()
	a.clients.score = trend{}
	if !from.Valid() || !a.radio.Channel.Valid() {
		return
	}
	m.previous, m.holding, m.holdUntil = from, true, max(m.holdUntil, a.now+a.pace.hold)
	if !m.switching {
		a.decide(Decision{Kind: Noting, What: fmt.Sprintf("the radio went from channel %v to %v", from, a.radio.Channel), Why: "hostapd moved it, as it does after radar or a reload"})
	}
	a.setCWMin(gibbs.StandardCWMin)
	// Neighbours on the new channel are the ones that matter most, and cost no air to find.
	if d := a.air.dial(a.radio.Channel.Primary()); d != nil {
		d.scans = min(d.scans, a.scansWanted(d)-2)
	}
}
