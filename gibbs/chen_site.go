package gibbs

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"airfair/wlan"
)

const (
	// groupSize is V, the number of radios whose channels are chosen together.
	groupSize = 7
	// rateFloor keeps SS-R's utility finite for a client below the cut-off, in Mb/s.
	rateFloor = 0.1
)

// ChenRate is the empirical rate of Chen et al.'s equation 15. The paper gives no
// constants: these are a peak of 54 Mb/s, a slope of 0.1 and a cut-off of 4 dB.
func ChenRate(sinr wlan.DB) wlan.Mbps {
	return wlan.Mbps(max(0, 54*(1-math.Exp(-0.1*float64(sinr-4)))))
}

// PlanBySINR is Chen et al.'s SS-S: it chooses the channels that minimise the busy
// clients' Σ 1/SINR (equations 9 to 11, with q = 2). Clients stay where they are.
func PlanBySINR(net *Network) Plan {
	return newSitePlan(net, func(inverseSINR, _ float64) float64 { return inverseSINR }).optimise()
}

// PlanByRate is SS-R: as [PlanBySINR], for Σ 1/throughput, where a radio's clients
// get equal time at their [ChenRate] (equations 12 and 13).
func PlanByRate(net *Network) Plan { return newSitePlan(net, rateCost).optimise() }

func rateCost(inverseSINR, users float64) float64 {
	return users / max(rateFloor, float64(ChenRate(wlan.DB(-10*math.Log10(inverseSINR)))))
}

// A sitePlan is the search of section IV-C, which gives each radio and its loudest
// neighbours the best of all their combinations of channels, until none changes.
type sitePlan struct {
	*state
	// cost is −U of a client, whose radio has so many users.
	cost  func(inverseSINR, users float64) float64
	users []siteUser
	load  []float64
	// reaches lists for each radio the users that hear it, with its power over their signal.
	reaches [][]reach
}

type siteUser struct {
	radio int
	// noise and terms are relative to its signal.
	noise float64
	terms []term
}

type reach struct {
	user int
	size float64
}

func newSitePlan(net *Network, cost func(inverseSINR, users float64) float64) *sitePlan {
	p := &sitePlan{state: newState(net), cost: cost, load: make([]float64, len(net.Radios)), reaches: make([][]reach, len(net.Radios))}
	for i := range net.Clients {
		c := &net.Clients[i]
		if c.Idle {
			continue
		}
		signal, _ := power(c.Hears, c.Radio)
		u := siteUser{radio: c.Radio, noise: picowatts(net.Radios[c.Radio].Noise) / picowatts(signal)}
		for _, h := range c.Hears {
			size := 0.0
			if h.Radio != c.Radio {
				size = p.meanPower(h) / picowatts(signal)
				u.terms = append(u.terms, term{h.Radio, size})
			}
			p.reaches[h.Radio] = append(p.reaches[h.Radio], reach{len(p.users), size})
		}
		p.users = append(p.users, u)
		p.load[c.Radio]++
	}
	return p
}

func (p *sitePlan) value() (sum float64) {
	for _, u := range p.users {
		sum += p.cost(u.noise+p.overlapSum(u.terms, p.channel[u.radio]), p.load[u.radio])
	}
	return sum
}

func (p *sitePlan) optimise() Plan {
	value := p.value()
	for m, quiet := 0, 0; quiet < len(p.tuned); m = (m + 1) % len(p.tuned) {
		if quiet++; len(p.tunable[m]) == 1 {
			continue
		}
		group, was := p.group(m), slices.Clone(p.tuned)
		if p.assign(group); slices.Equal(was, p.tuned) {
			continue
		}
		if next := p.value(); next < value*(1-tie) {
			value, quiet = next, 0
			continue
		}
		for _, n := range group {
			p.tune(n, was[n])
		}
	}
	return p.Plan()
}

// group returns a radio and the loudest others that have a choice.
func (p *sitePlan) group(m int) []int {
	group := []int{m}
	loudest := slices.SortedStableFunc(slices.Values(p.net.Radios[m].Hears), func(x, y Signal) int { return cmp.Compare(y.Power, x.Power) })
	for _, h := range loudest {
		if len(group) < groupSize && h.Radio != m && len(p.tunable[h.Radio]) > 1 {
			group = append(group, h.Radio)
		}
	}
	return group
}

// assign gives a group its best channels. A channel's cost depends only on which
// members it has, so the best of the K^V combinations follows from K·2^V costs.
// That is exact unless different channels overlap.
func (p *sitePlan) assign(group []int) {
	var channels []int
	for _, n := range group {
		channels = append(channels, p.tunable[n]...)
	}
	slices.Sort(channels)
	channels = slices.Compact(channels)
	listeners := p.listeners(group)

	// best[s] is the least cost of the members in s on the channels so far, and
	// taken[k][s] says which of them are then on channel k.
	all := 1<<len(group) - 1
	best, taken := slices.Repeat([]float64{math.Inf(1)}, all+1), make([][]int, len(channels))
	best[0] = 0
	for k, c := range channels {
		costs := p.subsetCosts(group, listeners, c)
		taken[k] = make([]int, all+1)
		for s := all; s > 0; s-- {
			for here := s; here > 0; here = (here - 1) & s {
				if cost := best[s&^here] + costs[here]; cost < best[s] {
					best[s], taken[k][s] = cost, here
				}
			}
		}
	}
	for k, c := range slices.Backward(channels) {
		here := taken[k][all]
		for j, n := range group {
			if here&(1<<j) != 0 {
				p.tune(n, slices.Index(p.tunable[n], c))
			}
		}
		all &^= here
	}
}

// A listener is a user that hears some of a group.
type listener struct {
	*siteUser
	// member is its radio's place in the group, or −1.
	member int
	from   [groupSize]float64
}

func (p *sitePlan) listeners(group []int) []listener {
	var list []listener
	place := make([]int, len(p.users)) // in list, from 1
	for j, n := range group {
		for _, r := range p.reaches[n] {
			if place[r.user] == 0 {
				u := &p.users[r.user]
				list = append(list, listener{siteUser: u, member: slices.Index(group, u.radio)})
				place[r.user] = len(list)
			}
			list[place[r.user]-1].from[j] = r.size
		}
	}
	return list
}

// subsetCosts returns what each subset of a group adds to the cost by being on a channel.
func (p *sitePlan) subsetCosts(group []int, listeners []listener, channel int) []float64 {
	costs, inverse := make([]float64, 1<<len(group)), make([]float64, 1<<len(group))
	for i := range listeners {
		l, on := &listeners[i], channel
		if l.member < 0 {
			if on = p.channel[l.radio]; !p.overlapping(channel)[on] {
				continue
			}
		}
		outside := p.overlapSum(l.terms, on)
		for j, n := range group {
			if p.overlapping(on)[p.channel[n]] {
				outside -= l.from[j]
			}
		}
		inverse[0] = l.noise + max(0, outside)
		alone := p.cost(inverse[0], p.load[l.radio])
		for s := 1; s < len(costs); s++ {
			inverse[s] = inverse[s&(s-1)] + l.from[bits.TrailingZeros(uint(s))]
			if l.member < 0 {
				costs[s] += p.cost(inverse[s], p.load[l.radio]) - alone
			} else if s&(1<<l.member) != 0 {
				costs[s] += p.cost(inverse[s], p.load[l.radio])
			}
		}
	}
	for j, n := range group {
		if slices.Contains(p.tunable[n], channel) {
			continue
		}
		for s := range costs {
			if s&(1<<j) != 0 {
				costs[s] = math.Inf(1)
			}
		}
	}
	return costs
}
