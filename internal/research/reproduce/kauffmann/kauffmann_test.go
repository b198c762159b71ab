package kauffmann

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"airfair/gibbs"
	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/agents"
)

func TestQuickExperimentsHold(t *testing.T) {
	report, err := reproduce.Run(t.Context(), reproduce.Quick(Experiments()), 1, nil)
	if err != nil || len(report.Results) == 0 {
		t.Fatalf("%d results, error %v", len(report.Results), err)
	}
	for _, r := range report.Results {
		if r.Fails() {
			t.Errorf("%s is %v, want %s", r.Item, r.Ours, r.Tolerance)
		}
	}
}

func TestAUserOnALinkWithNoRateCountsOnItsStrongestAP(t *testing.T) {
	f := &field{aps: []point{{0, 0}, {60, 0}}, rng: rand.New(rand.NewPCG(1, 1))}
	net := &gibbs.Network{Radios: f.radios(), Clients: []gibbs.Client{f.user(point{1, 0}), f.user(point{-200, 0})}}
	apart := channels(2)
	stay, stray := judge(net, gibbs.Plan{Channels: apart}), judge(net, gibbs.Plan{Channels: apart, Radios: []int{0, 1}})
	if stay.unlinked != 0 || stray.unlinked != 50 || stray.delay != stay.delay {
		t.Errorf("%+v against %+v", stray, stay)
	}
}

func TestEveryPairingHasRowsFromAgents(t *testing.T) {
	report, err := district{aps: 3, draws: 1, duration: 10 * time.Minute}.run(t.Context(), 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	played := slices.DeleteFunc(report.Results, func(r reproduce.Result) bool { return !r.Agents })
	if len(played) != 3*len(pairings)*len(agents.Movers) || !slices.ContainsFunc(played, func(r reproduce.Result) bool { return r.Ours < 0 }) {
		t.Errorf("some agents should cut the delay: %+v", played)
	}
}
