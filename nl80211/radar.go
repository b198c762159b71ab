package nl80211

import (
	"maps"
	"slices"
	"time"

	"airfair/wlan"
)

// A RadarRegion is the set of DFS rules that a regulatory domain follows.
type RadarRegion uint8

// The regions, as the kernel numbers them. Only in ETSI does a channel stay cleared while nobody uses it.
const (
	RegionUnset RadarRegion = iota
	RegionFCC
	RegionETSI
	RegionJapan
)

// usualCheck is the kernel's time for a radar check where the rules name none.
const usualCheck = time.Minute

// Unchecked returns the channels of a band and width on which an AP could start
// after a radar check, but not at once, in order.
func (w Wiphy) Unchecked(band wlan.Band, width wlan.MHz) []wlan.Channel {
	if !slices.Contains(w.RadarWidths, width) {
		return nil
	}
	checked := Wiphy{Rules: maps.Clone(w.Rules)}
	for f, r := range w.Rules {
		r.Cleared = !r.Closed
		checked.Rules[f] = r
	}
	return slices.DeleteFunc(checked.Channels(band, width), w.allows)
}

// CheckTime returns how long a radar check of a channel takes.
func (w Wiphy) CheckTime(c wlan.Channel) time.Duration {
	longest := usualCheck
	for _, f := range c.Parts() {
		longest = max(longest, w.Rules[f].Check)
	}
	return longest
}
