// Package coordinator is the part of an agent that takes a plan from a timer to the air:
// it asks the policy, takes the lock, gives and obeys orders, and reviews the result.
package coordinator

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/publisher"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/lockproto"
	"airfair/wlan"
)

// A Coordinator is one radio's side of every plan, as the holder of the lock and as a mover.
type Coordinator struct {
	publisher.Parts
	publisher *publisher.Publisher

	kind   *policy.Kind
	policy policy.Policy

	lock    *lockproto.Machine
	attempt *attempt
	trial   *trial
	reviews reviews
	// would is the last proposal of an observing radio.
	would    []core.Decision
	untapped []Untapped
	// silent is the radio whose silence was last logged.
	silent wlan.MAC
}

// New returns a coordinator that has yet to be given a policy.
func New(p *publisher.Publisher) *Coordinator {
	return &Coordinator{Parts: p.Parts, publisher: p, lock: lockproto.New(p.Node.ID, p.Node.Rand.Uint64()), reviews: reviews{Publisher: p}}
}

// SetPolicy starts a policy afresh, and the timers.
func (c *Coordinator) SetPolicy(kind *policy.Kind, cooling gibbs.Cooling) {
	if c.kind == nil || kind.Name != c.kind.Name {
		c.apply(c.lock.Abandon()) // one policy cannot finish another's draft
	}
	c.kind, c.policy, c.would, c.untapped = kind, kind.New(kind.Name, cooling), nil, nil
	if c.Governor.Timers.Restart(); c.trial != nil {
		c.Governor.Timers.FireAt(governor.ChannelTimer, c.trial.until)
	}
}

// Kind returns the kind of its policy.
func (c *Coordinator) Kind() *policy.Kind { return c.kind }

// Would returns what an observing radio would do now.
func (c *Coordinator) Would() []core.Decision { return c.would }

// Psi returns ψ of Chen et al.: −1 for a mover, else the number of holders that the radio guards for.
func (c *Coordinator) Psi() int { return c.lock.Psi(c.Node.Now) }

// Wake returns when the lock or a timer is next due.
func (c *Coordinator) Wake() time.Duration { return min(c.lock.Wake(), c.Governor.Timers.Wake()) }

// TickLock lets the lock act on the time.
func (c *Coordinator) TickLock() { c.apply(c.lock.Tick(c.Node.Now)) }

// TickTimers asks the policy for each timer that has fired.
func (c *Coordinator) TickTimers() {
	for _, t := range [...]governor.Timer{governor.ChannelTimer, governor.SteerTimer} {
		if c.Governor.Timers.Due(t) {
			c.Governor.Timers.Rearm(t, c.crowding())
			c.consider(t)
		}
	}
}

// crowding is 1 for the papers' policies, whose timers are as published.
func (c *Coordinator) crowding() float64 {
	if c.kind.Modelled {
		return c.Beliefs.Crowding()
	}
	return 1
}

func (c *Coordinator) neighbourhood() view.Neighbourhood {
	return view.Around(c.publisher.Report(), c.Peers, c.Node.Settings.Acting)
}

// View returns what the policy sees in a scope.
func (c *Coordinator) View(s view.Scope) *view.View {
	if c.kind.Lock == policy.WholeMesh {
		return c.neighbourhood().MeshView()
	}
	s.Imagine = c.kind.Modelled
	return c.neighbourhood().View(s)
}

func (c *Coordinator) question(t governor.Timer, s view.Scope) policy.Question {
	v, acting := c.View(s), c.Node.Settings.Acting
	return policy.Question{Timer: t, View: v, Rand: c.Node.Rand, Acting: acting, Governor: c.Governor, Access: acting && c.Actuator.Applied.MayYield(&v.Own().Summary)}
}

// consider runs the policy, because a timer has fired.
func (c *Coordinator) consider(t governor.Timer) {
	timers := &c.Governor.Timers
	switch {
	case c.trial != nil && t == governor.ChannelTimer:
		c.judgeTrial()
		return
	case t == governor.SteerTimer && c.kind.ChannelsOnly,
		!c.Seen.Radio.Up, !c.Seen.Scanner.Warm(), !c.kind.Restless && timers.Spent(t):
		return
	case !c.lock.Free(c.Node.Now) || c.anyUnsettled(c.publisher.Report().Neighbours):
		timers.Retry(t, c.crowding())
		return
	}
	if timers.Spend(t); !c.Node.Settings.Acting {
		c.observe(t)
		return
	}
	for _, knobs := range c.rounds(t) {
		switch v, answer := c.ask(t, knobs); {
		case answer.Proposal != nil:
			c.acquire(t, answer.Proposal)
			return
		case answer.CWMin > 0:
			c.Actuator.Applied.SetAccess(&v.Own().Summary, answer.CWMin, answer.Gain)
		}
	}
}

// rounds lists the knobs of each search that a timer brings. Power has one of its own, once the
// channels have settled: a view with every power of every width would be too large for an AP.
func (c *Coordinator) rounds(t governor.Timer) []core.Knobs {
	knobs := c.Node.Settings.Knobs
	if t == governor.SteerTimer || !c.kind.Modelled {
		return []core.Knobs{core.ChannelKnob}
	}
	return slices.DeleteFunc([]core.Knobs{knobs &^ core.PowerKnob, knobs & core.PowerKnob}, func(k core.Knobs) bool { return k == 0 })
}

func (c *Coordinator) ask(t governor.Timer, knobs core.Knobs) (*view.View, policy.Answer) {
	s := c.policy.Scope(c.neighbourhood(), t)
	s.Knobs = knobs
	q := c.question(t, s)
	answer := c.policy.Propose(q)
	if answer.Failure != nil {
		c.Node.Decide(c.kind.GaveUp(answer.Failure))
	}
	return q.View, answer
}

func (c *Coordinator) anyUnsettled(peers []wlan.MAC) bool {
	return c.Actuator.Unsettled() || slices.ContainsFunc(c.Peers.Reporting(), func(p *directory.Peer) bool {
		// A report that a crash or a loss has left standing must not block for long.
		return c.Node.Now < p.Reported+max(2*c.Node.Pace.Arrive, c.Node.Pace.Report+c.Node.Pace.Sample) && p.Report.Unsettled && slices.Contains(peers, p.Summary.Radio)
	})
}

// Review judges the plans that have had time to settle, and starts to undo one that failed.
func (c *Coordinator) Review() {
	if undo := c.reviews.age(c.kind.Modelled); undo != nil && c.Node.Settings.Acting && c.lock.Free(c.Node.Now) {
		c.acquire(governor.ChannelTimer, undo)
	}
}
