package agent

import (
	"slices"

	"airfair/wlan"
)

// Candidates narrows the channels that a radio can use to those that it chooses
// among, one for each block of spectrum. If the operator lists primaries, it keeps
// those. Otherwise it keeps channels that nearly all clients support and that do
// not overlap each other.
//
// 6 GHz shares many numbers with the other bands. Such a number means the other band,
// unless the list can only be one for 6 GHz, as 5, 21, 37 is.
func Candidates(usable []wlan.Channel, listed []int) []wlan.Channel {
	return channelList{numbers: listed}.candidates(usable)
}

// A channelList is the operator's list of primaries.
type channelList struct{ numbers, on6GHz []int }

func (cfg Config) listed() channelList { return channelList{cfg.Channels, cfg.Channels6GHz} }

func (l channelList) empty() bool { return len(l.numbers)+len(l.on6GHz) == 0 }

func (l channelList) has(c wlan.Channel) bool {
	exists := func(band wlan.Band, n int) bool {
		_, err := wlan.NewChannel(band, n, 20)
		return err == nil
	}
	onlyOn6 := func(n int) bool { return !exists(wlan.Band2GHz, n) && !exists(wlan.Band5GHz, n) }
	allOn6 := slices.ContainsFunc(l.numbers, onlyOn6) && !slices.ContainsFunc(l.numbers, func(n int) bool { return !exists(wlan.Band6GHz, n) })
	is6 := c.Band == wlan.Band6GHz
	return is6 && slices.Contains(l.on6GHz, c.Number) || slices.Contains(l.numbers, c.Number) && is6 == (allOn6 || onlyOn6(c.Number))
}

func (l channelList) candidates(usable []wlan.Channel) []wlan.Channel {
	var kept []wlan.Channel
	for _, c := range slices.SortedFunc(slices.Values(usable), wlan.Channel.Compare) {
		wanted, taken := l.has(c), func(k wlan.Channel) bool { return sameSpectrum(c, k) }
		if l.empty() {
			wanted, taken = common(c), c.Overlaps
		}
		if wanted && !slices.ContainsFunc(kept, taken) {
			kept = append(kept, c)
		}
	}
	return kept
}

func sameSpectrum(c, d wlan.Channel) bool { return c.Centre == d.Centre && c.Width == d.Width }

// common reports whether nearly all clients of a band can find and use c.
func common(c wlan.Channel) bool {
	switch c.Band {
	case wlan.Band2GHz:
		return c.Number == 1 || c.Number == 6 || c.Number == 11
	case wlan.Band5GHz:
		// Channel 144, and those above 165, came late to the standard.
		return !slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool { return f == 5720 || f > 5825 })
	}
	return c.Number%16 == 5 // 6 GHz clients scan only the preferred channels
}

func (a *AP) chooseCandidates() {
	a.mover.candidates = a.cfg.listed().candidates(a.radio.Usable)
	a.planScans()
}

// whyPinned says why the radio has no choice of channel at all, if it has none.
func (a *AP) whyPinned() string {
	switch {
	case !a.radio.Up:
		return "the radio is down"
	case a.radio.Fixed != "":
		return a.radio.Fixed
	case a.cfg.Pinned:
		return "the operator has pinned it"
	case !slices.ContainsFunc(a.mover.candidates, func(c wlan.Channel) bool { return !sameSpectrum(c, a.radio.Channel) }):
		return "no other channel is allowed"
	}
	return ""
}

// whyFixed says why the radio cannot be given another channel now, if it cannot.
func (a *AP) whyFixed() string {
	switch why := a.whyPinned(); {
	case why != "":
		return why
	case a.blind():
		return "its scans fail, so it cannot know its neighbours: " + a.air.home.failure
	case !a.mover.warm:
		return "it is still measuring its surroundings"
	case a.mover.holding && a.mover.failures > 0:
		return "its last switch failed, and it waits before another"
	case a.mover.holding:
		return "it has just switched"
	}
	return ""
}

// options returns the other channels that a plan may give the radio now.
func (a *AP) options() []wlan.Channel {
	if a.whyFixed() != "" {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(a.mover.candidates), func(c wlan.Channel) bool {
		_, shunned := a.mover.shunned[c]
		return shunned || sameSpectrum(c, a.radio.Channel)
	})
}
