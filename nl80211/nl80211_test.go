package nl80211

import (
	"fmt"
	"testing"
	"time"

	"airfair/wlan"
)

func TestChannels(t *testing.T) {
	w := Wiphy{Rules: map[wlan.MHz]Rule{
		2412: {NoBelow: true}, 2432: {}, 2452: {NoBelow: true}, 2472: {ListenOnly: true},
		5180: {}, 5200: {}, 5220: {}, 5240: {},
		5260: {Radar: true, Cleared: true, ListenOnly: true}, 5280: {Radar: true, Cleared: true}, 5300: {Radar: true}, 5320: {Radar: true, Cleared: true},
		5745: {}, 5765: {}, 5785: {No80: true}, 5805: {}, 5825: {No20: true},
	}}
	for _, c := range []struct {
		band  wlan.Band
		width wlan.MHz
		want  string
	}{
		{wlan.Band2GHz, 20, "[1 5 9]"},
		{wlan.Band2GHz, 40, "[1/40 5/40 5/40]"},
		{wlan.Band5GHz, 20, "[36 40 44 48 52 56 64 149 153 157 161]"},
		{wlan.Band5GHz, 40, "[36/40 40/40 44/40 48/40 52/40 56/40 149/40 153/40 157/40 161/40]"},
		{wlan.Band5GHz, 80, "[36/80 40/80 44/80 48/80]"},
		{wlan.Band5GHz, 160, "[]"},
	} {
		if got := fmt.Sprint(w.Channels(c.band, c.width)); got != c.want {
			t.Errorf("%v at %d MHz: got %s, want %s", c.band, c.width, got, c.want)
		}
	}
}

func ms(n int) wlan.Maybe[time.Duration] { return wlan.Known(time.Duration(n) * time.Millisecond) }

func TestSurveySince(t *testing.T) {
	const unknown = -1
	base := Survey{Time: ms(50_000), Busy: ms(1000), Transmit: ms(100)}
	for name, c := range map[string]struct {
		earlier, now   Survey
		busy, transmit wlan.Share
	}{
		"difference":          {base, Survey{Time: ms(51_000), Busy: ms(1500), Transmit: ms(350)}, 0.5, 0.25},
		"reset in between":    {base, Survey{Time: ms(100), Busy: ms(25)}, 0.25, unknown},
		"no earlier reading":  {Survey{}, base, unknown, unknown},
		"stuck":               {base, base, unknown, unknown},
		"stuck and small":     {Survey{Time: ms(60), Busy: ms(6)}, Survey{Time: ms(60), Busy: ms(6)}, unknown, unknown},
		"busy went back":      {base, Survey{Time: ms(51_000), Busy: ms(5), Transmit: ms(100)}, unknown, 0},
		"busier than time":    {base, Survey{Time: ms(51_000), Busy: ms(9000)}, unknown, unknown},
		"sent more than busy": {base, Survey{Time: ms(51_000), Busy: ms(1100), Transmit: ms(600)}, unknown, 0.5},
		"time leapt":          {base, Survey{Time: ms(900_000), Busy: ms(2000)}, unknown, unknown},
		"busy never counted":  {Survey{Time: ms(5000), Busy: ms(0)}, Survey{Time: ms(6000), Busy: ms(0)}, unknown, unknown},
	} {
		if busy, transmit := c.now.Since(c.earlier, time.Second); busy.Or(unknown) != c.busy || transmit.Or(unknown) != c.transmit {
			t.Errorf("%s: got %v and %v", name, busy, transmit)
		}
	}
}

func TestStationSince(t *testing.T) {
	earlier := Station{Connected: ms(9000), Bytes: wlan.Known[uint64](5 << 32), Airtime: ms(100)}
	now := Station{Connected: ms(11_000), Bytes: wlan.Known[uint64](5<<32 + 1e6), Airtime: ms(600)}
	if traffic, airtime := now.Since(earlier, 2*time.Second); traffic.Or(0) != 4 || airtime.Or(0) != 0.25 {
		t.Errorf("got %v and %v", traffic, airtime)
	}
	rejoined, wrapped := now, Station{Bytes: wlan.Known[uint64](7)}
	rejoined.Connected = ms(1000)
	for _, s := range []Station{rejoined, wrapped, {}} {
		if traffic, airtime := s.Since(earlier, 2*time.Second); traffic.Or(-1) != -1 || airtime.Or(-1) != -1 {
			t.Errorf("%+v gave %v and %v", s, traffic, airtime)
		}
	}
}
