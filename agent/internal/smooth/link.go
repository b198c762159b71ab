package smooth

import (
	"math"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

// A Link is the path from one sender to one receiver. It is kept as a loss, so that
// it outlives a change of the sender's power. While that power is unknown, the loss
// is counted from 0 dBm.
type Link struct {
	loss  Trend
	power wlan.Maybe[wlan.DBm]
	// misses counts the tries in a row in which the sender was not heard.
	misses int
}

const (
	// SignalBand is the least drift of a signal that counts, in dB.
	SignalBand = 3
	// maxMisses is high because a signal at the edge fades out of every other scan.
	maxMisses = 10
)

// Recall returns a link that somebody else has measured so many times.
func Recall(signal wlan.DBm, count int) Link {
	loss := -float64(signal)
	return Link{loss: Trend{loss, loss, loss, count}}
}

// SetPower says what the sender transmits with. A change moves the signal. Merely
// learning or forgetting the power does not.
func (l *Link) SetPower(power wlan.Maybe[wlan.DBm]) {
	was, wasKnown := l.power.Get()
	is, known := power.Get()
	if l.power = power; known != wasKnown && l.Known() {
		t, by := &l.loss, float64(is-was)
		t.mean, t.recent, t.value = t.mean+by, t.recent+by, t.value+by
	}
}

// Hear takes a reading.
func (l *Link) Hear(signal wlan.DBm) core.Change {
	l.misses = 0
	return l.loss.Add(float64(l.power.Or(0).Over(signal)), SignalBand)
}

// Miss notes a try that failed, and reports whether the sender is now gone. A
// strong signal does not fade out of a scan, so it is given up sooner.
func (l *Link) Miss() bool {
	l.misses++
	return l.misses >= maxMisses || l.misses >= maxMisses/2 && l.Exact() > -80
}

// Forget drops all readings.
func (l *Link) Forget() { *l = Link{power: l.power} }

// Doubt makes the next reading count as much as all the earlier ones.
func (l *Link) Doubt() { l.loss.Doubt() }

// Known reports whether there has been a reading.
func (l *Link) Known() bool { return l.loss.Known() }

// Count returns how many readings are behind the signal.
func (l *Link) Count() int { return l.loss.Count() }

// Exact returns the signal at the sender's present power.
func (l *Link) Exact() wlan.DBm { return l.power.Or(0).Plus(-wlan.DB(l.loss.value)) }

// Signal is Exact to half a decibel, as reports have it.
func (l *Link) Signal() wlan.DBm { return wlan.DBm(math.Round(2*float64(l.Exact())) / 2) }

// Or returns the signal, or fallback if there has been no reading.
func (l *Link) Or(fallback wlan.DBm) wlan.DBm {
	if !l.Known() {
		return fallback
	}
	return l.Signal()
}

// Maybe returns the signal, if there has been a reading.
func (l *Link) Maybe() wlan.Maybe[wlan.DBm] {
	if !l.Known() {
		return wlan.Maybe[wlan.DBm]{}
	}
	return wlan.Known(l.Signal())
}
