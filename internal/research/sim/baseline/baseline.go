// Package baseline holds the methods that the papers compare themselves with. They
// know the whole network and run in memory, for the simulator and the experiments.
// docs/papers.md says what had to be assumed for each.
package baseline

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/internal/research/solve"
	"airfair/wlan"
)

// maxSweeps bounds the greedy methods, which as a rule end after a handful.
const maxSweeps = 200

// MinInt returns the channels of Hou and Gupta's two baselines: Kauffmann et al.'s
// algorithm 3, run to its end. For band, see [gibbs.NewInterference].
func MinInt(net *gibbs.Network, band func(wlan.Channel) (wlan.DB, wlan.DBm), rng *rand.Rand) gibbs.Plan {
	e := gibbs.NewInterference(net, band)
	gibbs.Anneal(e, gibbs.Greedy(), maxSweeps, rng)
	return e.Plan()
}

// Fractional is the association of MinInt-PF: the proportionally fair airtime if
// radios did not interfere and clients could use all their options at once. rate
// gives a link's rate. The result has each client's throughput from each radio.
func Fractional(ctx context.Context, net *gibbs.Network, rate func(gibbs.Signal) wlan.Mbps) ([][]wlan.Mbps, error) {
	p := solve.Problem{APs: len(net.Radios)}
	for _, c := range net.Clients {
		client := solve.Client{Weight: c.Weight}
		for _, h := range c.Hears {
			if h.Radio == c.Radio || slices.Contains(c.Options, h.Radio) {
				client.Links = append(client.Links, solve.Link{AP: h.Radio, Rate: rate(h)})
			}
		}
		p.Clients = append(p.Clients, client)
	}
	s, err := solve.Solve(ctx, solve.Fractional, p)
	if err != nil {
		return nil, fmt.Errorf("fractional association: %w", err)
	}
	flows := make([][]wlan.Mbps, len(p.Clients))
	for i, grants := range s.Airtime {
		flows[i] = make([]wlan.Mbps, p.APs)
		links := p.Clients[i].Links
		for _, g := range grants {
			flows[i][g.AP] = wlan.Mbps(g.Share) * links[slices.IndexFunc(links, func(l solve.Link) bool { return l.AP == g.AP })].Rate
		}
	}
	return flows, nil
}

// LC is Leith and Clifford's learning without communication. In each round every
// radio draws a channel. If what it measures there is under the threshold it keeps
// it, and otherwise it shifts some of that channel's chance to the others.
func LC(net *gibbs.Network, threshold wlan.DBm, rng *rand.Rand) gibbs.Plan {
	const learningRate, rounds = 0.1, 1000
	e := gibbs.NewInterference(net, nil)
	chances, drawn := make([][]float64, len(net.Radios)), make([]int, len(net.Radios))
	for n, r := range net.Radios {
		chances[n] = slices.Repeat([]float64{1 / float64(1+len(r.Options))}, 1+len(r.Options))
	}
	for round, content := 0, false; round < rounds && !content; round++ {
		for n, p := range chances {
			drawn[n] = draw(p, rng)
			e.Switch(n, drawn[n])
		}
		content = true
		for n, p := range chances {
			if len(p) == 1 || e.Received(n) < threshold {
				clear(p)
				p[drawn[n]] = 1
				continue
			}
			content = false
			for k := range p {
				if p[k] *= 1 - learningRate; k != drawn[n] {
					p[k] += learningRate / float64(len(p)-1)
				}
			}
		}
	}
	return e.Plan()
}

func draw(chances []float64, rng *rand.Rand) int {
	left := rng.Float64()
	for k, p := range chances {
		if left -= p; left < 0 {
			return k
		}
	}
	return len(chances) - 1
}

// CF is Mishra et al.'s conflict-free assignment. A client is in conflict if it or
// its radio hears another managed radio on their channel at the threshold or more.
// Radios take turns, in random order, to pick the channel that leaves the fewest
// clients in conflict, and of those the fewest conflicts. Foreign networks are ignored.
func CF(net *gibbs.Network, threshold wlan.DBm, rng *rand.Rand) gibbs.Plan {
	plan := gibbs.NewInterference(net, nil).Plan()
	// rivals lists by client the radios that it must not share with, and concerned
	// lists by radio the clients whose conflicts depend on it.
	rivals, concerned := make([][]int, len(net.Clients)), make([][]int, len(net.Radios))
	for i, c := range net.Clients {
		concerned[c.Radio] = append(concerned[c.Radio], i)
		for _, h := range slices.Concat(c.Hears, net.Radios[c.Radio].Hears) {
			if h.Power >= threshold && h.Radio != c.Radio && !net.Radios[h.Radio].Foreign && !slices.Contains(rivals[i], h.Radio) {
				rivals[i], concerned[h.Radio] = append(rivals[i], h.Radio), append(concerned[h.Radio], i)
			}
		}
	}
	count := func(n int) []int {
		var clients, conflicts int
		for _, i := range concerned[n] {
			before := conflicts
			for _, m := range rivals[i] {
				if plan.Channels[m].Overlaps(plan.Channels[plan.Radios[i]]) {
					conflicts++
				}
			}
			clients += min(1, conflicts-before)
		}
		return []int{clients, conflicts}
	}
	for sweep, moved := 0, true; sweep < maxSweeps && moved; sweep++ {
		moved = false
		for _, n := range rng.Perm(len(net.Radios)) {
			best, least := plan.Channels[n], count(n)
			for _, c := range append([]wlan.Channel{net.Radios[n].Channel}, net.Radios[n].Options...) {
				plan.Channels[n] = c
				if got := count(n); slices.Compare(got, least) < 0 {
					best, least, moved = c, got, true
				}
			}
			plan.Channels[n] = best
		}
	}
	return plan
}
