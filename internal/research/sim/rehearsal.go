package sim

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// effort is the work of the first search for each radio and client, in differences of
	// the energy, and draftEffort that of a later one. mostEffort limits the first.
	effort, draftEffort, mostEffort = 50_000, 1_000, 20_000_000
	// rehearsals limits the games, each of which counts once for each radio and lasts
	// rehearsalTime.
	rehearsals, rehearsalTime = 10_000, 10 * time.Second
	// drafts is the number of later searches. With more than largestDraft radios and
	// clients, a short search has no chance against the first.
	drafts, largestDraft = 200, 200
	// doubt is the largest of the random penalties that make drafts differ.
	doubt = 0.15
	// leastGain is what a change must gain in a game, which is more than most luck.
	leastGain = 1.003
)

// A rehearsal chooses among plans by playing them. The model that a search minimises
// is often a tenth off for one plan, which is more than lies between the best few.
type rehearsal struct {
	w         *world
	net       *gibbs.Network
	clients   []*client
	appraiser *appraiser
	rng       *rand.Rand
	// left counts the games that it may still play.
	left int

	best draft
	mean wlan.Mbps
}

type draft struct {
	gibbs.Plan
	// windows holds each radio's CWmin.
	windows []int
}

func newRehearsal(w *world, rng *rand.Rand) *rehearsal {
	// It has a seed of its own, so that the plan's figures owe nothing to its luck.
	r := &rehearsal{w: w, appraiser: w.newAppraiser(rehearsalTime, truthSeed+1), rng: rng, left: rehearsals / len(w.radios)}
	r.net, r.clients = w.ownChoices()
	r.best = r.search(r.net, min(effort*r.size(), mostEffort))
	r.mean = r.play(r.best)
	return r
}

func (r *rehearsal) size() int { return len(r.net.Radios) + len(r.net.Clients) }

func (r *rehearsal) search(net *gibbs.Network, budget int) draft {
	e := gibbs.NewFair(net)
	gibbs.Search(e, budget, r.rng)
	d := draft{e.Plan(), slices.Repeat([]int{gibbs.StandardCWMin}, len(net.Radios))}
	for n := range net.Radios {
		if r.w.radios[n].spec.Agent {
			d.windows[n], _ = e.BestCWMin(n, gibbs.StandardCWMin)
		}
	}
	return d
}

// tryDrafts searches again and again, each time with the model a little off.
func (r *rehearsal) tryDrafts() {
	if r.size() > largestDraft {
		return
	}
	for k := range min(drafts, r.left/2) {
		net := &gibbs.Network{Radios: slices.Clone(r.net.Radios), Clients: r.net.Clients, Error: wlan.DB(k % 2)}
		for n := range net.Radios {
			radio := &net.Radios[n]
			for _, h := range radio.Hears {
				if h.Power >= audible {
					radio.Penalties = append(radio.Penalties, gibbs.Penalty{Radio: h.Radio, Share: wlan.Share(doubt * r.rng.Float64())})
				}
			}
		}
		r.try(r.search(net, draftEffort*r.size()))
	}
}

func (r *rehearsal) tryWindows() {
	for n := range r.net.Radios {
		for _, slots := range [...]int{gibbs.StandardCWMin, 31, 63} {
			if r.w.radios[n].spec.Agent && slots != r.best.windows[n] {
				r.try(draft{r.best.Plan, replaced(r.best.windows, n, slots)})
			}
		}
	}
}

func (r *rehearsal) tryMoves() {
	for i, c := range r.net.Clients {
		for _, n := range append([]int{c.Radio}, c.Options...) {
			if d := r.best; r.left > 0 && !c.Idle && n != d.Radios[i] {
				d.Radios = replaced(d.Radios, i, n)
				r.try(d)
			}
		}
	}
}

// tryEmptying sends all clients of a radio to their loudest other one. A silent radio
// harms nobody, but single moves never get there.
func (r *rehearsal) tryEmptying() {
	for n := range r.w.site.Managed {
		d := r.best
		d.Radios = slices.Clone(d.Radios)
		for i, c := range r.net.Clients {
			for _, other := range append([]int{c.Radio}, c.Options...) {
				if d.Radios[i] == n {
					d.Radios[i] = other
				}
			}
		}
		if !slices.Contains(d.Radios, n) && slices.Contains(r.best.Radios, n) {
			r.try(d)
		}
	}
}

func replaced(list []int, at, with int) []int {
	list = slices.Clone(list)
	list[at] = with
	return list
}

func (r *rehearsal) try(d draft) {
	if r.left <= 0 {
		return
	}
	r.left--
	if mean := r.play(d); mean > leastGain*r.mean {
		r.best, r.mean = d, mean
	}
}

// play returns what the mean client gets.
func (r *rehearsal) play(d draft) wlan.Mbps {
	r.stage(d)
	return r.w.score(r.appraiser.appraise()).Mean
}

// stage puts the world on a draft.
func (r *rehearsal) stage(d draft) {
	r.w.adopt(d.Plan, r.clients)
	r.w.shareByWeight()
	for n, slots := range d.windows {
		r.w.setCWMin(r.w.radios[n], slots)
	}
}
