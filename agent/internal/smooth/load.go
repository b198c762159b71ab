package smooth

import (
	"math"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

// LoadBand is the least drift of a load that counts.
const LoadBand = 0.1

// A Load is the mean of a share of the air that comes in bursts. Like a [Trend] it has
// a value that holds still, but it goes by time, and believes a jump only once that has lasted.
type Load struct {
	mean, recent, value float64
	count               int
	last                time.Duration
	// apart counts the readings in a row that have left the mean, from a time on.
	apart int
	since time.Duration
}

// Add takes a reading at a time. A jump has to hold for lasting, and the mean is of ten times that.
func (l *Load) Add(now, lasting time.Duration, reading wlan.Share) core.Change {
	x, step := float64(reading), float64(now-l.last)/float64(lasting)
	l.count, l.last = l.count+1, now
	l.mean += (x - l.mean) * max(1/float64(l.count), min(step/10, 1.0/Window))
	l.recent += (x - l.recent) * max(1/float64(l.count), min(3*step, 0.25))
	// The error of a short survey grows with the load, and a run of bad luck must not pass for a change.
	if l.apart++; math.Abs(l.recent-l.mean) <= max(2*LoadBand, 0.7*l.mean) {
		l.apart, l.since = 0, now
	}
	switch {
	case l.apart > 1 && now >= l.since+lasting:
		l.mean, l.value, l.count, l.apart = l.recent, l.recent, 4, 0
		return core.Shift
	case l.count <= Refined && l.count&(l.count-1) == 0, math.Abs(l.mean-l.value) > LoadBand:
		l.value = l.mean
		return core.Refinement
	}
	return core.NoChange
}

// Value returns the value that holds still.
func (l *Load) Value() wlan.Share { return wlan.Share(l.value) }

// Count returns how many readings are behind the mean.
func (l *Load) Count() int { return l.count }

// Known reports whether there has been a reading.
func (l *Load) Known() bool { return l.count > 0 }

// A Trough is what a share of the air falls to between bursts: the lowest fifth of the last readings.
type Trough struct {
	percent [Refined]uint8
	count   int
	value   wlan.Share
}

// Add takes a reading.
func (t *Trough) Add(reading wlan.Share) {
	t.percent[t.count%len(t.percent)] = uint8(math.Round(100 * float64(reading)))
	t.count++
	all := t.percent
	kept := all[:min(t.count, len(all))]
	slices.Sort(kept)
	if low := wlan.Share(kept[len(kept)/5]) / 100; t.count <= Refined && t.count&(t.count-1) == 0 || math.Abs(float64(low-t.value)) > LoadBand {
		t.value = low
	}
}

// Value returns a value that holds still.
func (t *Trough) Value() wlan.Share { return t.value }

// Known reports whether there has been a reading.
func (t *Trough) Known() bool { return t.count > 0 }
