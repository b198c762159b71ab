package radio

import (
	"fmt"
	"strings"
	"testing"

	"airfair/internal/operate/ubus"
	"airfair/internal/operate/ubus/ubustest"
	"airfair/nl80211"
	"airfair/wlan"
)

func TestABasicBuildTellsOfClientsOnUbus(t *testing.T) {
	g := newRig(t)
	clients := []ubus.Table{
		{"assoc": true, "ht": true, "vht": true, "rrm": []int{0x73, 0}, "extended_capabilities": []int{0, 0, 0x08}},
		{"assoc": true, "rrm": []int{0x03, 0}, "extended_capabilities": []int{}},
		{"assoc": true, "rrm": []int{0}, "wds": true}, // as an older release lists it
		{"assoc": false, "rrm": []int{0}, "extended_capabilities": []int{}},
	}
	listed := ubus.Table{}
	for i, c := range clients {
		mac := wlan.MAC{8, byte(i)}
		listed[mac.String()], g.stations[1] = c, append(g.stations[1], nl80211.Station{Address: mac, Authorised: true})
	}
	bus := ubustest.Start(t, ubus.Table{"freq": 5180, "clients": listed})
	g.options.Ubus = bus.Bus
	g.start()
	var got []string
	samples := g.sample()
	for _, c := range samples {
		got = append(got, fmt.Sprint("v ", c.Transitions, ", k ", c.Reports, ", assumed ", c.ClaimsUnknown, ", fixed ", c.Fixed != ""))
	}
	want := `v true, k true, assumed false, fixed false
v false, k false, assumed false, fixed false
v true, k true, assumed true, fixed true
v true, k true, assumed true, fixed false`
	if strings.Join(got, "\n") != want || samples[0].PHY.Standard != wlan.StandardAC {
		t.Errorf("got\n%s\nand %+v", strings.Join(got, "\n"), samples[0].PHY)
	}
	if calls := bus.Calls(); len(calls) != 1 || !strings.Contains(calls[0], "hostapd.wlan0\x00") {
		t.Errorf("one sample made the calls %q", calls)
	}
}
