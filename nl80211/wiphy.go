package nl80211

import (
	"slices"
	"time"

	"airfair/wlan"
)

// A Wiphy is one wireless device, under the regulatory rules now in force.
type Wiphy struct {
	// Switches says that an AP can announce a channel switch.
	Switches bool
	// APScans says that the driver claims that a serving AP can scan. OpenWrt's
	// kernel lets it try without the claim.
	APScans bool
	// ScanDwell says that a scan's time on a channel can be set.
	ScanDwell bool
	// AirtimeWeights says that the driver schedules stations by weight.
	AirtimeWeights bool
	// Rules has an entry for each 20 MHz channel that is not disabled.
	Rules map[wlan.MHz]Rule
	// Radios is empty unless the device holds several, which are on the air at once.
	Radios []Reach
	// Streams has the spatial streams of each band with 802.11n or later.
	Streams map[wlan.Band]int
	// RadarWidths lists the widths at which the driver can detect radar.
	RadarWidths []wlan.MHz
}

// A Reach is the spectrum that one radio of a device can tune to. An empty one has no limit.
type Reach []Span

// A Span is a range of frequencies.
type Span struct{ From, To wlan.MHz }

// Covers reports whether all of a channel is in reach.
func (r Reach) Covers(c wlan.Channel) bool {
	return len(r) == 0 || !slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool {
		return !slices.ContainsFunc(r, func(s Span) bool { return s.From <= f && f <= s.To })
	})
}

// The 20 MHz channels that need radar detection wherever they are allowed.
const firstRadar, lastRadar wlan.MHz = 5260, 5720

// WatchesRadar reports whether an interface of the device has to detect radar. The
// device must then not scan at all, not even its own channel: MediaTek's drivers stop
// their detector for a scan, and do not start it again. In doubt the answer is yes.
func (w Wiphy) WatchesRadar(ifi Interface) bool {
	if ifi.Role != RoleAP && ifi.Role != RoleMesh || ifi.Channel.Band != wlan.Band5GHz {
		return false
	}
	// Where the other half of an 80+80 MHz channel lies is not known here.
	return ifi.Irregular || slices.ContainsFunc(ifi.Channel.Parts(), func(f wlan.MHz) bool {
		rule, known := w.Rules[f]
		return rule.Radar || !known && f >= firstRadar && f <= lastRadar
	})
}

// A Rule is what the hardware and the regulatory domain allow on 20 MHz.
type Rule struct {
	// ListenOnly forbids starting a network.
	ListenOnly bool
	// IndoorOnly forbids use outdoors.
	IndoorOnly bool
	// Radar says that DFS applies, and Cleared that the check has been passed.
	Radar, Cleared bool
	// Closed says that radar has lately been detected.
	Closed bool
	// Check is how long a radar check takes, or 0.
	Check time.Duration
	// These forbid widths and modes. NoAbove and NoBelow are about the
	// secondary channel of a 40 MHz pair.
	No20, NoAbove, NoBelow, No80, No160, No320, NoHE, NoEHT bool
	// MaxPower is the most that the radio may send here.
	MaxPower wlan.Maybe[wlan.DBm]
}

// Channels returns the channels of a band and width on which an AP could start
// at once, without a radar check, in order.
func (w Wiphy) Channels(band wlan.Band, width wlan.MHz) []wlan.Channel {
	var channels []wlan.Channel
	for primary := range w.Rules {
		for centre := primary - width/2 + 10; centre < primary+width/2; centre += 20 {
			if c, err := wlan.ChannelAt(primary, width, centre); err == nil && c.Band == band && w.allows(c) {
				channels = append(channels, c)
			}
		}
	}
	slices.SortFunc(channels, wlan.Channel.Compare)
	return channels
}

// allows follows the kernel's cfg80211_reg_can_beacon.
func (w Wiphy) allows(c wlan.Channel) bool {
	for i, part := range c.Parts() {
		r, ok := w.Rules[part]
		switch {
		case !ok, r.Radar && !r.Cleared, r.ListenOnly && !r.Radar:
			return false
		case c.Width == 20 && r.No20, c.Width >= 80 && r.No80, c.Width >= 160 && r.No160, c.Width == 320 && r.No320:
			return false
		case c.Width >= 40 && c.Band != wlan.Band6GHz && part == c.Primary():
			if i%2 == 0 && r.NoAbove || i%2 == 1 && r.NoBelow {
				return false
			}
		}
	}
	return true
}
