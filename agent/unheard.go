package agent

import (
	"math"

	"airfair/gibbs"
	"airfair/wlan"
)

// On a large floor, radios too faint to be heard add up to more than the thermal
// noise, and a plan that ignores them sends clients to links that do not work.
// Their number follows from how many are barely heard: with a path loss exponent of
// 3.5, the next 10 dB down hold 5.6 times as many as the last 5 dB that are audible.
const (
	barelyHeard               = gibbs.SenseThreshold - 3
	unheardPerBarely          = 5.6
	unheardPower     wlan.DBm = -95
	// unheardDuty is the part of the time for which each of them sends.
	unheardDuty = 0.5
)

// noiseWithUnheard returns the noise plus what the site's unheard radios should add
// on one channel. Gossip tells how many there can be at most.
func (a *AP) noiseWithUnheard(r *report) wlan.DBm {
	barely, unheard, channels := 0, 0, 0
	for f, count := range a.peers.primaries {
		if c, err := wlan.ChannelAt(f, 20, 0); err == nil && c.Band == a.radio.Channel.Band {
			unheard, channels = unheard+count, channels+1
		}
	}
	for _, s := range r.Sources {
		if signal, ok := s.signal().Get(); ok && s.Foreign == nil {
			if unheard--; signal < barelyHeard {
				barely++
			}
		}
	}
	count := min(float64(max(unheard, 0)), unheardPerBarely*float64(barely)) / float64(max(channels, len(a.mover.candidates), 1))
	return wlan.DBm(math.Round(2*float64(wlan.FromMilliwatts(a.noise().Milliwatts()+count*unheardDuty*unheardPower.Milliwatts()))) / 2)
}
