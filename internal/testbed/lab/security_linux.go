package lab

import (
	"fmt"
	"strconv"

	"airfair/wlan"
)

// Every network has the same secrets.
const (
	// PSK is WPA2's. A raw key spares the guest the hashing of a passphrase.
	PSK = "6169726661697220616972666169722061697266616972206169726661697221"
	// Passphrase is WPA3's.
	Passphrase = "open-sesame-lab"
	// RoamingKey is the one with which APs hand each other a client's keys.
	RoamingKey = "8f1c5be2a47d90366e0b2dc9f5718a43d6e92b07c1f4583a9be06d27415cf8a3"
)

// Security is how the clients of a radio authenticate.
type Security int

const (
	// WPA2 has a shared key, and protects management frames if the client can.
	WPA2 Security = iota
	// WPA3 has SAE, and demands protected management frames.
	WPA3
	// WPA3FT adds fast transitions (802.11r) between all radios that have it.
	WPA3FT
)

// Open has no key, which spares the guest the encryption of heavy traffic.
const Open Security = -1

// hostapdConfig returns the lines of hostapd.conf for one BSS.
func (s Security) hostapdConfig(bssid wlan.MAC) []string {
	if s == Open {
		return nil
	}
	lines := []string{"wpa=2", "rsn_pairwise=CCMP"}
	if s == WPA2 {
		return append(lines, "wpa_key_mgmt=WPA-PSK", "wpa_psk="+PSK, "ieee80211w=1")
	}
	lines = append(lines, "sae_password="+Passphrase, "sae_pwe=1", "ieee80211w=2")
	if s == WPA3 {
		return append(lines, "wpa_key_mgmt=SAE")
	}
	// With these wildcards the APs find one another by broadcast, as on OpenWrt.
	return append(lines, "wpa_key_mgmt=SAE FT-SAE", "mobility_domain=a1f0", "ft_over_ds=0", fmt.Sprintf("nas_identifier=%x", bssid[:]),
		"r0kh=ff:ff:ff:ff:ff:ff * "+RoamingKey, "r1kh=00:00:00:00:00:00 00:00:00:00:00:00 "+RoamingKey)
}

// supplicantConfig returns the lines for a network block of wpa_supplicant.conf.
func (s Security) supplicantConfig() string {
	if s == Open {
		return "key_mgmt=NONE"
	}
	if s == WPA2 {
		return "ieee80211w=1\npsk=" + PSK
	}
	management := map[Security]string{WPA3: "SAE", WPA3FT: "FT-SAE"}[s]
	return "ieee80211w=2\nkey_mgmt=" + management + "\nsae_password=" + strconv.Quote(Passphrase)
}
