package events

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestAQueueAgreesWithAStableSort(t *testing.T) {
	type event struct {
		at time.Duration
		id int
	}
	rng := rand.New(rand.NewPCG(1, 0))
	q := Queue[int]{serial: math.MaxUint32 - 1000} // it wraps on the way
	var want []event
	for id := range 5000 {
		if len(want) == 0 || rng.IntN(5) < 3 {
			e := event{time.Duration(rng.IntN(20)), id}
			q.Push(e.at, e.id)
			want = append(want, e)
			continue
		}
		slices.SortStableFunc(want, func(a, b event) int { return cmp.Compare(a.at, b.at) })
		if q.Len() != len(want) || !q.Due(want[0].at) || q.Due(want[0].at-1) {
			t.Fatalf("it has %d events, and should have %d from %v on", q.Len(), len(want), want[0].at)
		}
		if at, got := q.Pop(); (event{at, got}) != want[0] {
			t.Fatalf("got event %d at %v, want %+v", got, at, want[0])
		}
		want = want[1:]
	}
}
