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
func Untouched(s *site.Site, at time.Duration, clients Behaviour) outcome.Snapshot {
	w := newWorld(s, Options{Agent: agent.Config{Policy: Stock}, Clients: clients})
	_ = w.runUntil(context.Background(), at) // without agents, nothing can fail
	return w.snapshot()
}

// service sums what a client has got over the time in which it transferred.
type service struct{ megabits, seconds float64 }

func (s *service) add(rate wlan.Mbps, seconds float64) {
	s.megabits, s.seconds = s.megabits+float64(rate)*seconds, s.seconds+seconds
}

// rate returns what the client got while it transferred, which is unknown if it never did.
func (s service) rate() wlan.Maybe[wlan.Mbps] {
	if s.seconds <= 0 {
		return wlan.Maybe[wlan.Mbps]{}
	}
	return wlan.Known(wlan.Mbps(s.megabits / s.seconds))
}

// servedSince returns each client's service since an earlier result, or since the start.
func (w *world) servedSince(earlier []service) []service {
	served := make([]service, len(w.people()))
	for i, c := range w.people() {
		if served[i] = c.served; earlier != nil {
			served[i] = service{c.served.megabits - earlier[i].megabits, c.served.seconds - earlier[i].seconds}
		}
	}
	return served
}

// snapshot appraises the layout as it is now. The more clients a site has, the less their
// luck matters to its score, and the less it is played.
func (w *world) snapshot() outcome.Snapshot {
	const fullSize, least = 600, 2 * time.Second
	total := max(enough*fullSize/time.Duration(max(len(w.clients), fullSize)), least)
	return w.snapshotOf(w.newAppraiser(total, truthSeed).appraise())
}

// snapshotOf returns the layout as it is now, with the score of some service.
func (w *world) snapshotOf(served []service) outcome.Snapshot {
	s := outcome.Snapshot{At: w.now, Score: w.score(served), Throughput: make([]wlan.Maybe[wlan.Mbps], len(served))}
	for _, r := range w.radios[:w.site.Managed] {
		s.Layout.Channels, s.Layout.CWMin = append(s.Layout.Channels, r.channel), append(s.Layout.CWMin, r.cwMin)
		s.Layout.Cuts = append(s.Layout.Cuts, r.cut)
	}
	for i, c := range w.people() {
		radio := site.Nowhere
		if c.radio != nil {
			radio = c.radio.index
		}
		s.Layout.Radios, s.Layout.Airtime = append(s.Layout.Radios, radio), append(s.Layout.Airtime, c.airtime)
		s.Throughput[i] = served[i].rate()
	}
	return s
}

// score leaves out the clients that made no transfer.
func (w *world) score(served []service) outcome.Score {
	var rates []wlan.Mbps
	var weights []wlan.Weight
	var total wlan.Mbps
	for i, s := range served {
		if rate, ok := s.rate().Get(); ok {
			spec := w.clients[i].spec
			rates, weights, total = append(rates, rate), append(weights, spec.Demand()), total+rate*wlan.Mbps(spec.Duty)
		}
	}
	score := outcome.ScoreOf(rates, weights)
	score.Total = total
	return score
}

// finalSnapshot adds the distance from the bound of fractional association, in
// which a client may use several radios at once. The bound is for saturated clients.
func (w *world) finalSnapshot() outcome.Snapshot {
	s := w.snapshot()
	if !w.steady() {
		return s
	}
	net, _ := w.choices()
	model := gibbs.NewFair(net)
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
