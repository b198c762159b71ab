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
	plan   *proposal
	made   time.Duration
	radios []wlan.MAC
	before tally
	// undo is set once the change has measured worse, until the lock is had.
	undo *proposal
}

// A tally sums what some radios report of their clients.
type tally struct {
	clients int
	// utility is Σ w ln(Mb/s) over the busy clients, and weight is their Σ w.
	utility float64
	weight  wlan.Weight
	// unmeasured is set if a radio lacks a report or the counters for a score.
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
				t.utility, t.weight = t.utility+float64(c.Weight)**r.Score, t.weight+c.Weight
			}
		}
	}
	return t
}

// gainOver compares two tallies, if they measure about the same clients.
func (t tally) gainOver(before tally) wlan.Maybe[float64] {
	if t.missing || t.unmeasured || before.missing || before.unmeasured || !within(t.weight/before.weight, 0.9, 1.1) {
		return wlan.Maybe[float64]{}
	}
	return wlan.Known(min(math.Expm1(t.utility/float64(t.weight)-before.utility/float64(before.weight)), maxGain))
}

// expectReview notes how the neighbours that a plan touches are doing. Radios
// further off do not report here, so they cannot be measured again.
func (a *AP) expectReview(p *proposal) {
	if p.undo {
		a.planner.reviews = slices.DeleteFunc(a.planner.reviews, func(r *review) bool { return r.undo == p })
		return
	}
	radios := slices.DeleteFunc(slices.Clone(p.touched), func(id wlan.MAC) bool {
		return id != a.id && !slices.Contains(a.neighbours(), id)
	})
	reviews := a.planner.reviews
	a.planner.reviews = append(reviews[max(0, len(reviews)+1-maxReviews):], &review{plan: p, made: a.now, radios: radios, before: a.tally(radios)})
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
	d := Decision{Kind: Reviewing, What: r.plan.String(), Predicted: wlan.Known(r.plan.gain()), Measured: after.gainOver(r.before)}
	gain, measured := d.Measured.Get()
	lost := !after.missing && r.before.clients >= 2 && 2*after.clients <= r.before.clients
	switch {
	case lost:
		d.Why = "half of the clients or more are gone"
	case !measured:
		d.Why = "no measurement: the clients have changed or are idle, or a driver lacks the counters"
	case gain < worse:
		d.Why = "the clients are worse off"
	default:
		d.Why = "the clients are no worse off"
	}
	for i := range a.decisions {
		if earlier := &a.decisions[i]; earlier.At >= r.made && earlier.Predicted == d.Predicted {
			earlier.Measured = d.Measured
		}
	}
	if (lost || gain < worse) && a.policy.reviewed {
		r.undo = a.reverse(r.plan, d.Why+" since the last switch")
	}
	if r.undo != nil {
		r.undo.utility = -math.Log1p(min(gain, 0)) * float64(r.undo.weight)
	}
	a.decide(d)
}

// reverse returns the way back from a plan with switches, unless one of its
// radios has moved on since.
func (a *AP) reverse(p *proposal, why string) *proposal {
	if len(p.switches) == 0 {
		return nil
	}
	back := &proposal{undo: true, weight: p.weight}
	for _, s := range p.switches {
		if r := a.reportOf(s.radio); r == nil || r.Summary.Channel != s.to {
			return nil
		}
		back.switches = append(back.switches, channelChange{s.radio, s.to, s.from, why})
	}
	for _, m := range p.moves {
		if r := a.reportOf(m.to); r != nil && r.Auto {
			back.moves = append(back.moves, clientChange{m.client, m.to, m.from, m.will, m.was, why})
		}
	}
	return back
}
