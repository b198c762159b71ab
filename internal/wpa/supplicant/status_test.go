package supplicant

import (
	"regexp"
	"strings"
	"testing"
)

// The id goes into a command, and the SSID comes from a stranger.
func FuzzStatus(f *testing.F) {
	f.Add("bssid=02:00:00:00:00:00\nfreq=2412\nssid=lab\nid=0\nid_str=home\nmode=station\nwpa_state=COMPLETED\n")
	f.Add("wpa_state=SCANNING\naddress=02:00:00:00:01:00\n")
	f.Add("id=1 psk\nid=\nid=-1\nid=2\r\nwpa_state=COMPLETED ")
	digits := regexp.MustCompile(`^[0-9]*$`)
	f.Fuzz(func(t *testing.T, text string) {
		if _, network := parseStatus(text); !digits.MatchString(network) {
			t.Errorf("got the id %q", network)
		}
		// wpa_supplicant escapes the line feeds of an SSID.
		connected, network := parseStatus("ssid=" + strings.ReplaceAll(text, "\n", `\n`) + "\nid=7\nwpa_state=ASSOCIATED\n")
		if connected || network != "7" {
			t.Errorf("as an SSID it gives %v and %q", connected, network)
		}
	})
}
