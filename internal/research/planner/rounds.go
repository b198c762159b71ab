package planner

import (
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// A model with every power of every width would be too large, so a plan is found in rounds:
// channels, widths and clients, and then powers and clients, each from where the last ended.

// rebased returns a network that stands on a plan's channels and associations. Its signals
// are still those of full power.
func rebased(net *gibbs.Network, p gibbs.Plan) *gibbs.Network {
	moved := &gibbs.Network{Radios: slices.Clone(net.Radios), Clients: slices.Clone(net.Clients), Error: net.Error}
	for n, to := range p.Channels {
		r := &moved.Radios[n]
		r.Channel, r.Options = to, exchanged(r.Options, r.Channel, to)
	}
	for i, to := range p.Radios {
		c := &moved.Clients[i]
		c.Radio, c.Options = to, exchanged(c.Options, c.Radio, to)
	}
	return moved
}

// powerRound searches powers and associations on a plan's channels.
func powerRound(net *gibbs.Network, p gibbs.Plan, steps [][]wlan.DB, budget int, rng *rand.Rand) *gibbs.Fair {
	net = rebased(net, p)
	for n := range net.Radios {
		r := &net.Radios[n]
		r.Options = slices.Repeat([]wlan.Channel{r.Channel}, len(steps[n]))
		for _, gain := range steps[n] {
			r.Extras = append(r.Extras, gibbs.Extra{Gain: gain})
		}
	}
	return searchFrom(net, p, budget, rng)
}

// channelRound searches channels and associations at a plan's powers.
func channelRound(net *gibbs.Network, p gibbs.Plan, budget int, rng *rand.Rand) *gibbs.Fair {
	net = rebased(net, p)
	for n := range net.Radios {
		if r, gain := &net.Radios[n], p.Gain(n); gain != 0 {
			r.Options = append([]wlan.Channel{r.Channel}, r.Options...)
			r.Extras = slices.Repeat([]gibbs.Extra{{Gain: gain}}, len(r.Options))
		}
	}
	return searchFrom(net, p, budget, rng)
}

func searchFrom(net *gibbs.Network, p gibbs.Plan, budget int, rng *rand.Rand) *gibbs.Fair {
	e := gibbs.NewFair(net)
	gibbs.Adopt(e, p)
	gibbs.Search(e, budget, rng)
	return e
}
