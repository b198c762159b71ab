// Package dcf plays 802.11's contention for the air, one aggregate at a time: backoff
// and its doubling, carrier sense, receivers that lock on to the wrong preamble, frames
// lost to interference, and the choice of rate. It is the simulator's truth about
// throughput, and shares no formula with the energies that the agents minimise.
//
// Busy clients are saturated downlink, at 802.11n's rates for one stream. Wider
// channels scale the rates and the noise.
package dcf

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// warmUp is the time that passes before anything is counted, for queues and windows to fill.
const warmUp = 200 * time.Millisecond

// A Game is some radios of a network and their clients, under way.
type Game struct {
	radios []radio
	agenda agenda
	now    time.Duration
	rng    *rand.Rand
}

// New sets up the listed radios of a network, where they stand in it. The others
// must not overlap them. The same arguments give the same game.
func New(net *gibbs.Network, radios []int, seed uint64) *Game {
	g := &Game{radios: make([]radio, len(radios)), agenda: newAgenda(len(radios)), rng: rand.New(rand.NewPCG(seed, 0))}
	playing := make([]*radio, len(net.Radios))
	for k, n := range radios {
		spec := &net.Radios[n]
		g.radios[k] = radio{index: n, seat: k, channel: spec.Channel}
		r := &g.radios[k]
		r.cwMin = max(spec.CWMin, gibbs.StandardCWMin)
		r.cw, r.ear.noise = r.cwMin, powerOf(spec.Noise)*power(spec.Channel.Width)/20
		if playing[n] = r; spec.Foreign && spec.Load > 0 {
			r.gap = float64(foreignBurst) / float64(spec.Load)
		}
	}
	for i := range net.Clients {
		if c := &net.Clients[i]; playing[c.Radio] != nil && !c.Idle {
			playing[c.Radio].admit(i, c)
		}
	}
	g.connect(net, playing)
	for k := range g.radios {
		g.begin(&g.radios[k])
	}
	g.playUntil(warmUp)
	for k := range g.radios {
		g.radios[k].resetCounters()
	}
	return g
}

// connect tells each radio whom it and its clients hear. Two radios are neighbours of
// each other if a frame of either reaches the other's cell.
func (g *Game) connect(net *gibbs.Network, playing []*radio) {
	column := make([]int, len(net.Radios)) // 1 + its place among r's neighbours
	each := func(r *radio, hears []gibbs.Signal, visit func(other *radio, at int, signal wlan.DBm)) {
		for _, h := range hears {
			if other := playing[h.Radio]; other != nil && other != r && other.sends() && other.channel.Overlaps(r.channel) {
				if column[h.Radio] == 0 {
					r.near = append(r.near, neighbour{radio: other, back: len(other.near)})
					other.near = append(other.near, neighbour{radio: r, back: len(r.near) - 1})
					column[h.Radio] = len(r.near)
				}
				visit(other, column[h.Radio]-1, h.Power)
			}
		}
	}
	for k := range g.radios {
		r := &g.radios[k]
		for at, n := range r.near {
			column[n.index] = 1 + at
		}
		each(r, net.Radios[r.index].Hears, func(other *radio, at int, signal wlan.DBm) {
			other.near[r.near[at].back].signal = powerOf(signal)
		})
		for i := range r.clients {
			c := &r.clients[i]
			c.hears = make([]power, len(r.near))
			each(r, net.Clients[c.index].Hears, func(_ *radio, at int, signal wlan.DBm) {
				c.hears = append(c.hears, make([]power, len(r.near)-len(c.hears))...)
				c.hears[at] = powerOf(signal)
			})
		}
		for _, n := range r.near {
			column[n.index] = 0
		}
	}
}

// Play lets more time pass.
func (g *Game) Play(d time.Duration) { g.playUntil(g.now + d) }

// Played returns the time over which the counters have run.
func (g *Game) Played() time.Duration { return g.now - warmUp }

// A Cell is what the counters of one radio show.
type Cell struct {
	Radio int
	// Own is the part of the time for which it sent. Busy adds that in which it deferred.
	Own, Busy wlan.Share
	// Links lists its busy clients that are in range.
	Links []Link
}

// A Link is what one client got.
type Link struct {
	Client int
	// Goodput is over the time in which the radio sent to it, and Throughput over all.
	Goodput, Throughput wlan.Mbps
}

// Cells returns the means over all that has been played.
func (g *Game) Cells() []Cell {
	cells := make([]Cell, len(g.radios))
	part := func(d time.Duration) wlan.Share { return min(wlan.Share(d)/wlan.Share(g.Played()), 1) }
	for k := range g.radios {
		r := &g.radios[k]
		r.countBusy(g.now)
		cell := Cell{Radio: r.index, Own: part(r.sent), Busy: max(part(r.sent), part(r.busy)), Links: slices.Grow([]Link(nil), len(r.clients))}
		var weight wlan.Weight
		for i := range r.clients {
			weight += r.clients[i].weight
		}
		// A short game has few turns for each client. In the long run they go by weight.
		for i := range r.clients {
			c := &r.clients[i]
			goodput := c.goodput() * wlan.Mbps(r.channel.Width) / 20
			cell.Links = append(cell.Links, Link{c.index, goodput, goodput * wlan.Mbps(cell.Own*gibbs.Airtime(c.weight, weight))})
		}
		cells[k] = cell
	}
	return cells
}
