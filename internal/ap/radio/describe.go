package radio

import (
	"fmt"
	"slices"

	"airfair/agent"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// describe returns the radio as the agent needs to know it. config is nil if
// hostapd's file was not found.
func (v *view) describe(device nl80211.Wiphy, config *hostapd.Config) agent.Radio {
	r := agent.Radio{Up: v.up, Channel: v.channel, Fixed: v.fixed(device), NoScan: v.noScan(device), TxPower: v.txPower(), PHY: v.phy(device)}
	for _, bss := range v.status.BSSes {
		if v.hasBSSID(bss.BSSID) {
			r.Networks = append(r.Networks, agent.Network{BSSID: bss.BSSID, SSID: bss.SSID})
		}
	}
	if !v.up {
		return r
	}
	var limits hostapd.Limits
	if config != nil {
		limits = config.Limits
	}
	limits.Outdoors = limits.Outdoors || v.status.Outdoors
	modes := v.status.Modes
	r.Usable = slices.DeleteFunc(device.Channels(v.channel.Band, v.channel.Width), func(c wlan.Channel) bool {
		lacksModes := slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool {
			return modes.HE && device.Rules[f].NoHE || modes.EHT && device.Rules[f].NoEHT
		})
		return lacksModes || c != v.channel && !v.mayMoveTo(c, device, limits)
	})
	return r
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
	return ""
}

// maxPowerLoss is how much quieter a switch may make the radio.
const maxPowerLoss wlan.DB = 6

// mayMoveTo applies all limits but the kernel's own.
func (v *view) mayMoveTo(c wlan.Channel, device nl80211.Wiphy, limits hostapd.Limits) bool {
	if only80211b := c.Band == wlan.Band2GHz && c.Number == 14; only80211b || !v.holds(c) || !limits.Lists(c) {
		return false
	}
	power, known := v.txPower().Get()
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
