package sim

import (
	"context"
	"math"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/internal/research/solve"
	"airfair/wlan"
)

// Start returns a site as a run begins.
func Start(s *site.Site) outcome.Snapshot { return newWorld(s, Options{}).snapshot() }

// Untouched returns a site at a time, under the [Stock] baseline.
func Untouched(s *site.Site, at time.Duration) outcome.Snapshot {
	w := newWorld(s, Options{Agent: agent.Config{Policy: Stock}})
	_ = w.runUntil(context.Background(), at) // without agents, nothing can fail
	return w.snapshot()
}

// snapshot plays the air out first, which a run must not do halfway.
func (w *world) snapshot() outcome.Snapshot {
	w.playOut()
	return w.glimpse()
}

// glimpse returns what the counters show by now.
func (w *world) glimpse() outcome.Snapshot {
	s := outcome.Snapshot{At: w.now, Throughput: make([]wlan.Maybe[wlan.Mbps], len(w.clients))}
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
		s.Layout.Airtime = append(s.Layout.Airtime, c.airtime)
		if s.Layout.Radios = append(s.Layout.Radios, radio); c.busy {
			s.Throughput[i] = wlan.Known(rate)
			rates, weights = append(rates, rate), append(weights, c.spec.Weight)
		}
	}
	s.Score = outcome.ScoreOf(rates, weights)
	return s
}

// finalSnapshot adds the distance from the bound of fractional association, in
// which a client may use several radios at once.
func (w *world) finalSnapshot() outcome.Snapshot {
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
