package agent

import (
	"fmt"
	"math"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// A sampling is a Gibbs sampler that takes its transitions on the air: the radio's
// own on the channel timer, and one for each of its clients on the steer timer.
type sampling struct {
	channels, clients func(*gibbs.Network) gibbs.Energy
	// scale is the channels' temperature over the clients'.
	scale float64
	// reheats sets the age back to 0 when a radio in range comes or goes.
	reheats bool
}

// A sampler is what a radio remembers of its transitions.
type sampler struct {
	// age counts the transitions of each timer.
	age [2]int
	// around lists the radios that have been in range and are still heard.
	around []wlan.MAC
	// drawn is what the transition that waits for the lock adds to the energy.
	drawn float64
}

func (s sampling) policy(p policy) *policy {
	p.scope, p.plan, p.restless = ownScope, s.plan, p.cooling != nil
	return &p
}

// ownScope lets a radio change only its own channel, or its own clients.
func ownScope(a *AP, t timer) scope {
	if t == channelTimer {
		return scope{switchers: []wlan.MAC{a.id}}
	}
	return scope{steerers: []wlan.MAC{a.id}}
}

func (s sampling) plan(a *AP, t timer, v *view, draft *proposal) *proposal {
	energy, scale, memory := s.clients, 1.0, &a.planner.sampler
	if t == channelTimer {
		energy, scale = s.channels, s.scale
	}
	e := energy(&v.net)
	before := e.Value()
	if draft != nil {
		// A second draw would square the odds against moving. The first stands,
		// unless fresh reports make it both a loss and worse than it seemed.
		const rounding = 1e-6
		if draft.impose(v, e); e.Value()-before > max(0, memory.drawn)+rounding {
			return nil
		}
		return v.proposeFor(e.Plan(), draft.reason())
	}
	if s.reheats && memory.look(v) {
		memory.age = [2]int{}
	}
	why, temperature := string(a.policy.name)+" finds it best", 0.0
	if a.policy.cooling != nil {
		temperature = a.policy.cooling(a.cfg.Temperature, a.cfg.CoolingSteps)(float64(memory.age[t]))
	}
	if temperature > 0 {
		why = fmt.Sprintf("%s drew it at temperature %.3g", a.policy.name, temperature)
	}
	if t == channelTimer {
		gibbs.SwitchStep(e, 0, scale*temperature, a.rng)
	} else {
		for _, i := range a.rng.Perm(len(v.net.Clients)) {
			if !v.net.Clients[i].Idle {
				gibbs.MoveStep(e, i, temperature, a.rng)
			}
		}
	}
	if a.cfg.Mode == Auto {
		memory.age[t]++
	}
	memory.drawn = e.Value() - before
	return v.proposeFor(e.Plan(), why)
}

// look reports whether a radio has come into range or has gone (Kauffmann et al.,
// section IV-E). One that has merely faded has not gone, or every faint network
// would keep the sampler hot.
func (s *sampler) look(v *view) (changed bool) {
	var around []wlan.MAC
	for _, h := range v.net.Radios[0].Hears {
		id := v.radios[h.Radio].id
		if known := slices.Contains(s.around, id); known || h.Power >= gibbs.SenseThreshold {
			around, changed = append(around, id), changed || !known
		}
	}
	changed = changed || len(around) < len(s.around)
	s.around = around
	return changed
}

// proposeFor lists the changes of a paper's plan, or returns nil if it has none.
// The gain that it predicts is the fair model's, as in every other decision.
func (v *view) proposeFor(plan gibbs.Plan, why string) *proposal {
	stays := plan.Channels[0] == v.net.Radios[0].Channel &&
		slices.EqualFunc(plan.Radios, v.net.Clients, func(n int, c gibbs.Client) bool { return n == c.Radio })
	if stays {
		return nil
	}
	e := gibbs.NewFair(&v.net)
	before := v.forecast(e)
	gibbs.Adopt(e, plan)
	p := v.propose(plan, before, v.forecast(e))
	for i := range p.switches {
		p.switches[i].why = why
	}
	for i := range p.moves {
		p.moves[i].why = why
	}
	return p
}

// reason returns what proposeFor was given.
func (p *proposal) reason() string {
	if len(p.switches) > 0 {
		return p.switches[0].why
	}
	return p.moves[0].why
}

// houGuptaAccess sets p_n = w^n / z^n, whether or not the fair model expects a gain.
func houGuptaAccess(v *view, present int) (slots int, gain float64) {
	slots = gibbs.NewHouGupta(&v.net, gibbs.HouGuptaModel{}).CWMin(0)
	e := gibbs.NewFair(&v.net)
	e.SetCWMin(0, present)
	before := e.Value()
	e.SetCWMin(0, slots)
	return slots, math.Expm1((before - e.Value()) / float64(max(v.radios[0].summary.Z, idleWeight)))
}
