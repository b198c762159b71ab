package override

import (
	"math"
	"testing"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

var client = wlan.MAC{2, 1}

func TestOverridesLieOverTheConfig(t *testing.T) {
	var s Set
	now := time.Now()
	for _, o := range []Override{
		{Kind: Pause, Radio: "wlan1"}, {Kind: Pin}, {Kind: Exclude, Client: client},
		{Kind: Weigh, Client: client, Weight: 9}, {Kind: Weigh, Client: client, Weight: 4},
		{Kind: Experiment, Policy: "kauffmann", For: time.Minute},
	} {
		if _, err := s.Change(now, Change{Override: o}); err != nil {
			t.Fatal(err)
		}
	}
	base := agent.DefaultConfig()
	base.ClientWeights = map[wlan.MAC]wlan.Weight{client: 2}
	if c := s.Apply("wlan0", base); c.Mode != agent.Auto || c.Policy != "kauffmann" || !c.Pinned || c.ClientWeights[client] != 4 || len(c.ExcludedClients) != 1 {
		t.Errorf("wlan0 has %+v", c)
	}
	if s.Apply("wlan1", base).Mode != agent.Observe || base.ClientWeights[client] != 2 {
		t.Error("the experiment wins over the pause, or the config has changed")
	}
	if _, err := s.Change(now, Change{Override{Kind: Pin, Radio: "wlan0"}, true}); err == nil {
		t.Error("it claims to unpin one of the radios that were pinned together")
	}
	ended := s.Remove(now.Add(s.Next(now)), func(_ Override, expired bool) bool { return expired })
	if len(ended) != 1 || s.Apply("wlan0", base).Mode != agent.Observe || len(s.List(now)) != 4 {
		t.Errorf("%v ended, and %v is left", ended, s.List(now))
	}
}

func TestLimits(t *testing.T) {
	for _, o := range []Override{
		{Kind: "reboot"}, {Kind: Exclude}, {Kind: Pause, For: -1}, {Kind: Weigh, Client: client, Weight: wlan.Weight(math.NaN())},
		{Kind: Experiment, Policy: Stock}, {Kind: Experiment, Policy: Stock, For: 2 * MaxLease}, {Kind: Experiment, Policy: "best", For: 1},
	} {
		if (Change{Override: o}).Check() == nil {
			t.Errorf("%+v passes", o)
		}
	}
	var s Set
	for n := range maxOverrides + 1 {
		_, err := s.Change(time.Time{}, Change{Override: Override{Kind: Exclude, Client: wlan.MAC{2, byte(n), byte(n >> 8)}}})
		if (err != nil) != (n == maxOverrides) {
			t.Fatalf("override %d: %v", n, err)
		}
	}
}
