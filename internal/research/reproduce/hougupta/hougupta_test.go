package hougupta

import (
	"math"
	"math/rand/v2"
	"testing"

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

// The values come from a calculation that shares no code with airfair.
func TestOptimumOfFigure1(t *testing.T) {
	for k, want := range []float64{-5.995095, 7.484135} {
		l := line(k + 1)
		if got, _ := optimum(l.start(rand.New(rand.NewPCG(1, 1))), l.channels); math.Abs(got-want) > 1e-6 {
			t.Errorf("%d channels: the optimum is %v, want %v", k+1, got, want)
		}
	}
}

func TestAgentsGetThePapersLinksAndContenders(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	l := evenCity(rng)
	net, last := l.start(rng), l.channels[len(l.channels)-1]
	wifi := asWiFi(net, last)
	for n, r := range net.Radios {
		for m, h := range r.Hears {
			if got := wifi.Radios[n].Hears[m].Power >= gibbs.SenseThreshold; got != (h.Power >= model.Sense(r.Channel)) {
				t.Errorf("radios %d and %d contend: %v", n, m, got)
			}
		}
	}
	for i, c := range net.Clients {
		for n, h := range c.Hears {
			if got := wifi.Clients[i].Hears[n].Power >= gibbs.SenseThreshold; got != (rate(h.Power, 0, last) > 0) {
				t.Errorf("client %d has a link to radio %d: %v", i, n, got)
			}
		}
	}
}

// Figure 1 starts with each client on its nearest AP, and is best with all on the middle one.
func TestGreedyAgentsGatherTheClientsOfFigure1(t *testing.T) {
	f := lineField
	f.sweeps = 8
	o, err := f.draw(t.Context(), rand.New(rand.NewPCG(1, 1)))
	if err != nil {
		t.Fatal(err)
	}
	for k, mover := range agents.Movers {
		if got := o.scores[len(samplers)-1][len(controls)+k].utility; math.Abs(got+5.995095) > 1e-6 {
			t.Errorf("%s reach %v", mover.Name, got)
		}
	}
}
