package dcf

import (
	"time"

	"airfair/wlan"
)

// Two radios are neighbours if a frame of either reaches the other's cell at nearby or
// more. Only neighbours are followed frame by frame, so that a frame costs the same on
// any floor. The rest add up to a steady hum.
const nearby wlan.DBm = -88

type neighbour struct {
	*radio
	// signal is what the neighbour gets from the radio that lists it, and back is that
	// radio's place in the neighbour's own list.
	signal power
	back   int
}

// connect makes neighbours, and tells each radio what it and its clients get from them.
func (g *Game) connect(net *Network) {
	for k := range g.radios {
		r := &g.radios[k]
		meet := func(hears []Signal) {
			for _, h := range hears {
				if other := g.playing[h.Radio]; h.Power >= nearby && r.meets(other) && r.placeOf(other) < 0 {
					r.near = append(r.near, neighbour{radio: other, back: len(other.near)})
					other.near = append(other.near, neighbour{radio: r, back: len(r.near) - 1})
				}
			}
		}
		meet(net.Radios[r.index].Hears)
		for i := range r.clients {
			meet(net.Clients[r.clients[i].index].Hears)
		}
	}
	column := make([]int, len(net.Radios)) // 1 + its place among r's neighbours
	for k := range g.radios {
		r := &g.radios[k]
		for at, n := range r.near {
			column[n.index] = 1 + at
		}
		var hears []power
		hears, r.murmurs = g.split(r, column, net.Radios[r.index].Hears)
		for at, n := range r.near {
			n.near[n.back].signal = hears[at]
		}
		for i := range r.clients {
			c := &r.clients[i]
			c.hears, c.murmurs = g.split(r, column, net.Clients[c.index].Hears)
		}
		for _, n := range r.near {
			column[n.index] = 0
		}
	}
}

func (r *radio) meets(other *radio) bool {
	return other != nil && other != r && other.sends() && other.channel.Overlaps(r.channel)
}

func (r *radio) placeOf(other *radio) int {
	for at, n := range r.near {
		if n.radio == other {
			return at
		}
	}
	return -1
}

// A murmur is the signal of a sender that is no neighbour.
type murmur struct {
	seat   int
	signal power
}

// split sorts what is heard in a radio's cell into its neighbours' signals and the rest.
func (g *Game) split(r *radio, column []int, hears []Signal) (near []power, far []murmur) {
	near = make([]power, len(r.near))
	for _, h := range hears {
		switch other := g.playing[h.Radio]; {
		case !r.meets(other):
		case column[h.Radio] > 0:
			near[column[h.Radio]-1] = powerOf(h.Power)
		default:
			far = append(far, murmur{other.seat, powerOf(h.Power)})
		}
	}
	return near, far
}

// setHum gives every ear the mean of its murmurs, by what their radios have sent in some time.
func (g *Game) setHum(played time.Duration) {
	duty := make([]float64, len(g.radios))
	for k := range g.radios {
		duty[k] = min(float64(g.radios[k].sent)/float64(played), 1)
	}
	sum := func(murmurs []murmur) (hum power) {
		for _, m := range murmurs {
			hum += power(float64(m.signal) * duty[m.seat])
		}
		return hum
	}
	for k := range g.radios {
		r := &g.radios[k]
		hum := sum(r.murmurs)
		g.hear(r, hum-r.hum)
		r.hum = hum
		for i := range r.clients {
			r.clients[i].noise = r.ear.noise + sum(r.clients[i].murmurs)
		}
		if r.served != nil {
			r.theirs.noise = r.served.noise
		}
	}
}
