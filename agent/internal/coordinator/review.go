package coordinator

import (
	"math"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/publisher"
	"airfair/agent/internal/view"
	"airfair/wlan"
)

const (
	// worse is the measured gain below which a switch is undone. Measurements of
	// an unchanged network differ by less.
	worse = -0.1
	// swings is by how many deviations a loss must also exceed what bursts can do.
	swings = 2.5
	// maxReviews bounds the changes that await measurement; the oldest gives way.
	maxReviews = 4
)

// reviews measures what the radio's plans have brought.
type reviews struct {
	*publisher.Publisher
	pending []*review
	last    core.PlanID
}

// A review is a change that waits to be measured.
type review struct {
	id   core.PlanID
	plan *view.Proposal
	made time.Duration
	// radios lists the touched radios that report here. expected is the gain that the
	// plan promised their clients, which may be a loss for the sake of others.
	radios   []wlan.MAC
	expected float64
	// swing is the largest of those radios'.
	swing  float64
	before tally
	// channels holds where each neighbour should be afterwards.
	channels map[wlan.MAC]wlan.Channel
	// followers holds, for each radio that goes to a radar channel, the clients that are to go with it.
	followers map[wlan.MAC][]wlan.MAC
	// undo is set once the change has measured worse, until the lock is had.
	undo *view.Proposal
}

// A tally sums what some radios report of their clients.
type tally struct {
	clients []wlan.MAC
	view.Score
	// missing is set if a radio lacks a report, and unmeasured if it lacks the
	// counters for a score.
	missing, unmeasured bool
}

func (rs *reviews) tally(radios []wlan.MAC) (t tally) {
	for _, id := range radios {
		r := rs.ReportOf(id)
		if r == nil {
			t.missing = true
			continue
		}
		for _, c := range r.Clients {
			switch t.clients = append(t.clients, c.MAC); {
			case !c.Busy:
			case r.Score == nil:
				t.unmeasured = true
			default:
				t.Add(view.ScoreOf(c.Load(), *r.Score))
			}
		}
	}
	return t
}

// whyIncomparable says why two tallies do not measure about the same clients, if they do not.
func (t tally) whyIncomparable(before tally) string {
	switch {
	case t.missing || before.missing:
		return "a radio has not reported"
	case t.unmeasured || before.unmeasured:
		return "a driver lacks the counters"
	case t.Weight == 0 || before.Weight == 0:
		return "the clients are idle"
	case !core.Within(t.Weight/before.Weight, 0.7, 1.4):
		return "the clients or their demand have changed"
	}
	return ""
}

// expect notes how the neighbours that a plan touches are doing. Radios
// further off do not report here, so they cannot be measured again.
func (rs *reviews) expect(p *view.Proposal) core.PlanID {
	if p.Undo {
		rs.pending = slices.DeleteFunc(rs.pending, func(r *review) bool { return r.undo == p })
		return 0
	}
	rs.last++
	r := &review{id: rs.last, plan: p, made: rs.Node.Now, channels: map[wlan.MAC]wlan.Channel{}, followers: map[wlan.MAC][]wlan.MAC{}}
	for _, id := range append([]wlan.MAC{rs.Node.ID}, rs.Beliefs.Neighbours()...) {
		r.channels[id] = rs.channelOf(id)
	}
	for _, s := range p.Switches {
		r.channels[s.Radio] = s.To.Channel
		if core.NeedsRadarCheck(s.To.Channel) && !core.NeedsRadarCheck(s.From.Channel) {
			r.followers[s.Radio] = slices.DeleteFunc(rs.tally([]wlan.MAC{s.Radio}).clients, func(mac wlan.MAC) bool {
				return slices.ContainsFunc(p.Moves, func(m view.Move) bool { return m.Client == mac })
			})
		}
	}
	var before, after view.Score
	for _, t := range p.Touched {
		if _, near := r.channels[t.Radio]; near {
			r.radios = append(r.radios, t.Radio)
			r.swing = max(r.swing, t.Swing)
			before.Add(t.Before)
			after.Add(t.After)
		}
	}
	r.before, r.expected = rs.tally(r.radios), after.GainOver(before)
	rs.pending = append(rs.pending, r)
	rs.pending = rs.pending[max(0, len(rs.pending)-maxReviews):]
	return r.id
}

func (rs *reviews) channelOf(id wlan.MAC) wlan.Channel {
	if p := rs.Peers.Peer(id); p != nil {
		return p.Summary.Channel
	} else if id == rs.Node.ID {
		return rs.Seen.Radio.Channel
	}
	return wlan.Channel{}
}

// lost counts the clients that were there before and that no radio serves now, less any
// that have come instead, since a client may return under another address.
func (rs *reviews) lost(before, after tally) int {
	lost := len(before.clients) - len(after.clients)
	for _, mac := range before.clients {
		elsewhere := func(p *directory.Peer) bool { return p.Report.Client(mac) != nil }
		if !slices.Contains(after.clients, mac) && (rs.Seen.Clients.Find(mac) != nil || slices.ContainsFunc(rs.Peers.Reporting(), elsewhere)) {
			lost--
		}
	}
	return lost
}

// unfollowed lists the radios that have lost a fifth of their clients on the way to a radar
// channel. Some devices cannot use those, and end up on a worse radio or on none.
func (rs *reviews) unfollowed(r *review) (radios []wlan.MAC) {
	for _, s := range r.plan.Switches {
		report, wanted := rs.ReportOf(s.Radio), r.followers[s.Radio]
		if report == nil || report.Summary.Channel != s.To.Channel {
			continue
		}
		missing := slices.DeleteFunc(slices.Clone(wanted), func(mac wlan.MAC) bool { return report.Client(mac) != nil })
		if len(missing) > 0 && 5*len(missing) >= len(wanted) {
			radios = append(radios, s.Radio)
		}
	}
	return radios
}

// disturbed reports whether the channels nearby are no longer as a plan left them,
// so that what is measured now is not its doing.
func (rs *reviews) disturbed(r *review) bool {
	for id, c := range r.channels {
		if rs.channelOf(id) != c {
			return true
		}
	}
	return false
}

// ignored reports whether a plan has changed nothing, since all its clients are where they were.
func (rs *reviews) ignored(p *view.Proposal) bool {
	return len(p.Switches) == 0 && !slices.ContainsFunc(p.Moves, func(m view.Move) bool {
		from := rs.ReportOf(m.From)
		return from == nil || from.Client(m.Client) == nil
	})
}

// age judges the plans that are due, and returns the first undo that waits, or nil.
func (rs *reviews) age(mayUndo bool) *view.Proposal {
	now, settle := rs.Node.Now, rs.Node.Pace.Settle
	rs.pending = slices.DeleteFunc(rs.pending, func(r *review) bool {
		if r.undo == nil && now >= r.made+settle {
			rs.judge(r, mayUndo)
			return r.undo == nil
		}
		return now >= r.made+3*settle
	})
	if i := slices.IndexFunc(rs.pending, func(r *review) bool { return r.undo != nil }); i >= 0 {
		return rs.pending[i].undo
	}
	return nil
}

func (rs *reviews) judge(r *review, mayUndo bool) {
	after := rs.tally(r.radios)
	d := core.Decision{Kind: core.Reviewing, Plan: r.id, What: r.plan.String(), Predicted: wlan.Known(r.plan.Gain())}
	gain, unknown := 0.0, after.whyIncomparable(r.before)
	if rs.ignored(r.plan) {
		unknown = "no client has followed"
	}
	if unknown == "" {
		gain = after.GainOver(r.before.Score)
		d.Measured = wlan.Known(gain)
	}
	bad, unfollowed := false, rs.unfollowed(r)
	switch {
	case len(unfollowed) > 0:
		d.Why, bad = "clients have not followed to the radar channel", true
	case rs.disturbed(r):
		d.Why = "channels nearby are not as the plan left them, so the measurement is not its alone"
	case !after.missing && len(r.before.clients) >= 2 && 2*rs.lost(r.before, after) >= len(r.before.clients):
		d.Why, bad = "half of the clients or more are gone", true
	case unknown != "":
		d.Why = "no measurement: " + unknown
	case (1+gain)*math.Exp(swings*r.swing)*float64(max(1, after.Weight/r.before.Weight)) < 1+worse+min(r.expected, 0):
		d.Why, bad = "the clients are worse off", true
	case gain < worse+min(r.expected, 0):
		d.Why = "the clients have lost no more than bursts or more demand can explain"
	case gain < worse:
		d.Why = "the clients nearby have lost, as planned, for the sake of others"
	default:
		d.Why = "the clients are no worse off"
	}
	rs.Node.Log.Measured(d)
	if bad && mayUndo && len(r.plan.Switches) > 0 {
		r.undo = rs.reverse(r.plan, d.Why+" since the last switch")
		r.undo.Unfollowed = unfollowed
		r.undo.Utility = -math.Log1p(min(gain, 0)) * float64(r.undo.Weight)
	}
	rs.Node.Decide(d)
}

// reverse returns the way back from a plan.
func (rs *reviews) reverse(p *view.Proposal, why string) *view.Proposal {
	back := &view.Proposal{Undo: true, Weight: p.Weight}
	for _, s := range p.Switches {
		back.Switches = append(back.Switches, view.Switch{Radio: s.Radio, From: s.To, To: s.From, Why: why})
	}
	for _, m := range p.Moves {
		if r := rs.ReportOf(m.To); r != nil && r.Auto {
			back.Moves = append(back.Moves, view.Move{Client: m.Client, From: m.To, To: m.From, Was: m.Will, Will: m.Was, Why: why})
		}
	}
	return back
}
