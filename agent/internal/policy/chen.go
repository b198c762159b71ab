package policy

import (
	"fmt"
	"math"

	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

// keepBelow is the ratio of weighted interference under which a switch is kept.
// The paper allows such a least difference, and readings are noisy.
const keepBelow = 0.99

func chenKinds() (list []*Kind) {
	for _, at := range []struct {
		suffix, where, needs string
	}{{"u", "clients", "802.11k reports, or it takes clients to hear what their AP hears"}, {"a", "APs", "nothing of clients"}} {
		for _, c := range []struct {
			coordination        gibbs.Coordination
			short, title, whose string
			lock                Extent
		}{
			{gibbs.NoCoord, "no", "No-Coord", "its own cell's", Neighbours},
			{gibbs.LocalCoord, "lo", "Local-Coord", "the worst nearby cell's", TwoHops},
			{gibbs.GlobalCoord, "gl", "Global-Coord", "the channel's summed", WholeMesh},
		} {
			rule := gibbs.ChenRule{Coordination: c.coordination, UserBased: at.suffix == "u"}
			list = append(list, &Kind{
				Name:   "chen-" + c.short + "-" + at.suffix,
				Does:   fmt.Sprintf("keeps a trial switch that lowers %s interference at %s", c.whose, at.where),
				Source: "Chen et al. 2009, " + c.title, Needs: at.needs,
				Lock: c.lock, Restless: true, ChannelsOnly: true,
				New: func(name string, _ gibbs.Cooling) Policy { return chen{rule: rule, name: name} },
			})
		}
	}
	return list
}

// chen makes trial switches, which are taken back unless they meet its rule (Chen et
// al., section III-D).
type chen struct {
	ownScope
	rule gibbs.ChenRule
	name string
}

func (c chen) Propose(q Question) Answer {
	// Distant cells report only with their grants.
	return Answer{Proposal: c.choose(q, c.rule.Coordination == gibbs.GlobalCoord)}
}

func (c chen) Confirm(q Question, _ *view.Proposal) *view.Proposal { return c.choose(q, false) }

// choose picks the channel to try: the most promising of those that should meet the
// rule or have not been tried lately. The paper leaves that choice open.
func (c chen) choose(q Question, uninformed bool) *view.Proposal {
	net := q.View.Network()
	measure := gibbs.NewChen(net, c.rule)
	plan, least := measure.Plan(), math.Inf(1)
	for k, to := range net.Radios[0].Options {
		ratio := measure.Ratio(0, k+1)
		curious := q.Acting && measure.Side(0, to) > 0 && (uninformed || !q.Governor.TriedLately(wlan.Tuning{Channel: to}))
		if ratio < least && (ratio < keepBelow || curious) {
			plan.Channels[0], least = to, ratio
		}
	}
	p := proposeFor(q.View, plan, "a trial of "+c.name)
	if p == nil {
		return nil
	}
	from, before := net.Radios[0].Channel, measure.Side(0, plan.Channels[0])
	p.Trial = func(after *view.View) (bool, string) {
		ratio := gibbs.NewChen(after.Network(), c.rule).Side(0, from) / before
		return ratio < keepBelow, fmt.Sprintf("weighted interference is %.3g times what it was", ratio)
	}
	return p
}
