package sim

import (
	"math"
	"slices"

	"airfair/internal/site"
	"airfair/wlan"
)

// A Snapshot is a site at one moment.
type Snapshot struct {
	Layout site.Layout
	// Throughput is by client, and unknown for one that is idle or away.
	Throughput []wlan.Maybe[wlan.Mbps]
	Score
}

// A Score sums up the throughput of the busy clients.
type Score struct {
	// Mean is the weighted geometric mean, which proportional fairness maximises.
	Mean wlan.Mbps `json:"mean_mbps"`
	// Slowest is the tenth percentile.
	Slowest wlan.Mbps `json:"p10_mbps"`
	Total   wlan.Mbps `json:"total_mbps"`
	Jain    float64   `json:"jain"`
}

// starved is the least that a client counts with in a geometric mean.
const starved wlan.Mbps = 0.05

// ScoreOf sums up some clients' throughputs.
func ScoreOf(rates []wlan.Mbps, weights []wlan.Weight) Score {
	if len(rates) == 0 {
		return Score{}
	}
	var s Score
	var utility, weight, squares float64
	for i, r := range rates {
		utility += float64(weights[i]) * math.Log(float64(max(r, starved)))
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

func (w *world) snapshot() Snapshot {
	truth := w.truth()
	s := Snapshot{Throughput: make([]wlan.Maybe[wlan.Mbps], len(w.clients))}
	for _, r := range w.radios[:w.site.Managed] {
		s.Layout.Channels, s.Layout.CWMin = append(s.Layout.Channels, r.channel), append(s.Layout.CWMin, r.cwMin)
	}
	var rates []wlan.Mbps
	var weights []wlan.Weight
	for i, c := range w.clients {
		radio, rate := site.Nowhere, wlan.Mbps(0)
		if c.radio != nil {
			radio, rate = c.radio.index, truth.Throughput(w.air.slot[i])
		}
		if s.Layout.Radios = append(s.Layout.Radios, radio); c.busy {
			s.Throughput[i] = wlan.Known(rate)
			rates, weights = append(rates, rate), append(weights, c.spec.Weight)
		}
	}
	s.Score = ScoreOf(rates, weights)
	return s
}
