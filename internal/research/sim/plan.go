package sim

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
)

// Plan runs the agents' search with full knowledge of a site as it is at the start,
// and no price on changes. Where the agents would measure a plan, it rehearses it.
// Clients of kind legacy stay on their strongest radio, and radios without an agent
// on the channel that they pick at boot.
func Plan(s *site.Site, seed uint64) outcome.Snapshot {
	w := newWorld(s, Options{Seed: seed})
	w.replan(w.hasAgent, func(net *gibbs.Network) gibbs.Plan {
		r := newRehearsal(net, w.hasAgent, rand.New(rand.NewPCG(seed, 2)))
		r.tryDrafts()
		r.tryWindows()
		r.tryMoves()
		for n, slots := range r.best.windows {
			w.setCWMin(w.radios[n], slots)
		}
		return r.best.Plan
	})
	w.shareByWeight(w.hasAgent)
	return w.finalSnapshot()
}

func (w *world) hasAgent(radio int) bool { return w.radios[radio].spec.Agent }

// replan puts the site on a plan at once. Only managed radios and those of their
// clients that can be steered have a choice in it.
func (w *world) replan(managed func(radio int) bool, method func(*gibbs.Network) gibbs.Plan) {
	net, clients := w.choices()
	for n := range w.radios {
		if !managed(n) {
			net.Radios[n].Options = nil
		}
	}
	for i, c := range clients {
		if c.legacy || !managed(c.radio.index) {
			net.Clients[i].Options = nil
		}
	}
	plan := method(net)
	for n, r := range w.radios {
		if plan.Channels[n] != r.channel {
			w.tune(r, plan.Channels[n])
		}
	}
	for i, c := range clients {
		w.associate(c, w.radios[plan.Radios[i]])
	}
}

// PlanMethods lists the methods of [PlanBy], the default first.
func PlanMethods() []string { return []string{string(agent.Fair), "ss-s", "ss-r"} }

// PlanBy plans a site with full knowledge of it. The method fair is [Plan]. ss-s and
// ss-r are Chen et al.'s site-specific searches, which choose only channels and
// start from random ones.
func PlanBy(method string, s *site.Site, seed uint64) (outcome.Snapshot, error) {
	var search func(*gibbs.Network) gibbs.Plan
	switch method {
	case string(agent.Fair):
		return Plan(s, seed), nil
	case "ss-s":
		search = gibbs.PlanBySINR
	case "ss-r":
		search = gibbs.PlanByRate
	default:
		return outcome.Snapshot{}, fmt.Errorf("unknown method %q: choose one of %s", method, strings.Join(PlanMethods(), ", "))
	}
	w, rng := newWorld(s, Options{Seed: seed}), rand.New(rand.NewPCG(seed, 2))
	for _, r := range w.radios {
		if r.spec.Agent {
			r.tune(r.spec.Channels[rng.IntN(len(r.spec.Channels))])
		}
	}
	w.replan(w.hasAgent, search)
	return w.finalSnapshot(), nil
}
