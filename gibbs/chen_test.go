package gibbs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// inverseSINR is the reciprocal of equation 10.
func inverseSINR(net *Network, p Plan, c *Client) float64 {
	signal, _ := power(c.Hears, c.Radio)
	return (picowatts(DefaultNoise) + heardOn(net, p, c.Hears, p.Channels[c.Radio], c.Radio)) / picowatts(signal)
}

// cellInterference is equation 2 or 3, for each managed cell.
func cellInterference(net *Network, p Plan, userBased bool) []float64 {
	w := make([]float64, len(net.Radios)-1)
	if userBased {
		for _, c := range net.Clients {
			w[c.Radio] += float64(c.Weight) * inverseSINR(net, p, &c)
		}
		return w
	}
	for n := range w {
		w[n] = picowatts(DefaultNoise) + heardOn(net, p, net.Radios[n].Hears, p.Channels[n])
	}
	return w
}

// Theorems III.1 and III.3: each switch lowers a sorted vector, so the process ends.
func TestChenSwitchesDescendLexicographically(t *testing.T) {
	switches := 0
	for seed := range uint64(40) {
		rule := ChenRule{Coordination: LocalCoord + Coordination(seed%2), UserBased: seed%4 < 2, Affects: func(_, _ int) bool { return true }}
		net := paperNetwork(rand.New(rand.NewPCG(seed, 6)), 8, 3, 30)
		c := NewChen(net, rule)
		vector := func() []float64 {
			v := cellInterference(net, c.Plan(), rule.UserBased)
			if rule.Coordination == GlobalCoord {
				sums := make([]float64, 3)
				for n, w := range v {
					sums[c.channel[n]] += w
				}
				v = sums
			}
			slices.Sort(v)
			slices.Reverse(v)
			return v
		}
		for n := range 200 {
			if before := vector(); c.Step(n % 8) {
				if switches++; slices.Compare(vector(), before) >= 0 || n > 150 {
					t.Fatalf("seed %d, step %d: %v became %v", seed, n, before, vector())
				}
			}
		}
	}
	if switches < 40 {
		t.Errorf("only %d switches were checked", switches)
	}
}

func TestNoCoordJudgesTheCellAlone(t *testing.T) {
	net := paperNetwork(rand.New(rand.NewPCG(1, 7)), 5, 3, 25)
	for _, userBased := range []bool{false, true} {
		c := NewChen(net, ChenRule{UserBased: userBased})
		for n := range 5 {
			plan := c.Plan()
			before := cellInterference(net, plan, userBased)[n]
			plan.Channels[n] = net.Radios[n].Options[0]
			if got, want := c.Ratio(n, 1), cellInterference(net, plan, userBased)[n]/before; !agrees(got, want) {
				t.Errorf("radio %d: the ratio is %v, want %v", n, got, want)
			}
		}
	}
}

// A group that holds the whole network makes the search exhaustive.
func TestSiteSpecificPlansMatchBruteForce(t *testing.T) {
	methods := []struct {
		plan func(*Network) Plan
		cost func(inverseSINR, users float64) float64
	}{{PlanBySINR, func(x, _ float64) float64 { return x }}, {PlanByRate, rateCost}}
	for seed := range uint64(8) {
		net, method := paperNetwork(rand.New(rand.NewPCG(seed, 8)), 5, 3, 10), methods[seed%2]
		net.Radios[0].Hears = []Signal{{1, -70}, {2, -70}, {3, -70}, {4, -70}}
		net.Radios[1].Options = net.Radios[1].Options[:1]
		net.Radios[2].Options = net.Radios[2].Options[:seed%3]
		users := make([]float64, 5)
		for i := range net.Clients {
			net.Clients[i].Options = nil
			users[net.Clients[i].Radio]++
		}
		cost := func(p Plan) (sum float64) {
			for _, c := range net.Clients {
				sum += method.cost(inverseSINR(net, p, &c), users[c.Radio])
			}
			return sum
		}
		e, optimum := NewInterference(net, nil), math.Inf(1)
		eachPlan(e, func() { optimum = min(optimum, cost(e.Plan())) })
		if got := cost(method.plan(net)); !agrees(got, optimum) {
			t.Errorf("seed %d: the plan costs %v, and the optimum %v", seed, got, optimum)
		}
	}
}
