//go:build unix

package solve

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"airfair/wlan"
)

// A radio gives the rate at a distance in metres, with some shadowing in dB.
type radio func(distance, shadowing float64) wlan.Mbps

// stepped returns the rate of the last threshold that a level reaches.
func stepped(level float64, thresholds []float64, rates []wlan.Mbps) (rate wlan.Mbps) {
	for k, t := range thresholds {
		if level >= t {
			rate = rates[k]
		}
	}
	return rate
}

// short is the radio of Liew and Zhang. A client hears about 3 APs.
func short(distance, shadowing float64) wlan.Mbps {
	return stepped(10-30*math.Log10(distance/14.14)+shadowing,
		[]float64{6, 10, 11, 12, 13, 16, 19, 26, 29}, []wlan.Mbps{1, 6, 9, 12, 18, 24, 36, 48, 54})
}

// office is 802.11n at 20 dBm, with a path loss exponent of 3.5. A client hears about 12 APs.
func office(distance, shadowing float64) wlan.Mbps {
	return stepped(20-46.7-35*math.Log10(distance)+shadowing,
		[]float64{-82, -79, -77, -74, -70, -66, -65, -64}, []wlan.Mbps{6.5, 13, 19.5, 26, 39, 52, 58.5, 65})
}

// grid scatters clients over APs that stand 20 m apart, with 6 dB of shadowing.
func grid(clients, columns, rows int, rate radio, weight func(*rand.Rand) float64) Problem {
	rng := rand.New(rand.NewPCG(1, 1))
	p := Problem{APs: columns * rows}
	for len(p.Clients) < clients {
		x, y := rng.Float64()*float64(columns), rng.Float64()*float64(rows)
		c := Client{Weight: wlan.Weight(weight(rng))}
		for a := range p.APs {
			distance := 20 * math.Hypot(x-float64(a%columns)-0.5, y-float64(a/columns)-0.5)
			if r := rate(distance, 6*rng.NormFloat64()); r > 0 {
				c.Links = append(c.Links, Link{AP: a, Rate: r})
			}
		}
		if len(c.Links) > 0 {
			p.Clients = append(p.Clients, c)
		}
	}
	return p
}

// dense gives every client a link to every AP.
func dense(clients, aps int) Problem {
	rng := rand.New(rand.NewPCG(1, 1))
	p := Problem{APs: aps, Clients: make([]Client, clients)}
	for i := range p.Clients {
		p.Clients[i].Weight = 1
		for a := range aps {
			p.Clients[i].Links = append(p.Clients[i].Links, Link{AP: a, Rate: wlan.Mbps(ofdm(rng))})
		}
	}
	return p
}

// tied draws from so few rates that many clients are as well off on one AP as on another.
func tied(clients int, weight func(*rand.Rand) float64) Problem {
	rng, rates := rand.New(rand.NewPCG(1, 1)), []wlan.Mbps{0, 6, 12, 24, 54}
	p := dense(clients, 30)
	for i := range p.Clients {
		c := &p.Clients[i]
		c.Weight = wlan.Weight(weight(rng))
		for k := range c.Links {
			c.Links[k].Rate = rates[rng.IntN(len(rates))]
		}
	}
	return p
}

// With equal weights, an association is optimal if no chain or cycle of moves gains.
func TestBestIsOptimalAmongCrowds(t *testing.T) {
	for _, p := range []Problem{grid(40*crowded, 3, 3, office, oneOf(1)), dense(40*crowded, 4)} {
		var done float64
		p.Progress = func(part float64) { done = part }
		s, err := Solve(t.Context(), Best, p)
		if err != nil || done < 0.5 {
			t.Fatal(done, err)
		}
		// gain[a][b] is the most that a move from a to b gains in rate. The last node
		// stands for the change of load at the two ends of a chain.
		outside, load := p.APs, make([]float64, p.APs)
		gain := make([][]float64, p.APs+1)
		for a := range gain {
			gain[a] = slices.Repeat([]float64{math.Inf(-1)}, len(gain))
		}
		for i, c := range p.Clients {
			g := s.Airtime[i][0]
			load[g.AP]++
			for _, l := range c.Links {
				gain[g.AP][l.AP] = max(gain[g.AP][l.AP], math.Log(float64(l.Rate/s.Throughput[i])*float64(g.Share)))
			}
		}
		for a, n := range load {
			gain[outside][a], gain[a][outside] = crowding(n-1, 1), -crowding(n, 1)
		}
		for via := range gain {
			for a := range gain {
				for b := range gain {
					gain[a][b] = max(gain[a][b], gain[a][via]+gain[via][b])
				}
				if gain[a][a] > 1e-7 {
					t.Fatalf("moves through AP %d of %d gain %g", a, p.APs, gain[a][a])
				}
			}
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	equal, mixed := oneOf(1), oneOf(0.5, 1, 2, 4)
	for _, c := range []struct {
		method  Method
		name    string
		problem Problem
	}{
		{Fractional, "short", grid(64, 4, 4, short, equal)},
		{Fractional, "dense", dense(64, 16)},
		{LiewZhang, "short", grid(64, 4, 4, short, equal)},
		{Fractional, "office", grid(2000, 10, 10, office, equal)},
		{Fractional, "dense", dense(2000, 100)},
		{NLAOPF, "office", grid(2000, 10, 10, office, equal)},
		{Best, "office", grid(2000, 10, 10, office, equal)},
		{Best, "weighted", grid(2000, 10, 10, office, mixed)},
		{Fractional, "office", grid(5000, 25, 20, office, equal)},
		{Fractional, "dense", dense(5000, 500)},
		{Best, "office", grid(5000, 25, 20, office, equal)},
		{Best, "weighted", grid(5000, 25, 20, office, mixed)},
	} {
		b.Run(fmt.Sprintf("%s/%s/%dx%d", c.method, c.name, len(c.problem.Clients), c.problem.APs), func(b *testing.B) {
			var s *Solution
			var err error
			start := processTime()
			for b.Loop() {
				if s, err = Solve(b.Context(), c.method, c.problem); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric((processTime()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
			if bound, ok := s.Bound.Get(); ok {
				b.ReportMetric((bound-s.Utility)/totalWeight(c.problem)*1e6, "gap-ppm")
			}
		})
	}
}

// BenchmarkTenTimesTheClients times both sizes by turns, so that their ratio owes little to other load.
func BenchmarkTenTimesTheClients(b *testing.B) {
	b.Run("equal", func(b *testing.B) { tenfold(b, oneOf(1)) })
	b.Run("weighted", func(b *testing.B) { tenfold(b, oneOf(0.5, 1, 2, 4)) })
}

func tenfold(b *testing.B, weight func(*rand.Rand) float64) {
	problems := [...]Problem{tied(5000, weight), tied(50_000, weight)}
	var spent [len(problems)]time.Duration
	for b.Loop() {
		for k, p := range problems {
			runtime.GC() // or each would pay for the other's garbage
			start := processTime()
			s, err := Solve(b.Context(), Best, p)
			if err != nil {
				b.Fatal(err)
			}
			spent[k] += processTime() - start
			if bound, ok := s.Bound.Get(); ok {
				b.ReportMetric((bound-s.Utility)/totalWeight(p)*1e6, fmt.Sprintf("gap-ppm-%d", len(p.Clients)))
			}
		}
	}
	for k, p := range problems {
		b.ReportMetric(spent[k].Seconds()*1000/float64(b.N), fmt.Sprintf("cpu-ms-%d", len(p.Clients)))
	}
	b.ReportMetric(float64(spent[1])/float64(spent[0]), "times-slower")
}

// BenchmarkAgainstProportionalResponse times both methods in one run. Bound, with
// its setup and to its own tolerance, is set against the bare bidding to 1e-6.
func BenchmarkAgainstProportionalResponse(b *testing.B) {
	b.Run("office", func(b *testing.B) { race(b, grid(2000, 10, 10, office, oneOf(1))) })
	b.Run("short", func(b *testing.B) { race(b, grid(2000, 10, 10, short, oneOf(1))) })
}

func race(b *testing.B, p Problem) {
	m, err := newMarket(p)
	if err != nil {
		b.Fatal(err)
	}
	var ours, theirs time.Duration
	for b.Loop() {
		start := processTime()
		if _, err := Bound(b.Context(), p); err != nil {
			b.Fatal(err)
		}
		middle := processTime()
		bids := newBidding(m)
		if err := bids.converge(b.Context()); err != nil {
			b.Fatal(err)
		}
		ours, theirs = ours+middle-start, theirs+processTime()-middle
		if gap := m.gap(bids.airtime(), bids.prices); gap > slowTolerance {
			b.Fatalf("proportional response stopped at a gap of %g", gap)
		}
	}
	b.ReportMetric(ours.Seconds()*1000/float64(b.N), "bound-cpu-ms")
	b.ReportMetric(theirs.Seconds()*1000/float64(b.N), "response-cpu-ms")
	b.ReportMetric(float64(m.links())/float64(m.clients()), "links/client")
	b.ReportMetric(float64(theirs)/float64(ours), "times-faster")
}

// processTime returns the CPU time used so far, which other load hardly affects.
func processTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
