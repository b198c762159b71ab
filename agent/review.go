package agent

import (
	"math"
	"slices"
	"time"

	"airfair/wlan"
)

const (
	// worse is the measured gain below which a switch is undone. Measurements of
	// an unchanged network differ by less.
	worse = -0.1
	// maxReviews bounds the changes that await measurement; the oldest gives way.
	maxReviews = 4
)

// A review is a change that waits to be measured.
type review struct {
	plan *proposal
	made time.Duration
	// radios lists the touched radios that report here. expected is the gain that the
	// plan promised their clients, which may be a loss for the sake of others.
	radios   []wlan.MAC
	expected float64
	before   tally
	// channels holds where each neighbour should be afterwards.
	channels map[wlan.MAC]wlan.Channel
	// undo is set once the change has measured worse, until the lock is had.
	undo *proposal
}

// A tally sums what some radios report of their clients.
type tally struct {
	clients int
	score
	// missing is set if a radio lacks a report, and unmeasured if it lacks the
	// counters for a score.
	missing, unmeasured bool
}

func (a *AP) tally(radios []wlan.MAC) tally {
	var t tally
	for _, id := range radios {
		r := a.reportOf(id)
		if r == nil {
			t.missing = true
			continue
		}
		t.clients += len(r.Clients)
		for _, c := range r.Clients {
			switch {
			case !c.Busy:
			case r.Score == nil:
				t.unmeasured = true
			default:
				t.add(scoreOf(c.Weight, *r.Score))
			}
		}
	}
	return t
}

// measuredOver compares two tallies, if they measure about the same clients.
func (t tally) measuredOver(before tally) wlan.Maybe[float64] {
	if t.missing || t.unmeasured || before.missing || before.unmeasured || !within(t.weight/before.weight, 0.9, 1.1) {
		return wlan.Maybe[float64]{}
	}
	return wlan.Known(t.gainOver(before.score))
}

// expectReview notes how the neighbours that a plan touches are doing. Radios
// further off do not report here, so they cannot be measured again.
func (a *AP) expectReview(p *proposal) {
	reviews := a.planner.reviews
	if p.undo {
		a.planner.reviews = slices.DeleteFunc(reviews, func(r *review) bool { return r.undo == p })
		return
	}
	r := &review{plan: p, made: a.now, channels: map[wlan.MAC]wlan.Channel{}}
	for _, id := range append([]wlan.MAC{a.id}, a.neighbours()...) {
		r.channels[id] = a.channelOfRadio(id)
	}
	for _, s := range p.switches {
		r.channels[s.radio] = s.to
	}
	var before, after score
	for _, t := range p.touched {
		if _, near := r.channels[t.radio]; near {
			r.radios = append(r.radios, t.radio)
			before.add(t.before)
			after.add(t.after)
		}
	}
	r.before, r.expected = a.tally(r.radios), after.gainOver(before)
	reviews = append(reviews, r)
	a.planner.reviews = reviews[max(0, len(reviews)-maxReviews):]
}

func (a *AP) channelOfRadio(id wlan.MAC) wlan.Channel {
	if p := a.peers.byID[id]; p != nil {
		return p.summary.Channel
	} else if id == a.id {
		return a.radio.Channel
	}
	return wlan.Channel{}
}

// disturbed reports whether the channels nearby are no longer as a plan left them,
// so that what is measured now is not its doing.
func (a *AP) disturbed(r *review) bool {
	for id, c := range r.channels {
		if a.channelOfRadio(id) != c {
			return true
		}
	}
	return false
}

func (a *AP) reviewChanges() {
	p := &a.planner
	p.reviews = slices.DeleteFunc(p.reviews, func(r *review) bool {
		if r.undo == nil && a.now >= r.made+a.pace.settle {
			a.review(r)
			return r.undo == nil
		}
		return a.now >= r.made+3*a.pace.settle
	})
	if i := slices.IndexFunc(p.reviews, func(r *review) bool { return r.undo != nil }); i >= 0 && a.cfg.Mode == Auto && a.lock.Free(a.now) {
		a.acquire(channelTimer, p.reviews[i].undo)
	}
}

func (a *AP) review(r *review) {
	after := a.tally(r.radios)
	d := Decision{Kind: Reviewing, What: r.plan.String(), Predicted: wlan.Known(r.plan.gain()), Measured: after.measuredOver(r.before)}
	gain, measured := d.Measured.Get()
	bad := false
	switch {
	case a.disturbed(r):
		d.Why = "channels nearby are not as the plan left them, so the measurement is not its alone"
	case !after.missing && r.before.clients >= 2 && 2*after.clients <= r.before.clients:
		d.Why, bad = "half of the clients or more are gone", true
	case !measured:
		d.Why = "no measurement: the clients have changed or are idle, or a driver lacks the counters"
	case gain < worse+min(r.expected, 0):
		d.Why, bad = "the clients are worse off", true
	case gain < worse:
		d.Why = "the clients nearby have lost, as planned, for the sake of others"
	default:
		d.Why = "the clients are no worse off"
	}
	for i := range a.decisions {
		if earlier := &a.decisions[i]; earlier.At >= r.made && earlier.Predicted == d.Predicted {
			earlier.Measured = d.Measured
		}
	}
	if bad && a.policy.reviewed && len(r.plan.switches) > 0 {
		r.undo = a.reverse(r.plan, d.Why+" since the last switch")
		r.undo.utility = -math.Log1p(min(gain, 0)) * float64(r.undo.weight)
	}
	a.decide(d)
}

// reverse returns the way back from a plan.
func (a *AP) reverse(p *proposal, why string) *proposal {
	back := &proposal{undo: true, weight: p.weight}
	for _, s := range p.switches {
		back.switches = append(back.switches, channelChange{s.radio, s.to, s.from, why})
	}
	for _, m := range p.moves {
		if r := a.reportOf(m.to); r != nil && r.Auto {
			back.moves = append(back.moves, clientChange{m.client, m.to, m.from, m.will, m.was, why})
		}
	}
	return back
}
