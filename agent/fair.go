package agent

import (
	"math"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// signalError is the standard deviation of a smoothed reading from the truth.
	signalError wlan.DB = 2

	// reach is how many radios one plan may change.
	reach = 12
	// shortSearch and longSearch are work budgets, in differences of the energy.
	shortSearch, longSearch = 5_000, 40_000

	// margin is the gain in mean ln Mb/s that a plan must show beyond its prices.
	// settledMargin replaces it where nothing has happened for a while, so that the
	// luck of a later search does not disturb the site. On a large one some search is
	// always lucky, so after twice that while a switch needs frozenMargin.
	margin, settledMargin, frozenMargin = 0.01, 0.05, 0.2
)

// switchPrice is what a switch costs, in Σ w ln Mb/s: every client of the radio loses
// some frames, and a few reconnect. It rises with each that the radio has made lately.
func switchPrice(r *report) float64 { return (0.1 + 0.03*float64(r.Summary.W)) * float64(1+r.Switches) }

// movePrice is what a move costs a client that has made some lately.
func movePrice(w wlan.Weight, moves int) float64 { return (0.02 + 0.03*float64(w)) * float64(1+moves) }

// fairScope takes in the radio and its loudest neighbours. An observing radio
// plans as if every neighbour would act, to show what turning them all on does.
func fairScope(a *AP, t timer) scope {
	members := []wlan.MAC{a.id}
	if t == steerTimer {
		return scope{steerers: members, brief: true}
	}
	for _, id := range a.neighbours() {
		if r := a.reportOf(id); r != nil && (r.Auto || a.cfg.Mode != Auto) && len(members) < reach {
			members = append(members, id)
		}
	}
	return scope{switchers: members, steerers: members, brief: true}
}

// fairStretch makes a radio in a crowd plan less often. Each radio that it hears
// makes a search dearer, and a switch also more likely to lose the race for the lock;
// and every radio there is in a dozen others' plans anyway.
func fairStretch(a *AP, t timer) float64 {
	if t == steerTimer {
		return a.crowding()
	}
	return math.Pow(a.crowding(), 3)
}

// fairPlan searches in memory. Most searches find nothing, so the first is short;
// the long one is spent only when some radio is going to switch anyway.
func fairPlan(a *AP, t timer, v *view, draft *proposal) *proposal {
	switch {
	case draft != nil:
		p := a.search(v, draft, min(len(draft.switches), 1)*shortSearch)
		if p == nil || !subset(p.toggled, draft.scope().switchers) {
			return nil // or it would touch radios that are neither locked nor in the view
		}
		return p
	case a.now < 2*a.pace.warmUp && slices.ContainsFunc(v.radios, func(r viewRadio) bool { return r.report != nil && r.report.Warming }):
		return nil // after a power cut, one plan for all beats one for each as it gets ready
	case t == steerTimer:
		return a.search(v, nil, 0)
	}
	p := a.search(v, nil, shortSearch)
	if p != nil && len(p.switches) > 0 {
		return a.search(v, p, longSearch)
	}
	return p
}

// search improves on a draft, or on things as they are. It proposes the result if
// the gain beats the prices by a margin for the noise in the measurements.
func (a *AP) search(v *view, draft *proposal, budget int) *proposal {
	e := v.energy()
	if draft != nil {
		draft.impose(v, e)
	}
	if gibbs.Search(e, budget, a.rng); e.Price() == 0 {
		return nil
	}
	plan, price, after := e.Plan(), e.Price(), v.forecast(e)
	for n := range v.radios {
		e.Switch(n, 0)
	}
	for i := range v.clients {
		if plan.Radios[i] != v.net.Clients[i].Radio {
			e.Move(i, 0)
		}
	}
	p := v.propose(plan, v.forecast(e), after)
	if p.utility-price <= a.marginFor(p)*float64(p.weight) {
		return nil
	}
	return p
}

func (a *AP) marginFor(p *proposal) float64 {
	switch {
	case a.frozen() && len(p.switches) > 0:
		return frozenMargin
	case a.now > a.planner.stirred+a.pace.calm:
		return settledMargin
	}
	return margin
}

// frozen reports whether nothing has happened nearby for twice as long as settling takes.
func (a *AP) frozen() bool { return a.now > a.planner.stirred+2*a.pace.calm }

// energy returns the view's energy, which is built once. Searches leave it at the plan
// that the view has.
func (v *view) energy() *gibbs.Fair {
	if v.fair == nil {
		v.fair = gibbs.NewFair(&v.net)
	}
	return v.fair
}

// withWindows is the last use of a view, since it gives the radios in its energy their CWmin.
func (v *view) withWindows() *gibbs.Fair {
	e := v.energy()
	for i, r := range v.radios {
		if r.report != nil {
			e.SetCWMin(i, r.report.CWMin)
		}
	}
	return e
}

func fairAccess(v *view, present int) (slots int, gain float64) {
	slots, lnGain := v.withWindows().BestCWMin(0, present)
	return slots, math.Expm1(lnGain)
}
