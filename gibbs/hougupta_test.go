package gibbs

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"airfair/wlan"
)

// paperNetwork draws radios with so many channels, and clients that may join any.
// Hearing is neither complete nor symmetric, and the last radio is foreign.
func paperNetwork(rng *rand.Rand, radios, channels, clients int) *Network {
	net := new(Network)
	signal := func(n int, weakest wlan.DBm) Signal { return Signal{n, weakest + wlan.DBm(20*rng.Float64())} }
	for a := range radios + 1 {
		r := Radio{Noise: DefaultNoise, Foreign: a == radios, Load: 0.5}
		for k, c := range rng.Perm(channels) {
			if on := (wlan.Channel{Band: wlan.Band5GHz, Number: 36 + 4*c, Width: 20, Centre: wlan.MHz(5180 + 20*c)}); k == 0 {
				r.Channel = on
			} else if !r.Foreign {
				r.Options = append(r.Options, on)
			}
		}
		for b := range radios + 1 {
			if b != a && rng.IntN(5) > 0 {
				r.Hears = append(r.Hears, signal(b, -95))
			}
		}
		net.Radios = append(net.Radios, r)
	}
	for range clients {
		order := rng.Perm(radios)
		c := Client{Weight: wlan.Weight(0.3 + 2*rng.Float64()), Radio: order[0], Options: order[1:]}
		for n := range radios + 1 {
			c.Hears = append(c.Hears, signal(n, -82))
		}
		net.Clients = append(net.Clients, c)
	}
	return net
}

// eachPlan takes an energy through every plan of its network.
func eachPlan(e Energy, visit func()) {
	net := e.base().net
	var walk func(k int)
	walk = func(k int) {
		switch i := k - len(net.Radios); {
		case i < 0:
			for choice := range 1 + len(net.Radios[k].Options) {
				e.Switch(k, choice)
				walk(k + 1)
			}
		case i < len(net.Clients):
			for choice := range 1 + len(net.Clients[i].Options) {
				e.Move(i, choice)
				walk(k + 1)
			}
		default:
			visit()
		}
	}
	walk(0)
}

func agrees(got, want float64) bool { return math.Abs(got-want) <= 1e-8*(1+math.Abs(want)) }

// A paperEnergy is an energy beside its definition, written as the paper has it.
type paperEnergy struct {
	name    string
	build   func(*Network) Energy
	defined func(*Network, Plan) float64
	// warm is a temperature at which many plans are likely.
	warm float64
}

var paperEnergies = []paperEnergy{
	{"Hou-Gupta", func(n *Network) Energy { return NewHouGupta(n, banded(false)) }, slotted(false), 2},
	{"Hou-Gupta, clients contend", func(n *Network) Energy { return NewHouGupta(n, banded(true)) }, slotted(true), 2},
	{"interference", func(n *Network) Energy { return NewInterference(n, nil) }, totalInterference, 15},
	{"delay", func(n *Network) Energy { return NewDelay(n, DelayModel{}) }, potentialDelay, 0.5},
}

// banded is a model in which higher channels are faster and carry less far.
func banded(clientsContend bool) HouGuptaModel {
	return HouGuptaModel{
		Rate: func(signal, noise wlan.DBm, on wlan.Channel) wlan.Mbps {
			return wlan.Mbps(signal-noise) * wlan.Mbps(on.Number-32) / 8
		},
		Sense:          func(on wlan.Channel) wlan.DBm { return wlan.DBm(on.Number - 124) },
		ClientsContend: clientsContend,
	}
}

// slottedThroughput is equation 2, with theorems 1 and 2.
func slottedThroughput(net *Network, p Plan, i int, clientsContend bool) float64 {
	model := banded(clientsContend)
	interfere := func(a, b int) bool {
		hears := func(a, b int) bool {
			s, ok := power(net.Radios[a].Hears, b)
			return ok && s >= model.Sense(p.Channels[a])
		}
		return a == b || p.Channels[a] == p.Channels[b] && (hears(a, b) || hears(b, a))
	}
	w, z := make([]float64, len(net.Radios)), make([]float64, len(net.Radios))
	for j, c := range net.Clients {
		w[p.Radios[j]] += float64(c.Weight)
		for m := range z {
			if interfere(m, p.Radios[j]) {
				z[m] += float64(c.Weight)
			}
		}
	}
	n := p.Radios[i]
	signal, _ := power(net.Clients[i].Hears, n)
	r := float64(model.Rate(signal, DefaultNoise, p.Channels[n])) * float64(net.Clients[i].Weight) / z[n]
	for j, c := range net.Clients {
		if clientsContend && j != i && interfere(n, p.Radios[j]) {
			r *= 1 - float64(c.Weight)/z[p.Radios[j]]
		}
	}
	for m := range z {
		if !clientsContend && m != n && interfere(n, m) {
			r *= 1 - w[m]/z[m]
		}
	}
	return r
}

func slotted(clientsContend bool) func(*Network, Plan) float64 {
	return func(net *Network, p Plan) (energy float64) {
		for i, c := range net.Clients {
			energy -= float64(c.Weight) * math.Log(slottedThroughput(net, p, i, clientsContend))
		}
		return energy
	}
}

func TestPapersDifferencesMatchRecomputation(t *testing.T) {
	for _, pe := range paperEnergies {
		t.Run(pe.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 1))
			for range 10 {
				net := paperNetwork(rng, 5, 3, 7)
				e := pe.build(net)
				for range 60 {
					want := pe.defined(net, e.Plan())
					if n, k := rng.IntN(5), rng.IntN(3); rng.IntN(2) == 0 {
						want += e.SwitchDelta(n, k)
						e.Switch(n, k)
					} else {
						i := rng.IntN(7)
						want += e.MoveDelta(i, n)
						e.Move(i, n)
					}
					if defined := pe.defined(net, e.Plan()); !agrees(want, defined) || !agrees(e.Value(), defined) {
						t.Fatalf("by difference %v, by Value %v, by definition %v", want, e.Value(), defined)
					}
				}
			}
		})
	}
}

func TestPapersAnnealingFindsBruteForceOptimum(t *testing.T) {
	for _, pe := range paperEnergies {
		t.Run(pe.name, func(t *testing.T) {
			for seed := range uint64(4) {
				rng := rand.New(rand.NewPCG(seed, 2))
				net := paperNetwork(rng, 3, 2, 4)
				e, optimum, found := pe.build(net), math.Inf(1), math.Inf(1)
				eachPlan(e, func() { optimum = min(optimum, pe.defined(net, e.Plan())) })
				for run := 0; run < 40 && !agrees(found, optimum); run++ {
					Anneal(e, Geometric(10*pe.warm, pe.warm/100, 30), 40, rng)
					found = min(found, e.Value())
				}
				if !agrees(found, optimum) {
					t.Errorf("seed %d: annealing reaches %v, and the optimum is %v", seed, found, optimum)
				}
			}
		})
	}
}

// Kauffmann et al., theorem 1.
func TestFixedTemperatureConvergesToGibbsDistribution(t *testing.T) {
	const sweeps = 8000
	for _, pe := range paperEnergies {
		t.Run(pe.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(3, 3))
			net := paperNetwork(rng, 2, 2, 2)
			e := pe.build(net)
			key := func() string { return fmt.Sprint(e.base().tuned, e.base().joined) }
			odds, visits, total := map[string]float64{}, map[string]float64{}, 0.0
			eachPlan(e, func() {
				odds[key()] = math.Exp(-pe.defined(net, e.Plan()) / pe.warm)
				total += odds[key()]
			})
			for range sweeps {
				Anneal(e, Fixed(pe.warm), 1, rng)
				visits[key()]++
			}
			var fromGibbs, fromUniform float64
			for plan, o := range odds {
				fromGibbs += math.Abs(visits[plan]/sweeps-o/total) / 2
				fromUniform += math.Abs(visits[plan]/sweeps-1/float64(len(odds))) / 2
			}
			if fromGibbs > 0.03 || fromUniform < 0.1 {
				t.Errorf("total variation is %.3f from the Gibbs distribution and %.3f from the uniform one", fromGibbs, fromUniform)
			}
		})
	}
}

func TestHouGuptaThroughputAndApproximateStep(t *testing.T) {
	net := paperNetwork(rand.New(rand.NewPCG(4, 4)), 4, 2, 6)
	for _, clientsContend := range []bool{false, true} {
		h := NewHouGupta(net, banded(clientsContend))
		for i, c := range net.Clients {
			before := slottedThroughput(net, h.Plan(), i, clientsContend)
			if got := h.Throughput(i); !agrees(float64(got), before) {
				t.Errorf("client %d gets %v, want %v", i, got, before)
			}
			delta := h.Approximate().MoveDelta(i, 1)
			h.Move(i, 1)
			if want := float64(c.Weight) * math.Log(before/slottedThroughput(net, h.Plan(), i, clientsContend)); !agrees(delta, want) {
				t.Errorf("client %d: the approximate difference is %v, want %v", i, delta, want)
			}
		}
	}
}

func TestHouGuptaNeverStrandsAClient(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	net := paperNetwork(rng, 1, 2, 1)
	home := net.Radios[0].Channel
	h := NewHouGupta(net, HouGuptaModel{Rate: func(_, _ wlan.DBm, on wlan.Channel) wlan.Mbps {
		return wlan.Mbps(1 + slices.Index([]wlan.Channel{home}, on))
	}})
	if Anneal(h, Fixed(10), 200, rng) != 0 {
		t.Error("the radio went to a channel on which its client is out of range")
	}
}
