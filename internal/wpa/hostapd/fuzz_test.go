package hostapd

import (
	"fmt"
	"strings"
	"testing"
)

func FuzzConfig(f *testing.F) {
	f.Add("vendor_elements=dd0142\nbss=wlan0-1\nbss_transition=1\ntx_queue_data2_burst=2.5\n")
	f.Add("tx_queue_data2_burst=nan\n")
	f.Add("tx_queue_data2_burst=-1e30\n")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := parseConfig(strings.NewReader("interface=wlan0\n"+text), BSS{Interface: "wlan0"})
		if err != nil {
			return
		}
		if _, ok := c.Networks["wlan0"]; !ok || c.BestEffort.TXOP < 0 || c.BestEffort.TXOP.Milliseconds() > maxBurst {
			t.Errorf("accepted %+v", c)
		}
	})
}

// An SSID of any bytes comes back whole from STATUS and from SHOW_NEIGHBOR.
func FuzzSSID(f *testing.F) {
	f.Add("a\nstate=DISABLED \x1b\"\\e nr=00\xff")
	f.Fuzz(func(t *testing.T, ssid string) {
		var escaped strings.Builder
		for _, b := range []byte(ssid) {
			if i := strings.IndexByte("\"\\\x1b\n\r\t", b); i >= 0 {
				escaped.WriteString(`\` + `"\enrt`[i:i+1])
			} else if b < ' ' || b > '~' {
				fmt.Fprintf(&escaped, `\x%02x`, b)
			} else {
				escaped.WriteByte(b)
			}
		}
		s, err := parseStatus("state=ENABLED\nbss[0]=wlan0\nbssid[0]=02:00:00:00:00:01\nssid[0]=" + escaped.String() + "\n")
		if err != nil || !s.Enabled() || s.BSSes[0].SSID != ssid {
			t.Errorf("got %+v, %v", s, err)
		}
		if got := parseNeighbours(fmt.Sprintf("02:00:00:00:00:01 ssid=%x nr=07\n", ssid)); len(got) != 1 || got[0].SSID != ssid || got[0].Report != "\a" {
			t.Errorf("got %+v", got)
		}
		if got := parseNeighbours(ssid); len(got) > strings.Count(ssid, "\n")+1 {
			t.Errorf("got %+v from so few lines", got)
		}
	})
}
