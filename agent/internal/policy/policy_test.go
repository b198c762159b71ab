package policy

import (
	"encoding/json"
	"testing"

	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// ask returns the question that a policy gets at a radio with some neighbours.
func ask(p Policy, t governor.Timer, own *wire.Report, others ...*wire.Report) Question {
	node := coretest.Node()
	peers := directory.New(node)
	for _, r := range others {
		peers.Receive(coretest.Message(r, 1), nil)
	}
	near := view.Around(own, peers, true)
	return Question{Timer: t, View: near.View(p.Scope(near, t)), Rand: node.Rand, Acting: true, Access: true, Governor: governor.New(node)}
}

func start(name string) Policy {
	k := Named(name)
	return k.New(name, k.Cooling(1e-6, 0))
}

func TestEveryPolicyLeavesACrowdedChannelAndTheViewAsItWas(t *testing.T) {
	for _, k := range Kinds() {
		own, p := coretest.Report(0, 1, 2, 1), start(k.Name)
		own.Options = []wlan.Channel{coretest.Channel(6)}
		q := ask(p, governor.ChannelTimer, own, coretest.Report(1, 1, 2, 0))
		before, _ := json.Marshal(q.View.Network())
		final := p.Propose(q).Proposal
		if final != nil {
			final = p.Confirm(q, final)
		}
		if final == nil || len(final.Switches) != 1 || final.Switches[0].To.Channel.Number != 6 {
			t.Errorf("%s proposes %+v", k.Name, final)
		}
		if after, _ := json.Marshal(q.View.Network()); len(after) == 0 || string(after) != string(before) {
			t.Errorf("%s changed the view", k.Name)
		}
	}
}

func TestOnlyTheSteerTimerSetsTheWindow(t *testing.T) {
	for timer, want := range map[governor.Timer]int{governor.ChannelTimer: 0, governor.SteerTimer: 63} {
		if got := (fair{}).Propose(ask(fair{}, timer, coretest.Report(0, 1, 1, 1), coretest.Report(1, 1, 8, 0))); got.CWMin != want {
			t.Errorf("timer %v gives CWmin %d, want %d", timer, got.CWMin, want)
		}
	}
}

// hearing returns the report of a radio that hears foreign networks at some signals.
func hearing(signals ...wlan.DBm) *wire.Report {
	r := coretest.Report(0, 1, 1)
	for k, signal := range signals {
		r.Sources = append(r.Sources, wire.Source{ID: wlan.MAC{4, byte(k)}, Signal: signal, Foreign: new(coretest.Channel(6))})
	}
	return r
}

// Kauffmann et al., section IV-E.
func TestSamplerNoticesRadiosComingAndGoing(t *testing.T) {
	var s sampler
	for _, step := range []struct {
		what    string
		signals []wlan.DBm
		want    bool
	}{
		{"the first neighbour", []wlan.DBm{-60}, true},
		{"the same, a little louder", []wlan.DBm{-57}, false},
		{"a faint network", []wlan.DBm{-60, -88}, false},
		{"it comes into range", []wlan.DBm{-60, -80}, true},
		{"it fades", []wlan.DBm{-60, -85}, false},
		{"it has gone", []wlan.DBm{-60}, true},
	} {
		if got := s.look(ask(&s, governor.SteerTimer, hearing(step.signals...)).View); got != step.want {
			t.Errorf("%s: changed is %v", step.what, got)
		}
	}
}

func TestOnlyKauffmannStartsCoolingAfresh(t *testing.T) {
	for name, want := range map[string]int{"kauffmann": 1, "hou-gupta": 11} {
		p := start(name)
		for range 10 {
			p.Propose(ask(p, governor.SteerTimer, hearing()))
		}
		if p.Propose(ask(p, governor.SteerTimer, hearing(-60))); p.(*sampler).age[governor.SteerTimer] != want {
			t.Errorf("%s: a new network leaves the age at %v", name, p.(*sampler).age)
		}
	}
}
