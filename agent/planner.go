package agent

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/lockproto"
	"airfair/wlan"
)

// A planner is the holder's side of a change: from a timer to the orders.
type planner struct {
	nextChannels, nextClients time.Duration
	// searches counts, for each timer, the searches since the last news. A search is
	// random, so one is not the last word; but a quiet site must cost nothing.
	searches [2]int
	// stirred is when the neighbourhood last changed.
	stirred time.Duration

	attempt *attempt
	reviews []*review
	// would is the last proposal of an observing radio.
	would []Decision
	// silent is the radio whose silence was last logged.
	silent wlan.MAC

	// sampler and trials are the memory of the papers' policies.
	sampler sampler
	trials  trials
}

// searchesPerNews is the limit on planner.searches.
var searchesPerNews = [2]int{channelTimer: 2, steerTimer: 1}

// An attempt is a proposal on its way through the lock.
type attempt struct {
	timer  timer
	draft  *proposal
	scope  scope
	locked []wlan.MAC
	// final is set once the orders are out.
	final *proposal
	// trial is set if the switch is to be measured before the lock is given up.
	trial *trial
	began time.Duration
}

func (p *planner) restart(now time.Duration, cfg Config, rng *rand.Rand) {
	p.nextChannels, p.nextClients = now+gibbs.Timer(cfg.ChannelInterval, rng), now+gibbs.Timer(cfg.SteerInterval, rng)
	p.would, p.sampler = nil, sampler{}
	if t := p.trials.running; t != nil {
		p.nextChannels = t.until
	}
}

func (p *planner) notice(now time.Duration, n news) {
	p.searches = [2]int{}
	if n >= stir {
		p.stirred = now
	}
}

// interval returns the mean time between a timer's firings.
func (a *AP) interval(t timer) time.Duration {
	mean := [...]time.Duration{channelTimer: a.cfg.ChannelInterval, steerTimer: a.cfg.SteerInterval}[t]
	if a.policy.stretch == nil {
		return mean
	}
	return time.Duration(float64(mean) * a.policy.stretch(a, t))
}

// consider runs the policy, because a timer has fired.
func (a *AP) consider(t timer) {
	p := &a.planner
	if p.trials.running != nil && t == channelTimer {
		a.judgeTrial()
		return
	}
	if t == steerTimer && a.policy.station == stationStays {
		return
	}
	if !a.radio.Up || !a.mover.warm || !a.policy.restless && p.searches[t] >= searchesPerNews[t] {
		return
	}
	if !a.lock.Free(a.now) || a.anyUnsettled(a.ownReport().Neighbours) {
		a.retry(t)
		return
	}
	p.searches[t]++
	v := a.view(a.policy.scope(a, t))
	draft := a.policy.plan(a, t, v, nil)
	switch {
	case a.cfg.Mode != Auto && t == channelTimer:
		a.muse(v, draft)
	case a.cfg.Mode != Auto:
	case draft != nil:
		a.acquire(t, draft)
	case t == steerTimer || a.policy.restless: // two timers' views can disagree, and the window would flap
		a.setAccess(v)
	}
}

// retry brings a timer forward after an attempt that met another. The delay is
// random, so that the two do not meet again.
func (a *AP) retry(t timer) {
	p := &a.planner
	p.searches[t] = 0
	if t == channelTimer {
		p.nextChannels = min(p.nextChannels, a.now+gibbs.Timer(max(a.interval(t)/5, time.Second), a.rng))
	}
}

func (a *AP) anyUnsettled(peers []wlan.MAC) bool {
	return a.unsettled() || slices.ContainsFunc(a.peers.reporting, func(p *peer) bool {
		// A report that a crash or a loss has left standing must not block for long.
		return a.now < p.reported+2*a.pace.arrive && p.report.Unsettled && slices.Contains(peers, p.summary.Radio)
	})
}

// muse says what the radio would do, if that has changed.
func (a *AP) muse(v *view, p *proposal) {
	var would []Decision
	add := func(what, why string) {
		would = append(would, Decision{At: a.now, Kind: Proposing, What: what, Why: why, Predicted: wlan.Known(p.gain())})
	}
	if p != nil {
		for _, s := range p.switches {
			add(fmt.Sprintf("switch %s from channel %v to %v", v.name(v.index[s.radio]), s.from, s.to), s.why)
		}
		for _, m := range p.moves {
			add(fmt.Sprintf("move client %v from %s to %s", m.client, v.name(v.index[m.from]), v.name(v.index[m.to])), m.why)
		}
	}
	// Searches find different plans of about the same worth, which is no news.
	was := a.planner.would
	if p != nil && (len(was) == 0 || !within((1+p.gain())/(1+was[0].Predicted.Or(0)), 0.8, 1.25)) {
		d := would[0]
		if len(would) > 1 {
			d.What += ", in a plan of " + p.String()
		}
		a.decide(d)
	}
	a.planner.would = would
}

// acquire asks for the lock on all radios with a part in a proposal, and on the
// neighbours of those that switch.
func (a *AP) acquire(t timer, draft *proposal) {
	s := draft.scope()
	var guards []wlan.MAC
	for _, id := range s.switchers {
		if r := a.reportOf(id); r != nil {
			guards = append(guards, r.Neighbours...)
		}
	}
	for _, m := range draft.moves {
		guards = append(guards, m.to)
	}
	if len(s.switchers) > 0 && a.policy.guards != nil {
		guards = append(guards, a.policy.guards(a)...)
	}
	locked := slices.Concat([]wlan.MAC{a.id}, s.steerers, guards)
	slices.SortFunc(locked, wlan.MAC.Compare)
	a.planner.attempt = &attempt{timer: t, draft: draft, scope: s, locked: slices.Compact(locked), began: a.now}
	a.apply(a.lock.Acquire(a.now, s.steerers, guards))
}

// held plans again on the reports that came with the grants, and gives the orders.
func (a *AP) held() {
	at := a.planner.attempt
	if a.cfg.Mode != Auto || !a.radio.Up || a.anyUnsettled(at.locked) || !a.covers(at) {
		a.retry(at.timer)
		a.apply(a.lock.Abandon())
		return
	}
	if at.final = at.draft; !at.draft.undo {
		at.final = a.policy.plan(a, at.timer, a.view(at.scope), at.draft)
	}
	if at.final == nil {
		a.apply(a.lock.Abandon())
		return
	}
	a.planner.silent = wlan.MAC{}
	if at.trial == nil {
		a.expectReview(at.final)
	}
	a.apply(a.lock.Commit(a.now, at.final.scope().steerers))
}

// covers reports whether the lock includes every neighbour that the switchers
// have now.
func (a *AP) covers(at *attempt) bool {
	return !slices.ContainsFunc(at.scope.switchers, func(id wlan.MAC) bool {
		r := a.reportOf(id)
		return r == nil || !subset(r.Neighbours, at.locked)
	})
}

func subset(some, of []wlan.MAC) bool {
	return !slices.ContainsFunc(some, func(id wlan.MAC) bool { return !slices.Contains(of, id) })
}

func (a *AP) lockMessage(b *body) {
	if b.Lock.Kind == lockproto.Go && b.Order == nil {
		return
	}
	out := a.lock.Receive(a.now, b.From, *b.Lock)
	move := out.Move
	out.Move = false
	if a.apply(out); move {
		a.carryOut(b.Order)
	}
}

// apply does what the lock asks for.
func (a *AP) apply(out lockproto.Output) {
	at := a.planner.attempt
	for _, e := range out.Send {
		b := body{Lock: &e.Message}
		switch e.Message.Kind {
		case lockproto.Grant:
			b.Report = a.ownReport()
		case lockproto.Go:
			b.Order = at.final.orderFor(e.To[0], at.locked)
		}
		a.send(e.To, b)
	}
	switch {
	case out.Move:
		a.carryOut(at.final.orderFor(a.id, at.locked))
	case out.Held:
		a.held()
	case out.Ended != 0:
		a.planner.attempt = nil
		a.ended(at, out)
	}
}

func (a *AP) ended(at *attempt, out lockproto.Output) {
	if out.Ended == lockproto.Refused {
		a.retry(at.timer)
	}
	if out.Ended != lockproto.Unanswered {
		return
	}
	a.planner.searches[at.timer] = 0
	if at.final != nil {
		return // a mover may only be slow
	}
	for _, id := range out.Silent {
		a.peerSilent(id)
	}
	if out.Culprit != a.planner.silent {
		a.planner.silent = out.Culprit
		name := out.Culprit.String()
		if p := a.peers.byID[out.Culprit]; p != nil {
			name = p.summary.Name
		}
		a.decide(Decision{Kind: Failing, What: "a plan of " + at.draft.String() + " has to wait", Why: name + " does not answer for the lock"})
	}
}
