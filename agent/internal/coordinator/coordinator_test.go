package coordinator

import (
	"testing"

	"airfair/agent/internal/core"
	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/observe/observetest"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/publisher/publishertest"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

// stubborn is a policy that always wants one channel.
type stubborn struct{ channel int }

func (stubborn) Scope(view.Neighbourhood, governor.Timer) view.Scope { return view.Scope{} }

func (s stubborn) Propose(q policy.Question) policy.Answer {
	from, to := wlan.Tuning{Channel: q.View.Own().Summary.Channel}, wlan.Tuning{Channel: coretest.Channel(s.channel)}
	return policy.Answer{Proposal: &view.Proposal{Switches: []view.Switch{{Radio: coretest.ID(0), From: from, To: to}}, Weight: 1, Touched: []view.Touch{{Radio: coretest.ID(0)}}}}
}

func (stubborn) Confirm(_ policy.Question, draft *view.Proposal) *view.Proposal { return draft }

// warm returns the coordinator of a lone radio that has measured enough.
func warm(p policy.Policy) (*Coordinator, *publishertest.Driver) {
	publisher, d := publishertest.New()
	c := New(publisher)
	c.SetPolicy(&policy.Kind{Restless: true, New: func(string, gibbs.Cooling) policy.Policy { return p }}, nil)
	for range 8 {
		for _, w := range c.Seen.Scanner.Watches() {
			c.Seen.Scanner.Scanned(observe.Scan{Frequency: w.Frequency})
		}
	}
	c.Node.Now = c.Node.Pace.WarmUp
	c.Seen.Scanner.Age()
	return c, d
}

func TestNoPolicyGetsRoundTheRadiosOwnRules(t *testing.T) {
	for name, c := range map[string]struct {
		channel  int
		acting   bool
		switches int
	}{"allowed": {6, true, 1}, "no candidate": {13, true, 0}, "observing": {6, false, 0}} {
		co, d := warm(stubborn{c.channel})
		co.Node.Settings.Acting = c.acting
		if co.consider(governor.ChannelTimer); len(d.Switches) != c.switches || co.Psi() != -c.switches {
			t.Errorf("%s: switches %v, ψ %d", name, d.Switches, co.Psi())
		}
	}
}

func TestTheLockIsHeldUntilTheMeshKnowsTheNewChannel(t *testing.T) {
	c, d := warm(stubborn{6})
	c.consider(governor.ChannelTimer)
	c.Switched(coretest.Channel(6), "")
	if c.Psi() != 0 || len(d.Gossiped) != 1 || d.Gossiped[0].Summary.Channel.Number != 6 {
		t.Errorf("ψ %d, gossip %+v", c.Psi(), d.Gossiped)
	}
}

func TestAReviewAnnotatesOnlyItsOwnPlan(t *testing.T) {
	c, _ := warm(stubborn{6})
	c.Beliefs.Demand.Arrived(observetest.Join(c.Seen, coretest.Client(1)), nil)
	c.Governor.Clients.Arrived(coretest.Client(1), nil)
	score := func() {
		c.Beliefs.Demand.KeepScore(observe.Survey{Busy: wlan.Known[wlan.Share](1), Own: wlan.Known[wlan.Share](1)}, wlan.Maybe[wlan.Share]{})
	}
	score()
	c.consider(governor.ChannelTimer)
	c.Switched(coretest.Channel(6), "")
	// Another holder's plan happens to promise the same.
	c.Node.Decide(core.Decision{Kind: core.Steering, Predicted: c.Node.Log.Recent()[0].Predicted})
	score()
	c.Node.Now += c.Node.Pace.Settle
	c.Review()
	for _, d := range c.Node.Log.Recent() {
		if _, measured := d.Measured.Get(); measured != (d.Kind != core.Steering) {
			t.Errorf("%s: measured is %v", d.Kind, measured)
		}
	}
}
