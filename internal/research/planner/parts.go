package planner

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// A large site is searched one neighbourhood at a time, as its agents would. The work then
// grows with the size of the site and no faster, and a gain in one corner does not have
// to wait for luck in all the others.
const (
	// partRadios is the size of a part, and rimRadios limits those around it that it takes into account.
	partRadios, rimRadios = 24, 72
	// Each pass cuts the site differently. partEffort is the work for each radio and client in one.
	passes, partEffort = 2, 500
	// faintest is the least signal that ties two radios together.
	faintest wlan.DBm = -90
)

// InParts returns a plan by the model alone, and takes the problem's network there. If any radio
// has steps of power, a last pass chooses among them. progress gets the part that is done.
func InParts(ctx context.Context, problem Problem, rng *rand.Rand, progress func(float64)) (gibbs.Plan, error) {
	net, steps := problem.Net, problem.Steps
	plan, ties, done, all := gibbs.Plan{}, tiesOf(net), 0, passes
	if anyStep(steps) {
		plan.Gains, all = make([]wlan.DB, len(net.Radios)), passes+1
	}
	for pass := range all {
		for _, radios := range cut(ties, rng) {
			if err := ctx.Err(); err != nil {
				return gibbs.Plan{}, err
			}
			if p := newPart(net, plan, radios, rim(ties, radios)); pass < passes {
				p.searchChannels(rng)
			} else {
				p.searchPowers(steps, plan.Gains, rng)
			}
			done += len(radios)
			progress(float64(done) / float64(all*len(net.Radios)))
		}
	}
	at := standing(net)
	at.Gains = plan.Gains
	problem.Places.keep(net, &at)
	return at, nil
}

// standing returns the plan that a network is on.
func standing(net *gibbs.Network) (plan gibbs.Plan) {
	for _, r := range net.Radios {
		plan.Channels = append(plan.Channels, r.Channel)
	}
	for _, c := range net.Clients {
		plan.Radios = append(plan.Radios, c.Radio)
	}
	return plan
}

// tiesOf returns for each radio the loudest signal between its cell and each other radio,
// or the reverse. Clients tie the bands together.
func tiesOf(net *gibbs.Network) []map[int]wlan.DBm {
	ties := make([]map[int]wlan.DBm, len(net.Radios))
	for n := range ties {
		ties[n] = map[int]wlan.DBm{}
	}
	tie := func(n int, hears []gibbs.Signal) {
		for _, h := range hears {
			if was, ok := ties[n][h.Radio]; h.Radio != n && h.Power >= faintest && (!ok || h.Power > was) {
				ties[n][h.Radio], ties[h.Radio][n] = h.Power, h.Power
			}
		}
	}
	for n, r := range net.Radios {
		tie(n, r.Hears)
	}
	for _, c := range net.Clients {
		tie(c.Radio, c.Hears)
	}
	return ties
}

// rim returns the radios that are tied to some others, most closely first.
func rim(ties []map[int]wlan.DBm, part []int) []int {
	loudest := map[int]wlan.DBm{}
	var around []int
	for _, n := range part {
		for m, signal := range ties[n] {
			was, ok := loudest[m]
			if !ok && !slices.Contains(part, m) {
				around = append(around, m)
			}
			if !ok || signal > was {
				loudest[m] = signal
			}
		}
	}
	slices.SortFunc(around, func(a, b int) int { return cmp.Or(cmp.Compare(loudest[b], loudest[a]), a-b) })
	return around[:min(len(around), rimRadios)]
}

// cut makes parts of radios at random, each with those nearest to it that are left.
func cut(ties []map[int]wlan.DBm, rng *rand.Rand) (parts [][]int) {
	taken := make([]bool, len(ties))
	for _, n := range rng.Perm(len(ties)) {
		if taken[n] {
			continue
		}
		near := slices.DeleteFunc(rim(ties, []int{n}), func(m int) bool { return taken[m] })
		part := append([]int{n}, near[:min(len(near), partRadios-1)]...)
		for _, m := range part {
			taken[m] = true
		}
		parts = append(parts, part)
	}
	return parts
}

// A part is some radios and their clients, amid others that keep still.
type part struct {
	whole, local *gibbs.Network
	// radios and clients say where those of local are in whole. The first own radios have a choice.
	radios, clients []int
	own, budget     int
}

func newPart(net *gibbs.Network, powers gibbs.Plan, own, around []int) *part {
	p := &part{whole: net, radios: slices.Concat(own, around), own: len(own), budget: partEffort * len(own)}
	p.local, p.clients = excerpt(net, powers, p.radios)
	for k := p.own; k < len(p.radios); k++ {
		p.local.Radios[k].Options = nil
	}
	for k := range p.local.Clients {
		if c := &p.local.Clients[k]; c.Radio < p.own {
			p.budget += partEffort
		} else {
			c.Options = nil
		}
	}
	return p
}

func (p *part) searchChannels(rng *rand.Rand) {
	p.adopt(searchFrom(p.local, gibbs.Plan{}, p.budget, rng).Plan())
}

// searchPowers expects the part's own radios at full power, and notes their gains.
func (p *part) searchPowers(steps [][]wlan.DB, gains []wlan.DB, rng *rand.Rand) {
	local := make([][]wlan.DB, len(p.radios))
	for k, n := range p.radios[:p.own] {
		local[k] = steps[n]
	}
	plan := powerRound(p.local, standing(p.local), local, p.budget, rng).Plan()
	for k, n := range p.radios[:p.own] {
		gains[n] = plan.Gain(k)
	}
	p.adopt(plan)
}

func (p *part) adopt(plan gibbs.Plan) {
	for k, n := range p.radios[:p.own] {
		r := &p.whole.Radios[n]
		r.Channel, r.Options = plan.Channels[k], exchanged(r.Options, r.Channel, plan.Channels[k])
	}
	for k, i := range p.clients {
		c, to := &p.whole.Clients[i], p.radios[plan.Radios[k]]
		c.Radio, c.Options = to, exchanged(c.Options, c.Radio, to)
	}
}

// exchanged returns the options that are left after a move from one to another.
func exchanged[T comparable](options []T, from, to T) []T {
	if k := slices.Index(options, to); k >= 0 {
		return replaced(options, k, from)
	}
	return options
}

// excerpt returns the network of some radios and their clients at a plan's powers, and where
// those clients are in the whole.
func excerpt(net *gibbs.Network, powers gibbs.Plan, radios []int) (local *gibbs.Network, clients []int) {
	places := slices.Repeat([]int{-1}, len(net.Radios))
	for k, n := range radios {
		places[n] = k
	}
	signals := func(hears []gibbs.Signal) (kept []gibbs.Signal) {
		for _, h := range hears {
			if k := places[h.Radio]; k >= 0 {
				kept = append(kept, gibbs.Signal{Radio: k, Power: h.Power.Plus(powers.Gain(h.Radio))})
			}
		}
		return kept
	}
	local = new(gibbs.Network)
	for _, n := range radios {
		r := net.Radios[n]
		r.Hears = signals(r.Hears)
		local.Radios = append(local.Radios, r)
	}
	for i, c := range net.Clients {
		if c.Radio = places[c.Radio]; c.Radio < 0 {
			continue
		}
		c.Hears, c.Options = signals(c.Hears), nil
		for _, n := range net.Clients[i].Options {
			if places[n] >= 0 {
				c.Options = append(c.Options, places[n])
			}
		}
		local.Clients, clients = append(local.Clients, c), append(clients, i)
	}
	return local, clients
}
