package sim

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
)

// searchInParts returns a plan for a network, which it takes there.
func searchInParts(ctx context.Context, net *gibbs.Network, rng *rand.Rand, progress func(float64)) (gibbs.Plan, error) {
	ties, done := tiesOf(net), 0
	for range passes {
		for _, part := range cut(ties, rng) {
			if err := ctx.Err(); err != nil {
				return gibbs.Plan{}, err
			}
			searchPart(net, part, rim(ties, part), rng)
			done += len(part)
			progress(float64(done) / float64(passes*len(net.Radios)))
		}
	}
	var plan gibbs.Plan
	for _, r := range net.Radios {
		plan.Channels = append(plan.Channels, r.Channel)
	}
	for _, c := range net.Clients {
		plan.Radios = append(plan.Radios, c.Radio)
	}
	return plan, nil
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
			if was, ok := ties[n][h.Radio]; h.Radio != n && h.Power >= audible && (!ok || h.Power > was) {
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

// searchPart improves the channels of some radios and the places of their clients, while
// those around them keep still.
func searchPart(net *gibbs.Network, part, around []int, rng *rand.Rand) {
	radios := slices.Concat(part, around)
	local, clients := excerpt(net, radios)
	size := len(part)
	for k := len(part); k < len(radios); k++ {
		local.Radios[k].Options = nil
	}
	for k := range local.Clients {
		if c := &local.Clients[k]; c.Radio < len(part) {
			size++
		} else {
			c.Options = nil
		}
	}
	e := gibbs.NewFair(local)
	gibbs.Search(e, partEffort*size, rng)
	plan := e.Plan()
	for k, n := range part {
		r := &net.Radios[n]
		r.Channel, r.Options = plan.Channels[k], exchanged(r.Options, r.Channel, plan.Channels[k])
	}
	for k, i := range clients {
		c, to := &net.Clients[i], radios[plan.Radios[k]]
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

// excerpt returns the network of some radios and their clients, and where those are in the whole.
func excerpt(net *gibbs.Network, radios []int) (local *gibbs.Network, clients []int) {
	places := slices.Repeat([]int{-1}, len(net.Radios))
	for k, n := range radios {
		places[n] = k
	}
	signals := func(hears []gibbs.Signal) (kept []gibbs.Signal) {
		for _, h := range hears {
			if h.Radio = places[h.Radio]; h.Radio >= 0 {
				kept = append(kept, h)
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
