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

	"airfair/wlan"
)

// warmUp is the time that passes before anything is counted, for queues and windows to fill.
const warmUp = 200 * time.Millisecond

// A Game is some radios of a network and their clients, under way.
type Game struct {
	radios []radio
	// playing holds the same by their index in the network.
	playing []*radio
	agenda  agenda
	now     time.Duration
	rng     *rand.Rand
}

// New sets up the listed radios of a network, where they stand in it. The others
// must not overlap them. The same arguments give the same game.
func New(net *Network, radios []int, seed uint64) *Game {
	g := &Game{radios: make([]radio, len(radios)), agenda: newAgenda(len(radios)), rng: rand.New(rand.NewPCG(seed, 0))}
	g.playing = make([]*radio, len(net.Radios))
	for k, n := range radios {
		spec := &net.Radios[n]
		g.radios[k] = radio{index: n, seat: k, channel: spec.Channel}
		r := &g.radios[k]
		r.cwMin = max(spec.CWMin, wlan.StandardCWMin)
		r.cw, r.ear.noise = r.cwMin, powerOf(spec.Noise)*power(spec.Channel.Width)/20
		if g.playing[n] = r; spec.Load > 0 {
			r.gap = float64(foreignBurst) / float64(spec.Load)
		}
	}
	for i := range net.Clients {
		if c := &net.Clients[i]; g.playing[c.Radio] != nil && !c.Idle {
			g.playing[c.Radio].admit(i, c)
		}
	}
	g.connect(net)
	for k := range g.radios {
		g.begin(&g.radios[k])
	}
	for _, until := range [...]time.Duration{warmUp / 2, warmUp} {
		g.playUntil(until)
		g.setHum(warmUp / 2)
		for k := range g.radios {
			g.radios[k].resetCounters(until)
		}
	}
	return g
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
			cell.Links = append(cell.Links, Link{c.index, goodput, goodput * wlan.Mbps(cell.Own*wlan.Share(c.weight/weight))})
		}
		cells[k] = cell
	}
	return cells
}
