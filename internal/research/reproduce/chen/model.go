package chen

import (
	"math"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/internal/research/sim/baseline"
	"airfair/wlan"
)

const (
	// pitch is the distance between adjacent APs, and adjacent the limit of G_m, in metres.
	pitch, adjacent = 240.0, 300.0
	// txPower is every node's, and noise is 10 dB over kT₀B, in milliwatts.
	txPower, noise = 10.0, 10 * 1.38e-23 * 300 * 30e6 * 1000
)

var channels = []wlan.Channel{{Centre: 2412, Width: 20}, {Centre: 2437, Width: 20}, {Centre: 2462, Width: 20}}

// A point is a position in metres.
type point struct{ x, y float64 }

func (p point) to(q point) float64 { return math.Sqrt((p.x-q.x)*(p.x-q.x) + (p.y-q.y)*(p.y-q.y)) }

// received is in milliwatts. The paper gives the exponent but no loss at 1 m.
func received(metres float64) float64 {
	d := max(1, metres)
	return txPower / (d * d * d)
}

// A setting is one of the paper's 18.
type setting struct {
	side int // APs in a row
	// rogues is their number over that of the APs, and jitter how far APs stray, in metres.
	rogues, jitter float64
}

// A scene is one draw of a setting, on random channels.
type scene struct {
	// radios lists the APs and then the rogues.
	radios, users []point
	// cells lists the users of each AP.
	cells [][]int
	net   *gibbs.Network
}

func (s setting) draw(rng *rand.Rand) *scene {
	aps, rise := s.side*s.side, pitch*math.Sqrt(3)/2
	anywhere := func() point {
		return point{pitch * (float64(s.side)*rng.Float64() - 0.25), rise * (float64(s.side)*rng.Float64() - 0.5)}
	}
	sc := &scene{net: new(gibbs.Network), cells: make([][]int, aps)}
	for n := range aps {
		row, stray, angle := n/s.side, s.jitter*rng.Float64(), 2*math.Pi*rng.Float64()
		sc.radios = append(sc.radios, point{pitch*(float64(n%s.side)+float64(row%2)/2) + stray*math.Cos(angle), rise*float64(row) + stray*math.Sin(angle)})
	}
	for range int(math.Round(s.rogues * float64(aps))) {
		sc.radios = append(sc.radios, anywhere())
	}
	for n, at := range sc.radios {
		k := rng.IntN(len(channels))
		r := gibbs.Radio{Channel: channels[k], Noise: wlan.FromMilliwatts(noise), Foreign: n >= aps, Load: 1}
		if !r.Foreign {
			r.Options, r.Hears = slices.Delete(slices.Clone(channels), k, k+1), sc.hears(at)
		}
		sc.net.Radios = append(sc.net.Radios, r)
	}
	for i := range 4 * aps {
		at := anywhere()
		c := gibbs.Client{Weight: 1, Hears: sc.hears(at)}
		for n, h := range c.Hears[:aps] {
			if h.Power > c.Hears[c.Radio].Power {
				c.Radio = n
			}
		}
		sc.users, sc.net.Clients, sc.cells[c.Radio] = append(sc.users, at), append(sc.net.Clients, c), append(sc.cells[c.Radio], i)
	}
	return sc
}

func (sc *scene) hears(at point) (signals []gibbs.Signal) {
	for n, r := range sc.radios {
		signals = append(signals, gibbs.Signal{Radio: n, Power: wlan.FromMilliwatts(received(at.to(r)))})
	}
	return signals
}

// An algorithm chooses a scene's channels.
type algorithm struct {
	name string
	plan func(sc *scene, rng *rand.Rand) gibbs.Plan
}

// lcWith is LC with a threshold of the noise plus so many adjacent APs.
func lcWith(name string, neighbours float64) algorithm {
	return algorithm{name, func(sc *scene, rng *rand.Rand) gibbs.Plan {
		return baseline.LC(sc.net, wlan.FromMilliwatts(noise+neighbours*received(pitch)), rng)
	}}
}

// measuring is one of the six measurement-based algorithms. If near is set, G_m has
// only the adjacent cells. That is outside theorem III.1, so the sweeps are capped.
func measuring(name string, coordination gibbs.Coordination, userBased, near bool) algorithm {
	return algorithm{name, func(sc *scene, rng *rand.Rand) gibbs.Plan {
		rule := gibbs.ChenRule{Coordination: coordination, UserBased: userBased}
		if near {
			rule.Affects = func(m, n int) bool { return sc.radios[m].to(sc.radios[n]) < adjacent }
		}
		c := gibbs.NewChen(sc.net, rule)
		for sweep, moved := 0, true; sweep < 100 && moved; sweep++ {
			moved = false
			for _, n := range rng.Perm(len(sc.cells)) {
				moved = c.Step(n) || moved
			}
		}
		return c.Plan()
	}}
}

var (
	lc = lcWith("LC", 2)
	cf = algorithm{"CF", func(sc *scene, rng *rand.Rand) gibbs.Plan {
		return baseline.CF(sc.net, wlan.FromMilliwatts(received(adjacent)), rng)
	}}
	loU = measuring("Lo-U", gibbs.LocalCoord, true, true)
	ssS = algorithm{"SS-S", func(sc *scene, _ *rand.Rand) gibbs.Plan { return gibbs.PlanBySINR(sc.net) }}
	ssR = algorithm{"SS-R", func(sc *scene, _ *rand.Rand) gibbs.Plan { return gibbs.PlanByRate(sc.net) }}

	// compared are the algorithms of figures 4 and 5.
	compared = []algorithm{lc, cf, loU, ssS, ssR}
)

// rateAt returns the rate of a link to a receiver from a sender, while others send too.
// senders has a place for each radio, and own is the link's.
func rateAt(receiver point, own int, senders []point, sending []bool, on []wlan.Channel) float64 {
	interference := noise
	for n, from := range senders {
		if n != own && sending[n] && on[n].Centre == on[own].Centre {
			interference += received(receiver.to(from))
		}
	}
	return float64(gibbs.ChenRate(wlan.DB(10 * math.Log10(received(receiver.to(senders[own]))/interference))))
}

// saturated returns the users' throughputs in ascending order, when all APs send.
func (sc *scene) saturated(on []wlan.Channel) (rates []float64) {
	all := slices.Repeat([]bool{true}, len(sc.radios))
	for n, cell := range sc.cells {
		for _, i := range cell {
			rates = append(rates, rateAt(sc.users[i], n, sc.radios, all, on)/float64(len(cell)))
		}
	}
	slices.Sort(rates)
	return rates
}

// slotted is the same when a cell is active in only a part of the slots, and five in
// six of those are downlink. Rogues always send.
func (sc *scene) slotted(on []wlan.Channel, activity float64, rng *rand.Rand) []float64 {
	const slots = 1000
	rates, served, receivers := make([]float64, len(sc.users)), make([]int, len(sc.cells)), make([]point, len(sc.cells))
	senders, sending := slices.Clone(sc.radios), slices.Repeat([]bool{true}, len(sc.radios))
	for range slots {
		for n, cell := range sc.cells {
			if sending[n] = len(cell) > 0 && rng.Float64() < activity; !sending[n] {
				continue
			}
			served[n] = cell[rng.IntN(len(cell))]
			if senders[n], receivers[n] = sc.radios[n], sc.users[served[n]]; rng.IntN(6) == 0 {
				senders[n], receivers[n] = receivers[n], senders[n]
			}
		}
		for n, i := range served {
			if sending[n] {
				rates[i] += rateAt(receivers[n], n, senders, sending, on) / slots
			}
		}
	}
	slices.Sort(rates)
	return rates
}

// A curve is users' throughputs in ascending order, in Mb/s.
type curve []float64

// meanCurve averages a curve over draws, rank by rank.
func meanCurve[T any](draws []T, of func(T) []float64) curve {
	mean := make(curve, len(of(draws[0])))
	for _, d := range draws {
		for i, r := range of(d) {
			mean[i] += r / float64(len(draws))
		}
	}
	return mean
}

func (c curve) percentile(p int) float64 { return c[len(c)*p/100] }

func (c curve) mean() (mean float64) {
	for _, r := range c {
		mean += r / float64(len(c))
	}
	return mean
}

// gain is in per cent.
func gain(ours, baseline float64) float64 { return 100 * (ours/baseline - 1) }
