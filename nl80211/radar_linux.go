package nl80211

import (
	"slices"

	"golang.org/x/sys/unix"
)

// RadarRegion returns the DFS region of a device's regulatory domain.
func (c *Client) RadarRegion(wiphy int) (RadarRegion, error) {
	domain, err := c.domain(wiphy)
	return RadarRegion(number[int](domain, unix.NL80211_ATTR_DFS_REGION).Or(0) & 0xff), err
}

// addRadarWidths takes in one of the combinations of interfaces that the device allows.
func (w *Wiphy) addRadarWidths(combination attributes) {
	bits, _ := combination.unsigned(unix.NL80211_IFACE_COMB_RADAR_DETECT_WIDTHS)
	for bit, width := range widths {
		if bits>>bit&1 != 0 && bit != unix.NL80211_CHAN_WIDTH_80P80 {
			w.RadarWidths = append(w.RadarWidths, width)
		}
	}
	slices.Sort(w.RadarWidths)
	w.RadarWidths = slices.Compact(w.RadarWidths)
}
