package policy

import (
	"fmt"
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

// A sampling is the energies of one paper.
type sampling struct {
	channels, clients func(*gibbs.Network) gibbs.Energy
	// scale is the channels' temperature over the clients'.
	scale float64
	// reheats sets the age back to 0 when a radio in range comes or goes.
	reheats bool
}

func (s sampling) kind(k Kind) *Kind {
	k.Restless = k.cooling != nil
	k.New = func(name string, cooling gibbs.Cooling) Policy {
		return &sampler{sampling: s, name: name, cooling: cooling, access: k.Access, restless: k.Restless}
	}
	return &k
}

// A sampler is a Gibbs sampler that takes its transitions on the air: the radio's
// own on the channel timer, and one for each of its clients on the steer timer.
type sampler struct {
	sampling
	ownScope
	name             string
	cooling          gibbs.Cooling
	access, restless bool

	// age counts the transitions of each timer.
	age [2]int
	// around lists the radios that have been in range and are still heard.
	around []wlan.MAC
	// drawn is what the transition that waits for the lock adds to the energy.
	drawn float64
}

func (s *sampler) energy(q Question) gibbs.Energy {
	if q.Timer == governor.ChannelTimer {
		return s.channels(q.View.Network())
	}
	return s.clients(q.View.Network())
}

func (s *sampler) Propose(q Question) (a Answer) {
	e, net := s.energy(q), q.View.Network()
	before := e.Value()
	if s.reheats && s.look(q.View) {
		s.age = [2]int{}
	}
	why, temperature := s.name+" finds it best", s.cooling(float64(s.age[q.Timer]))
	if temperature > 0 {
		why = fmt.Sprintf("%s drew it at temperature %.3g", s.name, temperature)
	}
	if q.Timer == governor.ChannelTimer {
		gibbs.SwitchStep(e, 0, s.scale*temperature, q.Rand)
	} else {
		for _, i := range q.Rand.Perm(len(net.Clients)) {
			if !net.Clients[i].Idle {
				gibbs.MoveStep(e, i, temperature, q.Rand)
			}
		}
	}
	if q.Acting {
		s.age[q.Timer]++
	}
	s.drawn = e.Value() - before
	if a.Proposal = proposeFor(q.View, e.Plan(), why); a.Proposal == nil && s.access && q.Access && (q.Timer == governor.SteerTimer || s.restless) {
		a.CWMin, a.Gain = houGuptaAccess(q.View)
	}
	return a
}

// Confirm lets the draw stand, unless fresh reports make it both a loss and worse than
// it seemed. A second draw would square the odds against moving.
func (s *sampler) Confirm(q Question, draft *view.Proposal) *view.Proposal {
	const rounding = 1e-6
	e := s.energy(q)
	before := e.Value()
	if draft.Impose(q.View, e); e.Value()-before > max(0, s.drawn)+rounding {
		return nil
	}
	if len(draft.Switches) > 0 {
		return proposeFor(q.View, e.Plan(), draft.Switches[0].Why)
	}
	return proposeFor(q.View, e.Plan(), draft.Moves[0].Why)
}

// look reports whether a radio has come into range or has gone (Kauffmann et al.,
// section IV-E). One that has merely faded has not gone, or every faint network
// would keep the sampler hot.
func (s *sampler) look(v *view.View) (changed bool) {
	var around []wlan.MAC
	for _, h := range v.Network().Radios[0].Hears {
		id := v.ID(h.Radio)
		if known := slices.Contains(s.around, id); known || h.Power >= gibbs.SenseThreshold {
			around, changed = append(around, id), changed || !known
		}
	}
	changed = changed || len(around) < len(s.around)
	s.around = around
	return changed
}

// houGuptaAccess sets p_n = w^n / z^n (Hou and Gupta, theorem 2), whether or not the
// fair model expects a gain.
func houGuptaAccess(v *view.View) (slots int, gain float64) {
	slots = gibbs.NewHouGupta(v.Network(), gibbs.HouGuptaModel{}).CWMin(0)
	e := gibbs.NewFair(v.Network())
	e.SetCWMin(0, v.Own().CWMin)
	before := e.Value()
	e.SetCWMin(0, slots)
	return slots, math.Expm1((before - e.Value()) / float64(max(v.Own().Summary.Z, core.LeastWeight)))
}
