package sim

import (
	"math/rand/v2"
	"time"

	"airfair/internal/research/sim/dcf"
)

// An appraiser says what a layout is worth without running the clock. It plays the same
// moments of demand on whatever layout the world has.
type appraiser struct {
	w       *world
	moments [][]way
	each    time.Duration
	seed    uint64
	// played holds the flows at each moment, for the games of the last layout.
	played map[*game][][]clientFlow
	table  dcf.Game
}

// momentTime is about as long as a game must be to outweigh its start.
const momentTime = 100 * time.Millisecond

// newAppraiser makes one that plays for some time in all.
func (w *world) newAppraiser(total time.Duration, seed uint64) *appraiser {
	count := int(total / momentTime)
	if w.steady() {
		count = 1
	}
	return &appraiser{w: w, moments: w.moments(count, rand.New(rand.NewPCG(seed, 3))), each: total / time.Duration(count), seed: seed}
}

// appraise returns what each client gets while it transfers.
func (a *appraiser) appraise() []service {
	w := a.w
	w.formGames()
	for _, ways := range a.moments {
		w.loadUplinks(ways)
	}
	played := make(map[*game][][]clientFlow, len(w.air.games))
	for _, g := range w.air.games {
		// What crosses an uplink changes with the layout of other games.
		if played[g] = a.played[g]; played[g] == nil || len(w.uplinks()) > 0 {
			played[g] = a.play(g)
		}
	}
	a.played = played
	served, flows := make([]service, len(w.people())), make([]flow, len(w.clients))
	for m, ways := range a.moments {
		clear(flows)
		for _, g := range w.air.games {
			spread(played[g][m], flows)
		}
		w.limitByUplinks(flows)
		for i := range served {
			if ways[i] != 0 {
				served[i].add(flows[i].total(), 1)
			}
		}
	}
	return served
}

func (a *appraiser) play(g *game) [][]clientFlow {
	flows := make([][]clientFlow, len(a.moments))
	g.deals = 0 // its list of transfers is no longer that of the beats
	for m, ways := range a.moments {
		if g.list(ways); len(g.movers) > 0 {
			a.table.Deal(&g.net, a.seed+uint64(m)<<8)
			a.table.Play(a.each)
			flows[m] = g.read(&a.table, make([]clientFlow, 0, len(g.movers)))
		}
	}
	return flows
}
