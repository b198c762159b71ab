package coordinator

import (
	"fmt"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/view"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// observe asks the policy what it would do, and what the knobs that it lacks would add.
func (c *Coordinator) observe(t governor.Timer) {
	var v *view.View
	var answer policy.Answer
	for _, knobs := range c.rounds(t) {
		if v, answer = c.ask(t, knobs); answer.Proposal != nil {
			break
		}
	}
	if t != governor.ChannelTimer {
		return
	}
	c.sayWhatItWould(v, answer.Proposal)
	gain := func(p *view.Proposal) float64 {
		if p == nil {
			return 0
		}
		return p.Gain()
	}
	c.untapped = nil
	has := c.Node.Settings.Knobs
	for _, knob := range [...]core.Knobs{core.WidthKnob, core.PowerKnob} {
		offered := slices.ContainsFunc(v.Own().Offers, func(o wire.Offer) bool { return o.Knob == knob })
		if !c.kind.Modelled || has&knob != 0 || !offered {
			continue
		}
		knobs, without := knob, 0.0
		if knob == core.WidthKnob {
			knobs, without = knob|has&core.ChannelKnob, gain(answer.Proposal)
		}
		_, with := c.ask(t, knobs)
		if !slices.ContainsFunc(switchesOf(with.Proposal), func(s view.Switch) bool { return s.To.Cut != s.From.Cut || s.To.Channel.Width != s.From.Channel.Width }) {
			with.Proposal = nil // any gain is the luck of another search
		}
		c.untapped = append(c.untapped, Untapped{knob, max(0, (1+gain(with.Proposal))/(1+without)-1)})
	}
}

func switchesOf(p *view.Proposal) []view.Switch {
	if p == nil {
		return nil
	}
	return p.Switches
}

// Untapped is what one more knob should gain.
type Untapped struct {
	Knob core.Knobs
	Gain float64
}

// Untapped returns what an observing radio expects of the knobs that it lacks.
func (c *Coordinator) Untapped() []Untapped { return c.untapped }

// sayWhatItWould keeps an observing radio's proposal, and logs it if it has changed.
func (c *Coordinator) sayWhatItWould(v *view.View, p *view.Proposal) {
	was := c.would
	if c.would = nil; p == nil {
		return
	}
	name := func(id wlan.MAC) string { return v.Name(v.Index(id)) }
	add := func(what, why string) {
		c.would = append(c.would, core.Decision{At: c.Node.Now, Kind: core.Proposing, What: what, Why: why, Predicted: wlan.Known(p.Gain())})
	}
	for _, s := range p.Switches {
		if s.From.Channel == s.To.Channel {
			add(fmt.Sprintf("change the power of %s by %+g dB", name(s.Radio), s.From.Cut-s.To.Cut), s.Why)
		} else {
			add(fmt.Sprintf("switch %s from channel %v to %v", name(s.Radio), s.From.Channel, s.To.Channel), s.Why)
		}
	}
	for _, m := range p.Moves {
		add(fmt.Sprintf("move client %v from %s to %s", m.Client, name(m.From), name(m.To)), m.Why)
	}
	// Searches find different plans of about the same worth, which is not worth a line.
	if len(was) == 0 || !core.Within((1+p.Gain())/(1+was[0].Predicted.Or(0)), 0.8, 1.25) {
		d := c.would[0]
		if len(c.would) > 1 {
			d.What += ", in a plan of " + p.String()
		}
		c.Node.Decide(d)
	}
}
