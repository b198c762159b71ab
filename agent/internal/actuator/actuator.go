// Package actuator is the only part of an agent that changes the radio or asks a client
// to move. It knows what is applied and what is under way, and how to undo it.
package actuator

import (
	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// A Driver carries out the changes. The actions of package agent describe them.
type Driver interface {
	Switch(wlan.Channel)
	SetPower(cut wlan.DB)
	Steer(client, bssid wlan.MAC, target core.Candidate)
	SetNeighbours([]core.Candidate)
	SetAirtime([]ClientWeight)
	SetCWMin(slots int)
}

// An Actuator acts on one radio.
type Actuator struct {
	Tuner    Tuner
	Power    Power
	Steering Steering
	Applied  Applied
}

// above is the parts that an actuator reads.
type above struct {
	node     *core.Node
	peers    *directory.Directory
	seen     *observe.Observations
	governor *governor.Governor
	beliefs  *belief.Beliefs
	driver   Driver
}

// New returns the actuator of a radio on which nothing is applied.
func New(node *core.Node, peers *directory.Directory, seen *observe.Observations, g *governor.Governor, beliefs *belief.Beliefs, driver Driver) *Actuator {
	a, up := new(Actuator), &above{node, peers, seen, g, beliefs, driver}
	a.Applied = Applied{above: up, cwMin: gibbs.StandardCWMin}
	a.Power = Power{above: up}
	a.Tuner = Tuner{above: up, applied: &a.Applied, power: &a.Power}
	a.Steering = Steering{above: up, tuner: &a.Tuner, open: map[wlan.MAC]*request{}}
	return a
}

// Unsettled reports whether a change that involves this radio is under way.
func (a *Actuator) Unsettled() bool {
	return a.Tuner.Switching() || a.Tuner.provisional || len(a.Steering.waiting) > 0 || len(a.Steering.open) > 0
}

// obey logs a part of an order.
func (a *above) obey(o *wire.Order, kind core.Kind, what, why string) {
	if o.Undo {
		kind = core.Reverting
	}
	a.node.Decide(core.Decision{Kind: kind, What: what, Why: why, Predicted: wlan.Known(o.Gain), Plan: o.Plan})
}
