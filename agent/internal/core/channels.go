package core

import (
	"slices"

	"airfair/wlan"
)

// A ChannelList is the operator's list of primaries.
type ChannelList struct{ Numbers, On6GHz []int }

// Empty reports whether the operator has left the choice open.
func (l ChannelList) Empty() bool { return len(l.Numbers)+len(l.On6GHz) == 0 }

// Has reports whether the list names the primary of c.
func (l ChannelList) Has(c wlan.Channel) bool {
	exists := func(band wlan.Band, n int) bool {
		_, err := wlan.NewChannel(band, n, 20)
		return err == nil
	}
	onlyOn6 := func(n int) bool { return !exists(wlan.Band2GHz, n) && !exists(wlan.Band5GHz, n) }
	allOn6 := slices.ContainsFunc(l.Numbers, onlyOn6) && !slices.ContainsFunc(l.Numbers, func(n int) bool { return !exists(wlan.Band6GHz, n) })
	is6 := c.Band == wlan.Band6GHz
	return is6 && slices.Contains(l.On6GHz, c.Number) || slices.Contains(l.Numbers, c.Number) && is6 == (allOn6 || onlyOn6(c.Number))
}

// Allows reports whether the list names c, or else is empty and nearly all clients can use c.
func (l ChannelList) Allows(c wlan.Channel) bool { return l.Has(c) || l.Empty() && common(c) }

// Candidates narrows usable channels as agent.Candidates describes.
func (l ChannelList) Candidates(usable []wlan.Channel) []wlan.Channel {
	var kept []wlan.Channel
	for _, c := range slices.SortedFunc(slices.Values(usable), wlan.Channel.Compare) {
		wanted, taken := l.Has(c), c.SameSpectrum
		if l.Empty() {
			wanted, taken = common(c), c.Overlaps
		}
		if wanted && !slices.ContainsFunc(kept, taken) {
			kept = append(kept, c)
		}
	}
	return kept
}

// NeedsRadarCheck reports whether c reaches into 5250 to 5730 MHz, which radars use.
func NeedsRadarCheck(c wlan.Channel) bool {
	return c.Overlaps(wlan.Channel{Centre: 5490, Width: 480}) && c.Valid()
}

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
