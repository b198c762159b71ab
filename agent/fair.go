package agent

import (
	"math"

	"airfair/gibbs"
	"airfair/wlan"
)

// T holds constants while they are tuned.
var T = struct {
	Error                                                wlan.DB
	SwitchPrice, SwitchBase, MovePrice, MoveBase, Margin float64
	Budget, Deep, Reach                                  int
	Weakest                                              wlan.DBm
}{2.2, 0.03, 0.1, 0.04, 0.02, 0.01, 5000, 40000, 12, -79}

func signalError() wlan.DB { return T.Error }

// switchPrice is what a switch costs: every client of the radio loses some frames,
// and a few reconnect.
func switchPrice(s *Summary) float64 { return T.SwitchBase + T.SwitchPrice*float64(s.W) }

// movePrice is what a move costs a client that has made some lately.
func movePrice(w wlan.Weight, moves int) float64 {
	return (T.MoveBase + T.MovePrice*float64(w)) * float64(1+moves)
}

// fairScope takes in the radio and its loudest neighbours. An observing radio
// plans as if every neighbour would act, to show what turning them all on does.
func fairScope(a *AP, t timer) scope {
	members := []wlan.MAC{a.id}
	if t == steerTimer {
		return scope{steerers: members, brief: true}
	}
	for _, id := range a.neighbours() {
		if r := a.reportOf(id); r != nil && (r.Auto || a.cfg.Mode != Auto) && len(members) < T.Reach {
			members = append(members, id)
		}
	}
	return scope{switchers: members, steerers: members, brief: true}
}

// settledMargin replaces the margin on a site where nothing has happened for a
// while, so that the luck of a later search does not disturb it.
const settledMargin = 0.05

// fairPlan searches in memory. Most searches find nothing, so the first is short;
// the long one is spent only when some radio is going to switch anyway.
func fairPlan(a *AP, t timer, v *view, draft *proposal) *proposal {
	switch {
	case draft != nil:
		p := a.search(v, draft, 0)
		if p == nil || !subset(p.toggled, draft.scope().switchers) {
			return nil // or it would touch radios that are neither locked nor in the view
		}
		return p
	case t == steerTimer:
		return a.search(v, nil, 0)
	}
	p := a.search(v, nil, T.Budget)
	if p != nil && len(p.switches) > 0 {
		return a.search(v, p, T.Deep)
	}
	return p
}

// search improves on a draft, or on things as they are. It proposes the result if
// the gain beats the prices by a margin for the noise in the measurements.
func (a *AP) search(v *view, draft *proposal, budget int) *proposal {
	e := gibbs.NewFair(&v.net)
	if draft != nil {
		draft.impose(v, e)
	}
	if gibbs.Search(e, budget, a.rng); e.Price() == 0 {
		return nil
	}
	p := v.propose(e.Plan(), v.forecast(gibbs.NewFair(&v.net)), v.forecast(e))
	margin := T.Margin
	if a.now > a.planner.stirred+a.pace.calm {
		margin = settledMargin
	}
	if p.utility-e.Price() <= margin*float64(p.weight) {
		return nil
	}
	return p
}

func fairAccess(v *view, present int) (slots int, gain float64) {
	e := gibbs.NewFair(&v.net)
	for i, r := range v.radios {
		if r.report != nil {
			e.SetCWMin(i, r.report.CWMin)
		}
	}
	slots, lnGain := e.BestCWMin(0, present)
	return slots, math.Expm1(lnGain)
}
