package agent

import (
	"fmt"
	"math"
	"strings"

	"airfair/gibbs"
	"airfair/wlan"
)

// A PolicyName selects an algorithm.
type PolicyName string

// Fair is the default policy.
const Fair PolicyName = "fair"

// A timer is one of the two exponential timers.
type timer uint8

const (
	channelTimer timer = iota
	steerTimer
)

// A policy decides what to change when a timer fires.
type policy struct {
	name PolicyName
	// scope says what a plan may change, before anything is locked.
	scope func(a *AP, t timer) scope
	// plan returns what to do in a view, or nil. It is called again under the lock,
	// on fresh reports, with what it returned before as the draft.
	plan func(a *AP, t timer, v *view, draft *proposal) *proposal
	// restless policies take a transition at every firing, even with no news.
	restless bool
	// reviewed policies undo a switch that measures worse.
	reviewed bool
	// access returns the radio's contention window, or is nil to leave it alone.
	access func(v *view, present int) (slots int, gain float64)
}

var policies = []*policy{
	{name: Fair, scope: fairScope, plan: fairPlan, reviewed: true, access: fairAccess},
}

// ParsePolicy checks a name. Its error lists the known ones.
func ParsePolicy(s string) (PolicyName, error) {
	var known []string
	for _, p := range policies {
		if string(p.name) == s {
			return p.name, nil
		}
		known = append(known, string(p.name))
	}
	return "", fmt.Errorf("unknown policy %q: choose one of %s", s, strings.Join(known, ", "))
}

func policyNamed(name PolicyName) *policy {
	for _, p := range policies {
		if p.name == name {
			return p
		}
	}
	return policies[0]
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
