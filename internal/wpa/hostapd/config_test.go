package hostapd

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/beacon"
	"airfair/internal/wpa/ctrlsock"
	"airfair/nl80211"
	"airfair/wlan"
)

func TestFindConfig(t *testing.T) {
	dir := t.TempDir()
	paths := []string{dir, filepath.Join(dir, "absent")}
	for i, text := range []string{
		"interface=wlan1\n",
		"interface=wlan0\nssid=an old name\n",
		"interface=wlan0\nbssid=02:00:00:00:00:07\n",
		"interface=wlan0\nvendor_elements=xyz\n",
		"airtime_mode=2\ntx_queue_data2_burst=2.0\ntx_queue_data2_cwmax=1023\n#tx_queue_data2_aifs=7\n" +
			"interface=wlan0\nssid=home\nbss_transition=1\nvendor_elements=dd0100\nvendor_elements=dd0101\n" +
			"bss=wlan0-1\nssid=guest\nbssid=02:00:00:00:00:02\nrrm_beacon_report=1\n",
	} {
		paths = append(paths, filepath.Join(dir, string(rune('a'+i))))
		if err := os.WriteFile(paths[len(paths)-1], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want := &Config{
		Path: paths[len(paths)-1], AirtimePolicy: true, Width: 20,
		BestEffort: nl80211.Queue{AIFS: 3, CWMin: 15, CWMax: 1023, TXOP: 2 * time.Millisecond},
		Networks: map[string]NetworkConfig{
			"wlan0":   {VendorElements: beacon.Elements{0xdd, 1, 1}, Transitions: true},
			"wlan0-1": {BeaconReports: true},
		},
	}
	radio := Status{BSSes: []BSS{{Interface: "wlan0", SSID: "home", BSSID: wlan.MAC{2, 0, 0, 0, 0, 1}}}}
	if got := FindConfig(paths, radio); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestOpenWrtOnlyProposesAnAddress(t *testing.T) {
	first := BSS{Interface: "wlan0", SSID: "home", BSSID: wlan.MAC{2, 0, 0, 0, 0, 1}}
	for lines, want := range map[string]bool{
		"bssid=02:00:00:00:00:07\n#default_macaddr\n":              true,
		"bssid=\n#random_macaddr\n":                                true,
		"bssid=02:00:00:00:00:07\n":                                false,
		"bssid=02:00:00:00:00:07\nbss=wlan0-1\n#default_macaddr\n": false,
	} {
		if _, err := parseConfig(strings.NewReader("interface=wlan0\n"+lines), first); (err == nil) != want {
			t.Errorf("%q: got %v", lines, err)
		}
	}
}

func TestLimits(t *testing.T) {
	for lines, want := range map[string]string{
		"":                                    "[36 48 52 149] false",
		"chanlist=36-48\n":                    "[36 48] false",
		"channel=36\nchanlist=36 52,149\n":    "[36 52 149] false",
		"chanlist=36\nchannel=36\n":           "[36 48 52 149] false",
		"channel=acs_survey\nchanlist=36\n":   "[36] false",
		"channel=0\nchanlist=0\n":             "[36 48 52 149] false",
		"freqlist=5240-5260\ncountry3=0x4F\n": "[48 52] true",
		"country3=0x49\n":                     "[36 48 52 149] false",
	} {
		c, err := parseConfig(strings.NewReader(lines), BSS{})
		if err != nil {
			t.Fatalf("%q: %v", lines, err)
		}
		listed := slices.DeleteFunc([]int{36, 48, 52, 149}, func(n int) bool {
			channel, _ := wlan.NewChannel(wlan.Band5GHz, n, 20)
			return !c.Limits.Lists(channel)
		})
		if got := fmt.Sprint(listed, c.Limits.Outdoors); got != want {
			t.Errorf("%q: got %s, want %s", lines, got, want)
		}
	}
}

func FuzzClientEvents(f *testing.F) {
	f.Add("02:00:00:00:00:01 7 00 5106")
	f.Add("02:00:00:00:00:01 7 04")
	f.Add("sa=02:00:00:00:00:01 signal=-60")
	f.Fuzz(func(t *testing.T, args string) {
		if r, ok := ParseReport(ctrlsock.Event{Name: "BEACON-RESP-RX", Args: args}); ok && 2*len(r.Body) > len(args) {
			t.Errorf("report %+v", r)
		}
		if _, signal, ok := parseProbe(ctrlsock.Event{Name: "RX-PROBE-REQUEST", Args: args}); ok && (signal >= 0 || signal < -128) {
			t.Errorf("a probe at %v dBm", signal)
		}
	})
}
