package kauffmann

import (
	"math"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// The paper's radio. It gives neither the noise nor the loss at 1 m.
const (
	channelCount          = 11
	txPower      wlan.DBm = 20
	lossAt1m     wlan.DB  = 46.7
	noise        wlan.DBm = -95
)

// ladder is 802.11a's. The paper's own, which it does not print, peaks at 21 Mb/s.
var ladder = []struct {
	sinr wlan.DB
	rate wlan.Mbps
}{{6, 6}, {7.8, 9}, {9, 12}, {10.8, 18}, {17, 24}, {18.8, 36}, {24, 48}, {24.6, 54}}

// model scales the ladder to that peak, and always leaves a user the lowest rung from
// its strongest AP.
var model = gibbs.DelayModel{Sense: -90, Rate: func(sinr wlan.DB, loudest bool) wlan.Mbps {
	var rate wlan.Mbps
	if loudest {
		rate = ladder[0].rate
	}
	for _, rung := range ladder {
		if sinr >= rung.sinr {
			rate = rung.rate
		}
	}
	return rate * 21 / 54
}}

// A point is a position in metres.
type point struct{ x, y float64 }

func (p point) squareTo(q point) float64 { return (p.x-q.x)*(p.x-q.x) + (p.y-q.y)*(p.y-q.y) }

// A field is a square with APs in it. The first tenth of them are hot spots.
type field struct {
	side      float64
	aps       []point
	shadowing wlan.DB
	rng       *rand.Rand
}

// newField scatters APs with a mean of so many square metres each.
func newField(aps int, area float64, rng *rand.Rand) *field {
	f := &field{side: math.Sqrt(float64(aps) * area), rng: rng}
	for range aps {
		f.aps = append(f.aps, f.anywhere())
	}
	return f
}

func (f *field) anywhere() point { return point{f.side * f.rng.Float64(), f.side * f.rng.Float64()} }

func (f *field) hears(at point) []gibbs.Signal {
	signals := make([]gibbs.Signal, len(f.aps))
	for n, ap := range f.aps {
		loss := lossAt1m + wlan.DB(15*math.Log10(max(1, at.squareTo(ap))))
		if f.shadowing > 0 {
			loss += f.shadowing * wlan.DB(f.rng.NormFloat64())
		}
		signals[n] = gibbs.Signal{Radio: n, Power: txPower.Plus(-loss)}
	}
	return signals
}

// channels returns so many channels that do not overlap.
func channels(count int) (list []wlan.Channel) {
	for k := range count {
		list = append(list, wlan.Channel{Centre: wlan.MHz(5180 + 20*k), Width: 20})
	}
	return list
}

func radioOn(k, count int) gibbs.Radio {
	all := channels(count)
	return gibbs.Radio{Channel: all[k], Options: slices.Delete(slices.Clone(all), k, k+1), Noise: noise}
}

// radios puts the APs on random channels. Shadowing is the same both ways.
func (f *field) radios() (radios []gibbs.Radio) {
	for n, at := range f.aps {
		r := radioOn(f.rng.IntN(channelCount), channelCount)
		r.Hears = f.hears(at)
		for m := range n {
			r.Hears[m].Power = radios[m].Hears[n].Power
		}
		radios = append(radios, r)
	}
	return radios
}

// user joins the strongest AP. Its options are those whose SNR reaches the ladder.
func (f *field) user(at point) gibbs.Client {
	c := gibbs.Client{Weight: 1, Hears: f.hears(at)}
	for n, h := range c.Hears {
		if h.Power > c.Hears[c.Radio].Power {
			c.Radio = n
		}
	}
	for n, h := range c.Hears {
		if n != c.Radio && h.Power.Over(noise) >= ladder[0].sinr {
			c.Options = append(c.Options, n)
		}
	}
	return c
}

// sporadicUser is ten times as likely in a hot spot's cell as elsewhere.
func (f *field) sporadicUser() gibbs.Client {
	for {
		at, nearest := f.anywhere(), 0
		for n, ap := range f.aps {
			if at.squareTo(ap) < at.squareTo(f.aps[nearest]) {
				nearest = n
			}
		}
		if nearest < len(f.aps)/10 || f.rng.IntN(10) == 0 {
			return f.user(at)
		}
	}
}

// cellArea is that of 500 APs in a square of 2,000 m.
const cellArea = 8000

// sporadic is the paper's starting point, with ten users for each AP.
func (f *field) sporadic() *gibbs.Network {
	net := &gibbs.Network{Radios: f.radios()}
	for range 10 * len(f.aps) {
		net.Clients = append(net.Clients, f.sporadicUser())
	}
	return net
}

// maxSweeps bounds the greedy algorithms, which end after about ten.
const maxSweeps = 200

// greedyChannels runs algorithm 3 to its end.
func greedyChannels(net *gibbs.Network, rng *rand.Rand) gibbs.Plan {
	e := gibbs.NewInterference(&gibbs.Network{Radios: net.Radios}, nil)
	gibbs.Anneal(e, gibbs.Greedy(), maxSweeps, rng)
	return e.Plan()
}

// greedyUsers runs algorithm 6 to its end.
func greedyUsers(e *gibbs.Delay, users int, rng *rand.Rand) {
	for sweep, moved := 0, true; sweep < maxSweeps && moved; sweep++ {
		moved = false
		for _, i := range rng.Perm(users) {
			moved = gibbs.MoveStep(e, i, 0, rng) || moved
		}
	}
}

func throughputs(e *gibbs.Delay, users int) []float64 {
	rates := make([]float64, users)
	for i := range rates {
		rates[i] = float64(e.Throughput(i))
	}
	return rates
}
