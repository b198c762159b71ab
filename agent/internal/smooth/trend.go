// Package smooth turns noisy readings into values that hold still.
package smooth

import (
	"math"

	"airfair/agent/internal/core"
)

// A Trend smooths a reading, and has a value that moves only when the change is
// real. Reports carry such values, so on a site where nothing happens they stop
// changing, and so do the decisions made from them.
type Trend struct {
	mean, recent, value float64
	count               int
}

const (
	// Refined is the count at which the value follows the mean for the last time,
	// unless that moves.
	Refined = 16
	// Window is how many readings the mean remembers.
	Window = 32
)

// Add takes a reading. band is the least drift that moves the value; twice that
// between the last few readings and the mean starts the mean afresh.
func (t *Trend) Add(x, band float64) core.Change {
	t.count++
	t.mean += (x - t.mean) / float64(min(t.count, Window))
	t.recent += (x - t.recent) / float64(min(t.count, 4))
	change := core.NoChange
	switch {
	case math.Abs(t.recent-t.mean) > 2*band:
		t.mean, t.count, change = t.recent, 2, core.Shift
	case t.count <= Refined && t.count&(t.count-1) == 0, math.Abs(t.mean-t.value) > band:
		change = core.Refinement
	}
	if change != core.NoChange {
		t.value = t.mean
	}
	return change
}

// Value returns the value that holds still.
func (t *Trend) Value() float64 { return t.value }

// Recent returns the mean of the last few readings.
func (t *Trend) Recent() float64 { return t.recent }

// Count returns how many readings are behind the mean.
func (t *Trend) Count() int { return t.count }

// Known reports whether there has been a reading.
func (t *Trend) Known() bool { return t.count > 0 }

// Doubt makes the next reading count as much as all the earlier ones.
func (t *Trend) Doubt() { t.count = min(t.count, 1) }

// Reset drops all readings.
func (t *Trend) Reset() { *t = Trend{} }
