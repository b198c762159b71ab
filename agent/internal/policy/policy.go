// Package policy is the part of an agent that says what would be better. A policy sees
// only a view, and changes nothing itself: the lock and the safeguards apply to all alike.
package policy

import (
	"math/rand/v2"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/exchange"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/internal/plugin"
	"airfair/wlan"
)

// A Policy decides what to change when a timer fires. It may keep state between calls.
type Policy interface {
	// Scope says what a plan may change, before anything is locked.
	Scope(near view.Neighbourhood, t governor.Timer) view.Scope
	// Propose looks for something better than the view shows.
	Propose(q Question) Answer
	// Confirm is called under the lock, on fresh reports, with what Propose returned.
	// It returns what is to be done, or nil.
	Confirm(q Question, draft *view.Proposal) *view.Proposal
}

// A Chooser is a policy in which each client takes a step of its own, from what the radios tell. A radio
// takes it for the clients that it steers, and a station's agent for itself.
type Chooser interface {
	// Choose returns a cell for each client, also with an error, which says why the policy has given up.
	// age is the number of times that the steer timer has fired.
	Choose(t exchange.Table, clients []exchange.Client, age int, rng *rand.Rand) ([]int, error)
}

// A Question is all that a policy may use.
type Question struct {
	Timer governor.Timer
	View  *view.View
	Rand  *rand.Rand
	// Acting is false if the answer will only be logged.
	Acting bool
	// Access says that the radio could use another CWmin.
	Access   bool
	Governor Governor
}

// A Governor says what a change must be worth.
type Governor interface {
	Margin(switches bool) float64
	AwaitsOthers() bool
	TriedLately(wlan.Tuning) bool
}

// An Answer is a proposal, or else a contention window, or neither.
type Answer struct {
	Proposal *view.Proposal
	// CWMin is 0 to leave the window alone, and Gain is what it should bring.
	CWMin int
	Gain  float64
	// Failure says why a policy has given up.
	Failure error
}

// A Kind is a policy that an operator can choose.
type Kind struct {
	// Name selects it. Does, Source and Needs describe it to people.
	Name, Does, Source, Needs string
	// New returns a fresh one, at the temperatures of its cooling.
	New func(name string, cooling gibbs.Cooling) Policy

	// Lock says whom to lock for a switch.
	Lock Extent
	// Restless policies take a transition at every firing, even if nothing has changed.
	Restless bool
	// Modelled ones rely on airfair's own model. They hold it against the air that the
	// radio gets, plan for the clients of APs without an agent, slow down in a crowd, and
	// undo a switch that measures worse.
	Modelled bool
	// Access says that it sets CWmin.
	Access bool
	// ChannelsOnly ones move no client.
	ChannelsOnly bool

	// cooling takes the two settings of agent.Config, where 0 is the policy's own.
	cooling func(t0 float64, steps int) gibbs.Cooling
}

// An Extent is a set of radios around one that switches.
type Extent uint8

// The extents.
const (
	Neighbours Extent = iota
	// TwoHops is V_m of Chen et al., section III-C: those that interfere with the neighbours.
	TwoHops
	// WholeMesh also makes every view one of the whole mesh.
	WholeMesh
)

// Cooling returns the temperature by the count of transitions, which for a greedy policy is always 0.
func (k *Kind) Cooling(t0 float64, steps int) gibbs.Cooling {
	if k.cooling == nil {
		return gibbs.Fixed(0)
	}
	return k.cooling(t0, steps)
}

// GaveUp returns the line for the log when a policy has failed.
func (k *Kind) GaveUp(failure error) core.Decision {
	return core.Decision{Kind: core.Failing, What: "the policy " + k.Name + " is off until the agent is reloaded", Why: failure.Error()}
}

var builtIn = slices.Concat([]*Kind{fairKind}, samplerKinds(), chenKinds())

// Kinds lists the policies: the default first, and last those that the program has brought.
func Kinds() []*Kind {
	kinds := slices.Clone(builtIn)
	for _, p := range plugin.Policies {
		kinds = append(kinds, outsideKind(p))
	}
	return kinds
}

// Named finds a policy. An unknown name stands for the default.
func Named(name string) *Kind {
	kinds := Kinds()
	return kinds[max(0, slices.IndexFunc(kinds, func(k *Kind) bool { return k.Name == name }))]
}

// ownScope lets a radio change only its own channel, or its own clients.
type ownScope struct{}

func (ownScope) Scope(near view.Neighbourhood, t governor.Timer) view.Scope {
	if t == governor.ChannelTimer {
		return view.Scope{Switchers: []wlan.MAC{near.Self()}}
	}
	return view.Scope{Steerers: []wlan.MAC{near.Self()}}
}

// stillPossible returns the plan that a fresh view leaves of a draft, and the draft's reason.
func stillPossible(v *view.View, draft *view.Proposal) (plan gibbs.Plan, why string) {
	e := gibbs.NewFair(v.Network())
	if draft.Impose(v, e); len(draft.Switches) > 0 {
		return e.Plan(), draft.Switches[0].Why
	}
	return e.Plan(), draft.Moves[0].Why
}

// proposeFor lists the changes of a paper's plan, or returns nil if it has none.
// The gain that it predicts is the fair model's, as in every other decision.
func proposeFor(v *view.View, plan gibbs.Plan, why string) *view.Proposal {
	net := v.Network()
	if plan.Channels[0] == net.Radios[0].Channel && slices.EqualFunc(plan.Radios, net.Clients, func(n int, c gibbs.Client) bool { return n == c.Radio }) {
		return nil
	}
	e := gibbs.NewFair(net)
	before := v.Forecast(e)
	gibbs.Adopt(e, plan)
	p := v.Propose(plan, before, v.Forecast(e))
	for i := range p.Switches {
		p.Switches[i].Why = why
	}
	for i := range p.Moves {
		p.Moves[i].Why = why
	}
	return p
}
