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
	Budget, Reach                                        int
}{2.2, 0.03, 0.05, 0.04, 0.02, 0.01, 30000, 12}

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
	reach := T.Reach
	if t == steerTimer {
		reach /= 2
	}
	members := []wlan.MAC{a.id}
	for _, id := range a.neighbours() {
		if r := a.reportOf(id); r != nil && (r.Auto || a.cfg.Mode != Auto) && len(members) < reach {
			members = append(members, id)
		}
	}
	if t == steerTimer {
		return scope{steerers: members}
	}
	return scope{switchers: members, steerers: members}
}

// settledMargin replaces the margin on a site where nothing has happened for a
// while, so that the luck of a later search does not disturb it.
const settledMargin = 0.05

// fairPlan searches in memory, and proposes the result if its gain beats the
// prices of its changes by a margin for the noise in the measurements.
func fairPlan(a *AP, t timer, v *view, draft *proposal) *proposal {
	e := gibbs.NewFair(&v.net)
	before := v.forecast(e)
	budget := 0
	switch {
	case draft != nil:
		draft.impose(v, e)
	case t == channelTimer:
		budget = T.Budget
	}
	gibbs.Search(e, budget, a.rng)
	if e.Price() == 0 {
		return nil
	}
	p := v.propose(e.Plan(), before, v.forecast(e))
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
