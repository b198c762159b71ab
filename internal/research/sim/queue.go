package sim

import (
	"time"

	"airfair/agent"
	"airfair/internal/research/sim/events"
)

// An entry is an event for a radio's agent, or else a function to call.
type entry struct {
	radio *radio
	event agent.Event
	call  func()
}

// A queue is the simulated clock, with what is to come.
type queue struct {
	now     time.Duration
	pending events.Queue[entry]
}

func (q *queue) after(d time.Duration, call func()) { q.push(q.now+d, entry{call: call}) }

func (q *queue) deliver(d time.Duration, r *radio, ev agent.Event) {
	if r.agent != nil {
		q.push(q.now+d, entry{radio: r, event: ev})
	}
}

func (q *queue) push(at time.Duration, e entry) { q.pending.Push(max(at, q.now), e) }

// next advances the clock to the first entry, or to until if that comes sooner.
func (q *queue) next(until time.Duration) (e entry, ok bool) {
	if !q.pending.Due(until) {
		q.now = until
		return e, false
	}
	q.now, e = q.pending.Pop()
	return e, true
}
