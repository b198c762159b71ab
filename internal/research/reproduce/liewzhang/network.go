package liewzhang

import (
	"context"
	"math"
	"math/rand/v2"

	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/ratemodel"
	"airfair/internal/research/solve"
	"airfair/wlan"
)

// The network of Section V: a torus of square cells, with an AP in the middle of each.
const (
	side     = 4
	cells    = side * side
	spacing  = 20.0 // m
	exponent = 3

	boundarySNR wlan.DB = 10
	shadowing   wlan.DB = 6

	// The paper does not say how far away the "cell boundary" is. Its Table II
	// reproduces if that is the cell's corner, and not if it is the edge.
	corner = spacing / math.Sqrt2 // m
	edge   = spacing / 2          // m

	outageBelow wlan.Mbps = 1
)

// rates is the paper's Table I.
var rates = ratemodel.Ladder{
	{SNR: 6, Rate: 1}, {SNR: 10, Rate: 6}, {SNR: 11, Rate: 9}, {SNR: 12, Rate: 12}, {SNR: 13, Rate: 18},
	{SNR: 16, Rate: 24}, {SNR: 19, Rate: 36}, {SNR: 26, Rate: 48}, {SNR: 29, Rate: 54},
}

// A setup is a family of random networks.
type setup struct {
	users    int
	hot      int     // how many of them are in the first cell; 0 spreads all of them evenly
	boundary float64 // m, where the mean SNR is boundarySNR
}

func (s setup) draw(rng *rand.Rand) solve.Problem {
	p := solve.Problem{APs: cells}
	for user := range s.users {
		cell := rng.IntN(cells)
		if user < s.hot {
			cell = 0
		} else if s.hot > 0 {
			cell = 1 + rng.IntN(cells-1)
		}
		x, y := float64(cell%side)+rng.Float64()-0.5, float64(cell/side)+rng.Float64()-0.5
		snr := make([]wlan.DB, cells)
		for ap := range snr {
			d := spacing * math.Hypot(math.Remainder(x-float64(ap%side), side), math.Remainder(y-float64(ap/side), side))
			snr[ap] = boundarySNR - wlan.DB(10*exponent*math.Log10(d/s.boundary)) + shadowing*wlan.DB(rng.NormFloat64())
		}
		p.Clients = append(p.Clients, rates.Client(snr))
	}
	return p
}

// The schemes that the paper compares.
const (
	pf = iota
	mt
	ssTF
	ssAF
)

var schemes = [...]struct {
	name   string
	method solve.Method
}{pf: {"PF", solve.Fractional}, mt: {"MT", solve.MT}, ssTF: {"SS-TF", solve.SSTF}, ssAF: {"SS-AF", solve.SSAF}}

// A score is how a scheme does. A user with no link counts, with a throughput of 0.
type score struct {
	total  float64 // Mb/s
	jain   float64
	outage float64 // per cent of users
}

type scores [len(schemes)]score

// sweep draws networks of some setups, and returns a report of each scheme's mean score for each setup.
func sweep(ctx context.Context, seed uint64, setups []setup, draws int, progress reproduce.Progress,
	summarise func(means []scores) reproduce.Report,
) (reproduce.Report, error) {
	all, err := reproduce.Draws(ctx, seed, len(setups)*draws, progress, func(i int, rng *rand.Rand) (one scores, err error) {
		p := setups[i/draws].draw(rng)
		for k, scheme := range schemes {
			s, err := solve.Solve(ctx, scheme.method, p)
			if err != nil {
				return one, err
			}
			one[k].total, one[k].jain = ratemodel.Total(s.Throughput), ratemodel.Jain(s.Throughput)
			for _, t := range s.Throughput {
				if t < outageBelow*(1-1e-9) { // exactly 1 Mb/s is common, and no outage
					one[k].outage += 100 / float64(len(p.Clients))
				}
			}
		}
		return one, nil
	})
	if err != nil {
		return reproduce.Report{}, err
	}
	return reproduce.Jackknife(reproduce.Rounds(all, draws), func(rounds [][]scores) reproduce.Report { return summarise(meanScores(rounds)) }), nil
}

func meanScores(rounds [][]scores) []scores {
	means, draws := make([]scores, len(rounds[0])), float64(len(rounds))
	for _, round := range rounds {
		for i, one := range round {
			for k, s := range one {
				mean := &means[i][k]
				mean.total += s.total / draws
				mean.jain += s.jain / draws
				mean.outage += s.outage / draws
			}
		}
	}
	return means
}

// curves returns one series for each scheme.
func curves(x []float64, means []scores, value func(score) float64) []reproduce.Series {
	series := make([]reproduce.Series, len(schemes))
	for k, scheme := range schemes {
		series[k].Name = scheme.name
		for i, m := range means {
			series[k].Add(x[i], value(m[k]))
		}
	}
	return series
}

func total(s score) float64  { return s.total }
func outage(s score) float64 { return s.outage }
