package gibbs

import (
	"math"
	"math/rand/v2"
	"slices"
)

// The schedule of one anneal. Temperatures are in units of a radio's mean weight for
// switches, and of a client's for moves. Many short anneals beat a few long ones.
const (
	hot, cold    = 0.5, 0.03
	clientHeat   = 0.5
	annealSweeps = 30
)

// Search anneals channels and associations together, and leaves e at the plan
// with the least energy plus prices that it met, never a worse one than it began
// with. The work is bounded by about budget differences, whatever the network's
// size, and one among many contenders counts as several; with a budget of 0 it only descends to the nearest local minimum.
func Search(e Energy, budget int, rng *rand.Rand) {
	s := newSearch(e, rng)
	s.descend()
	best := s.save()
	sweep := len(s.radios) + len(s.clients)
	// A handful of choices does not need the whole budget.
	for round, limit := 1, s.spent()+budget; round <= sweep*sweep && s.spent() < limit; round++ {
		clients := clientHeat
		if round%2 == 0 {
			clients *= 6 // enough to get a whole cell over to another radio
		}
		s.anneal(min(annealSweeps, (limit-s.spent())/sweep+1), clients)
		s.descend()
		s.relabel()
		if s.cost < best.cost-tie {
			best = s.save()
		}
		s.restore(best)
	}
	if budget > 0 {
		if s.evacuate(); s.cost < best.cost {
			s.descend()
		}
	}
}

type search struct {
	*state
	e   Energy
	rng *rand.Rand
	// radios and clients list those that have a choice.
	radios, clients []int
	// cost is the energy plus prices, relative to the start.
	cost float64
	work int
	// cell and unit are the mean weights of a radio and of a client, which set
	// the temperatures.
	cell, unit float64
}

type snapshot struct {
	tuned, joined []int
	cost          float64
}

func newSearch(e Energy, rng *rand.Rand) *search {
	s := &search{state: e.base(), e: e, rng: rng, cell: 1, unit: 1}
	var cells, units float64
	for n := range s.net.Radios {
		if len(s.tunable[n]) > 1 {
			s.radios = append(s.radios, n)
			cells += s.weight[n] + standby
			s.cell = cells / float64(len(s.radios))
		}
	}
	for i := range s.net.Clients {
		if c := &s.net.Clients[i]; len(c.Options) > 0 {
			s.clients = append(s.clients, i)
			units += float64(c.Weight)
			s.unit = units / float64(len(s.clients))
		}
	}
	return s
}

func (s *search) spent() int { return s.work + s.toil/toilPerDifference }

func (s *search) switchCost(n, choice int) float64 {
	s.work++
	return s.e.SwitchDelta(n, choice) + s.net.Radios[n].price(choice) - s.net.Radios[n].price(s.tuned[n])
}

func (s *search) moveCost(i, choice int) float64 {
	s.work++
	return s.e.MoveDelta(i, choice) + (away(choice)-away(s.joined[i]))*s.net.Clients[i].Price
}

func (s *search) forceSwitch(n, choice int) {
	s.cost += s.switchCost(n, choice)
	s.e.Switch(n, choice)
}

// other draws one of so many choices, but not the current one.
func (s *search) other(choices, current int) int {
	k := s.rng.IntN(choices - 1)
	if k >= current {
		k++
	}
	return k
}

// accepts is Metropolis's rule, which has the Gibbs distribution as its limit
// and needs one difference a step.
func (s *search) accepts(cost, temperature float64) bool {
	return cost < 0 || cost < 12*temperature && cost < temperature*s.rng.ExpFloat64()
}

// anneal cools the plan once. Clients are as a rule kept cooler than radios, so that they
// follow the channels and do not blur what a channel is worth.
func (s *search) anneal(sweeps int, clients float64) {
	heat, factor := hot, math.Pow(cold/hot, 1/float64(sweeps))
	for range sweeps {
		for _, n := range s.radios {
			k := s.other(len(s.tunable[n]), s.tuned[n])
			if cost := s.switchCost(n, k); s.accepts(cost, heat*s.cell) {
				s.e.Switch(n, k)
				s.cost += cost
			}
		}
		for _, i := range s.clients {
			k := s.other(1+len(s.net.Clients[i].Options), s.joined[i])
			if s.toggles(i, k) && s.rng.IntN(toggleOdds) > 0 {
				continue
			}
			if cost := s.moveCost(i, k); s.accepts(cost, heat*clients*s.unit) {
				s.e.Move(i, k)
				s.cost += cost
			}
		}
		heat *= factor
	}
}

// toggleOdds thins out the moves that wake a radio or silence one, in both
// directions alike. They cost as much as twenty others, and are seldom taken.
const toggleOdds = 8

func (s *search) toggles(client, choice int) bool {
	return s.weight[s.radioOf(client, choice)] < tie || s.weight[s.Radio(client)] < float64(s.net.Clients[client].Weight)+tie
}

// maxPasses bounds a descent, which as a rule ends after three or four.
const maxPasses = 20

// descend makes improving changes until there is none.
func (s *search) descend() {
	for range maxPasses {
		before := s.cost
		for _, n := range s.radios {
			s.improve(n, len(s.tunable[n]), s.switchCost, s.e.Switch)
		}
		for _, i := range s.clients {
			s.improve(i, 1+len(s.net.Clients[i].Options), s.likelyMoveCost, s.e.Move)
		}
		if s.cost == before {
			return
		}
	}
}

// likelyMoveCost lets a client wake only the first of its options, which callers
// make the loudest. Annealing tries the others.
func (s *search) likelyMoveCost(i, choice int) float64 {
	if choice > 1 && s.weight[s.radioOf(i, choice)] < tie {
		return math.Inf(1)
	}
	return s.moveCost(i, choice)
}

func (s *search) improve(who, choices int, cost func(int, int) float64, apply func(int, int)) {
	best, least := -1, -tie
	for k := range choices {
		if c := cost(who, k); c < least {
			best, least = k, c
		}
	}
	if best >= 0 {
		apply(who, best)
		s.cost += least
	}
}

// relabel tries to exchange two channels everywhere at once. Annealing finds a
// good pattern of reuse but names its channels at random, and the names decide
// how many radios have to switch and which ones meet foreign networks.
func (s *search) relabel() {
	var used []int
	for _, n := range s.radios {
		used = append(used, s.channel[n], s.tunable[n][0])
	}
	slices.Sort(used)
	used = slices.Compact(used)
	exchange := func(c, d int) {
		for _, n := range s.radios {
			if at := s.channel[n]; at == c || at == d {
				if k := slices.Index(s.tunable[n], c+d-at); k >= 0 {
					s.forceSwitch(n, k)
				}
			}
		}
	}
	for range 2 {
		for i, c := range used {
			for _, d := range used[:i] {
				before := s.cost
				if exchange(c, d); s.cost > before-tie {
					exchange(c, d)
				}
			}
		}
	}
}

// evacuate tries to empty each radio in turn. A silent radio harms nobody, but
// single moves never get there, since its last clients have it to themselves.
func (s *search) evacuate() {
	served := make([][]int, len(s.tuned))
	for _, i := range s.clients {
		served[s.Radio(i)] = append(served[s.Radio(i)], i)
	}
	var was []int
	for n, clients := range served {
		before := s.cost
		was = was[:0]
		for _, i := range clients {
			was = append(was, s.joined[i])
			best, least := -1, math.Inf(1)
			for k := range 1 + len(s.net.Clients[i].Options) {
				if cost := s.moveCost(i, k); s.radioOf(i, k) != n && cost < least {
					best, least = k, cost
				}
			}
			s.e.Move(i, best)
			s.cost += least
		}
		if s.cost > before-tie {
			for j, i := range clients {
				s.e.Move(i, was[j])
			}
			s.cost = before
		}
	}
}

func (s *search) save() snapshot {
	return snapshot{slices.Clone(s.tuned), slices.Clone(s.joined), s.cost}
}

func (s *search) restore(to snapshot) {
	for n, k := range to.tuned {
		if s.tuned[n] != k {
			s.e.Switch(n, k)
		}
	}
	for i, k := range to.joined {
		if s.joined[i] != k {
			s.e.Move(i, k)
		}
	}
	s.cost = to.cost
}
