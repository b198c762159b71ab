package governor

import (
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// Tunings says when the radio may switch, and where to.
type Tunings struct {
	node *core.Node

	holding   bool
	holdUntil time.Duration
	failures  int // in a row
	// switches counts those in close succession, the last of which was at switchedAt.
	switches   int
	switchedAt time.Duration
	// barred holds those that measured worse, and tried those that a trial has measured,
	// each with the earliest time for another try.
	barred, tried map[wlan.Tuning]time.Duration
	// noRadarUntil keeps it off all radar channels.
	noRadarUntil time.Duration
}

// WhyHolds says why the radio rests from switching, if it does.
func (t *Tunings) WhyHolds() string {
	switch {
	case t.holding && t.failures > 0:
		return "its last switch failed, and it waits before another"
	case t.holding:
		return "it has just switched"
	}
	return ""
}

// Hold starts the rest that follows a new tuning, whoever set it.
func (t *Tunings) Hold() {
	t.holding, t.holdUntil = true, max(t.holdUntil, t.node.Now+t.node.Pace.Hold)
}

// Switched counts a switch that the agent made.
func (t *Tunings) Switched() {
	t.failures, t.switches, t.switchedAt = 0, min(t.RecentSwitches()+1, wire.MaxSwitches), t.node.Now
}

// Failed starts the rest after a switch that failed, and returns its length.
func (t *Tunings) Failed() time.Duration {
	t.failures++
	pause := t.node.Pace.Hold << min(2*t.failures, 8)
	t.holding, t.holdUntil = true, t.node.Now+pause
	return pause
}

// RecentSwitches returns the count that raises the price of the next.
func (t *Tunings) RecentSwitches() int {
	if t.node.Now > t.switchedAt+2*t.node.Pace.Memory {
		return 0
	}
	return t.switches
}

// Bar keeps plans away from a tuning that measured worse, also with another primary or less power.
func (t *Tunings) Bar(tuning wlan.Tuning) { t.barred[tuning] = t.node.Now + t.node.Pace.Bar }

// Barred reports whether plans must keep away from a tuning.
func (t *Tunings) Barred(tuning wlan.Tuning) bool {
	for bad := range t.barred {
		if bad.Channel.SameSpectrum(tuning.Channel) && bad.Cut <= tuning.Cut {
			return true
		}
	}
	return false
}

// BarRadar is for a radio whose clients have not followed it to a radar channel. They would follow to no other.
func (t *Tunings) BarRadar() { t.noRadarUntil = t.node.Now + 4*t.node.Pace.Bar }

// RadarBarred reports whether plans must keep it off those.
func (t *Tunings) RadarBarred() bool { return t.node.Now < t.noRadarUntil }

// Tried notes that a trial has measured a tuning.
func (t *Tunings) Tried(tuning wlan.Tuning) { t.tried[tuning] = t.node.Now + t.node.Pace.Bar }

func (t *Tunings) age(liftBars bool) {
	for tuning, until := range t.barred {
		if liftBars && t.node.Now >= until {
			delete(t.barred, tuning)
			t.node.Changed(core.Refinement)
		}
	}
	if t.holding && t.node.Now >= t.holdUntil {
		t.holding = false
		t.node.ChangedByPlan(core.Shift)
	}
}
