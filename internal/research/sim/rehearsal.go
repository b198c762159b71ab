package sim

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// effort is the work of the first search for each radio and client, in differences of
	// the energy, and draftEffort that of a later one. mostEffort limits the first.
	effort, draftEffort, mostEffort = 50_000, 1_000, 4_000_000
	// rehearsals limits the games, each of which counts once for each radio, or for every
	// clientsPerRadio clients if that is more, and lasts rehearsalTime.
	rehearsals, clientsPerRadio, rehearsalTime = 10_000, 6, 10 * time.Second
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
	w         *world
	net       *gibbs.Network
	clients   []*client
	appraiser *appraiser
	rng       *rand.Rand
	// By radio, channels and steps hold what it may be given.
	channels [][]wlan.Channel
	steps    [][]wlan.DB
	places   coverage
	// It may play so many games, and has played so many.
	games, played int
	// proceed takes the part that is done, and reports whether to go on.
	proceed func(part float64) bool
}

type draft struct {
	gibbs.Plan
	// windows holds each radio's CWmin.
	windows []int
	// worth is what it came to in its game.
	worth wlan.Mbps
}

func newRehearsal(ctx context.Context, w *world, rng *rand.Rand, progress func(float64)) *rehearsal {
	r := &rehearsal{
		w: w, rng: rng, games: rehearsals / max(len(w.radios), len(w.clients)/clientsPerRadio),
		// It has a seed of its own, so that the plan's figures owe nothing to its luck.
		appraiser: w.newAppraiser(rehearsalTime, truthSeed+1),
		proceed: func(part float64) bool {
			progress(part)
			return ctx.Err() == nil
		},
	}
	r.net, r.clients = w.ownChoices()
	r.channels, r.steps, r.places = make([][]wlan.Channel, len(w.radios)), w.powerSteps(), w.coverage()
	for n, radio := range w.radios {
		if radio.spec.Agent && w.opt.Agent.Tune.Has(agent.TuneWidth) {
			r.channels[n] = w.allowed(radio)
		}
	}
	if r.tuning() {
		r.games *= 2
	}
	return r
}

// run leaves the world on the best plan that it finds.
func (r *rehearsal) run() {
	found := append(r.firstDrafts(), r.laterDrafts()...)
	slices.SortStableFunc(found, func(a, b draft) int { return cmp.Compare(b.worth, a.worth) })
	found = slices.CompactFunc(found, func(a, b draft) bool {
		return slices.Equal(a.Radios, b.Radios) && a.worth < leastGain*b.worth && b.worth < leastGain*a.worth
	})
	found = found[:min(len(found), finalists)]
	if r.tuning() {
		r.stage(r.refine(found))
		return
	}
	best := found[0]
	for _, d := range found {
		if r.polish(&d); d.worth > best.worth {
			best = d
		}
	}
	r.stage(best)
}

func (r *rehearsal) size() int { return len(r.net.Radios) + len(r.net.Clients) }

func (r *rehearsal) mayPlay() bool {
	return r.played < r.games && r.proceed(float64(r.played)/float64(r.games))
}

func (r *rehearsal) firstDrafts() []draft { return r.search(r.net, min(effort*r.size(), mostEffort)) }

// search returns a draft at full power and, if powers may change, another that is turned down.
func (r *rehearsal) search(net *gibbs.Network, budget int) []draft {
	e := searchFrom(net, gibbs.Plan{}, budget, r.rng)
	found := []draft{r.draftOf(e)}
	if anyStep(r.steps) {
		budget /= laterRounds
		e = powerRound(net, e.Plan(), r.steps, budget, r.rng)
		e = channelRound(net, e.Plan(), budget, r.rng)
		if e = powerRound(net, e.Plan(), r.steps, budget, r.rng); e.Plan().Gains != nil {
			found = append(found, r.draftOf(e))
		}
	}
	return found
}

func (r *rehearsal) draftOf(e *gibbs.Fair) draft {
	d := draft{Plan: e.Plan(), windows: slices.Repeat([]int{gibbs.StandardCWMin}, len(r.net.Radios))}
	for n, radio := range r.w.radios {
		if radio.spec.Agent {
			d.windows[n], _ = e.BestCWMin(n, gibbs.StandardCWMin)
		}
	}
	r.play(&d)
	return d
}

// laterDrafts searches again and again, each time with the model a little off.
func (r *rehearsal) laterDrafts() (found []draft) {
	count := drafts
	if r.tuning() {
		count = tunedDrafts
	}
	for k := 0; k < min(count, r.games/2) && r.size() <= largestDraft && r.mayPlay(); k++ {
		found = append(found, r.search(r.doubted(k), draftEffort*r.size())...)
	}
	return found
}

// doubted returns the network for the kth of many short searches.
func (r *rehearsal) doubted(k int) *gibbs.Network {
	net := &gibbs.Network{Radios: slices.Clone(r.net.Radios), Clients: r.net.Clients, Error: wlan.DB(k % 2)}
	for n := range net.Radios {
		radio := &net.Radios[n]
		// A short search does better with fewer choices, so most keep the widths or only halve them.
		least := [...]wlan.MHz{radio.Channel.Width, radio.Channel.Width / 2, radio.Channel.Width, radio.Channel.Width / 2, 0}[k%5]
		radio.Options = slices.DeleteFunc(slices.Clone(radio.Options), func(c wlan.Channel) bool { return c.Width < least })
		for _, h := range radio.Hears {
			if h.Power >= audible {
				radio.Penalties = append(radio.Penalties, gibbs.Penalty{Radio: h.Radio, Share: wlan.Share(doubt * r.rng.Float64())})
			}
		}
	}
	return net
}

// polish makes the small changes to a draft that gain in a game.
func (r *rehearsal) polish(d *draft) {
	r.tryEmptying(d)
	r.tryWindows(d)
	r.tryMoves(d)
}

// tryEmptying sends all clients of a radio to their loudest other one. A silent radio
// harms nobody, but single moves never get there.
func (r *rehearsal) tryEmptying(best *draft) {
	for n := range r.w.site.Managed {
		d := *best
		d.Radios = slices.Clone(d.Radios)
		for i, c := range r.net.Clients {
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

func (r *rehearsal) tryWindows(best *draft) {
	for n, radio := range r.w.radios {
		for _, slots := range [...]int{gibbs.StandardCWMin, 31, 63} {
			if d := *best; radio.spec.Agent && slots != d.windows[n] && slices.Contains(d.Radios, n) {
				d.windows = replaced(d.windows, n, slots)
				r.try(best, d)
			}
		}
	}
}

// tryMoves tries each client on the first few of its radios, which are the loudest.
func (r *rehearsal) tryMoves(best *draft) {
	const most = 3
	for i, c := range r.net.Clients {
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

func (r *rehearsal) try(best *draft, d draft) {
	if !r.mayPlay() {
		return
	}
	if r.play(&d); d.worth > leastGain*best.worth {
		*best = d
	}
}

func (r *rehearsal) play(d *draft) {
	r.places.keep(r.net, &d.Plan)
	r.stage(*d)
	d.worth, r.played = r.worth(r.appraiser.appraise()), r.played+1
}

// stage puts the world on a draft.
func (r *rehearsal) stage(d draft) {
	r.w.adopt(d.Plan, r.clients)
	r.w.shareByWeight()
	for n, slots := range d.windows {
		r.w.setCWMin(r.w.radios[n], slots)
	}
}
