package policy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/exchange"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

// A sampling is the energies of one paper.
type sampling struct {
	channel exchange.ChannelEnergy
	client  exchange.ClientEnergy
	// scale is the channels' temperature over the clients'.
	scale float64
	// reheats sets the age back to 0 when a radio in range comes or goes.
	reheats bool
}

func (s sampling) kind(k Kind) *Kind {
	k.Restless = true // a told number can change with nothing else
	k.New = func(name string, cooling gibbs.Cooling) Policy {
		return &sampler{sampling: s, name: name, cooling: cooling, access: k.Access}
	}
	return &k
}

// A sampler is a Gibbs sampler that takes its transitions on the air: the radio's
// own on the channel timer, and one for each of its clients on the steer timer.
type sampler struct {
	sampling
	ownScope
	name    string
	cooling gibbs.Cooling
	access  bool

	// age counts the transitions of each timer.
	age [2]int
	// around lists the radios that have been in range and are still heard.
	around []wlan.MAC
	// drawn is what the transition that waits for the lock adds to the energy.
	drawn float64
}

func (s *sampler) Propose(q Question) (a Answer) {
	if s.reheats && s.look(q.View) {
		s.age = [2]int{}
	}
	why, temperature := s.name+" finds it best", s.cooling(float64(s.age[q.Timer]))
	if temperature > 0 {
		why = fmt.Sprintf("%s drew it at temperature %.3g", s.name, temperature)
	}
	table, clients := q.View.Exchange()
	plan := q.View.Unchanged()
	if q.Timer == governor.ChannelTimer {
		plan.Channels[0] = s.channel.Step(table, clients, q.View.Network().Radios[0].Options, s.scale*temperature, q.Rand)
	} else {
		copy(plan.Radios, s.sweep(table, clients, temperature, q.Rand))
	}
	if q.Acting {
		s.age[q.Timer]++
	}
	s.drawn = s.rise(table, clients, plan)
	if a.Proposal = proposeFor(q.View, plan, why); a.Proposal == nil && s.access && q.Access {
		a.CWMin = table.CWMin()
		a.Gain = windowGain(q.View, a.CWMin)
	}
	return a
}

func (s *sampler) Choose(t exchange.Table, clients []exchange.Client, age int, rng *rand.Rand) ([]int, error) {
	return s.sweep(t, clients, s.cooling(float64(age)), rng), nil
}

func (s *sampler) sweep(t exchange.Table, clients []exchange.Client, temperature float64, rng *rand.Rand) []int {
	return t.Sweep(clients, rng.Perm(len(clients)), func(t exchange.Table, i int) int { return s.client.Step(t, &clients[i], temperature, rng) })
}

// rise returns what a plan adds to the local energies.
func (s *sampler) rise(t exchange.Table, clients []exchange.Client, plan gibbs.Plan) float64 {
	rise := s.channel(t, clients, plan.Channels[0]) - s.channel(t, clients, t[0].Channel)
	var movers []int
	for i := range clients {
		if plan.Radios[i] != clients[i].Cell {
			movers = append(movers, i)
		}
	}
	t.Sweep(clients, movers, func(t exchange.Table, i int) int {
		rise += s.client(t, &clients[i], plan.Radios[i]) - s.client(t, &clients[i], clients[i].Cell)
		return plan.Radios[i]
	})
	return rise
}

// Confirm lets the draw stand, unless the summaries that came with the grants make it both a loss and
// worse than it seemed. A second draw would square the odds against moving.
func (s *sampler) Confirm(q Question, draft *view.Proposal) *view.Proposal {
	table, clients := q.View.Exchange()
	plan, why := stillPossible(q.View, draft)
	if s.rise(table, clients, plan) > max(0, s.drawn)+exchange.Rounding {
		return nil
	}
	return proposeFor(q.View, plan, why)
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

// windowGain returns what the fair model expects of another CWmin. Hou and Gupta's p_n is set whatever that is.
func windowGain(v *view.View, slots int) float64 {
	e := gibbs.NewFair(v.Network())
	e.SetCWMin(0, v.Own().CWMin)
	before := e.Value()
	e.SetCWMin(0, slots)
	return math.Expm1((before - e.Value()) / float64(max(v.Own().Summary.Z, core.LeastWeight)))
}
