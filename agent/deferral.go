package agent

import (
	"fmt"

	"airfair/gibbs"
	"airfair/wlan"
)

// Whether a radio defers to a peer near the threshold is more than a reading can
// tell, and a wrong guess can leave it starved between two others. Its survey tells.
// Only a shortfall counts, since a peer that leaves air unused may just be quiet.
const (
	// surelySensed is the least signal that needs no survey, and what a peer is
	// reported at once the survey has shown it.
	surelySensed = gibbs.SenseThreshold + 2*wlan.DBm(signalError)
	// shortfall is by how many contenders a share must fall short of an even one.
	shortfall = 0.35
	// telltale is how many surveys in a row must show that.
	telltale = 4
)

// atRadio returns the source's signal at the radio, corrected by the survey.
func (s *source) atRadio() wlan.DBm {
	if s.deferred {
		return max(s.signal.power(), surelySensed)
	}
	return s.signal.power()
}

// checkDeferral takes in the share of the air that the radio could get now.
func (a *AP) checkDeferral(share wlan.Share) {
	t := &a.air
	d := t.dial(a.radio.Channel.Primary())
	if d == nil {
		return
	}
	share = max(share, 1-d.ceiling()) // which noise alone does not move
	suspect, contenders := a.doubtfulContender()
	telling := a.applied.cwMin == gibbs.StandardCWMin && a.now > t.rearranged+2*a.pace.sample
	if suspect == nil || !telling || share >= a.leftByStrangers()/wlan.Share(1+contenders+shortfall) {
		t.shortfalls = 0
		return
	}
	if t.shortfalls++; t.shortfalls == 1 {
		t.fellShort = a.now
	}
	// The air may have gone to a network that is new, which only a scan would show.
	if t.shortfalls < telltale || d.heard <= t.fellShort {
		return
	}
	t.shortfalls = 0
	for _, s := range t.ranked {
		s.deferred = s.deferred || s.peer == suspect.peer
	}
	a.decide(Decision{
		Kind: Noting, What: "the radio defers to " + suspect.peer.summary.Name,
		Why: fmt.Sprintf("it hears that radio at only %v dBm, but can get just %.0f%% of the air beside it", suspect.signal.power(), 100*share),
	})
	a.followed(stir)
}

// doubtfulContender returns the loudest busy peer on the channel that the radio may
// or may not defer to, and the number of those that it surely does. It looks only
// at those in the last report.
func (a *AP) doubtfulContender() (suspect *source, sure float64) {
	for _, s := range a.air.ranked {
		if s.peer == nil || s.listed < 0 || s.signal.maybe().Or(faintest) < maybeSensed ||
			!s.peer.sending() || !s.peer.summary.Channel.Overlaps(a.radio.Channel) {
			continue
		}
		if s.atRadio() >= surelySensed {
			sure += s.part()
		} else if suspect == nil || s.signal.power() > suspect.signal.power() {
			suspect = s
		}
	}
	return suspect, sure
}

// leftByStrangers returns the least that foreign sources leave of the radio's channel.
// A network whose load is only a guess could account for any shortfall.
func (a *AP) leftByStrangers() wlan.Share {
	left := wlan.Share(1)
	var counted [maxNeighbours + maxForeign]bool // a radio may be heard under several BSSIDs
	for _, s := range a.air.ranked {
		if s.peer != nil || s.signal.maybe().Or(faintest) < maybeSensed || !s.channel.Overlaps(a.radio.Channel) || s.listed >= 0 && counted[s.listed] {
			continue
		}
		if s.listed >= 0 {
			counted[s.listed] = true
		}
		if s.load.count > 0 {
			left -= s.guess()
		} else {
			left -= mostLoad
		}
	}
	for _, l := range a.voice.report.Background {
		if l.Channel.Overlaps(a.radio.Channel) {
			left -= l.Share
		}
	}
	return left
}
