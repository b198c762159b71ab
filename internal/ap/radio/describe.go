package radio

import (
	"fmt"
	"slices"

	"airfair/agent"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// bounds are the limits on a radio that one look does not show.
type bounds struct {
	// width is the configured one, or 0 if the width must stay.
	width wlan.MHz
	// power is what the radio sends with when the agent has not turned it down.
	power  wlan.Maybe[wlan.DBm]
	region nl80211.RadarRegion
}

func (r *Radio) bounds(v *view, config *hostapd.Config) bounds {
	return bounds{width: r.widest.ceiling(v, config), power: r.fullPower(v), region: r.region}
}

// apparentBounds is for a process that does not drive the radio.
func (b *box) apparentBounds(v *view, config *hostapd.Config) bounds {
	region, _ := b.kernel.RadarRegion(v.serving.Wiphy) // without one, no radar check is offered
	return bounds{width: new(widest).ceiling(v, config), power: v.txPower(), region: region}
}

// describe returns the radio as the agent needs to know it. config is nil if
// hostapd's file was not found.
func (v *view) describe(device nl80211.Wiphy, config *hostapd.Config, b bounds) agent.Radio {
	r := agent.Radio{
		Up: v.up, Channel: v.channel, Fixed: v.fixed(device), NoScan: v.noScan(device), TxPower: v.txPower(), PHY: v.phy(device),
		MaxWidth: b.width, Checking: v.status.Checking(), OneWay: b.region != nl80211.RegionETSI && device.WatchesRadar(v.serving),
	}
	for _, bss := range v.status.BSSes {
		if v.hasBSSID(bss.BSSID) {
			r.Networks = append(r.Networks, agent.Network{BSSID: bss.BSSID, SSID: bss.SSID})
		}
	}
	if !v.up {
		return r
	}
	if v.whyPowerStays(device) == "" {
		r.MaxPower = b.power
	}
	r.Usable, r.Unchecked = v.permitted(device.Channels(v.channel.Band, v.channel.Width), device, config, b), v.unchecked(device, config, b)
	for width := wlan.MHz(20); width <= b.width; width *= 2 {
		if width != v.channel.Width {
			r.Resized = append(r.Resized, v.permitted(device.Channels(v.channel.Band, width), device, config, b)...)
		}
	}
	// Linux 6.1 stops an AP whose switch changes the width but not the primary, unless the
	// driver has channel contexts of its own. Its clients go through the same code.
	r.Resized = slices.DeleteFunc(r.Resized, func(c wlan.Channel) bool { return c.Number == v.channel.Number })
	return r
}

// permitted keeps those of the kernel's channels that suit the radio.
func (v *view) permitted(channels []wlan.Channel, device nl80211.Wiphy, config *hostapd.Config, b bounds) []wlan.Channel {
	var limits hostapd.Limits
	if config != nil {
		limits = config.Limits
	}
	limits.Outdoors = limits.Outdoors || v.status.Outdoors
	modes := v.status.Modes
	return slices.DeleteFunc(channels, func(c wlan.Channel) bool {
		lacksModes := slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool {
			return modes.HE && device.Rules[f].NoHE || modes.EHT && device.Rules[f].NoEHT
		})
		return lacksModes || c != v.channel && !v.mayMoveTo(c, device, limits, b.power)
	})
}

// alone reports whether the radio has its device to itself.
func (v *view) alone(device nl80211.Wiphy) bool {
	return v.sharer == "" && len(device.Radios) <= 1 && !slices.ContainsFunc(v.all, func(ifi nl80211.Interface) bool {
		elsewhere := ifi.Role != nl80211.RoleOther && ifi.Channel.Valid() && !v.holds(ifi.Channel)
		return ifi.Wiphy == v.serving.Wiphy && (elsewhere || multiLink(ifi))
	})
}

// phy returns the best that the radio offers.
func (v *view) phy(device nl80211.Wiphy) wlan.PHY {
	modes := v.status.Modes
	// A file may turn 802.11ac on for a band that does not have it.
	modes.VHT = modes.VHT && v.channel.Band == wlan.Band5GHz
	if modes.Standard() == 0 {
		return wlan.PHY{Standard: wlan.StandardN, Streams: 1}
	}
	return wlan.PHY{Standard: modes.Standard(), Streams: device.Streams[v.channel.Band]}
}

// fixed says why the radio must keep its channel, if it must.
func (v *view) fixed(device nl80211.Wiphy) string {
	switch {
	case v.sharer != "":
		return v.sharer
	case !device.Switches:
		return "its driver cannot announce a channel switch"
	case v.serving.Irregular:
		return "its channel is split, punctured or narrow, which a switch would not keep"
	}
	return ""
}

// noScan says why a scan would be unsafe, if it would. A device has one scanner, so
// the channels of its other radios count too.
func (v *view) noScan(device nl80211.Wiphy) string {
	for _, ifi := range slices.Concat(v.own, v.all) {
		if ifi.Wiphy == v.serving.Wiphy && device.WatchesRadar(ifi) {
			return fmt.Sprintf("%s has to detect radar on channel %v, which a scan could stop", ifi.Name, ifi.Channel)
		}
	}
	if v.status.Checking() {
		return "it is checking its channel for radar"
	}
	return ""
}

// maxPowerLoss is how much quieter a switch may make the radio.
const maxPowerLoss wlan.DB = 6

// mayMoveTo applies all limits but the kernel's own. full is the power without a cut of ours.
func (v *view) mayMoveTo(c wlan.Channel, device nl80211.Wiphy, limits hostapd.Limits, full wlan.Maybe[wlan.DBm]) bool {
	if only80211b := c.Band == wlan.Band2GHz && c.Number == 14; only80211b || !v.holds(c) || !limits.Lists(c) {
		return false
	}
	power, known := full.Get()
	if !known {
		power, known = device.Rules[v.channel.Primary()].MaxPower.Get()
	}
	return !slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool {
		// With too little power, as on 149 to 165 in Europe, the far clients would be lost.
		rule := device.Rules[f]
		return limits.Outdoors && rule.IndoorOnly || known && power.Over(rule.MaxPower.Or(power)) > maxPowerLoss
	})
}

// leastPower is the least transmit power that is believed. Some drivers say 3 dBm
// whatever they send.
const leastPower wlan.DBm = 5

func (v *view) txPower() wlan.Maybe[wlan.DBm] {
	if v.serving.TxPower.Or(0) < leastPower {
		return wlan.Maybe[wlan.DBm]{}
	}
	return v.serving.TxPower
}

// owns reports whether an interface is the box's. Where several agents share a machine,
// as on a testbed, each has only those of its own device.
func (b *box) owns(v *view, ifi nl80211.Interface) bool {
	return ifi.Wiphy == v.serving.Wiphy || len(b.Interfaces) == 0
}

// uplinks returns the addresses of the box's client interfaces.
func (b *box) uplinks(v *view) (addresses []wlan.MAC) {
	for _, ifi := range v.all {
		if ifi.Role == nl80211.RoleStation && b.owns(v, ifi) {
			addresses = append(addresses, ifi.Address)
		}
	}
	return addresses
}
