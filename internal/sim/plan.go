package sim

import (
	"math/rand/v2"

	"airfair/gibbs"
	"airfair/internal/site"
	"airfair/wlan"
)

// Effort is the work that [Plan] spends on each radio and client, in differences
// of the energy.
var Effort = 40_000

// PE is tuned.
var PE = 0.0

// Plan runs the agents' search with full knowledge of a site as it is at the start,
// and no price on changes. Clients of kind legacy stay on their strongest radio, and
// radios without an agent on the channel that they pick at boot.
func Plan(s *site.Site, seed uint64) Snapshot {
	w := newWorld(s, Options{Seed: seed})
	w.truth()
	net := w.air.net
	for i, c := range w.clients {
		if c.radio != nil && (c.spec.Kind == site.Legacy || !c.radio.spec.Agent) {
			net.Clients[w.air.slot[i]].Options = nil
		}
	}
	for n, r := range w.radios {
		if !r.spec.Agent {
			net.Radios[n].Options = nil
		}
	}
	net.Error = wlan.DB(PE)
	e := gibbs.NewFair(net)
	gibbs.Search(e, Effort*min(len(net.Radios)+len(net.Clients), 500), rand.New(rand.NewPCG(seed, 2)))
	plan := e.Plan()
	for n, r := range w.radios[:s.Managed] {
		if r.tune(plan.Channels[n]); r.spec.Agent {
			r.cwMin, _ = e.BestCWMin(n, r.cwMin)
		}
	}
	for i, c := range w.clients {
		if c.radio != nil {
			c.radio = w.radios[plan.Radios[w.air.slot[i]]]
		}
	}
	w.air.model = nil
	return w.snapshot()
}
