package sim

import (
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/internal/sim/dcf"
	"airfair/wlan"
)

// A day of frames would take too long, so the air is sampled. After a change, one
// round is played for every beat that passes, until there have been enough. Counters
// show the mean of the rounds since the last change on their channel.
const (
	round, enough             = time.Second, 30 * time.Second
	shortestBeat, longestBeat = time.Second, 10 * time.Second
)

// air is the truth about throughput.
type air struct {
	games []*game
	// next is the earliest time for another round, and due says that one is on its way.
	next time.Duration
	due  bool
}

// A game is played by all radios on some channels, which overlap no others in use.
type game struct {
	*dcf.Game
	channels []wlan.Channel
	// clients gives the client for each index in the game's network.
	clients []*client
}

// disturb starts the games on some channels afresh.
func (w *world) disturb(channels ...wlan.Channel) {
	for _, c := range channels {
		w.air.games = slices.DeleteFunc(w.air.games, func(g *game) bool { return g.covers(c) })
	}
	w.callRound()
}

func (g *game) covers(c wlan.Channel) bool { return slices.ContainsFunc(g.channels, c.Overlaps) }

func (w *world) callRound() {
	if w.air.due {
		return
	}
	w.air.due = true
	w.after(max(0, w.air.next-w.now), func() {
		// Agents with short intervals look sooner.
		beat := min(w.opt.Agent.SteerInterval/6, w.opt.Agent.ChannelInterval/30)
		w.air.due, w.air.next = false, w.now+min(max(beat, shortestBeat), longestBeat)
		if !w.play(round) {
			w.callRound()
		}
	})
}

// play goes on with every game for some time, and reports whether all are over.
func (w *world) play(d time.Duration) (over bool) {
	w.deal()
	over = true
	for _, g := range w.air.games {
		if left := enough - g.Played(); left > 0 {
			g.Play(min(d, left))
			w.readCounters(g)
			over = over && left <= d
		}
	}
	return over
}

// deal starts a game for the radios that are in none.
func (w *world) deal() {
	var net *gibbs.Network
	var clients []*client
	for _, r := range w.radios {
		if slices.ContainsFunc(w.air.games, func(g *game) bool { return g.covers(r.channel) }) {
			continue
		}
		if net == nil {
			net, clients = w.network()
		}
		g := &game{channels: []wlan.Channel{r.channel}, clients: clients}
		// Its seed is fixed, so that a layout has one throughput in any run.
		g.Game = dcf.New(net, w.gather(g), 1)
		w.air.games = append(w.air.games, g)
	}
}

// gather adds to a game every channel in use that overlaps one of its own, and returns its radios.
func (w *world) gather(g *game) (radios []int) {
	for known := 0; known < len(g.channels); {
		known, radios = len(g.channels), radios[:0]
		for n, r := range w.radios {
			if !g.covers(r.channel) {
				continue
			}
			if radios = append(radios, n); !slices.Contains(g.channels, r.channel) {
				g.channels = append(g.channels, r.channel)
			}
		}
	}
	return radios
}

func (w *world) readCounters(g *game) {
	for _, cell := range g.Cells() {
		r := w.radios[cell.Radio]
		r.own, r.busy = cell.Own, cell.Busy
		for _, c := range r.clients {
			c.goodput, c.throughput = 0, 0
		}
		for _, l := range cell.Links {
			c := g.clients[l.Client]
			c.goodput, c.throughput = l.Goodput, l.Throughput
		}
	}
}

// network returns the site as it is now, with exact signals, and the client for each
// of its indices. Clients have no options in it.
func (w *world) network() (*gibbs.Network, []*client) {
	net := &gibbs.Network{Radios: make([]gibbs.Radio, len(w.radios)), Clients: make([]gibbs.Client, 0, len(w.clients))}
	for n, r := range w.radios {
		net.Radios[n] = w.site.NetworkRadio(n, r.channel, r.hears, w.now)
		net.Radios[n].CWMin = r.cwMin
	}
	clients := slices.DeleteFunc(slices.Clone(w.clients), func(c *client) bool { return c.radio == nil })
	for _, c := range clients {
		net.Clients = append(net.Clients, gibbs.Client{Weight: c.spec.Weight, Idle: !c.busy, Radio: c.radio.index, Hears: c.hears})
	}
	return net, clients
}

// choices returns the same, with every radio that a client could join.
func (w *world) choices() (*gibbs.Network, []*client) {
	net, clients := w.network()
	for i, c := range clients {
		net.Clients[i] = w.site.NetworkClient(c.index, c.radio.index, c.hears, w.now)
	}
	return net, clients
}

func (w *world) tune(r *radio, to wlan.Channel) {
	w.disturb(r.channel, to)
	r.tune(to)
	w.noteChange(&w.stats.ChannelSwitches)
}

func (w *world) setCWMin(r *radio, slots int) {
	if slots != r.cwMin {
		r.cwMin = slots
		w.disturb(r.channel)
	}
}
