package agent

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/lockproto"
	"airfair/wlan"
)

const (
	// trialTime is how long a radio measures on a channel before it judges it.
	trialTime = 2 * time.Second
	// lastReturn is how long after asking for the lock a radio may start back under
	// it. Like any mover's, that switch then ends before the guards' leases do.
	lastReturn = lockproto.ReplyWindow + lockproto.GoWindow
	// keepBelow is the ratio of weighted interference under which a switch is kept.
	// The paper allows such a least difference, and readings are noisy.
	keepBelow = 0.99
)

// trials is what a radio remembers of its trial switches.
type trials struct {
	running *trial
	// known says until when a channel is not tried again just to see.
	known map[wlan.Channel]time.Duration
}

// A trial is a switch that is taken back unless it meets its rule (Chen et al.,
// section III-D). The radio holds the lock throughout.
type trial struct {
	rule   chenRule
	before float64
	// attempt is the lock's, and until is the end of the measurement.
	attempt *attempt
	until   time.Duration
}

type chenRule gibbs.ChenRule

func chenPolicies() []*policy {
	var list []*policy
	for _, at := range []struct {
		suffix, where, needs string
	}{{"u", "clients", "802.11k reports, or it takes clients to hear what their AP hears"}, {"a", "APs", "nothing of clients"}} {
		for _, c := range []struct {
			coordination        gibbs.Coordination
			short, title, whose string
			guards              func(*AP) []wlan.MAC
		}{
			{gibbs.NoCoord, "no", "No-Coord", "its own cell's", nil},
			{gibbs.LocalCoord, "lo", "Local-Coord", "the worst nearby cell's", (*AP).twoHops},
			{gibbs.GlobalCoord, "gl", "Global-Coord", "the channel's summed", (*AP).wholeMesh},
		} {
			list = append(list, &policy{
				name:   PolicyName("chen-" + c.short + "-" + at.suffix),
				does:   fmt.Sprintf("keeps a trial switch that lowers %s interference at %s", c.whose, at.where),
				source: "Chen et al. 2009, " + c.title, needs: at.needs,
				scope: ownScope, plan: chenRule{Coordination: c.coordination, UserBased: at.suffix == "u"}.plan,
				guards: c.guards, restless: true, station: stationStays,
			})
		}
	}
	return list
}

// twoHops is V_m: the radios that interfere with this one's neighbours.
func (a *AP) twoHops() []wlan.MAC {
	var ids []wlan.MAC
	for _, id := range a.neighbours() {
		if r := a.reportOf(id); r != nil {
			ids = append(ids, r.Neighbours...)
		}
	}
	return slices.DeleteFunc(ids, a.unreachable)
}

func (a *AP) wholeMesh() []wlan.MAC {
	return slices.DeleteFunc(slices.SortedFunc(maps.Keys(a.peers.byID), wlan.MAC.Compare), a.unreachable)
}

func (a *AP) unreachable(id wlan.MAC) bool {
	p := a.peers.byID[id]
	return p == nil || !p.live()
}

// meshView is the view of every radio that has reported, however far away.
func (a *AP) meshView() *view {
	v := &view{net: gibbs.Network{Error: signalError}, index: map[wlan.MAC]int{}}
	v.addReported(a.ownReport(), true)
	for _, id := range a.wholeMesh() {
		if r := a.reportOf(id); r != nil {
			v.addReported(r, false)
		}
	}
	return v.complete(&a.peers, scope{})
}

// judge returns the rule's measure of a view, and the view that it needs.
func (r chenRule) judge(a *AP, v *view) (*gibbs.Chen, *view) {
	if r.Coordination == gibbs.GlobalCoord {
		v = a.meshView()
	}
	return gibbs.NewChen(&v.net, gibbs.ChenRule(r)), v
}

// plan picks the channel to try: the most promising of those that should meet the
// rule or have not been tried lately. The paper leaves that choice open.
func (r chenRule) plan(a *AP, _ timer, v *view, draft *proposal) *proposal {
	c, v := r.judge(a, v)
	acting := a.cfg.Mode == Auto
	// Distant cells report only with their grants.
	uninformed := r.Coordination == gibbs.GlobalCoord && draft == nil
	plan, least := c.Plan(), math.Inf(1)
	for k, to := range v.net.Radios[0].Options {
		ratio := c.Ratio(0, k+1)
		curious := acting && c.Side(0, to) > 0 && (uninformed || a.now >= a.planner.trials.known[to])
		if ratio < least && (ratio < keepBelow || curious) {
			plan.Channels[0], least = to, ratio
		}
	}
	p := v.proposeFor(plan, "a trial of "+string(a.policy.name))
	if at := a.planner.attempt; p != nil && draft != nil {
		at.trial = &trial{rule: r, before: c.Side(0, plan.Channels[0]), attempt: at}
	}
	return p
}

// startTrial begins to measure, if the switch that has just ended is a trial.
func (a *AP) startTrial() {
	p := &a.planner
	if p.attempt == nil || p.attempt.trial == nil {
		return
	}
	t := p.attempt.trial
	t.until = a.now + trialTime
	p.attempt.trial, p.trials.running, p.nextChannels = nil, t, t.until
	a.askScan(a.radio.Channel.Primary())
}

// judgeTrial keeps the trial's channel or returns from it.
func (a *AP) judgeTrial() {
	p := &a.planner
	t := p.trials.running
	if a.now < t.until {
		p.nextChannels = t.until
		return
	}
	tried := t.attempt.final.switches[0]
	if p.trials.running = nil; p.trials.known == nil {
		p.trials.known = map[wlan.Channel]time.Duration{}
	}
	p.trials.known[tried.from], p.trials.known[tried.to] = a.now+a.pace.shun, a.now+a.pace.shun
	a.changed(urgent)

	if a.radio.Up && a.radio.Channel == tried.to && a.cfg.Mode == Auto {
		c, _ := t.rule.judge(a, a.view(scope{}))
		ratio := c.Side(0, tried.from) / t.before
		why := fmt.Sprintf("weighted interference is %.3g times what it was", ratio)
		if ratio < keepBelow {
			a.decide(Decision{Kind: Reviewing, What: fmt.Sprintf("channel %v is kept", tried.to), Why: why})
		} else if a.returnFrom(t, why) {
			return
		}
	}
	a.publish()
	a.apply(a.lock.Moved(a.now))
}

// returnFrom starts the switch back, and reports whether it did. If the lock is too
// old for that, or lacks a neighbour that the trial found, it waits for a new one.
func (a *AP) returnFrom(t *trial, why string) bool {
	back := a.reverse(t.attempt.final, why)
	if back == nil {
		return false
	}
	back.utility = -t.attempt.final.utility
	o := back.orderFor(a.id, t.attempt.locked)
	if a.now >= t.attempt.began+lastReturn || !a.maySwitch(o) {
		a.planner.reviews = append(a.planner.reviews, &review{made: a.now, undo: back})
		return false
	}
	a.startSwitch(o)
	return true
}
