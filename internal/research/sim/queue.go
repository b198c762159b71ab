package sim

import (
	"time"

	"airfair/agent"
)

// An entry is an event for a radio's agent, or else a function to call.
type entry struct {
	radio *radio
	event agent.Event
	call  func()
}

// A queue is the simulated clock, with a binary heap of what is to come. Entries
// of one instant keep their order. The heap holds only small keys, since sifting
// is most of what a large simulation does.
type queue struct {
	now     time.Duration
	heap    []key
	entries []entry
	free    []uint32
	serial  uint32
}

type key struct {
	at           time.Duration
	serial, slot uint32
}

func (k key) before(o key) bool { return k.at < o.at || k.at == o.at && int32(k.serial-o.serial) < 0 }

func (q *queue) after(d time.Duration, call func()) { q.push(q.now+d, entry{call: call}) }

func (q *queue) deliver(d time.Duration, r *radio, ev agent.Event) {
	if r.agent != nil {
		q.push(q.now+d, entry{radio: r, event: ev})
	}
}

func (q *queue) push(at time.Duration, e entry) {
	if len(q.free) == 0 {
		q.free, q.entries = append(q.free, uint32(len(q.entries))), append(q.entries, entry{})
	}
	q.serial++
	k := key{max(at, q.now), q.serial, q.free[len(q.free)-1]}
	q.entries[k.slot], q.free = e, q.free[:len(q.free)-1]
	i := len(q.heap)
	for q.heap = append(q.heap, k); i > 0 && k.before(q.heap[(i-1)/2]); i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = k
}

// next advances the clock to the first entry, or to until if that comes sooner.
func (q *queue) next(until time.Duration) (entry, bool) {
	if len(q.heap) == 0 || q.heap[0].at > until {
		q.now = until
		return entry{}, false
	}
	first, last := q.heap[0], q.heap[len(q.heap)-1]
	q.heap = q.heap[:len(q.heap)-1]
	for i := 0; i < len(q.heap); {
		child := 2*i + 1
		if child+1 < len(q.heap) && q.heap[child+1].before(q.heap[child]) {
			child++
		}
		if child >= len(q.heap) || last.before(q.heap[child]) {
			q.heap[i] = last
			break
		}
		q.heap[i], i = q.heap[child], child
	}
	e := q.entries[first.slot]
	q.now, q.entries[first.slot], q.free = first.at, entry{}, append(q.free, first.slot)
	return e, true
}
