package sim

import (
	"slices"

	"airfair/internal/research/sim/dcf"
	"airfair/wlan"
)

// A game is played by all radios on some channels, which overlap no others in use. It
// lasts while they keep their settings and their clients. Only facts pass from here to
// package dcf, and nothing that a search has made of them.
type game struct {
	channels []wlan.Channel
	radios   []*radio
	players  []player
	// net has the transfers that were listed last, and movers the client of each.
	net    dcf.Network
	movers []int

	// live is the game of the beats, which has been dealt so many times, and flows what it shows.
	live  dcf.Game
	deals uint64
	flows []clientFlow
}

type player struct {
	client   int
	way      way
	transfer dcf.Transfer
}

type clientFlow struct {
	client int
	flow
}

func (g *game) covers(c wlan.Channel) bool { return slices.ContainsFunc(g.channels, c.Overlaps) }

// formGames makes games for the radios that are in none.
func (w *world) formGames() {
	seated := 0
	for _, g := range w.air.games {
		seated += len(g.radios)
	}
	for n := 0; seated < len(w.radios); n++ {
		if c := w.radios[n].channel; !slices.ContainsFunc(w.air.games, func(g *game) bool { return g.covers(c) }) {
			g := w.newGame(c)
			w.air.games, seated = append(w.air.games, g), seated+len(g.radios)
		}
	}
}

func (w *world) newGame(on wlan.Channel) *game {
	g := &game{channels: []wlan.Channel{on}, net: dcf.Network{Noise: w.site.Propagation.Noise, Gain: w.gains(on.Band)}}
	g.gather(w.radios)
	for seat, r := range g.radios {
		facts := dcf.Radio{Node: dcf.Node{ID: r.index, Power: r.power()}, Channel: r.channel, CWMin: r.cwMin, Modern: r.modern}
		if r.spec.Present.Contains(w.now) {
			facts.Load = r.spec.Load
		}
		g.net.Radios = append(g.net.Radios, facts)
		if r.offAir {
			continue // the uplinks of other APs wait for it
		}
		for _, c := range r.clients {
			g.players = append(g.players, player{client: c.index, transfer: w.transfer(c, seat)})
		}
	}
	g.findReach(len(w.radios))
	return g
}

// transfer describes a client's download from its radio.
func (w *world) transfer(c *client, seat int) dcf.Transfer {
	node := dcf.Node{ID: len(w.radios) + c.index, Power: c.spec.TxPower.Or(c.radio.spec.TxPower)}
	return dcf.Transfer{Radio: seat, Client: node, Weight: c.airtime, PHY: c.phy()}
}

// gather adds every channel in use that overlaps one of the game's own, and the radios on them.
func (g *game) gather(radios []*radio) {
	for known := 0; known < len(g.channels); {
		known, g.radios = len(g.channels), g.radios[:0]
		for _, r := range radios {
			if !g.covers(r.channel) {
				continue
			}
			if g.radios = append(g.radios, r); !slices.Contains(g.channels, r.channel) {
				g.channels = append(g.channels, r.channel)
			}
		}
	}
}

// findReach pairs each radio with those that it or one of its clients hears.
func (g *game) findReach(radios int) {
	seats, pairedWith := slices.Repeat([]int{-1}, radios), slices.Repeat([]int{-1}, len(g.radios))
	for seat, r := range g.radios {
		seats[r.index] = seat
	}
	for seat, r := range g.radios {
		for radio := range r.heardInCell {
			if other := seats[radio]; other >= 0 && other != seat && pairedWith[other] != seat {
				first := &g.net.Radios[min(seat, other)]
				pairedWith[other], first.Reaches = seat, append(first.Reaches, max(seat, other))
			}
		}
	}
	for seat := range g.net.Radios {
		r := &g.net.Radios[seat]
		slices.Sort(r.Reaches)
		r.Reaches = slices.Compact(r.Reaches)
	}
}

// heardInCell yields the radios that a radio or its clients hear, most of them many times.
func (r *radio) heardInCell(yield func(int) bool) {
	for k := -1; k < len(r.clients); k++ {
		hears := r.hears
		if k >= 0 {
			hears = r.clients[k].hears
		}
		for _, h := range hears {
			if !yield(h.Radio) {
				return
			}
		}
	}
}

// list takes the transfers that run now, and reports whether they have changed.
func (g *game) list(ways []way) (changed bool) {
	for k := range g.players {
		p := &g.players[k]
		changed, p.way = changed || p.way != ways[p.client], ways[p.client]
	}
	if !changed {
		return false
	}
	g.net.Transfers, g.movers = g.net.Transfers[:0], g.movers[:0]
	for _, p := range g.players {
		for _, direction := range [...]way{down, up} {
			if p.transfer.Up = direction == up; p.way&direction != 0 {
				g.net.Transfers, g.movers = append(g.net.Transfers, p.transfer), append(g.movers, p.client)
			}
		}
	}
	return true
}

// read appends what the listed transfers have got.
func (g *game) read(played *dcf.Game, flows []clientFlow) []clientFlow {
	for k, client := range g.movers {
		o := played.Outcome(k)
		f := flow{down: o.Throughput, downTime: o.Airtime}
		if g.net.Transfers[k].Up {
			f = flow{up: o.Throughput, upTime: o.Airtime}
		}
		flows = append(flows, clientFlow{client, f})
	}
	return flows
}

// spread adds a game's flows to a list by client.
func spread(flows []clientFlow, byClient []flow) {
	for _, f := range flows {
		byClient[f.client].add(f.flow)
	}
}
