package governor

import (
	"time"

	"airfair/agent/internal/core"
	"airfair/gibbs"
)

// A Timer is one of the two exponential timers.
type Timer uint8

// The timers.
const (
	ChannelTimer Timer = iota
	SteerTimer
)

// searchesPerChange is the budget of searches, by timer, until something changes. A
// search is random, so one is not the last word; but a quiet site must cost nothing.
var searchesPerChange = [2]int{ChannelTimer: 2, SteerTimer: 1}

// Timers says when the radio looks for a better plan.
type Timers struct {
	node *core.Node
	next [2]time.Duration
	// searches counts those since the journal had so many entries.
	searches [2]int
	entries  uint64
}

// Restart draws both timers afresh.
func (t *Timers) Restart() {
	for which := range t.next {
		t.Rearm(Timer(which), 1)
	}
}

// Wake returns when the next one fires.
func (t *Timers) Wake() time.Duration { return min(t.next[ChannelTimer], t.next[SteerTimer]) }

// Due reports whether a timer has fired.
func (t *Timers) Due(which Timer) bool { return t.node.Now >= t.next[which] }

// Interval returns the mean time between a timer's firings, among so many crowds of
// peers. Each radio that is heard makes a search dearer, and a switch also more likely to
// lose the race for the lock; and every radio there is in a dozen others' plans anyway.
func (t *Timers) Interval(which Timer, crowding float64) time.Duration {
	if which == SteerTimer {
		return time.Duration(float64(t.node.Settings.SteerInterval) * crowding)
	}
	return time.Duration(float64(t.node.Settings.ChannelInterval) * (crowding * crowding * crowding))
}

// Rearm draws a timer's next firing.
func (t *Timers) Rearm(which Timer, crowding float64) {
	t.next[which] = t.node.Now + gibbs.Timer(t.Interval(which, crowding), t.node.Rand)
}

// FireAt sets a timer's next firing.
func (t *Timers) FireAt(which Timer, at time.Duration) { t.next[which] = at }

// Retry brings a timer forward after an attempt that met another. The delay is
// random, so that the two do not meet again.
func (t *Timers) Retry(which Timer, crowding float64) {
	if t.Refund(which); which == ChannelTimer {
		t.next[which] = min(t.next[which], t.node.Now+gibbs.Timer(max(t.Interval(which, crowding)/5, time.Second), t.node.Rand))
	}
}

// Searches returns how many searches there have been since the last change.
func (t *Timers) Searches(which Timer) int {
	if t.entries != t.node.Journal.Entries {
		return 0
	}
	return t.searches[which]
}

// Spent reports whether the budget of searches is used up.
func (t *Timers) Spent(which Timer) bool { return t.Searches(which) >= searchesPerChange[which] }

// Spend counts a search.
func (t *Timers) Spend(which Timer) {
	if entries := t.node.Journal.Entries; t.entries != entries {
		t.entries, t.searches = entries, [2]int{}
	}
	t.searches[which]++
}

// Refund gives the budget back, because a plan came to nothing for no fault of its own.
func (t *Timers) Refund(which Timer) { t.searches[which] = 0 }
