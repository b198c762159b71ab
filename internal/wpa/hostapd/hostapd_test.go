package hostapd

import (
	"reflect"
	"testing"

	"airfair/wlan"
)

const statusReply = `state=ENABLED
phy=phy0
freq=5180
cac_time_left_seconds=N/A
ieee80211n=1
ieee80211ac=1
ieee80211ax=0
beacon_int=100
dtim_period=2
bss[0]=wlan0
bssid[0]=02:00:00:00:00:00
ssid[0]=a=b c
num_sta[0]=0
bss[1]=wlan0-1
bssid[1]=02:00:00:00:00:01
ssid[1]=\"caf\xc3\xa9\\e\e\nstate=DFS
`

func TestParseStatus(t *testing.T) {
	want := Status{
		State: "ENABLED", Frequency: 5180, Modes: Modes{HT: true, VHT: true}, BeaconInterval: 100 * timeUnit, DTIMPeriod: 2,
		BSSes: []BSS{{"wlan0", wlan.MAC{2}, "a=b c"}, {"wlan0-1", wlan.MAC{2, 0, 0, 0, 0, 1}, "\"café\\e\x1b\nstate=DFS"}},
	}
	if got, err := parseStatus(statusReply); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for _, bad := range []string{"", "wpa_state=COMPLETED\n", "state=ENABLED\nbss[0]=wlan0\nbssid[0]=02:00"} {
		if got, err := parseStatus(bad); err == nil {
			t.Errorf("%q gave %+v", bad, got)
		}
	}
}

func TestSwitchKeepsWidthAndModes(t *testing.T) {
	for _, c := range []struct {
		now                    Status
		primary, width, centre wlan.MHz
		want                   string
	}{
		{Status{}, 2437, 20, 0, "5 2437 center_freq1=2437 bandwidth=20"},                                                                            //nolint:misspell // hostapd's spelling
		{Status{Modes: Modes{HT: true}, DTIMPeriod: 3}, 2437, 40, 2427, "9 2437 sec_channel_offset=-1 center_freq1=2427 bandwidth=40 ht"},           //nolint:misspell // hostapd's spelling
		{Status{Modes: Modes{HT: true, VHT: true, HE: true}}, 5765, 80, 0, "5 5765 sec_channel_offset=-1 center_freq1=5775 bandwidth=80 ht vht he"}, //nolint:misspell // hostapd's spelling
		{Status{BeaconInterval: 1000 * timeUnit}, 5220, 160, 0, "2 5220 sec_channel_offset=1 center_freq1=5250 bandwidth=160"},                      //nolint:misspell // hostapd's spelling
		{Status{Modes: Modes{HE: true, EHT: true}}, 6135, 320, 6265, "5 6135 sec_channel_offset=-1 center_freq1=6265 bandwidth=320 he eht"},         //nolint:misspell // hostapd's spelling
	} {
		to, err := wlan.ChannelAt(c.primary, c.width, c.centre)
		if err != nil {
			t.Fatal(err)
		}
		if got := switchCommand(c.now, to); got != "CHAN_SWITCH "+c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func FuzzParseStatus(f *testing.F) {
	f.Add(statusReply)
	f.Fuzz(func(t *testing.T, reply string) {
		if s, err := parseStatus(reply); err == nil && (len(s.BSSes) == 0 || s.Frequency < 0 || s.BeaconInterval < 0) {
			t.Errorf("accepted %+v", s)
		}
	})
}
