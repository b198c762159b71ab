package agent

import (
	"math"

	"airfair/wlan"
)

// A trend smooths a noisy reading, and keeps a told value that moves only when
// the change is real. Reports carry told values, so on a site where nothing
// happens they stop changing, and so do the decisions made from them.
type trend struct {
	mean, recent, told float64
	count              int
}

const (
	// refined is the count at which a trend is told for the last time unless it moves.
	refined = 16
	window  = 32
)

// A news says how much a change matters to the neighbours.
type news uint8

const (
	noNews news = iota
	// refinement is a better reading of the same world.
	refinement
	// stir is a change in the world.
	stir
	// urgent is a stir that makes plans on the old report wrong.
	urgent
)

// add takes a reading. band is the least drift that is worth telling; twice
// that between the last few readings and the mean starts the mean afresh.
func (t *trend) add(x, band float64) news { return t.follow(x, band, 2*band) }

// follow is add with a jump of its own in place of twice the band.
func (t *trend) follow(x, band, jump float64) news {
	t.count++
	t.mean += (x - t.mean) / float64(min(t.count, window))
	t.recent += (x - t.recent) / float64(min(t.count, 4))
	n := noNews
	switch {
	case math.Abs(t.recent-t.mean) > jump:
		t.mean, t.count, n = t.recent, 2, stir
	case t.count <= refined && t.count&(t.count-1) == 0, math.Abs(t.mean-t.told) > band:
		n = refinement
	}
	if n != noNews {
		t.told = t.mean
	}
	return n
}

// doubt makes the next readings count as much as all the earlier ones.
func (t *trend) doubt() { t.count = min(t.count, 1) }

// A level is the trend of a signal.
type level struct {
	trend
	// misses counts the tries in a row in which it was not heard.
	misses int
}

const (
	signalBand = 3 // dB
	// maxMisses is high because a signal at the edge fades out of every other scan.
	maxMisses = 10
	// faintest and loudest bound a signal that makes sense.
	faintest, loudest wlan.DBm = -110, 10
)

func plausible(signal wlan.DBm) bool { return signal >= faintest && signal <= loudest }

func (l *level) hear(signal wlan.DBm) news {
	l.misses = 0
	return l.add(float64(signal), signalBand)
}

// miss notes a try that failed, and reports whether the signal is now gone. A
// strong signal does not fade out of a scan, so it is given up sooner.
func (l *level) miss() bool {
	l.misses++
	return l.misses >= maxMisses || l.misses >= maxMisses/2 && l.told > -80
}

func (l *level) known() bool { return l.count > 0 }

// power returns the told value, to half a decibel.
func (l *level) power() wlan.DBm { return wlan.DBm(math.Round(2*l.told) / 2) }

func (l *level) maybe() wlan.Maybe[wlan.DBm] {
	if !l.known() {
		return wlan.Maybe[wlan.DBm]{}
	}
	return wlan.Known(l.power())
}
