package solve

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"airfair/wlan"
)

var scale = flag.Int("scale", 1, "try this many times more random problems")

// A shape is a family of random problems.
type shape struct {
	name         string
	rate, weight func(*rand.Rand) float64
}

func oneOf(values ...float64) func(*rand.Rand) float64 {
	return func(rng *rand.Rand) float64 { return values[rng.IntN(len(values))] }
}

func logUniform(low, high float64) func(*rand.Rand) float64 {
	return func(rng *rand.Rand) float64 { return low * math.Pow(high/low, rng.Float64()) }
}

var (
	ofdm     = oneOf(6, 9, 12, 18, 24, 36, 48, 54)
	ordinary = []shape{
		{"equal weights", ofdm, oneOf(2)},
		{"weight classes", ofdm, oneOf(0.5, 1, 4)},
		{"all tied", oneOf(54), oneOf(1, 2)},
		{"no ties", logUniform(0.5, 1000), logUniform(0.2, 5)},
	}
	extreme = shape{"extreme", logUniform(1e-6, 1e6), logUniform(1e-6, 1e6)} // the limits of a rate table

	// Li's programs can run out of precision, and say so, if weights differ by more.
	wide = shape{"wide", extreme.rate, logUniform(1e-3, 1e3)}
)

// draw returns a problem in which some clients and APs may have no link.
func (s shape) draw(rng *rand.Rand, clients, aps int) Problem {
	p, density := Problem{APs: aps}, 0.3+rng.Float64()
	for range clients {
		c := Client{Weight: wlan.Weight(s.weight(rng))}
		for a := range aps {
			if rng.Float64() < density {
				c.Links = append(c.Links, Link{AP: a, Rate: wlan.Mbps(s.rate(rng))})
			}
		}
		p.Clients = append(p.Clients, c)
	}
	return p
}

func forAll(t *testing.T, shapes []shape, draws int, check func(*testing.T, shape, *rand.Rand)) {
	for _, s := range shapes {
		for seed := range draws * *scale {
			t.Run(fmt.Sprintf("%s/%d", s.name, seed), func(t *testing.T) { check(t, s, rand.New(rand.NewPCG(uint64(seed), 0))) })
		}
	}
}

func totalWeight(p Problem) (sum float64) {
	for _, c := range p.Clients {
		if len(c.Links) > 0 {
			sum += float64(c.Weight)
		}
	}
	return sum
}

// mustSolve checks that the solution is feasible and has the utility that it claims.
func mustSolve(t *testing.T, method Method, p Problem) *Solution {
	t.Helper()
	s, err := Solve(t.Context(), method, p)
	if err != nil {
		t.Fatal(err)
	}
	used, utility := make([]float64, p.APs), 0.0
	for i, c := range p.Clients {
		throughput := 0.0
		for _, g := range s.Airtime[i] {
			rate := 0.0
			for _, l := range c.Links {
				if l.AP == g.AP {
					rate = float64(l.Rate)
				}
			}
			if !(g.Share > 0) || rate == 0 {
				t.Fatalf("%s: client %d has %+v at rate %g", method, i, g, rate)
			}
			used[g.AP] += float64(g.Share)
			throughput += float64(g.Share) * rate
		}
		if len(c.Links) > 0 {
			utility += float64(c.Weight) * math.Log(throughput)
		}
	}
	for a, u := range used {
		if u > 1+1e-12 {
			t.Fatalf("%s: AP %d gives out %v", method, a, u)
		}
	}
	if utility != s.Utility && !(math.Abs(utility-s.Utility) <= 1e-12*totalWeight(p)) {
		t.Fatalf("%s: claims utility %v, has %v", method, s.Utility, utility)
	}
	return s
}

// checkCertificate recomputes the dual bound from the prices alone.
func checkCertificate(t *testing.T, p Problem, s *Solution, tolerance float64) {
	t.Helper()
	bound := 0.0
	for _, price := range s.Prices {
		bound += price
	}
	for _, c := range p.Clients {
		top := 0.0
		for _, l := range c.Links {
			top = max(top, float64(l.Rate)/s.Prices[l.AP])
		}
		if w := float64(c.Weight); top > 0 {
			bound += w * (math.Log(w*top) - 1)
		}
	}
	if gap := bound - s.Utility; !s.Optimal || !(math.Abs(gap) <= tolerance*totalWeight(p)) {
		t.Errorf("gap %g per unit weight, optimal %v", gap/totalWeight(p), s.Optimal)
	}
	if !(math.Abs(bound-s.Bound.Or(0)) <= 1e-12*totalWeight(p)) {
		t.Errorf("bound %v, but the prices give %v", s.Bound.Or(0), bound)
	}
}

func bruteForce(p Problem) float64 {
	chosen, load := make([]Link, len(p.Clients)), make([]float64, p.APs)
	var try func(i int) float64
	try = func(i int) float64 {
		if i == len(p.Clients) {
			sum := 0.0
			for k, l := range chosen {
				if w := float64(p.Clients[k].Weight); l.Rate > 0 {
					sum += w * math.Log(float64(l.Rate)*w/load[l.AP])
				}
			}
			return sum
		}
		if len(p.Clients[i].Links) == 0 {
			return try(i + 1)
		}
		top := math.Inf(-1)
		for _, l := range p.Clients[i].Links {
			before := load[l.AP]
			chosen[i], load[l.AP] = l, before+float64(p.Clients[i].Weight)
			top = max(top, try(i+1))
			load[l.AP] = before
		}
		return top
	}
	return try(0)
}

func TestFractionalIsCertifiedAndLoopFree(t *testing.T) {
	forAll(t, append(ordinary, extreme), 40, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 1+rng.IntN(30), 1+rng.IntN(12))
		s := mustSolve(t, Fractional, p)
		checkCertificate(t, p, s, Tolerance)
		if bound, err := Bound(t.Context(), p); err != nil || bound-s.Utility > Tolerance*totalWeight(p) || bound-s.Utility < -1e-12*totalWeight(p) {
			t.Errorf("bound %v, %v; utility %v", bound, err, s.Utility)
		}
		several, shared, users := 0, 0, make([]int, p.APs)
		for _, grants := range s.Airtime {
			if len(grants) > 1 {
				several++
			}
			for _, g := range grants {
				if users[g.AP]++; users[g.AP] == 2 {
					shared++
				}
			}
		}
		if several >= p.APs || shared >= len(p.Clients) {
			t.Errorf("Theorems 3 and 4: %d clients on several of %d APs; %d APs shared among %d clients", several, p.APs, shared, len(p.Clients))
		}
	})
}

func TestFractionalOnDenseTables(t *testing.T) {
	forAll(t, append(ordinary, extreme), 2, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 1+rng.IntN(40), 100)
		checkCertificate(t, p, mustSolve(t, Fractional, p), Tolerance)
	})
}

func TestEquivalentAirtimeEqualsWeight(t *testing.T) { // Liew–Zhang, Theorem 1
	forAll(t, ordinary, 10, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 12, 4)
		s := mustSolve(t, Fractional, p)
		for i, c := range p.Clients {
			if got := s.EquivalentAirtime(i); len(c.Links) > 0 && math.Abs(got/float64(c.Weight)-1) > 1e-6 {
				t.Errorf("client %d: %v, weight %v", i, got, c.Weight)
			}
		}
	})
}

func TestSortingAlgorithmsAreOptimal(t *testing.T) {
	forAll(t, ordinary, 40, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 1+rng.IntN(12), 2)
		checkCertificate(t, p, mustSolve(t, TwoChannel, p), 1e-12)
		if p = sh.draw(rng, 2, 1+rng.IntN(12)); len(p.Clients[0].Links) > 0 && len(p.Clients[1].Links) > 0 {
			checkCertificate(t, p, mustSolve(t, TwoUser, p), 1e-12)
		}
	})
}

func TestFirstOrderMethodsAreOptimal(t *testing.T) {
	forAll(t, ordinary, 6, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 1+rng.IntN(12), 1+rng.IntN(5))
		for _, method := range []Method{LiewZhang, ProportionalResponse} {
			checkCertificate(t, p, mustSolve(t, method, p), slowTolerance)
		}
	})
}

func TestBestMatchesBruteForce(t *testing.T) {
	forAll(t, append(ordinary, extreme), 15, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 1+rng.IntN(7), 1+rng.IntN(4))
		s, want := mustSolve(t, Best, p), bruteForce(p)
		if !s.Optimal || math.Abs(s.Utility-want) > 1e-10*totalWeight(p) {
			t.Errorf("utility %v, optimal %v; want %v", s.Utility, s.Optimal, want)
		}
	})
}

// Local search would hide a fault in branch and bound, so start that from afar.
func TestBranchAndBoundAloneMatchesBruteForce(t *testing.T) {
	forAll(t, ordinary, 15, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 7, 3)
		m, err := newMarket(p)
		if err != nil {
			t.Fatal(err)
		}
		chosen, proved := newSearch(m, newBidding(m).prices).branch(m.strongest())
		if got, want := m.unit*m.utility(m.share(chosen)), bruteForce(p); !proved || math.Abs(got-want) > 1e-9 {
			t.Errorf("utility %v, proved %v; want %v", got, proved, want)
		}
	})
}

func TestMethodsRankAsTheyMust(t *testing.T) {
	forAll(t, append(ordinary, wide), 6, func(t *testing.T, sh shape, rng *rand.Rand) {
		p := sh.draw(rng, 1+rng.IntN(12), 1+rng.IntN(5))
		atMost := func(method Method, limit float64) *Solution {
			s := mustSolve(t, method, p)
			if s.Utility > limit+liTolerance*totalWeight(p) {
				t.Errorf("%s has utility %v, above %v", method, s.Utility, limit)
			}
			return s
		}
		bound := mustSolve(t, Fractional, p).Bound.Or(0)
		atMost(PerChannel, bound)
		atMost(MT, bound)
		capped := atMost(FraOp, bound)
		for i, grants := range capped.Airtime {
			var sum wlan.Share
			for _, g := range grants {
				sum += g.Share
			}
			if sum > 1+1e-12 {
				t.Errorf("fraop gives client %d airtime %v", i, sum)
			}
		}
		optimum := atMost(Best, capped.Utility).Utility
		for _, method := range []Method{Best, BestResponse, NLAOPF, NLAOPFPrinted, CvapPF, SSF, SSTF, LLF} {
			for i, grants := range atMost(method, optimum).Airtime {
				if len(grants) != min(1, len(p.Clients[i].Links)) {
					t.Errorf("%s gives client %d %v", method, i, grants)
				}
			}
		}
	})
}

func TestLoopRemovalLowersNoThroughput(t *testing.T) {
	forAll(t, ordinary, 10, func(t *testing.T, sh shape, rng *rand.Rand) {
		m, err := newMarket(sh.draw(rng, 10, 6))
		if err != nil {
			t.Fatal(err)
		}
		before, after := perChannel(m), perChannel(m)
		m.removeLoops(after)
		for i := range m.clients() {
			if was, is := m.throughput(i, before), m.throughput(i, after); is < was*(1-1e-12) {
				t.Errorf("client %d falls from %v to %v", i, was, is)
			}
		}
		for a, sum := range m.sumByAP(after) {
			if math.Abs(sum-1) > 1e-12 {
				t.Errorf("AP %d gives out %v", a, sum)
			}
		}
		used := 0
		for _, x := range after {
			if x > 0 {
				used++
			}
		}
		if used >= m.clients()+m.aps() {
			t.Errorf("%d links among %d nodes must hold a loop", used, m.clients()+m.aps())
		}
	})
}
