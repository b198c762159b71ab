package coordinator

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/view"
	"airfair/agent/internal/wire"
	"airfair/lockproto"
	"airfair/wlan"
)

// An attempt is a proposal on its way through the lock.
type attempt struct {
	timer  governor.Timer
	draft  *view.Proposal
	scope  view.Scope
	locked []wlan.MAC
	began  time.Duration
	// final is set once the orders are out, and tried once its trial has begun.
	final *view.Proposal
	tried bool
	// plan names its review.
	plan core.PlanID
}

// acquire asks for the lock on all radios with a part in a proposal, and on the
// neighbours of those that switch.
func (c *Coordinator) acquire(t governor.Timer, draft *view.Proposal) {
	s := draft.Scope()
	guards := c.neighboursOf(s.Switchers)
	for _, m := range draft.Moves {
		guards = append(guards, m.To)
	}
	switch {
	case len(s.Switchers) == 0:
	case c.kind.Lock == policy.TwoHops:
		guards = append(guards, slices.DeleteFunc(c.neighboursOf(c.Beliefs.Neighbours()), func(id wlan.MAC) bool {
			p := c.Peers.Peer(id)
			return p == nil || !p.Live()
		})...)
	case c.kind.Lock == policy.WholeMesh:
		guards = append(guards, c.Peers.Reachable()...)
	}
	locked := slices.Concat([]wlan.MAC{c.Node.ID}, s.Steerers, guards)
	slices.SortFunc(locked, wlan.MAC.Compare)
	c.attempt = &attempt{timer: t, draft: draft, scope: s, locked: slices.Compact(locked), began: c.Node.Now}
	c.apply(c.lock.Acquire(c.Node.Now, s.Steerers, guards))
}

func (c *Coordinator) neighboursOf(radios []wlan.MAC) (all []wlan.MAC) {
	for _, id := range radios {
		if r := c.publisher.ReportOf(id); r != nil {
			all = append(all, r.Neighbours...)
		}
	}
	return all
}

// held plans again on the reports that came with the grants, and gives the orders.
func (c *Coordinator) held() {
	at := c.attempt
	// The lock must include every neighbour that the switchers have now.
	uncovered := func(id wlan.MAC) bool {
		r := c.publisher.ReportOf(id)
		return r == nil || !core.Subset(r.Neighbours, at.locked)
	}
	if !c.Node.Settings.Acting || !c.Seen.Radio.Up || c.anyUnsettled(at.locked) || slices.ContainsFunc(at.scope.Switchers, uncovered) {
		c.Governor.Timers.Retry(at.timer, c.crowding())
		c.apply(c.lock.Abandon())
		return
	}
	if at.final = at.draft; !at.draft.Undo {
		at.final = c.policy.Confirm(c.question(at.timer, at.scope), at.draft)
	}
	if at.final == nil {
		c.apply(c.lock.Abandon())
		return
	}
	if c.silent = (wlan.MAC{}); at.final.Trial == nil {
		at.plan = c.reviews.expect(at.final)
	}
	c.apply(c.lock.Commit(c.Node.Now, at.final.Scope().Steerers))
}

// Receive takes a peer's step of the lock.
func (c *Coordinator) Receive(m *wire.Message) {
	if m.Lock.Kind == lockproto.Go && m.Order == nil {
		return
	}
	out := c.lock.Receive(c.Node.Now, m.From, *m.Lock)
	move := out.Move
	out.Move = false
	if c.apply(out); move {
		c.carryOut(m.Order)
	}
}

// apply does what the lock asks for.
func (c *Coordinator) apply(out lockproto.Output) {
	at := c.attempt
	for _, e := range out.Send {
		m := wire.Message{Lock: &e.Message}
		switch e.Message.Kind {
		case lockproto.Grant:
			m.Report = c.publisher.Report()
		case lockproto.Go:
			m.Order = at.final.OrderFor(e.To[0], at.locked)
		}
		c.publisher.Send(e.To, m)
	}
	switch {
	case out.Move:
		own := at.final.OrderFor(c.Node.ID, at.locked)
		own.Plan = at.plan
		c.carryOut(own)
	case out.Held:
		c.held()
	case out.Ended != 0:
		c.attempt = nil
		c.ended(at, out)
	}
}

func (c *Coordinator) ended(at *attempt, out lockproto.Output) {
	if out.Ended == lockproto.Refused {
		c.Governor.Timers.Retry(at.timer, c.crowding())
	}
	if out.Ended != lockproto.Unanswered {
		return
	}
	if c.Governor.Timers.Refund(at.timer); at.final != nil {
		return // a mover may only be slow
	}
	for _, id := range out.Silent {
		c.Peers.Silent(id)
	}
	if out.Culprit != c.silent {
		c.silent = out.Culprit
		name := out.Culprit.String()
		if p := c.Peers.Peer(out.Culprit); p != nil {
			name = p.Summary.Name
		}
		c.Node.Decide(core.Decision{Kind: core.Failing, What: "a plan of " + at.draft.String() + " has to wait", Why: name + " does not answer for the lock"})
	}
}
