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
)

// noiseWithUnheard returns the noise plus what the site's radios should add on one
// channel if they are unheard, or too faint to be listed in the report. Gossip
// tells how many unheard ones there can be at most.
func (a *AP) noiseWithUnheard() wlan.DBm {
	var barely, unheard, unlisted float64
	channels := 0
	for f, count := range a.peers.primaries {
		if c, err := wlan.ChannelAt(f, 20, 0); err == nil && c.Band == a.radio.Channel.Band {
			unheard, channels = unheard+float64(count), channels+1
		}
	}
	for _, s := range a.air.ranked {
		if s.peer == nil || !s.signal.known() {
			continue
		}
		part, signal := s.part(), s.signal.power()
		if unheard -= part; signal < barelyHeard {
			barely += part
		}
		if s.listed < 0 && signal < gibbs.SenseThreshold {
			unlisted += part * signal.Milliwatts()
		}
	}
	count := min(max(unheard, 0), unheardPerBarely*barely)
	added := (count*unheardPower.Milliwatts() + unlisted) / float64(max(channels, len(a.mover.candidates), 1))
	return wlan.DBm(math.Round(2*float64(wlan.FromMilliwatts(a.noise().Milliwatts()+added))) / 2)
}
