package observe

import (
	"math"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/smooth"
	"airfair/gibbs"
	"airfair/wlan"
)

// Drivers' noise readings differ by many decibels in the same air, so one radio's cannot
// be held against another's. Only the rise over a radio's own usual reading counts.
type noiseFloor struct {
	reading smooth.Trend
	// usual is the least reading of late, as of at.
	usual float64
	at    time.Duration
}

const (
	// usualAfter is how many readings make a mean that may count as usual.
	usualAfter = 4
	// creep is how long the usual reading takes to rise by a decibel, so that one which
	// was wrongly low does not hold for ever.
	creep = 4 * time.Hour
)

func (n *noiseFloor) add(now time.Duration, reading wlan.DBm) core.Change {
	before := n.level()
	change := n.reading.Add(float64(reading), smooth.SignalBand)
	switch value := n.reading.Value(); {
	case n.reading.Count() < usualAfter:
	case n.usual == 0 || value <= n.usual:
		n.usual, n.at = value, now
	case now >= n.at+creep:
		n.usual, n.at = min(n.usual+1, value), now
	}
	if n.level() == before {
		return core.NoChange
	}
	return max(change, core.Refinement)
}

// level returns the noise on a scale that all radios share.
func (n *noiseFloor) level() wlan.DBm {
	if n.usual == 0 {
		return gibbs.DefaultNoise
	}
	return gibbs.DefaultNoise.Plus(wlan.DB(math.Round(max(0, n.reading.Value()-n.usual))))
}
