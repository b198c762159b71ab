package sim

import (
	"context"
	"math"
	"slices"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/internal/research/solve"
	"airfair/wlan"
)

// A Snapshot is a site at one moment.
type Snapshot struct {
	At     time.Duration
	Layout site.Layout
	// Throughput is by client, and unknown for one that is idle or away.
	Throughput []wlan.Maybe[wlan.Mbps]
	Score
	// AssociationGap bounds how much more the mean client could get from another
	// association, with every link's rate and every radio's share as the fair model has them. Only
	// the last snapshot of a run or a plan has it.
	AssociationGap wlan.Maybe[float64]
}

// Start returns a site as a run begins.
func Start(s *site.Site) Snapshot { return newWorld(s, Options{}).snapshot() }

// Untouched returns a site at a time, under the [Stock] baseline.
func Untouched(s *site.Site, at time.Duration) Snapshot {
	w := newWorld(s, Options{Agent: agent.Config{Policy: Stock}})
	_ = w.runUntil(context.Background(), at) // without agents, nothing can fail
	return w.snapshot()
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

// snapshot plays the air out first, which a run must not do halfway.
func (w *world) snapshot() Snapshot {
	w.playOut()
	return w.glimpse()
}

// glimpse returns what the counters show by now.
func (w *world) glimpse() Snapshot {
	s := Snapshot{At: w.now, Throughput: make([]wlan.Maybe[wlan.Mbps], len(w.clients))}
	for _, r := range w.radios[:w.site.Managed] {
		s.Layout.Channels, s.Layout.CWMin = append(s.Layout.Channels, r.channel), append(s.Layout.CWMin, r.cwMin)
	}
	var rates []wlan.Mbps
	var weights []wlan.Weight
	for i, c := range w.clients {
		radio, rate := site.Nowhere, wlan.Mbps(0)
		if c.radio != nil {
			radio, rate = c.radio.index, c.throughput
		}
		if s.Layout.Radios = append(s.Layout.Radios, radio); c.busy {
			s.Throughput[i] = wlan.Known(rate)
			rates, weights = append(rates, rate), append(weights, c.spec.Weight)
		}
	}
	s.Score = ScoreOf(rates, weights)
	return s
}

// finalSnapshot adds the distance from the bound of fractional association, in
// which a client may use several radios at once.
func (w *world) finalSnapshot() Snapshot {
	net, _ := w.choices()
	s, model := w.snapshot(), gibbs.NewFair(net)
	problem := solve.Problem{APs: w.site.Managed}
	var utility, weight float64
	for i, c := range net.Clients {
		if c.Idle {
			continue
		}
		client := solve.Client{Weight: c.Weight}
		for choice, radio := range append([]int{c.Radio}, c.Options...) {
			client.Links = append(client.Links, solve.Link{AP: radio, Rate: model.Reach(i, choice)})
		}
		problem.Clients = append(problem.Clients, client)
		utility, weight = utility+float64(c.Weight)*math.Log(float64(model.Throughput(i))), weight+float64(c.Weight)
	}
	if bound, err := solve.Bound(context.Background(), problem); err == nil && weight > 0 {
		s.AssociationGap = wlan.Known(max(0, math.Expm1((bound-utility)/weight)))
	}
	return s
}
