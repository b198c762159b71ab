package lab

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"airfair/wlan"
)

const (
	// SSID is the network's name unless a Setup gives others.
	SSID = "lab"

	hostapdDir = "/run/hostapd"
)

// A Setup is what an operator configures on a radio. It has every mode of its
// band: HT, VHT and HE.
type Setup struct {
	Channel int
	// Width is 20 if unset.
	Width wlan.MHz
	// Band, if unset, is 2.4 GHz up to channel 14 and 5 GHz above.
	Band wlan.Band
	// SSIDs is SSID alone if unset.
	SSIDs []string
	// Security is WPA2 if unset, and at least WPA3 on 6 GHz.
	Security Security
	// Tagged, if set, is the one of SSIDs whose clients are on the site's VLAN.
	Tagged string
	// Config holds lines of hostapd.conf that follow, and so override, the
	// lab's for each SSID: "bss_transition=0".
	Config []string
	// Slow holds its data frames to the band's lowest rate, 1 or 6 Mb/s, and leaves its
	// modes as they are. Then traffic that a guest can afford takes much of the air.
	// It does not hold for a WDS station.
	Slow bool
	// Uplink, if set, is a network on the same channel, with "wds_sta=1", that the radio
	// also joins as a client. It takes the place of the box's cable, as on a repeater.
	Uplink Network
}

func (s Setup) channel() (wlan.Channel, error) {
	band := wlan.Band2GHz
	if s.Channel > 14 {
		band = wlan.Band5GHz
	}
	return wlan.NewChannel(cmp.Or(s.Band, band), s.Channel, cmp.Or(s.Width, 20))
}

// hostapdConfig returns the lines of hostapd.conf for r on channel c.
func (r *Radio) hostapdConfig(c wlan.Channel, extra []string) []string {
	lines := append([]string{"interface=" + r.Interface, "country_code=" + r.node.site.country}, channelConfig(c)...)
	for i, bss := range r.BSSs {
		if i > 0 {
			lines = append(lines, "bss="+bss.Interface)
		}
		lines = append(lines,
			"bssid="+bss.BSSID.String(), "ssid="+bss.SSID, "bridge="+bss.bridge, "ctrl_interface="+hostapdDir,
			"wmm_enabled=1", "bss_transition=1", "rrm_neighbor_report=1", "rrm_beacon_report=1")
		lines = slices.Concat(lines, r.security.hostapdConfig(bss.BSSID), extra)
	}
	return lines
}

func channelConfig(c wlan.Channel) []string {
	lines := []string{fmt.Sprint("channel=", c.Number), "ieee80211d=1", "ieee80211ax=1"}
	// Channel numbers are 5 MHz apart.
	centre := c.Number + int(c.Centre-c.Primary())/5
	width := map[wlan.MHz]int{80: 1, 160: 2}[c.Width]
	block := func(mode string) []string {
		return strings.Fields(fmt.Sprintf("%[1]s_oper_chwidth=%d %[1]s_oper_centr_freq_seg0_idx=%[3]d", mode, width, centre))
	}

	if c.Band == wlan.Band6GHz {
		// IEEE 802.11ax-2021, table E-4.
		class := map[wlan.MHz]int{20: 131, 40: 132, 80: 133, 160: 134}[c.Width]
		return append(append(lines, "hw_mode=a", fmt.Sprint("op_class=", class)), block("he")...)
	}
	lines = append(lines, "ieee80211n=1")
	if c.Width > 20 {
		// The 20 MHz parts of a block pair off from the bottom.
		if (c.Primary()-c.Parts()[0])%40 == 0 {
			lines = append(lines, "ht_capab=[HT40+]")
		} else {
			lines = append(lines, "ht_capab=[HT40-]")
		}
	}
	if c.Band == wlan.Band2GHz {
		return append(lines, "hw_mode=g")
	}
	if c.Width == 160 {
		lines = append(lines, "vht_capab=[VHT160]")
	}
	lines = append(lines, "hw_mode=a", "ieee80211h=1", "ieee80211ac=1")
	return append(append(lines, block("vht")...), block("he")...)
}
