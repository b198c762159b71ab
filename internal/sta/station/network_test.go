package station

import (
	"testing"

	"airfair/beacon"
	"airfair/nl80211"
	"airfair/wlan"
)

// elements returns an SSID and an RSN element with CCMP and one key management.
func elements(ssid string, management, capabilities byte) beacon.Elements {
	e := append([]byte{0, byte(len(ssid))}, ssid...)
	return append(e, idRSN, 20, 1, 0, 0, 0x0f, 0xac, 4, 1, 0, 0, 0x0f, 0xac, 4, 1, 0, 0, 0x0f, 0xac, management, capabilities, 0)
}

func TestNetworkIsSSIDAndSecurity(t *testing.T) {
	const psk, sae, owe = 2, 8, 18
	home := networkOf(elements("home", psk, 0x80))
	for _, c := range []struct {
		name                string
		elements            beacon.Elements
		same, authenticates bool
	}{
		{"other replay counters", elements("home", psk, 0x8c), true, true},
		{"other SSID", elements("Home", psk, 0x80), false, true},
		{"other key management", elements("home", sae, 0x80), false, true},
		{"unprotected management", elements("home", psk, 0), false, true},
		{"open", elements("home", psk, 0)[:6], false, false},
		{"enhanced open", elements("home", owe, 0x80), false, false},
		{"ours only in second place", append(elements("evil", psk, 0x80), elements("home", psk, 0x80)...), false, true},
	} {
		if n := networkOf(c.elements); (n.key() == home.key()) != c.same || n.authenticates != c.authenticates {
			t.Errorf("%s: %+v", c.name, n)
		}
	}
}

func FuzzBeacons(f *testing.F) {
	f.Add(append([]byte(elements("home", 2, 0)), (&beacon.Summary{W: 1}).Element()...))
	f.Add([]byte{idRSN, 8, 1, 0, 0, 0, 0, 0, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, e []byte) {
		got := beacons([]nl80211.BSS{{Frequency: 2412, Signal: wlan.Known[wlan.DBm](-50), Elements: e}})
		if len(got) != 1 || got[0].Network == "" || !got[0].Channel.Valid() {
			t.Errorf("got %+v", got)
		}
	})
}
