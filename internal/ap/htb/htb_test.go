package htb

import (
	"math"
	"testing"

	"airfair/wlan"
)

func TestDivide(t *testing.T) {
	fast := Client{MAC: wlan.MAC{2}, Interface: 1, Weight: 1, Goodput: 200, Traffic: 50}
	slow := Client{MAC: wlan.MAC{4}, Interface: 1, Weight: 3, Goodput: 20, Traffic: 5}
	idle := Client{MAC: wlan.MAC{6}, Interface: 1, Weight: 4, Goodput: 2}
	guest := slow
	guest.Interface = 2
	for _, c := range []struct {
		name        string
		clients     []Client
		air         wlan.Share
		total, rate wlan.Mbps // of the first interface and client
	}{
		{"time is shared, not bytes", []Client{fast, slow}, 1, 0.9 * (50 + 15), 0.9 * 50},
		{"other networks take half", []Client{fast, slow}, 0.5, 0.9 * (25 + 7.5), 0.9 * 25},
		{"an idle client costs nothing", []Client{fast, slow, idle}, 1, 0.9 * (50 + 15), 0.9 * 25},
		{"a lone client is not limited", []Client{fast, idle}, 1, Unlimited, 0.9 * 40},
		{"networks share one radio", []Client{fast, guest}, 1, 0.9 * 50, 0.9 * 50},
	} {
		p := Divide(c.clients, c.air)[1]
		if math.Abs(float64(p.Total-c.total)) > 1e-9 || math.Abs(float64(p.Rates[fast.MAC]-c.rate)) > 1e-9 {
			t.Errorf("%s: got %+v", c.name, p)
		}
	}
}

func TestSmallChangesAreNotSent(t *testing.T) {
	plan := func(total, rate wlan.Mbps, client byte) Plan {
		return Plan{Total: total, Rates: map[wlan.MAC]wlan.Mbps{{client}: rate}}
	}
	p := plan(100, 50, 2)
	if !p.resembles(plan(101, 49.5, 2)) || p.resembles(plan(110, 50, 2)) || p.resembles(plan(100, 45, 2)) || p.resembles(plan(100, 50, 4)) {
		t.Error("resembles draws its line in the wrong place")
	}
}
