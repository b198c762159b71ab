package policy

import (
	"math"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

var fairKind = &Kind{
	Name: "fair", Source: "airfair", Modelled: true, Access: true,
	Does:  "plans channels and clients together, and changes only what is worth it",
	Needs: "802.11k and 802.11v, or a station agent, to move clients",
	New:   func(string, gibbs.Cooling) Policy { return fair{} },
}

// shortSearch and longSearch are work budgets, in differences of the energy.
const shortSearch, longSearch = 5_000, 40_000

// fair searches in memory, and moves once.
type fair struct{}

// Scope takes in the radio and its loudest neighbours.
func (fair) Scope(near view.Neighbourhood, t governor.Timer) view.Scope {
	members := []wlan.MAC{near.Self()}
	if t == governor.SteerTimer {
		return view.Scope{Steerers: members, Brief: true}
	}
	for _, id := range near.Neighbours() {
		if len(members) < core.Reach && near.Obeys(id) {
			members = append(members, id)
		}
	}
	return view.Scope{Switchers: members, Steerers: members, Brief: true}
}

// Propose begins with a short search, since most find nothing. The long one is spent
// only when some radio is going to switch anyway.
func (fair) Propose(q Question) (a Answer) {
	e := gibbs.NewFair(q.View.Network())
	switch {
	case q.Governor.AwaitsOthers() && q.View.Warming():
	case q.Timer == governor.SteerTimer:
		a.Proposal = search(q, e, nil, 0)
	default:
		if a.Proposal = search(q, e, nil, shortSearch); a.Proposal != nil && len(a.Proposal.Switches) > 0 {
			a.Proposal = search(q, e, a.Proposal, longSearch)
		}
	}
	// The two timers' views can disagree, and if both set the window it would flap.
	if a.Proposal == nil && q.Access && q.Timer == governor.SteerTimer {
		slots, lnGain := q.View.WithWindows(e).BestCWMin(0, q.View.Own().CWMin)
		a.CWMin, a.Gain = slots, math.Expm1(lnGain)
	}
	return a
}

func (fair) Confirm(q Question, draft *view.Proposal) *view.Proposal {
	p := search(q, gibbs.NewFair(q.View.Network()), draft, min(len(draft.Switches), 1)*shortSearch)
	if p == nil || !core.Subset(p.Toggled, draft.Scope().Switchers) {
		return nil // or it would touch radios that are neither locked nor in the view
	}
	return p
}

// search improves on a draft, or on things as they are. It proposes the result if the
// gain beats the prices by the governor's margin. It leaves e at the view's own plan.
func search(q Question, e *gibbs.Fair, draft *view.Proposal, budget int) *view.Proposal {
	v, net := q.View, q.View.Network()
	if draft != nil {
		draft.Impose(v, e)
	}
	if gibbs.Search(e, budget, q.Rand); e.Price() == 0 {
		return nil
	}
	plan, price, after := e.Plan(), e.Price(), v.Forecast(e)
	for n := range net.Radios {
		e.Switch(n, 0)
	}
	for i := range net.Clients {
		if plan.Radios[i] != net.Clients[i].Radio {
			e.Move(i, 0)
		}
	}
	p := v.Propose(plan, v.Forecast(e), after)
	if p.Utility-price <= q.Governor.Margin(len(p.Switches) > 0)*float64(p.Weight) {
		return nil
	}
	return p
}
