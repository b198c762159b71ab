// Package dcf plays 802.11's contention for the air, one aggregate at a time: backoff
// and its doubling, carrier sense on primary and secondary channels, receivers that lock
// on to the wrong preamble, frames lost to interference, RTS, and the choice of rate and
// width. It is the simulator's truth about throughput, and shares no formula with the
// energies that the agents minimise.
//
// A game is one moment: the same transfers run throughout, and each is saturated.
package dcf

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/wlan"
)

// warmUp is the time that passes before anything is counted, for queues and windows to fill.
const warmUp = 60 * time.Millisecond

// A Game is a network under way. The zero value is ready for [Game.Deal].
type Game struct {
	// senders holds the radios, and then the clients that upload. cells lists them by radio.
	senders []sender
	cells   [][]*sender
	// links is by transfer. One that is out of range has no sender.
	links  []link
	agenda agenda
	// humDue is when the hum is next worked out.
	now, humDue time.Duration
	source      rand.PCG
	rng         *rand.Rand
	gains       []float64
}

// Deal starts the game afresh, in the memory of the last one. The same arguments give the
// same game.
func (g *Game) Deal(net *Network, seed uint64) {
	if g.rng == nil {
		g.rng = rand.New(&g.source)
	}
	g.source.Seed(seed, seed*0x9e3779b97f4a7c15)
	g.senders = slices.Grow(g.senders[:0], len(net.Radios)+len(net.Transfers))
	g.links, g.cells = resized(g.links, len(net.Transfers)), resized(g.cells, len(net.Radios))
	noise := powerOf(net.Noise)
	for n := range net.Radios {
		r := &net.Radios[n]
		g.cells[n] = g.cells[n][:0]
		s := g.seat(n, r, antennaOf(r.Node), noise)
		s.cwMin = max(r.CWMin, wlan.StandardCWMin)
		if s.cw = s.cwMin; r.Modern {
			s.cwMax = max(s.cwMin, modernWindow)
		}
		if r.Load > 0 {
			s.gap = float64(foreignBurst) / float64(r.Load)
		}
	}
	for i := range net.Transfers {
		g.admit(net, &net.Transfers[i], &g.links[i])
	}
	g.connect(net)
	g.agenda, g.now, g.humDue = newAgenda(len(g.senders)), 0, warmUp/2
	for k := range g.senders {
		g.begin(&g.senders[k])
	}
	g.Play(warmUp)
	for k := range g.senders {
		g.senders[k].resetCounters(warmUp)
	}
}

func resized[T any](list []T, length int) []T { return slices.Grow(list[:0], length)[:length] }

// seat adds a sender to a radio's cell.
func (g *Game) seat(n int, r *Radio, a antenna, noise power) *sender {
	g.senders = g.senders[:len(g.senders)+1]
	s := &g.senders[len(g.senders)-1]
	*s = sender{
		seat: len(g.senders) - 1, antenna: a, modern: r.Modern, widest: widthOf(r.Channel.Width), ear: ear{noise: noise, widest: widthOf(r.Channel.Width)},
		access: access{cw: wlan.StandardCWMin, cwMin: wlan.StandardCWMin, cwMax: widestWindow},
		near:   s.near[:0], links: s.links[:0], murmurs: s.murmurs[:0],
	}
	for w := range s.widest + 1 {
		s.spans[w] = spanOf(r.Channel, w)
	}
	g.cells[n] = append(g.cells[n], s)
	return s
}

// admit makes a link of a transfer, if each end hears the other.
func (g *Game) admit(net *Network, t *Transfer, l *link) {
	*l = link{weight: t.Weight, phy: t.PHY, hears: l.hears[:0], answers: l.answers[:0], murmurs: l.murmurs[:0]}
	s, to := &g.senders[t.Radio], antennaOf(t.Client)
	gain := net.Gain(s.antenna.id, to.id)
	weaker := min(s.antenna.through(gain), to.through(gain))
	if weaker < audible {
		return
	}
	if t.Up {
		s, to = g.seat(t.Radio, &net.Radios[t.Radio], to, s.ear.noise), s.antenna
	}
	l.from, l.to, l.signal, l.answer, l.noise, l.widest = s, to, s.antenna.through(gain), to.through(gain), s.ear.noise, s.widest
	for l.widest > 0 && weaker>>l.widest < thinnest {
		l.widest--
	}
	l.rate = rateFor(l.signal, l.noise<<l.widest, topRate(l.phy.Standard, l.widest))
	s.links = append(s.links, l)
}

// Play lets more time pass.
func (g *Game) Play(d time.Duration) {
	end := g.now + d
	for ; g.humDue <= end; g.humDue *= 2 {
		g.playUntil(g.humDue)
		g.setHum()
	}
	g.playUntil(end)
}

// Played returns the time over which the counters have run.
func (g *Game) Played() time.Duration { return g.now - warmUp }

func (g *Game) part(d time.Duration) wlan.Share { return wlan.Share(d) / wlan.Share(g.Played()) }

// Survey returns the part of all that has been played in which a radio and its clients
// sent, and the same with the time in which it deferred to others.
func (g *Game) Survey(radio int) (own, busy wlan.Share) {
	for _, s := range g.cells[radio] {
		own += g.part(s.sent)
	}
	s := &g.senders[radio]
	s.countBusy(g.now)
	return min(own, 1), min(max(own, g.part(s.busy)), 1)
}

// An Outcome is what one transfer got.
type Outcome struct {
	// Airtime is the part of the time that its frames took, with their retries.
	Airtime    wlan.Share
	Throughput wlan.Mbps
}

// Outcome returns a transfer's means over all that has been played.
func (g *Game) Outcome(transfer int) Outcome {
	l := &g.links[transfer]
	if l.from == nil {
		return Outcome{}
	}
	// A short game has few turns for each client. In the long run they go by weight.
	var weight wlan.Weight
	for _, other := range l.from.links {
		weight += other.weight
	}
	airtime := g.part(l.from.sent) * wlan.Share(l.weight/weight)
	return Outcome{airtime, l.goodput() * wlan.Mbps(airtime)}
}
