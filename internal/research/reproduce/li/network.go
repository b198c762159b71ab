package li

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/ratemodel"
	"airfair/internal/research/solve"
	"airfair/wlan"
)

// The network of Section 4.
const (
	columns, rows = 5, 4
	aps           = columns * rows
	spacing       = 100.0 // m
	coverage      = 150.0 // m
	hotSpotRadius = 100.0 // m
	exponent      = 4

	snrAt1m   wlan.DB = 100 // 20 dBm over noise of −80 dBm
	shadowing wlan.DB = 10
)

// rates is the paper's Table 2.
var rates = ratemodel.Ladder{
	{SNR: 6, Rate: 6}, {SNR: 7.8, Rate: 9}, {SNR: 9, Rate: 12}, {SNR: 10.8, Rate: 18},
	{SNR: 17, Rate: 24}, {SNR: 18.8, Rate: 36}, {SNR: 24, Rate: 48}, {SNR: 24.6, Rate: 54},
}

// A layout is a way to place users.
type layout int

const (
	uniform layout = iota // over all that the APs cover
	hotSpot               // in a circle round the middle
)

var layouts = []layout{uniform, hotSpot}

func (l layout) String() string { return [...]string{"uniform", "hot spot"}[l] }

// position may return a place that no AP covers.
func (l layout) position(rng *rand.Rand) (x, y float64) {
	const width, height = (columns - 1) * spacing, (rows - 1) * spacing
	if l == uniform {
		return rng.Float64()*(width+2*coverage) - coverage, rng.Float64()*(height+2*coverage) - coverage
	}
	radius := hotSpotRadius * math.Sqrt(rng.Float64())
	sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
	return width/2 + radius*cos, height/2 + radius*sin
}

// A setup is a family of random networks.
type setup struct {
	layout layout
	users  int

	// interference counts every other AP in range against a link, as the
	// paper's equation (1) does. Its Table 3 reproduces only without.
	interference bool
}

// draw places users until enough of them have a link.
func (s setup) draw(rng *rand.Rand) solve.Problem {
	p := solve.Problem{APs: aps}
	for len(p.Clients) < s.users {
		x, y := s.layout.position(rng)
		snr := slices.Repeat([]wlan.DB{wlan.DB(math.Inf(-1))}, aps)
		heard := 0.0 // the power of all APs, over the noise
		for ap := range snr {
			if d := math.Hypot(x-spacing*float64(ap%columns), y-spacing*float64(ap/columns)); d <= coverage {
				snr[ap] = snrAt1m - wlan.DB(10*exponent*math.Log10(max(d, 1))) + shadowing*wlan.DB(rng.NormFloat64())
				heard += linear(snr[ap])
			}
		}
		if s.interference {
			for ap := range snr {
				snr[ap] -= wlan.DB(10 * math.Log10(1+heard-linear(snr[ap])))
			}
		}
		if c := rates.Client(snr); len(c.Links) > 0 {
			p.Clients = append(p.Clients, c)
		}
	}
	return p
}

func linear(ratio wlan.DB) float64 { return math.Pow(10, float64(ratio)/10) }

// A score is how a method does, as a mean over networks.
type score struct {
	mean       float64   // Mb/s for each user
	jain       float64   // of the users' bandwidths
	utility    float64   // Σ log10(Mb/s), as in Table 3
	bandwidths []float64 // of the users in Mb/s, rising
	loads      []float64 // users on each AP, rising
}

type scores map[solve.Method]*score

// A trial is what some methods make of one network.
type trial map[solve.Method]*solve.Solution

// measure runs methods on random networks.
func (s setup) measure(ctx context.Context, seed uint64, methods []solve.Method, progress reproduce.Progress) ([]trial, error) {
	return reproduce.Draws(ctx, seed, draws, progress, func(_ int, rng *rand.Rand) (trial, error) {
		p, solutions := s.draw(rng), trial{}
		for _, method := range methods {
			solution, err := solve.Solve(ctx, method, p)
			if err != nil {
				return nil, err
			}
			solutions[method] = solution
		}
		return solutions, nil
	})
}

func meanScores(trials []trial) scores {
	means := scores{}
	for method, first := range trials[0] {
		means[method] = &score{bandwidths: make([]float64, len(first.Throughput)), loads: make([]float64, aps)}
		for _, t := range trials {
			means[method].add(t[method], float64(len(trials)))
		}
	}
	return means
}

// excess returns the most that any method which gives a user one AP beat solve.Best by.
func excess(trials []trial) (most float64) {
	for _, t := range trials {
		for method, solution := range t {
			if method != solve.FraOp {
				most = max(most, solution.Utility-t[solve.Best].Utility)
			}
		}
	}
	return most
}

// add counts one of so many draws towards the means.
func (s *score) add(solution *solve.Solution, draws float64) {
	s.mean += ratemodel.Total(solution.Throughput) / float64(len(solution.Throughput)) / draws
	s.jain += ratemodel.Jain(solution.Throughput) / draws
	s.utility += solution.Utility / math.Ln10 / draws
	for i, t := range slices.Sorted(slices.Values(solution.Throughput)) {
		s.bandwidths[i] += float64(t) / draws
	}
	loads := make([]float64, aps)
	for _, grants := range solution.Airtime {
		for _, g := range grants {
			loads[g.AP]++
		}
	}
	slices.Sort(loads)
	for ap, load := range loads {
		s.loads[ap] += load / draws
	}
}
