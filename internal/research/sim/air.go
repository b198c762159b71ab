package sim

import (
	"slices"
	"time"

	"airfair/wlan"
)

// A day of frames would take too long, so the air is sampled. Time goes in beats. At the
// start of each, transfers begin and end, and every game is played for a part of the
// beat. The beat then counts with the game's means since its last change. A game that has
// been played for long enough without a change rests.
const (
	playedPart = 10
	enough     = 30 * time.Second
	// A beat is longer on a larger site, where any change means a large new game.
	shortestBeat, longestBeat, beatPerRadio = time.Second, 10 * time.Second, 20 * time.Millisecond
)

// truthSeed is fixed, so that a layout has one throughput in any run.
const truthSeed = 1

// air is the truth about throughput.
type air struct {
	games []*game
	beat  time.Duration
	// ways and flows are by client, for the beat under way.
	ways  []way
	flows []flow
}

// A flow is what a client's link carries at one moment.
type flow struct {
	down, up         wlan.Mbps
	downTime, upTime wlan.Share
	// paced says that another hop holds it back, so that no queue builds up for it.
	paced bool
}

func (f flow) total() wlan.Mbps { return f.down + f.up }

// scaled returns a part of the flow.
func (f flow) scaled(part float64) flow {
	return flow{f.down * wlan.Mbps(part), f.up * wlan.Mbps(part), f.downTime * wlan.Share(part), f.upTime * wlan.Share(part), f.paced}
}

func (f *flow) add(o flow) {
	f.down, f.up, f.downTime, f.upTime = f.down+o.down, f.up+o.up, f.downTime+o.downTime, f.upTime+o.upTime
}

// startAir sets the beats going.
func (w *world) startAir() {
	a := &w.air
	a.beat = min(max(time.Duration(len(w.radios))*beatPerRadio, shortestBeat), longestBeat)
	a.ways, a.flows = make([]way, len(w.clients)), make([]flow, len(w.clients))
	var next func()
	next = func() {
		w.countBeat()
		w.playBeat()
		w.after(a.beat, next)
	}
	w.after(0, next)
}

func (w *world) playBeat() {
	a := &w.air
	for i, c := range w.clients {
		a.ways[i] = c.wayAt(w.now)
	}
	w.loadUplinks(a.ways)
	w.formGames()
	clear(a.flows)
	for _, g := range a.games {
		if g.list(a.ways) || g.deals == 0 {
			g.live.Deal(&g.net, truthSeed+g.deals)
			g.deals++
		}
		if g.live.Played() < enough {
			g.live.Play(a.beat / playedPart)
			g.flows = g.read(&g.live, g.flows[:0])
			for seat, r := range g.radios {
				r.own, r.busy = g.live.Survey(seat)
			}
		}
		spread(g.flows, a.flows)
	}
	w.limitByUplinks(a.flows)
	for _, r := range w.radios {
		r.counted = true
	}
	for _, c := range w.clients {
		c.counted = true
	}
}

// disturb ends the games on some channels. New ones take their place at the next beat.
func (w *world) disturb(channels ...wlan.Channel) {
	for _, c := range channels {
		w.air.games = slices.DeleteFunc(w.air.games, func(g *game) bool { return g.covers(c) })
	}
}

func (w *world) tune(r *radio, to wlan.Channel) {
	w.disturb(r.channel, to)
	w.occupy(r, to)
	r.counted, r.meter = false, survey{}
	for _, c := range r.clients {
		w.stall(c, switchStall)
	}
	w.noteChange(&w.stats.ChannelSwitches)
}

func (w *world) setCWMin(r *radio, slots int) {
	if slots != r.cwMin {
		r.cwMin = slots
		w.disturb(r.channel)
	}
}
