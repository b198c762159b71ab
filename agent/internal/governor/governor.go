// Package governor is the part of an agent that keeps a site calm. Every price, margin,
// rest and budget is here: it says whether a change is worth making now, and how
// often the radio may look for one.
package governor

import (
	"math"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// A Governor holds the rests and budgets of one radio.
type Governor struct {
	Timers  Timers
	Tunings Tunings
	Power   Power
	Radar   Radar
	Clients Clients

	node *core.Node
}

// New returns the governor of a radio that has changed nothing yet.
func New(node *core.Node) *Governor {
	return &Governor{
		node: node, Timers: Timers{node: node},
		Tunings: Tunings{node: node, barred: map[wlan.Tuning]time.Duration{}, tried: map[wlan.Tuning]time.Duration{}},
		Power:   Power{node: node}, Radar: Radar{node: node, hits: map[wlan.MHz]*hits{}},
		Clients: Clients{node: node, present: map[wlan.MAC]*History{}},
	}
}

// SwitchPrice is what a switch costs, in Σ w ln Mb/s: every client of the radio loses
// some frames, and a few reconnect. It rises with each that the radio has made lately.
func SwitchPrice(r *wire.Report) float64 {
	return (0.1 + 0.03*float64(r.Summary.W)) * float64(1+r.Switches)
}

// OptionPrice is what a radio's taking one of its options or offers costs.
func OptionPrice(r *wire.Report, o wire.Offer) float64 {
	// oneWay is the factor for a switch that no review could undo, and checkMinute the price of a
	// minute's silence, for whoever comes meanwhile.
	const oneWay, checkMinute = 3, 0.02
	// An idle radio should be as configured, ready for whoever comes: leaving that costs it unready,
	// and going back earns as much. From an activity of inUse on, its clients alone decide.
	const unready, inUse = 0.6, 0.25
	idle, own := max(0, 1-float64(r.Summary.Activity())/inUse), r.Summary.Tuning()
	price := SwitchPrice(r) + checkMinute*o.Check.Minutes()
	if o.Knob == core.PowerKnob { // which interrupts nobody
		price = (0.02 + 0.01*float64(r.Summary.W)) * float64(1+r.PowerChanges)
	} else if r.OneWay && !o.Channel.SameSpectrum(own.Channel) {
		price *= oneWay
	}
	switch {
	case o.Channel.Width < own.Channel.Width || o.Cut > own.Cut:
		price += unready * idle
	case o.Channel.Width > own.Channel.Width || o.Cut < own.Cut:
		price -= unready * idle
	}
	return price
}

// MovePrice is what a move costs a client that has made some lately.
func MovePrice(w wlan.Weight, moves int) float64 { return (0.02 + 0.03*float64(w)) * float64(1+moves) }

// Doubt is what the gain of moving a client may be off by, because its duty is learned from
// only so many transfers. It is charged like a price.
func Doubt(c *wire.Client) float64 {
	const (
		// transfer is about how long one lasts.
		transfer = 30 * time.Second
		// stake is about what a move changes in ln Mb/s for the others, by the client's weight.
		stake = 0.15
	)
	duty := float64(c.Transferring())
	deviation := math.Sqrt(2 * (1 - duty) / duty * float64(transfer) / float64(c.Watched()+transfer))
	return stake * min(deviation, 1) * float64(c.Load())
}

// margin is the gain in mean ln Mb/s that a plan must show beyond its prices.
// settledMargin replaces it where nothing has happened for a while, so that the
// luck of a later search does not disturb the site. On a large one some search is
// always lucky, so after twice that while a switch needs frozenMargin.
const margin, settledMargin, frozenMargin = 0.01, 0.05, 0.2

// Margin returns the gain in mean ln Mb/s that a plan must show now, beyond its prices.
func (g *Governor) Margin(switches bool) float64 {
	switch {
	case switches && g.Frozen():
		return frozenMargin
	case g.node.Now > g.node.Journal.LastShift+g.node.Pace.Calm:
		return settledMargin
	}
	return margin
}

// Frozen reports whether nothing has happened nearby for twice as long as settling takes.
func (g *Governor) Frozen() bool { return g.node.Now > g.node.Journal.LastShift+2*g.node.Pace.Calm }

// AwaitsOthers reports whether a plan should wait for neighbours that are still warming
// up. After a power cut, one plan for all beats one for each as it gets ready.
func (g *Governor) AwaitsOthers() bool { return g.node.Now < 2*g.node.Pace.WarmUp }

// TriedLately reports whether the radio has measured a tuning in a trial not long ago.
func (g *Governor) TriedLately(t wlan.Tuning) bool { return g.node.Now < g.Tunings.tried[t] }

// Age ends the rests that are over. A restless policy needs no shift to try a barred
// tuning again; for any other, the try would only measure the same.
func (g *Governor) Age(restless bool) {
	g.Tunings.age(restless || !g.Frozen())
	g.Power.age()
	g.Radar.age()
	g.Clients.age()
}
