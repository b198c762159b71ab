// Package events is the queue of a discrete-event simulation.
package events

import "time"

// A Queue holds events in order of time. Those of one instant keep the order in which
// they came. The zero value is empty.
//
// Its binary heap holds only small keys, since sifting is most of what a large
// simulation does.
type Queue[E any] struct {
	heap   []key
	events []E
	free   []uint32
	serial uint32
}

type key struct {
	at           time.Duration
	serial, slot uint32
}

func (k key) before(o key) bool { return k.at < o.at || k.at == o.at && int32(k.serial-o.serial) < 0 }

// Due reports whether an event comes no later than until.
func (q *Queue[E]) Due(until time.Duration) bool { return len(q.heap) > 0 && q.heap[0].at <= until }

// Len returns the number of events.
func (q *Queue[E]) Len() int { return len(q.heap) }

// Push adds an event.
func (q *Queue[E]) Push(at time.Duration, e E) {
	if len(q.free) == 0 {
		q.free, q.events = append(q.free, uint32(len(q.events))), append(q.events, e)
	}
	q.serial++
	k := key{at, q.serial, q.free[len(q.free)-1]}
	q.events[k.slot], q.free = e, q.free[:len(q.free)-1]
	i := len(q.heap)
	for q.heap = append(q.heap, k); i > 0 && k.before(q.heap[(i-1)/2]); i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = k
}

// Pop removes the first event, which there must be, and returns it with its time.
func (q *Queue[E]) Pop() (at time.Duration, e E) {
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
	e, q.events[first.slot] = q.events[first.slot], e
	q.free = append(q.free, first.slot)
	return first.at, e
}
