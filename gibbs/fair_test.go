package gibbs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"airfair/wlan"
)

func fiveGHz(number int, width wlan.MHz) wlan.Channel {
	c, _ := wlan.NewChannel(wlan.Band5GHz, number, width)
	return c
}

// scatter makes a network with a bit of everything: foreign, fixed and wide radios,
// one-way hearing, idle clients and prices.
func scatter(rng *rand.Rand, radios, clients int) *Network {
	net := &Network{Error: wlan.DB(2 * rng.IntN(2))}
	hear := func(except int) (hears []Signal) {
		for n := range radios + 1 {
			if n != except && rng.IntN(5) > 0 {
				hears = append(hears, Signal{n, wlan.DBm(-92 + 35*rng.Float64())})
			}
		}
		return hears
	}
	for n := range radios {
		r := Radio{Channel: fiveGHz(36, 20), Noise: DefaultNoise, Hears: hear(n), Price: 0.2 * rng.Float64(), CWMin: 15 + 16*rng.IntN(2)}
		switch rng.IntN(6) {
		case 0:
			r.Unlisted, r.UnlistedBusy = 2, true
		case 1:
			r.Channel, r.Options = fiveGHz(36, 40), []wlan.Channel{fiveGHz(44, 40), fiveGHz(40, 20)}
		default:
			r.Options = []wlan.Channel{fiveGHz(40, 20), fiveGHz(44, 20)}
		}
		net.Radios = append(net.Radios, r)
	}
	net.Radios = append(net.Radios, Radio{Channel: fiveGHz(40, 20), Foreign: true, Load: 0.3})
	for range clients {
		c := Client{Weight: wlan.Weight(1 + rng.IntN(3)), Idle: rng.IntN(5) == 0, Radio: rng.IntN(radios), Price: 0.1 * rng.Float64()}
		c.Hears = hear(c.Radio)
		for _, h := range c.Hears {
			if h.Radio < radios && h.Power > SenseThreshold {
				c.Options = append(c.Options, h.Radio)
			}
		}
		c.Hears = append(c.Hears, Signal{c.Radio, wlan.DBm(-78 + 30*rng.Float64())})
		net.Clients = append(net.Clients, c)
	}
	return net
}

// burst gives most of a network's clients pauses and uploads, and its radios newer standards.
func burst(net *Network, rng *rand.Rand) {
	for n := range net.Radios {
		r := &net.Radios[n]
		if r.PHY = (wlan.PHY{Standard: wlan.Standard(rng.IntN(4)), Streams: 2}); r.Unlisted > 0 {
			r.UnlistedDemand = Demand{Transfers: 1.5, Uploads: 0.2, Activity: 0.8}
		}
	}
	for i := range net.Clients {
		if c := &net.Clients[i]; rng.IntN(5) > 0 {
			c.Duty, c.Uplink, c.Quieter = wlan.Share(0.05+0.9*rng.Float64()), wlan.Share(rng.Float64()), 4
			c.Weight *= wlan.Weight(c.Duty)
		}
	}
}

// standingAt returns a copy of a network with a plan as its starting point.
func standingAt(net *Network, p Plan) *Network {
	moved := &Network{Error: net.Error}
	for n, r := range net.Radios {
		r.Channel, r.Options = p.Channels[n], nil
		moved.Radios = append(moved.Radios, r)
	}
	for i, c := range net.Clients {
		c.Radio, c.Options = p.Radios[i], nil
		moved.Clients = append(moved.Clients, c)
	}
	return moved
}

func TestFairDifferencesMatchAFreshComputation(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		net := scatter(rng, 6, 9)
		for n := range 4 {
			net.Radios[n].Penalties = []Penalty{{rng.IntN(len(net.Radios)), wlan.Share(rng.Float64())}}
		}
		if seed%2 == 0 {
			burst(net, rng)
		}
		e := NewFair(net)
		for step := range 100 {
			want := e.Value()
			if n := rng.IntN(len(net.Radios)); step%2 == 0 {
				k := rng.IntN(1 + len(net.Radios[n].Options))
				want += e.SwitchDelta(n, k)
				e.Switch(n, k)
			} else {
				i := rng.IntN(len(net.Clients))
				k := rng.IntN(1 + len(net.Clients[i].Options))
				want += e.MoveDelta(i, k)
				e.Move(i, k)
			}
			if fresh := NewFair(standingAt(net, e.Plan())).Value(); math.Abs(fresh-want) > 1e-5 || math.Abs(e.Value()-want) > 1e-5 {
				t.Fatalf("seed %d, step %d: by difference %v, kept %v, afresh %v", seed, step, want, e.Value(), fresh)
			}
		}
	}
}

// leastByEnumeration tries every plan.
func leastByEnumeration(e *Fair, at int) float64 {
	radios, least := len(e.net.Radios), math.Inf(1)
	switch {
	case at < radios:
		for k := range 1 + len(e.net.Radios[at].Options) {
			e.Switch(at, k)
			least = min(least, leastByEnumeration(e, at+1))
		}
	case at < radios+len(e.net.Clients):
		for k := range 1 + len(e.net.Clients[at-radios].Options) {
			e.Move(at-radios, k)
			least = min(least, leastByEnumeration(e, at+1))
		}
	default:
		least = e.Value() + e.Price()
	}
	return least
}

func TestSearchFindsWhatBruteForceDoes(t *testing.T) {
	t.Parallel()
	const sites = 25
	exact := 0
	for seed := range uint64(sites) {
		rng := rand.New(rand.NewPCG(seed, 1))
		net := scatter(rng, 4, 5)
		e := NewFair(net)
		Search(e, 20_000, rng)
		switch over := e.Value() + e.Price() - leastByEnumeration(NewFair(net), 0); {
		case over < -1e-6 || over > 0.2:
			t.Errorf("seed %d: the search ends %.3f above the optimum", seed, over)
		case over < 1e-6:
			exact++
		}
	}
	if exact < sites-1 {
		t.Errorf("the search found the optimum of %d sites in %d", exact, sites)
	}
}

// counting counts the differences that a search takes.
type counting struct {
	*Fair
	work int
}

func (c *counting) SwitchDelta(n, k int) float64 { c.work++; return c.Fair.SwitchDelta(n, k) }
func (c *counting) MoveDelta(i, k int) float64   { c.work++; return c.Fair.MoveDelta(i, k) }

func TestSearchKeepsToItsBudget(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	e := &counting{Fair: NewFair(scatter(rng, 10, 60))}
	before := e.Value()
	const budget = 30_000
	if Search(e, budget, rng); e.work < 2*budget/3 || e.work > 3*budget/2 {
		t.Errorf("%d differences on a budget of %d", e.work, budget)
	}
	if e.Value()+e.Price() >= before {
		t.Error("the search did not improve on a site that is all on one channel")
	}
}

func TestDifferencesAmongManyContendersUseUpTheBudgetSooner(t *testing.T) {
	net := cells(-100, everybody, slices.Repeat([]int{1}, 24)...).net
	for n := range net.Radios {
		net.Radios[n].Options = []wlan.Channel{fiveGHz(40, 20), fiveGHz(44, 20)}
	}
	const budget = 30_000
	e := &counting{Fair: NewFair(net)}
	if Search(e, budget, rand.New(rand.NewPCG(1, 2))); e.work < budget/50 || e.work > budget/5 {
		t.Errorf("%d differences on a budget of %d", e.work, budget)
	}
	on := map[int]int{}
	for _, c := range e.Plan().Channels {
		on[c.Number]++
	}
	if on[36] != 8 || on[40] != 8 {
		t.Errorf("the radios on each channel: %v", on)
	}
}

// cells makes radios on one channel, each with so many clients at −55 dBm who hear
// the other radios at interferer. senses says which radios hear each other.
func cells(interferer wlan.DBm, senses func(a, b int) bool, clients ...int) *Fair {
	net := new(Network)
	for a, count := range clients {
		r, hears := Radio{Channel: fiveGHz(36, 20), Noise: DefaultNoise}, []Signal{{a, -55}}
		for b := range clients {
			if a != b {
				if hears = append(hears, Signal{b, interferer}); senses(a, b) {
					r.Hears = append(r.Hears, Signal{b, -65})
				}
			}
		}
		net.Radios = append(net.Radios, r)
		for range count {
			net.Clients = append(net.Clients, Client{Weight: 1, Radio: a, Hears: hears})
		}
	}
	return NewFair(net)
}

func everybody(_, _ int) bool { return true }
func nobody(_, _ int) bool    { return false }

func TestFairSeesWhatThePapersMiss(t *testing.T) {
	alone := cells(-100, nobody, 1).Throughput(0)
	sharing, hidden := cells(-60, everybody, 1, 1).Throughput(0), cells(-60, nobody, 1, 1).Throughput(0)
	if alone < 55 || sharing < 0.34*alone || sharing > 0.5*alone || hidden > 0.14*alone {
		t.Errorf("alone %.1f, sharing %.1f, with a hidden interferer %.1f Mb/s", alone, sharing, hidden)
	}
	chain := cells(-100, func(a, b int) bool { return a == 1 || b == 1 }, 1, 1, 1)
	if middle, triangle := chain.Share(1), cells(-100, everybody, 1, 1, 1).Share(1); middle >= triangle {
		t.Errorf("between two radios that do not sense each other the share is %.2f; among three that do, %.2f", middle, triangle)
	}
}

// It uses the deprecated names, which must go on working.
func TestAPenaltyIsPaidOnlyBesideItsSender(t *testing.T) {
	net := cells(-100, nobody, 1, 1).net
	net.Radios[0].Tolls = []Toll{{Radio: 1, Share: 0.4}}
	net.Radios[1].Options = []wlan.Channel{fiveGHz(44, 20)}
	e := NewFair(net)
	beside, others := e.Share(0), e.Share(1)
	if e.Switch(1, 1); math.Abs(float64(beside)-0.6) > 1e-3 || others != 1 || e.Share(0) != 1 {
		t.Errorf("shares of %v and %v together, and %v apart", beside, others, e.Share(0))
	}
}

func TestALightRadioYieldsOnlyWhereThatGains(t *testing.T) {
	for _, c := range []struct {
		name string
		e    *Fair
		want int
	}{
		{"equal", cells(-100, everybody, 3, 3), 15},
		{"half", cells(-100, everybody, 2, 4), 31},
		{"a tenth", cells(-100, everybody, 1, 10), 63},
		{"heaviest", cells(-100, everybody, 10, 1), 15},
		{"out of range", cells(-100, nobody, 1, 10), 15},
	} {
		if got, gain := c.e.BestCWMin(0, 15); got != c.want || (gain > 0) != (c.want > 15) {
			t.Errorf("%s: CWmin %d with a gain of %.3f, want %d", c.name, got, gain, c.want)
		}
	}
}

// Hou and Gupta, theorems 1 and 2, against a scan over all other values.
func TestSharesMaximiseTheUtility(t *testing.T) {
	const own, other = 3, 5
	utility := func(x float64) float64 { return own*math.Log(x) + other*math.Log(1-x) }
	for x := 0.01; x < 1; x += 0.01 {
		if utility(x) > utility(float64(Access(own, own+other))) || utility(x) > utility(float64(Airtime(own, own+other))) {
			t.Fatalf("a share of %.2f beats w/z", x)
		}
	}
	if Access(0, 0) != 0 {
		t.Error("an empty neighbourhood has no p")
	}
}

func TestLnMatchesTheLibrary(t *testing.T) {
	for x := 1e-9; x < 1e9; x *= 1.0007 {
		if got, want := ln(x), math.Log(x); math.Abs(got-want) > 1e-12 {
			t.Fatalf("ln %v = %v, want %v", x, got, want)
		}
	}
}

func TestARadioDoesNotYieldBesideForeignLoad(t *testing.T) {
	for load, want := range map[wlan.Share]int{0.1: 63, 0.2: 15} {
		net := cells(-100, everybody, 1, 10).net
		net.Radios = append(net.Radios, Radio{Channel: fiveGHz(36, 20), Foreign: true, Load: load})
		net.Radios[0].Hears = append(net.Radios[0].Hears, Signal{2, -60})
		if got, _ := NewFair(net).BestCWMin(0, 15); got != want {
			t.Errorf("beside a load of %v: CWmin %d, want %d", load, got, want)
		}
	}
}

func TestEachWidthHasItsOwnRatesAndInterference(t *testing.T) {
	net := cells(-70, nobody, 2, 1).net
	net.Radios[0].Channel, net.Radios[0].Options = fiveGHz(36, 80), []wlan.Channel{fiveGHz(36, 20), fiveGHz(44, 40)}
	for k := range net.Radios[0].Options {
		e := NewFair(net)
		want := e.Value() + e.SwitchDelta(0, k+1)
		e.Switch(0, k+1)
		fresh := NewFair(standingAt(net, e.Plan()))
		if math.Abs(fresh.Value()-want) > 1e-5 || fresh.Throughput(0) != e.Throughput(0) || fresh.Throughput(2) != e.Throughput(2) {
			t.Errorf("on %v: an energy of %v by difference, and %v afresh", e.Channel(0), want, fresh.Value())
		}
	}
}
