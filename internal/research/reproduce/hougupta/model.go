package hougupta

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/internal/research/sim/baseline"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// Signals are those of 2.4 GHz, relative to 1 m. A band shifts them all alike.
func signalAt(d site.Metres) wlan.DBm { return wlan.DBm(-35 * math.Log10(max(1, float64(d)))) }

func bandGain(on wlan.Channel) wlan.DB { return wlan.DB(-20 * math.Log10(float64(on.Centre)/2400)) }

// greatestRange is that of 802.11b.
const greatestRange site.Metres = 150

// senseThreshold is 23.42 times weaker than the signal at 802.11b's greatest range.
var senseThreshold = signalAt(greatestRange).Plus(wlan.DB(-10 * math.Log10(23.42)))

// rate is 802.11b's ladder, scaled by the band's width. Its limits are inclusive.
func rate(signal, _ wlan.DBm, on wlan.Channel) wlan.Mbps {
	for _, rung := range []struct {
		within site.Metres
		rate   wlan.Mbps
	}{{50, 11}, {80, 5.5}, {120, 2}, {greatestRange, 1}} {
		if signal.Plus(bandGain(on)) >= signalAt(rung.within) {
			return rung.rate * wlan.Mbps(on.Width) / 22
		}
	}
	return 0
}

var model = gibbs.HouGuptaModel{Rate: rate, Sense: func(on wlan.Channel) wlan.DBm { return senseThreshold.Plus(-bandGain(on)) }}

// A layout is a setup before its random start. Radios of one AP share a point.
type layout struct {
	channels        []wlan.Channel
	radios, clients []site.Point
	weight          func(site.Point) wlan.Weight
}

// start gives radios random channels, and clients the nearest radio, with ties
// broken at random.
func (l layout) start(rng *rand.Rand) *gibbs.Network {
	hears := func(at site.Point) (signals []gibbs.Signal) {
		for n, r := range l.radios {
			signals = append(signals, gibbs.Signal{Radio: n, Power: signalAt(site.Metres(math.Hypot(float64(r.X-at.X), float64(r.Y-at.Y))))})
		}
		return signals
	}
	net := new(gibbs.Network)
	for _, at := range l.radios {
		k := rng.IntN(len(l.channels))
		net.Radios = append(net.Radios, gibbs.Radio{
			Channel: l.channels[k], Options: slices.Delete(slices.Clone(l.channels), k, k+1), Hears: hears(at), Noise: wlan.DBm(math.Inf(-1)),
		})
	}
	for _, at := range l.clients {
		c := gibbs.Client{Weight: l.weight(at), Hears: hears(at), Radio: -1}
		for _, n := range rng.Perm(len(l.radios)) {
			if c.Radio < 0 || c.Hears[n].Power > c.Hears[c.Radio].Power {
				c.Radio = n
			}
		}
		for n, h := range c.Hears {
			if n != c.Radio && slices.ContainsFunc(l.channels, func(on wlan.Channel) bool { return rate(h.Power, 0, on) > 0 }) {
				c.Options = append(c.Options, n)
			}
		}
		net.Clients = append(net.Clients, c)
	}
	return net
}

// The policies, in the order of an outcome.
const (
	dp = iota
	greedy
	minIntWifi
	minIntPF
)

var policyNames = [...]string{"DP", "Greedy", "MinInt-Wifi", "MinInt-PF"}

// A score is the paper's two metrics: Σ w ln r, and Σ w r in Mb/s.
type score struct{ utility, total float64 }

type outcome [len(policyNames)]score

func scoreOf(net *gibbs.Network, throughput func(client int) wlan.Mbps) (s score) {
	for i, c := range net.Clients {
		r := float64(throughput(i))
		s.utility += float64(c.Weight) * math.Log(r)
		s.total += float64(c.Weight) * r
	}
	return s
}

// The paper gives no schedule. DP cools between these temperatures.
const hot, cold = 2, 0.02

// compare runs every policy from one start. DP cools over 300 sweeps, and is greedy after them.
func compare(ctx context.Context, net *gibbs.Network, rng *rand.Rand) (outcome, error) {
	var sampled outcome
	for policy, cooling := range []gibbs.Cooling{dp: gibbs.Geometric(hot, cold, 300), greedy: gibbs.Greedy()} {
		e := gibbs.NewHouGupta(net, model)
		gibbs.Anneal(e, cooling, 400, rng)
		sampled[policy] = scoreOf(net, e.Throughput)
	}
	o, err := baselines(ctx, net, rng)
	o[dp], o[greedy] = sampled[dp], sampled[greedy]
	return o, err
}

// baselines scores only the two of MinInt.
func baselines(ctx context.Context, net *gibbs.Network, rng *rand.Rand) (o outcome, err error) {
	channels := baseline.MinInt(net, func(on wlan.Channel) (wlan.DB, wlan.DBm) { return bandGain(on), senseThreshold }, rng).Channels
	linkRate := func(h gibbs.Signal) wlan.Mbps { return rate(h.Power, 0, channels[h.Radio]) }
	o[minIntWifi] = withAccess(net, channels, equalThroughput(net, linkRate))
	flows, err := baseline.Fractional(ctx, net, linkRate)
	if err != nil {
		return o, err
	}
	o[minIntPF] = withAccess(net, channels, flows)
	return o, nil
}

// equalThroughput returns what each client would get from each radio if radios did
// not interfere, and gave all their clients the same.
func equalThroughput(net *gibbs.Network, linkRate func(gibbs.Signal) wlan.Mbps) (flows [][]wlan.Mbps) {
	delay := make([]wlan.Mbps, len(net.Radios))
	for _, c := range net.Clients {
		delay[c.Radio] += 1 / linkRate(c.Hears[c.Radio])
	}
	for i, c := range net.Clients {
		flows = append(flows, make([]wlan.Mbps, len(net.Radios)))
		flows[i][c.Radio] = 1 / delay[c.Radio]
	}
	return flows
}

// withAccess scores such flows once radios contend with the best p_n. A client's
// weight is split over its radios by what it gets from each.
func withAccess(net *gibbs.Network, channels []wlan.Channel, flows [][]wlan.Mbps) score {
	// With one client of rate 1 for each radio, throughput is the chance of winning a slot.
	slots := new(gibbs.Network)
	for n, r := range net.Radios {
		slots.Radios = append(slots.Radios, gibbs.Radio{Channel: channels[n], Hears: r.Hears})
		slots.Clients = append(slots.Clients, gibbs.Client{Radio: n})
	}
	for i, from := range flows {
		var sum wlan.Mbps
		for _, f := range from {
			sum += f
		}
		for n, f := range from {
			slots.Clients[n].Weight += net.Clients[i].Weight * wlan.Weight(f/sum)
		}
	}
	e := gibbs.NewHouGupta(slots, gibbs.HouGuptaModel{Sense: model.Sense, Rate: func(_, _ wlan.DBm, _ wlan.Channel) wlan.Mbps { return 1 }})
	return scoreOf(net, func(i int) (sum wlan.Mbps) {
		for n, f := range flows[i] {
			if f > 0 {
				sum += f * e.Throughput(n)
			}
		}
		return sum
	})
}

// optimum returns the greatest U of three radios and clients of weight 1, and its
// plan. U depends on an association only through Σ ln B and the radios' counts, so
// it is enough to keep the best association for each set of counts.
func optimum(net *gibbs.Network, channels []wlan.Channel) (float64, gibbs.Plan) {
	type partial struct {
		lnRates float64
		radios  []int
	}
	e, k := gibbs.NewHouGupta(net, model), len(channels)
	most, plan := math.Inf(-1), gibbs.Plan{}
	for code := range k * k * k {
		on := []wlan.Channel{channels[code%k], channels[code/k%k], channels[code/k/k]}
		best := map[[3]int]partial{{}: {}}
		for _, c := range net.Clients {
			next := map[[3]int]partial{}
			for counts, p := range best {
				for n, h := range c.Hears {
					to, lnRates := counts, p.lnRates+math.Log(float64(rate(h.Power, 0, on[n])))
					to[n]++
					if known, ok := next[to]; !math.IsInf(lnRates, -1) && (!ok || lnRates > known.lnRates) {
						next[to] = partial{lnRates, append(slices.Clone(p.radios), n)}
					}
				}
			}
			best = next
		}
		for _, p := range best {
			if gibbs.Adopt(e, gibbs.Plan{Channels: on, Radios: p.radios}); -e.Value() > most {
				most, plan = -e.Value(), e.Plan()
			}
		}
	}
	// Sums that were updated in a map's order differ in their last bits.
	e = gibbs.NewHouGupta(net, model)
	gibbs.Adopt(e, plan)
	return math.Round(-e.Value()*1e9) / 1e9, plan
}
