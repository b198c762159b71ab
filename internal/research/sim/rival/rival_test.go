package rival

import (
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

var (
	phone = wlan.MAC{6}
	// Two boxes: the first has both bands.
	radios = []Radio{
		{wlan.MAC{1}, wlan.Band2GHz, wlan.PHY{}},
		{wlan.MAC{1}, wlan.Band5GHz, wlan.PHY{Standard: wlan.StandardAC}},
		{wlan.MAC{2}, wlan.Band5GHz, wlan.PHY{Standard: wlan.StandardAC}},
	}
)

type scene struct {
	on      int
	signals [3]wlan.DBm
	traffic wlan.Mbps
	busy    wlan.Share
}

// first returns the first request within ten minutes, and its time.
func first(rule Rule, s scene) ([]Request, time.Duration) {
	for now := time.Duration(0); now < 10*time.Minute; now += Round {
		for radio, signal := range s.signals {
			rule.Heard(now, phone, radio, signal)
		}
		sample := agent.ClientSample{MAC: phone, Signal: wlan.Known(s.signals[s.on]), Traffic: wlan.Known(s.traffic), Transitions: true}
		sampled := agent.Sampled{Clients: []agent.ClientSample{sample}, Survey: agent.Survey{Busy: wlan.Known(s.busy)}}
		if requests := rule.Sampled(now, s.on, sampled); requests != nil {
			return requests, now
		}
	}
	return nil, 0
}

func TestTheModelsFollowTheirDocumentedRules(t *testing.T) {
	to := func(radio int) []Request { return []Request{{phone, radio}} }
	for name, c := range map[string]struct {
		rule func([]Radio) Rule
		scene
		want []Request
		at   time.Duration
	}{
		"DAWN prefers 5 GHz":             {DAWN, scene{signals: [3]wlan.DBm{-50, -65, -57}}, to(2), 3 * Round},
		"DAWN waits for a quiet client":  {DAWN, scene{signals: [3]wlan.DBm{-50, -65, -57}, traffic: 7}, nil, 0},
		"DAWN needs a lead of 20":        {DAWN, scene{on: 1, signals: [3]wlan.DBm{-50, -65, -50}}, nil, 0},
		"DAWN counts a crowded channel":  {DAWN, scene{on: 1, signals: [3]wlan.DBm{-50, -65, -50}, busy: 0.7}, to(2), 3 * Round},
		"DAWN lets a weak client choose": {DAWN, scene{on: 1, signals: [3]wlan.DBm{-75, -72, -75}}, to(Anywhere), 2 * Round},
		"usteer keeps to the box":        {Usteer, scene{signals: [3]wlan.DBm{-55, -62, -40}}, to(1), 2 * time.Minute},
		"usteer needs a strong client":   {Usteer, scene{signals: [3]wlan.DBm{-61, -62, -40}}, nil, 0},
		"usteer leaves 5 GHz alone":      {Usteer, scene{on: 2, signals: [3]wlan.DBm{-40, -40, -55}}, nil, 0},
	} {
		if got, at := first(c.rule(radios), c.scene); !slices.Equal(got, c.want) || at != c.at {
			t.Errorf("%s: %v after %v, want %v after %v", name, got, at, c.want, c.at)
		}
	}
}
