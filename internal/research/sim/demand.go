package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// A way is where a client's transfer goes, or 0 if it has none. Only the uplink of an AP
// can have both.
type way uint8

const (
	down way = 1 << iota
	up
)

// meanTransfer is how long a transfer lasts. The gaps between them follow from the duty.
const meanTransfer = 20 * time.Second

// bursts is a client's demand. It has a source of its own, so that under one seed every
// policy meets the same transfers.
type bursts struct {
	rng *rand.Rand
	// way holds until the transfer or the gap ends.
	way   way
	until time.Duration
}

// wayAt returns what the client transfers at a time, which must not go backwards.
func (c *client) wayAt(now time.Duration) way {
	if !c.busy {
		return 0
	}
	b, duty := &c.bursts, float64(c.spec.Duty)
	for b.until <= now {
		mean := float64(meanTransfer)
		switch {
		case b.until == 0 && b.rng.Float64() >= duty, b.way != 0:
			b.way, mean = 0, mean*(1-duty)/duty
		case b.rng.Float64() < float64(c.spec.Uplink):
			b.way = up
		default:
			b.way = down
		}
		b.until += 1 + time.Duration(min(mean*b.rng.ExpFloat64(), math.MaxInt64/4))
	}
	return b.way
}

// steady reports whether the site's transfers are the same at every moment.
func (w *world) steady() bool {
	return !slices.ContainsFunc(w.people(), func(c *client) bool { return c.busy && (c.spec.Duty < 1 || c.spec.Uplink > 0) })
}

// moments draws the ways of all clients at some moments. Each client transfers in just the
// part of them that its duty gives, but in one at least.
func (w *world) moments(count int, rng *rand.Rand) [][]way {
	moments := make([][]way, count)
	for m := range moments {
		moments[m] = make([]way, len(w.clients))
	}
	for i, c := range w.people() {
		if !c.busy {
			continue
		}
		owed := rng.Float64()
		for _, m := range rng.Perm(count)[:max(1, int(math.Round(float64(c.spec.Duty)*float64(count))))] {
			moments[m][i] = down
			if owed += float64(c.spec.Uplink); owed >= 1 {
				moments[m][i], owed = up, owed-1
			}
		}
	}
	return moments
}
