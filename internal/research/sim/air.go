package sim

import (
	"slices"
	"sync"
	"time"

	"airfair/gibbs"
	"airfair/internal/research/sim/dcf"
	"airfair/wlan"
)

// A day of frames would take too long, so the air is sampled. After a change, one
// round is played in every beat, until there have been enough. Counters show the mean
// of the rounds since the last change on their channel, from the end of the beat. So
// a round can be played on another core, while the agents go on.
const (
	round, enough             = time.Second, 30 * time.Second
	shortestBeat, longestBeat = time.Second, 10 * time.Second
)

// truthSeed is fixed, so that a layout has one throughput in any run.
const truthSeed = 1

// air is the truth about throughput.
type air struct {
	games []*game
	// beating says that the end of a beat is on its way.
	beating bool
	// playing lists the games of the round under way. playRest plays those that nobody
	// has begun, and helper waits for the goroutine that does so meanwhile.
	playing  []*game
	playRest func()
	helper   sync.WaitGroup
}

// A game is played by all radios on some channels, which overlap no others in use.
type game struct {
	channels []wlan.Channel
	left     time.Duration
	// radios are its part of net, and clients gives the client for each index in that.
	net     *gibbs.Network
	radios  []int
	clients []*client

	// These belong to the round under way.
	state *dcf.Game
	cells []dcf.Cell
}

func (g *game) play(d time.Duration) {
	if g.state == nil {
		g.state = newGame(g.net, g.radios, truthSeed)
	}
	g.state.Play(d)
	g.cells = g.state.Cells()
}

// disturb starts the games on some channels afresh.
func (w *world) disturb(channels ...wlan.Channel) {
	for _, c := range channels {
		w.air.games = slices.DeleteFunc(w.air.games, func(g *game) bool { return g.covers(c) })
	}
	if !w.air.beating {
		w.air.beating = true
		w.after(0, w.beat)
	}
}

func (g *game) covers(c wlan.Channel) bool { return slices.ContainsFunc(g.channels, c.Overlaps) }

func (w *world) beat() {
	w.endRound()
	if w.air.beating = w.beginRound(round); w.air.beating {
		// Agents with short intervals look sooner.
		beat := min(w.opt.Agent.SteerInterval/6, w.opt.Agent.ChannelInterval/30)
		w.after(min(max(beat, shortestBeat), longestBeat), w.beat)
	}
}

// playOut finishes every game at once.
func (w *world) playOut() {
	w.endRound()
	w.beginRound(enough)
	w.endRound()
}

// beginRound goes on with the games that are not over, and reports whether there are any.
func (w *world) beginRound(d time.Duration) bool {
	w.deal()
	w.air.playing = slices.DeleteFunc(slices.Clone(w.air.games), func(g *game) bool { return g.left == 0 })
	if len(w.air.playing) == 0 {
		return false
	}
	waiting := make(chan *game, len(w.air.playing))
	for _, g := range w.air.playing {
		waiting <- g
	}
	close(waiting)
	w.air.playRest = func() {
		for g := range waiting {
			g.play(min(d, g.left))
		}
	}
	w.air.helper.Go(w.air.playRest)
	return true
}

func (w *world) endRound() {
	if len(w.air.playing) == 0 {
		return
	}
	w.air.playRest()
	w.air.helper.Wait()
	for _, g := range w.air.playing {
		g.left = enough - g.state.Played()
		w.readCounters(g)
	}
	w.air.playing = nil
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
		g := &game{channels: []wlan.Channel{r.channel}, left: enough, net: net, clients: clients}
		g.radios = w.gather(g)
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
	for _, cell := range g.cells {
		r := w.radios[cell.Radio]
		if r.channel != g.net.Radios[r.index].Channel {
			continue
		}
		r.own, r.busy, r.counted = cell.Own, cell.Busy, true
		for _, c := range r.clients {
			c.goodput, c.throughput = 0, 0
		}
		for _, l := range cell.Links {
			if c := g.clients[l.Client]; c.radio == r {
				c.goodput, c.throughput = l.Goodput, l.Throughput
			}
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
		net.Clients = append(net.Clients, gibbs.Client{Weight: c.airtime, Idle: !c.busy, Radio: c.radio.index, Hears: c.hears})
	}
	return net, clients
}

// choices returns the same, with every radio that a client could join.
func (w *world) choices() (*gibbs.Network, []*client) {
	net, clients := w.network()
	for i, c := range clients {
		net.Clients[i] = w.site.NetworkClient(c.spec, c.radio.index, c.hears, w.now)
	}
	return net, clients
}

func (w *world) tune(r *radio, to wlan.Channel) {
	w.disturb(r.channel, to)
	r.tune(to)
	r.counted = false
	w.noteChange(&w.stats.ChannelSwitches)
}

func (w *world) setCWMin(r *radio, slots int) {
	if slots != r.cwMin {
		r.cwMin = slots
		w.disturb(r.channel)
	}
}
