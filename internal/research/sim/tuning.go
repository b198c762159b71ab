package sim

import (
	"math"
	"math/rand/v2"
	"slices"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A model with every power of every width would be too large, so a plan is found in rounds:
// channels, widths and clients, and then powers and clients, each from where the last ended.

const (
	lowestPower wlan.DBm = 5
	powerStep   wlan.DB  = 3
	// covered is the signal that no plan takes away from a client.
	covered wlan.DBm = -75
)

// allowed returns the channels that a plan may give a radio, widest first.
func (w *world) allowed(r *radio) []wlan.Channel {
	knobs, all := w.opt.Agent.Tune, slices.Clone(r.spec.Channels)
	if knobs.Has(agent.TuneWidth) {
		all = append(all, r.spec.Narrower...)
	}
	return slices.DeleteFunc(all, func(c wlan.Channel) bool {
		return !knobs.Has(agent.TuneChannel) && c.Number != r.channel.Number || r.holdsOffRadar() && w.site.NeedsRadarCheck(c)
	})
}

// mayLose reports whether a plan may take a radio to where a client cannot follow.
func (w *world) mayLose(c *client, radio int) bool {
	if !c.spec.NoRadar {
		return false
	}
	r := w.radios[radio]
	return r.watchesRadar || r.spec.Agent && slices.ContainsFunc(w.allowed(r), w.site.NeedsRadarCheck)
}

// otherBlocks keeps one channel for each block of spectrum but the present one. The model
// hardly tells the primaries of a block apart.
func otherBlocks(channels []wlan.Channel, present wlan.Channel) (blocks []wlan.Channel) {
	for _, c := range channels {
		if same := func(d wlan.Channel) bool { return sameBlock(c, d) }; !same(present) && !slices.ContainsFunc(blocks, same) {
			blocks = append(blocks, c)
		}
	}
	return blocks
}

func sameBlock(c, d wlan.Channel) bool { return c.Centre == d.Centre && c.Width == d.Width }

// powerSteps returns the changes of power that a plan may give each radio.
func (w *world) powerSteps() [][]wlan.DB {
	steps := make([][]wlan.DB, len(w.radios))
	for n, r := range w.radios {
		if !r.spec.Agent || !w.opt.Agent.Tune.Has(agent.TunePower) {
			continue
		}
		// Drivers take whole dBm.
		for power := wlan.DBm(math.Floor(float64(r.spec.TxPower))); power > lowestPower; {
			power = max(power.Plus(-powerStep), lowestPower)
			steps[n] = append(steps[n], power.Over(r.spec.TxPower))
		}
	}
	return steps
}

func anyStep(steps [][]wlan.DB) bool {
	return slices.ContainsFunc(steps, func(s []wlan.DB) bool { return len(s) > 0 })
}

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

// A coverage holds the links, loudest first, at each place where a client is or will be.
type coverage [][]gibbs.Signal

func (w *world) coverage() (places coverage) {
	for _, c := range w.people() {
		for _, at := range append([]site.Waypoint{{}}, c.spec.Walk...) {
			links := w.site.Links(c.spec, w.site.HeardBy(c.spec, at.Time))
			if links = slices.DeleteFunc(links, func(l gibbs.Signal) bool { return w.mayLose(c, l.Radio) }); len(links) > 0 {
				places = append(places, links)
			}
		}
	}
	return places
}

// keep turns a plan's radios up again, until none that is down has a client under [covered]
// and every place has that signal, or else all that it had. A radio without clients
// gains nothing from being down.
func (places coverage) keep(net *gibbs.Network, p *gibbs.Plan) {
	if p.Gains == nil {
		return
	}
	gains := make([]wlan.DB, len(p.Gains))
	for _, n := range p.Radios {
		gains[n] = p.Gains[n]
	}
	lack := func(h gibbs.Signal) wlan.DB { return covered.Over(h.Power.Plus(gains[h.Radio])) }
	raise := func(h gibbs.Signal) {
		gains[h.Radio] = min(0, gains[h.Radio]+wlan.DB(math.Ceil(float64(max(0, lack(h))))))
	}
	for i, n := range p.Radios {
		hears := net.Clients[i].Hears
		raise(hears[slices.IndexFunc(hears, func(h gibbs.Signal) bool { return h.Radio == n })])
	}
	for _, links := range places {
		if !slices.ContainsFunc(links, func(h gibbs.Signal) bool { return lack(h) <= 0 }) {
			raise(links[0])
		}
	}
	p.Gains = gains
}
