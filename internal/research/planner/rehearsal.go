package planner

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// effort is the work of the first search for each radio and client, in differences of
	// the energy, and draftEffort that of a later one. mostEffort limits the first.
	effort, draftEffort, mostEffort = 50_000, 1_000, 4_000_000
	// rehearsals limits the games, each of which counts once for each radio, or for every
	// clientsPerRadio clients if that is more.
	rehearsals, clientsPerRadio = 10_000, 6
	// drafts is the number of later searches. With more than largestDraft radios and
	// clients, a short search has no chance against the first.
	drafts, largestDraft = 200, 200
	// tunedDrafts takes the place of drafts if widths or powers may change. The games that
	// are left go to refining the best.
	tunedDrafts = 150
	// laterRounds is how many follow a search if powers may change. Together they have its effort.
	laterRounds = 3
	// finalists is how many of the best drafts are polished.
	finalists = 4
	// doubt is the largest of the random penalties that make drafts differ.
	doubt = 0.15
	// leastGain is what a change must gain in a game, which is more than most luck.
	leastGain = 1.003
)

// A rehearsal chooses among plans by playing them. The model that a search minimises
// is often a tenth off for one plan, which is more than lies between the best few.
type rehearsal struct {
	Problem
	game Game
	rng  *rand.Rand
	// It may play so many games, and has played so many.
	games, played int
	// proceed takes the part that is done, and reports whether to go on.
	proceed func(part float64) bool
}

// A Draft is a plan, with each radio's CWmin.
type Draft struct {
	gibbs.Plan
	Windows []int
	// worth is what it came to in its game.
	worth wlan.Mbps
}

// A Game plays a draft. It returns what the mean client gets, and what each one does.
type Game func(Draft) (mean wlan.Mbps, each []wlan.Mbps)

// Rehearse returns the draft that plays best, or the best so far once ctx ends. progress gets
// the part that is done.
func Rehearse(ctx context.Context, p Problem, game Game, rng *rand.Rand, progress func(float64)) Draft {
	r := &rehearsal{
		Problem: p, game: game, rng: rng, games: rehearsals / max(len(p.Net.Radios), len(p.Net.Clients)/clientsPerRadio),
		proceed: func(part float64) bool {
			progress(part)
			return ctx.Err() == nil
		},
	}
	if p.Tuning {
		r.games *= 2
	}
	return r.run()
}

func (r *rehearsal) run() Draft {
	found := append(r.firstDrafts(), r.laterDrafts()...)
	slices.SortStableFunc(found, func(a, b Draft) int { return cmp.Compare(b.worth, a.worth) })
	found = slices.CompactFunc(found, func(a, b Draft) bool {
		return slices.Equal(a.Radios, b.Radios) && a.worth < leastGain*b.worth && b.worth < leastGain*a.worth
	})
	found = found[:min(len(found), finalists)]
	if r.Tuning {
		return r.refine(found)
	}
	best := found[0]
	for _, d := range found {
		if r.polish(&d); d.worth > best.worth {
			best = d
		}
	}
	return best
}

func (r *rehearsal) size() int { return len(r.Net.Radios) + len(r.Net.Clients) }

func (r *rehearsal) mayPlay() bool {
	return r.played < r.games && r.proceed(float64(r.played)/float64(r.games))
}

func (r *rehearsal) firstDrafts() []Draft { return r.search(r.Net, min(effort*r.size(), mostEffort)) }

// search returns a draft at full power and, if powers may change, another that is turned down.
func (r *rehearsal) search(net *gibbs.Network, budget int) []Draft {
	e := searchFrom(net, gibbs.Plan{}, budget, r.rng)
	found := []Draft{r.draftOf(e)}
	if anyStep(r.Steps) {
		budget /= laterRounds
		e = powerRound(net, e.Plan(), r.Steps, budget, r.rng)
		e = channelRound(net, e.Plan(), budget, r.rng)
		if e = powerRound(net, e.Plan(), r.Steps, budget, r.rng); e.Plan().Gains != nil {
			found = append(found, r.draftOf(e))
		}
	}
	return found
}

func (r *rehearsal) draftOf(e *gibbs.Fair) Draft {
	d := Draft{Plan: e.Plan(), Windows: slices.Repeat([]int{gibbs.StandardCWMin}, len(r.Net.Radios))}
	for n, obeys := range r.Obeys {
		if obeys {
			d.Windows[n], _ = e.BestCWMin(n, gibbs.StandardCWMin)
		}
	}
	r.play(&d)
	return d
}

// laterDrafts searches again and again, each time with the model a little off.
func (r *rehearsal) laterDrafts() (found []Draft) {
	count := drafts
	if r.Tuning {
		count = tunedDrafts
	}
	for k := 0; k < min(count, r.games/2) && r.size() <= largestDraft && r.mayPlay(); k++ {
		found = append(found, r.search(r.doubted(k), draftEffort*r.size())...)
	}
	return found
}

// doubted returns the network for the kth of many short searches.
func (r *rehearsal) doubted(k int) *gibbs.Network {
	net := &gibbs.Network{Radios: slices.Clone(r.Net.Radios), Clients: r.Net.Clients, Error: wlan.DB(k % 2)}
	for n := range net.Radios {
		radio := &net.Radios[n]
		// A short search does better with fewer choices, so most keep the widths or only halve them.
		least := [...]wlan.MHz{radio.Channel.Width, radio.Channel.Width / 2, radio.Channel.Width, radio.Channel.Width / 2, 0}[k%5]
		radio.Options = slices.DeleteFunc(slices.Clone(radio.Options), func(c wlan.Channel) bool { return c.Width < least })
		for _, h := range radio.Hears {
			if h.Power >= faintest {
				radio.Penalties = append(radio.Penalties, gibbs.Penalty{Radio: h.Radio, Share: wlan.Share(doubt * r.rng.Float64())})
			}
		}
	}
	return net
}

// polish makes the small changes to a draft that gain in a game.
func (r *rehearsal) polish(d *Draft) {
	r.tryEmptying(d)
	r.tryWindows(d)
	r.tryMoves(d)
}

// tryEmptying sends all clients of a radio to their loudest other one. A silent radio
// harms nobody, but single moves never get there.
func (r *rehearsal) tryEmptying(best *Draft) {
	for n := range r.Managed {
		d := *best
		d.Radios = slices.Clone(d.Radios)
		for i, c := range r.Net.Clients {
			for _, other := range append([]int{c.Radio}, c.Options...) {
				if d.Radios[i] == n {
					d.Radios[i] = other
				}
			}
		}
		if !slices.Contains(d.Radios, n) && slices.Contains(best.Radios, n) {
			r.try(best, d)
		}
	}
}

func (r *rehearsal) tryWindows(best *Draft) {
	for n, obeys := range r.Obeys {
		for _, slots := range [...]int{gibbs.StandardCWMin, 31, 63} {
			if d := *best; obeys && slots != d.Windows[n] && slices.Contains(d.Radios, n) {
				d.Windows = replaced(d.Windows, n, slots)
				r.try(best, d)
			}
		}
	}
}

// tryMoves tries each client on the first few of its radios, which are the loudest.
func (r *rehearsal) tryMoves(best *Draft) {
	const most = 3
	for i, c := range r.Net.Clients {
		for _, n := range append([]int{c.Radio}, c.Options[:min(len(c.Options), most)]...) {
			if d := *best; !c.Idle && n != d.Radios[i] {
				d.Radios = replaced(d.Radios, i, n)
				r.try(best, d)
			}
		}
	}
}

func replaced[T any](list []T, at int, with T) []T {
	list = slices.Clone(list)
	list[at] = with
	return list
}

func (r *rehearsal) try(best *Draft, d Draft) {
	if !r.mayPlay() {
		return
	}
	if r.play(&d); d.worth > leastGain*best.worth {
		*best = d
	}
}

func (r *rehearsal) play(d *Draft) {
	r.Places.keep(r.Net, &d.Plan)
	d.worth, r.played = r.worth(r.game(*d)), r.played+1
}
