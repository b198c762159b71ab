package gibbs

import (
	"slices"

	"airfair/wlan"
)

// A Coordination says whose interference decides whether a switch is kept.
type Coordination uint8

// The three conditions of Chen, de Veciana and Rappaport.
const (
	// NoCoord looks at the switching cell alone (equation 4).
	NoCoord Coordination = iota
	// LocalCoord looks at the worst of the cells that the switch affects (5).
	LocalCoord
	// GlobalCoord looks at the sum over all cells on the switching one's channel (6).
	GlobalCoord
)

// A ChenRule is one of the six measurement-based algorithms.
type ChenRule struct {
	Coordination Coordination
	// UserBased weighs interference at each client by its weight over its signal
	// (equation 2). Otherwise it is measured at the radio (3).
	UserBased bool
	// Affects reports whether cell n is in G_m. If it is nil, that is so where n or
	// one of its clients hears m above the noise.
	Affects func(m, n int) bool
}

// Chen judges channel switches by weighted interference. It is no [Energy]: none of
// the three conditions is the difference of one function. Clients stay where they are.
type Chen struct {
	*state
	coordination Coordination
	// W^n is noise[n] plus those of terms[n] that overlap n's channel.
	noise []float64
	terms [][]term
	// affected is G_m.
	affected [][]int
}

// NewChen returns a network's weighted interference, at the plan that it has.
func NewChen(net *Network, rule ChenRule) *Chen {
	count := len(net.Radios)
	c := &Chen{
		state: newState(net), coordination: rule.Coordination,
		noise: make([]float64, count), terms: make([][]term, count), affected: make([][]int, count),
	}
	audible := make([]bool, count*count)
	listen := func(n int, hears []Signal, weight float64) {
		c.noise[n] += weight * picowatts(net.Radios[n].Noise)
		for _, h := range hears {
			audible[h.Radio*count+n] = audible[h.Radio*count+n] || h.Power > net.Radios[n].Noise
			if h.Radio != n && weight > 0 {
				c.terms[n] = append(c.terms[n], term{h.Radio, weight * c.meanPower(h)})
			}
		}
	}
	atRadio, atClients := 1.0, 0.0
	if rule.UserBased {
		atRadio, atClients = 0, 1
	}
	for n := range net.Radios {
		if !net.Radios[n].Foreign {
			listen(n, net.Radios[n].Hears, atRadio)
		}
	}
	for i := range net.Clients {
		u := &net.Clients[i]
		signal, _ := power(u.Hears, u.Radio)
		listen(u.Radio, u.Hears, atClients*float64(u.Weight)/picowatts(signal))
	}
	if rule.Affects == nil {
		rule.Affects = func(m, n int) bool { return audible[m*count+n] }
	}
	for m := range count {
		for n := range count {
			if n != m && rule.Affects(m, n) {
				c.affected[m] = append(c.affected[m], n)
			}
		}
	}
	return c
}

// weighted returns W^n on the cell's present channel.
func (c *Chen) weighted(n int) float64 { return c.noise[n] + c.overlapSum(c.terms[n], c.channel[n]) }

// Side returns one side of the rule's condition, for a radio that switches between
// its present channel and another. A switch is kept if it lowers this.
func (c *Chen) Side(radio int, other wlan.Channel) float64 {
	side := c.weighted(radio)
	switch c.coordination {
	case NoCoord:
	case LocalCoord:
		for _, n := range c.affected[radio] {
			if c.clash(radio, n) || c.Channel(n).Overlaps(other) {
				side = max(side, c.weighted(n))
			}
		}
	case GlobalCoord:
		for n := range c.noise {
			if n != radio && c.clash(radio, n) {
				side += c.weighted(n)
			}
		}
	}
	return side
}

// Ratio returns the condition's side after a switch over that before it, so that
// the switch is kept if it is under 1. A side of 0, in a cell with no users, cannot fall.
func (c *Chen) Ratio(radio, choice int) float64 {
	was, from := c.tuned[radio], c.Channel(radio)
	before := c.Side(radio, c.channels[c.tunable[radio][choice]])
	if choice == was || before == 0 {
		return 1
	}
	defer c.tune(radio, was)
	c.tune(radio, choice)
	return c.Side(radio, from) / before
}

// Step gives a radio the channel that meets the condition best, if any does, and
// reports whether it switched.
func (c *Chen) Step(radio int) bool {
	ratios := make([]float64, len(c.tunable[radio]))
	for k := range ratios {
		ratios[k] = c.Ratio(radio, k)
	}
	least := slices.Min(ratios)
	if least < 1-tie {
		c.tune(radio, slices.Index(ratios, least))
	}
	return least < 1-tie
}
