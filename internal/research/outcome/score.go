package outcome

import (
	"math"
	"slices"

	"airfair/wlan"
)

// A Score sums up the throughput of the busy clients.
type Score struct {
	// Mean is the weighted geometric mean, which proportional fairness maximises.
	Mean wlan.Mbps `json:"mean_mbps"`
	// Slowest is the tenth percentile.
	Slowest wlan.Mbps `json:"p10_mbps"`
	Total   wlan.Mbps `json:"total_mbps"`
	Jain    float64   `json:"jain"`
}

// Starved is the least that a client counts with in a geometric mean.
const Starved wlan.Mbps = 0.05

// ScoreOf sums up some clients' throughputs.
func ScoreOf(rates []wlan.Mbps, weights []wlan.Weight) Score {
	if len(rates) == 0 {
		return Score{}
	}
	var s Score
	var utility, weight, squares float64
	for i, r := range rates {
		utility += float64(weights[i]) * math.Log(float64(max(r, Starved)))
		weight += float64(weights[i])
		squares += float64(r * r)
		s.Total += r
	}
	s.Mean, s.Slowest = wlan.Mbps(math.Exp(utility/weight)), slices.Sorted(slices.Values(rates))[len(rates)/10]
	if squares > 0 {
		s.Jain = float64(s.Total*s.Total) / (float64(len(rates)) * squares)
	}
	return s
}
