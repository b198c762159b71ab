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
	if d := t.dial(a.radio.Channel.Primary()); d != nil {
		share = max(share, 1-d.ceiling()) // which noise alone does not move
	}
	suspect, contenders := a.doubtfulContender()
	telling := a.applied.cwMin == gibbs.StandardCWMin && a.now > t.rearranged+2*a.pace.sample
	if suspect == nil || !telling || share >= a.voice.report.leftByStrangers()/wlan.Share(1+contenders+shortfall) {
		t.shortfalls = 0
		return
	}
	if t.shortfalls++; t.shortfalls < telltale {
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
	a.changed(stir)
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

// leftByStrangers returns what foreign sources leave of the radio's channel.
func (r *report) leftByStrangers() wlan.Share {
	left := 1 - r.sensedLoad(r.Summary.Channel.Primary())
	for _, l := range r.Background {
		if l.Channel.Overlaps(r.Summary.Channel) {
			left -= l.Share
		}
	}
	return left
}
