package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/outcome"
	"airfair/internal/research/planner"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// Plan runs the agents' search with full knowledge of a site as it is at the start,
// and no price on changes. Where the agents would measure a plan, it rehearses it.
// Clients of kind legacy stay where they start, and radios without an agent on the
// channel that they pick at boot. Radar channels count as cleared. Widths and powers stay.
func Plan(s *site.Site, seed uint64) outcome.Snapshot {
	w := newWorld(s, Options{Seed: seed})
	_ = w.planFairly(context.Background(), func(float64) {}) // only the context can stop it
	return w.finalSnapshot()
}

// Beyond either of these sizes a site is searched in parts, and not rehearsed.
const mostRehearsedRadios, mostRehearsedClients = 64, 1000

func (w *world) planFairly(ctx context.Context, progress func(float64)) error {
	rng := rand.New(rand.NewPCG(w.opt.Seed, 2))
	problem, clients := w.problem()
	if len(w.radios) <= mostRehearsedRadios && len(w.clients) <= mostRehearsedClients {
		w.rehearse(ctx, problem, clients, rng, progress)
		return ctx.Err()
	}
	plan, err := planner.InParts(ctx, problem, rng, progress)
	if err == nil {
		w.adopt(plan, clients)
		w.shareByWeight()
	}
	return err
}

// rehearsalTime is for how long a draft is played.
const rehearsalTime = 10 * time.Second

// rehearse leaves the world on the draft that plays best.
func (w *world) rehearse(ctx context.Context, p planner.Problem, clients []*client, rng *rand.Rand, progress func(float64)) {
	stage := func(d planner.Draft) {
		w.adopt(d.Plan, clients)
		w.shareByWeight()
		for n, slots := range d.Windows {
			w.setCWMin(w.radios[n], slots)
		}
	}
	// It has a seed of its own, so that the plan's figures owe nothing to its luck.
	appraiser := w.newAppraiser(rehearsalTime, truthSeed+1)
	game := func(d planner.Draft) (mean wlan.Mbps, each []wlan.Mbps) {
		stage(d)
		served := appraiser.appraise()
		for _, s := range served {
			if rate, ok := s.rate().Get(); ok {
				each = append(each, rate)
			}
		}
		return w.score(served).Mean, each
	}
	stage(planner.Rehearse(ctx, p, game, rng, progress))
}

// replan puts the site on a plan at once.
func (w *world) replan(method func(*gibbs.Network) gibbs.Plan) {
	net, clients := w.ownChoices()
	w.adopt(method(net), clients)
}

// ownChoices leaves a choice only to the radios that have an agent, and to those of their
// clients that can be steered.
func (w *world) ownChoices() (*gibbs.Network, []*client) {
	net, clients := w.choices()
	for n, r := range w.radios {
		if net.Radios[n].Options = nil; r.spec.Agent {
			net.Radios[n].Options = site.OtherBlocks(w.allowed(r), r.channel)
		}
	}
	for i, c := range clients {
		if c.legacy || !c.radio.spec.Agent {
			net.Clients[i].Options = nil
		}
		net.Clients[i].Options = slices.DeleteFunc(net.Clients[i].Options, func(n int) bool { return w.mayLose(c, n) })
	}
	return net, clients
}

func (w *world) adopt(plan gibbs.Plan, clients []*client) {
	for n, r := range w.radios {
		if plan.Channels[n] != r.channel {
			w.tune(r, plan.Channels[n])
		}
		w.cutPower(r, -plan.Gain(n))
	}
	for i, c := range clients {
		if to := w.radios[plan.Radios[i]]; to != c.radio {
			w.associate(c, to)
		}
	}
}

// PlanMethods lists the methods of [PlanBy], the default first.
func PlanMethods() []string { return []string{string(agent.Fair), "ss-s", "ss-r"} }

// PlanBy plans a site with full knowledge of it. The method fair is [Plan], with any knobs. ss-s and
// ss-r are Chen et al.'s site-specific searches, which choose only channels and
// start from random ones. progress gets the part of the search that is done.
func PlanBy(ctx context.Context, method string, s *site.Site, knobs agent.Knobs, seed uint64, progress func(float64)) (outcome.Snapshot, error) {
	w := newWorld(s, Options{Agent: agent.Config{Tune: knobs}, Seed: seed})
	var search func(*gibbs.Network) gibbs.Plan
	switch method {
	case string(agent.Fair):
		if err := w.planFairly(ctx, progress); err != nil {
			return outcome.Snapshot{}, err
		}
		return w.finalSnapshot(), nil
	case "ss-s":
		search = gibbs.PlanBySINR
	case "ss-r":
		search = gibbs.PlanByRate
	default:
		return outcome.Snapshot{}, fmt.Errorf("unknown method %q: choose one of %s", method, strings.Join(PlanMethods(), ", "))
	}
	if knobs > agent.TuneChannel {
		return outcome.Snapshot{}, fmt.Errorf("the method %s chooses only channels, and cannot tune %v", method, knobs)
	}
	rng := rand.New(rand.NewPCG(seed, 2))
	for _, r := range w.radios {
		if r.spec.Agent {
			allowed := w.allowed(r)
			w.occupy(r, allowed[rng.IntN(len(allowed))])
		}
	}
	w.replan(search)
	return w.finalSnapshot(), nil
}
