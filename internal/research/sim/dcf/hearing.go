package dcf

import (
	"slices"
	"time"
)

// Two senders are neighbours if a frame of either reaches the other or one of its
// receivers at nearby or more. Only neighbours are followed frame by frame, so that a
// frame costs the same on any floor. The rest add up to a steady hum.
var nearby = powerOf(-88)

// An antenna is a node, with its power on the scale of the game.
type antenna struct {
	id    int
	power float64
}

func antennaOf(n Node) antenna { return antenna{n.ID, ratio(n.Power.Over(-120))} }

func (a antenna) through(gain float64) power { return power(min(a.power*gain, float64(deafening))) }

type neighbour struct {
	*sender
	// signal is what the neighbour gets from the sender that lists it, and heard the
	// reverse. back is that sender's place in the neighbour's own list.
	signal, heard power
	back          int
}

// A murmur is the signal, in 20 MHz, of a sender that is no neighbour.
type murmur struct {
	from   *sender
	signal power
}

// connect introduces all senders of the same cell, and of cells that reach each other.
func (g *Game) connect(net *Network) {
	for n, cell := range g.cells {
		for k, a := range cell {
			for _, b := range cell[k+1:] {
				g.introduce(net, a, b)
			}
			for _, m := range net.Radios[n].Reaches {
				for _, b := range g.cells[m] {
					g.introduce(net, a, b)
				}
			}
		}
	}
}

func (g *Game) introduce(net *Network, a, b *sender) {
	if !a.sends() && !b.sends() || !a.spans[a.widest].overlaps(b.spans[b.widest]) {
		return
	}
	gain := net.Gain(a.antenna.id, b.antenna.id)
	g.gains = appendGains(appendGains(g.gains[:0], net, a, b), net, b, a)
	ofA, ofB := g.gains[:len(a.links)], g.gains[len(a.links):]
	if !b.reaches(gain, ofA) && !a.reaches(gain, ofB) {
		a.overhear(b, gain, ofA)
		b.overhear(a, gain, ofB)
		return
	}
	atA, atB := len(a.near), len(b.near)
	a.meet(b, gain, ofA, atB)
	b.meet(a, gain, ofB, atA)
}

// appendGains adds the gain between each of a sender's receivers and another sender.
func appendGains(gains []float64, net *Network, s, other *sender) []float64 {
	for _, l := range s.links {
		gains = append(gains, net.Gain(l.to.id, other.antenna.id))
	}
	return gains
}

func (s *sender) reaches(gain float64, gains []float64) bool {
	if len(gains) > 0 {
		gain = max(gain, slices.Max(gains))
	}
	return s.sends() && s.antenna.through(gain) >= nearby
}

func (s *sender) meet(other *sender, gain float64, gains []float64, back int) {
	s.near = append(s.near, neighbour{other, s.antenna.through(gain), other.antenna.through(gain), back})
	for k, l := range s.links {
		l.hears, l.answers = append(l.hears, other.antenna.through(gains[k])), append(l.answers, l.to.through(gains[k]))
	}
}

func (s *sender) overhear(other *sender, gain float64, gains []float64) {
	if !other.sends() {
		return
	}
	s.murmurs = append(s.murmurs, murmur{other, other.antenna.through(gain) >> other.widest})
	for k, l := range s.links {
		l.murmurs = append(l.murmurs, murmur{other, other.antenna.through(gains[k]) >> other.widest})
	}
}

// setHum gives every ear the mean of its murmurs, by what their senders have sent so far.
func (g *Game) setHum() {
	sum := func(murmurs []murmur) power {
		hum := 0.0
		for _, m := range murmurs {
			hum += float64(m.signal) * float64(m.from.ever)
		}
		return power(hum / float64(max(g.now, time.Millisecond)))
	}
	for k := range g.senders {
		s := &g.senders[k]
		hum := sum(s.murmurs)
		g.hear(s, hum-s.hum, s.defers())
		s.hum = hum
		for _, l := range s.links {
			l.noise = s.ear.noise + sum(l.murmurs)
		}
		if s.served != nil {
			s.theirs.noise = s.served.noise
		}
	}
}
