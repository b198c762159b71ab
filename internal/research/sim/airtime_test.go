package sim

import (
	"math"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
)

func TestAirtimeIsEqualUntilSomebodySetsWeights(t *testing.T) {
	s, err := site.Parse("pair", `{"version": 1, "channels": [36],
		"propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
		"aps": [{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36}],
		"clients": [{"name": "heavy", "x": 2, "y": 0, "weight": 3}, {"name": "light", "x": 0, "y": 2}]}`)
	if err != nil {
		t.Fatal(err)
	}
	check := func(name agent.PolicyName, at outcome.Snapshot, want float64) {
		got, planned := float64(at.Throughput[0].Or(0)/at.Total), float64(s.Plan(at.Layout).Clients["heavy"].Airtime)
		if math.Abs(got-want) > 0.01 || planned != want {
			t.Errorf("%s: the heavy client gets %.2f of the air, and the plan says %v; want %v", name, got, planned, want)
		}
	}
	for name, want := range map[agent.PolicyName]float64{Stock: 0.5, "lc": 0.5, "minint-pf": 0.75, agent.Fair: 0.75} {
		opt := DefaultOptions()
		opt.Agent.Policy, opt.Duration, opt.Clients = name, 10*time.Minute, Ideal
		r, err := Run(t.Context(), s, opt)
		if err != nil {
			t.Fatal(err)
		}
		check(name, r.After, want)
	}
	check("plan", Plan(s, 1), 0.75)
}
