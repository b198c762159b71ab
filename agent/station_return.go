package agent

import (
	"fmt"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

// A supplicant roams by signal alone, and so may undo a move to a weaker but emptier
// AP. The agent does not fight it: it makes no move that would be undone.

const (
	// thresholdMargin is how far a signal must be above a threshold to stay there while it wavers.
	thresholdMargin = 3
	// luring is the least lead, in dB, for which a supplicant leaves a weak BSS.
	luring = 3
	// highestThreshold bounds what one return teaches about other BSSes. A supplicant
	// that leaves a better signal has some other reason, such as the band.
	highestThreshold wlan.DBm = -65
	// maxReturns bounds how often a lesson's time is multiplied by four.
	maxReturns = 4
)

// returns is what a station has learned on the present network from moves that were undone.
type returns struct {
	// placed is where the agent has put the station. A move away from it before watchUntil
	// is a return, unless the station is being carried about.
	placed     wlan.MAC
	signal     wlan.DBm
	watchUntil time.Duration

	count int
	// threshold is the best signal that the supplicant has left. It holds until heedUntil.
	threshold wlan.DBm
	heedUntil time.Duration
}

// watchForReturn notes that the station has arrived where the agent sent it.
func (s *Station) watchForReturn() {
	r := &s.roaming
	r.returns.placed, r.returns.signal, r.returns.watchUntil = s.link.BSSID, r.targetSignal, s.node.Now+s.node.Pace.Memory
}

// movedByOthers learns from a move that the agent did not ask for.
func (s *Station) movedByOthers() {
	r := &s.roaming.returns
	if s.node.Now >= r.watchUntil {
		return
	}
	if r.count == 0 || r.signal > r.threshold {
		r.threshold = min(r.signal, highestThreshold)
	}
	r.count = min(r.count+1, maxReturns)
	pause := s.node.Pace.Memory << (2 * r.count)
	r.watchUntil, r.heedUntil = 0, s.node.Now+pause
	if b := s.find(r.placed); b != nil {
		b.shunUntil = r.heedUntil
	}
	s.node.Decide(core.Decision{
		Kind: core.Noting, What: fmt.Sprintf("no roam to %v, or to an AP as weak, for %v", r.placed, pause),
		Why: fmt.Sprintf("the station was taken from there at %.0f dBm", r.signal),
	})
}

// threshold returns the signal under which the supplicant is known or seen to look for a louder BSS.
func (s *Station) threshold() (wlan.DBm, bool) {
	told, known := s.link.RoamsBelow.Get()
	if r := &s.roaming.returns; s.node.Now < r.heedUntil && (!known || r.threshold > told) {
		return r.threshold, true
	}
	return told, known
}

// wouldReturn reports whether the supplicant would leave a BSS for a louder one.
func (s *Station) wouldReturn(from *heardBSS) bool {
	threshold, known := s.threshold()
	return known && from.link.Signal() < threshold+thresholdMargin && slices.ContainsFunc(s.heard, func(b *heardBSS) bool {
		return b.Network == s.link.Network && b.link.Known() && b.link.Signal() >= from.link.Signal()+luring
	})
}

// whyNotWeaker says why the station makes no move that looks better, if the supplicant is why.
func (s *Station) whyNotWeaker(choices []stationChoice) string {
	if slices.ContainsFunc(choices, func(c stationChoice) bool { return c.undone && c.beats(choices[0]) }) {
		threshold, _ := s.threshold()
		return fmt.Sprintf("another AP looks better, but the supplicant leaves an AP at about %.0f dBm or less, and would take it back", threshold)
	}
	if r := &s.roaming.returns; s.node.Now < r.heedUntil && r.placed != s.link.BSSID {
		return fmt.Sprintf("it was taken back from %v, and no other AP is worth the move", r.placed)
	}
	return ""
}
