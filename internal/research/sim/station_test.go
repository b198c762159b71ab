package sim

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/site"
)

// Twelve laptops sit nearest to one of three APs, whose channels are already apart.
func TestStationAgentsSpreadOutAndSettle(t *testing.T) {
	var clients []string
	for i := range 12 {
		clients = append(clients, fmt.Sprintf(`{"name": "c%d", "x": %d, "y": %d, "kind": "agent"}`, i, i%4, i/4))
	}
	s, err := site.Parse("laptops", `{"version": 1, "channels": [36, 40, 44],
		"propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
		"aps": [{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36}, {"name": "b", "x": 12, "y": 0, "tx_dbm": 20, "channel": 40},
			{"name": "c", "x": 0, "y": 12, "tx_dbm": 20, "channel": 44}],
		"clients": [`+strings.Join(clients, ",")+`]}`)
	if err != nil {
		t.Fatal(err)
	}
	for _, policy := range []agent.PolicyName{agent.Fair, "hou-gupta-greedy", "kauffmann-greedy"} {
		opt := DefaultOptions()
		opt.Agent.Policy, opt.Duration, opt.Clients = policy, 2*time.Hour, Ideal
		opt.Log = func(who string, d agent.Decision) {
			if d.Kind == agent.Steering && len(who) == 1 {
				t.Errorf("%s: AP %s steered a station that has an agent: %s", policy, who, d.What)
			}
		}
		r, err := Run(t.Context(), s, opt)
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("%s: %.1f to %.1f Mb/s, %+v", policy, r.Before.Mean, r.After.Mean, r.Stats)
		if r.After.Mean < 2.9*r.Before.Mean || r.Stats.ClientMoves > 12 || r.Stats.LastChange > 1800 {
			t.Errorf("%s did not settle at four on each", policy)
		}
	}
}
