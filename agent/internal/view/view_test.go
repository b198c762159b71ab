package view

import (
	"slices"
	"testing"

	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/gibbs"
	"airfair/wlan"
)

func TestOnlyThoseInScopeThatObeyHaveOptions(t *testing.T) {
	own, obeying, observing := coretest.Report(0, 1, 1, 1, 2), coretest.Report(1, 1, 1, 0), coretest.Report(2, 1, 1, 0)
	peers, six := directory.New(coretest.Node()), []wlan.Channel{coretest.Channel(6)}
	own.Options, obeying.Options, observing.Options, observing.Auto = six, six, six, false
	peers.Receive(coretest.Message(obeying, 1), nil)
	peers.Receive(coretest.Message(observing, 1), nil)
	for acting, want := range map[bool][]int{true: {0, 1, 0}, false: {0, 1, 1}} {
		var got []int
		for _, r := range Around(own, peers, acting).View(Scope{Switchers: own.Neighbours}).Network().Radios {
			got = append(got, len(r.Options))
		}
		if !slices.Equal(got, want) {
			t.Errorf("acting %v: options %v, want %v", acting, got, want)
		}
	}
}

func TestAProposalOrdersEachRadioItsOwnPart(t *testing.T) {
	own, other := coretest.Report(0, 1, 2, 1), coretest.Report(1, 1, 1, 0)
	other.Options, own.Clients[0].Steerable = []wlan.Channel{coretest.Channel(6)}, true
	peers, both := directory.New(coretest.Node()), []wlan.MAC{coretest.ID(0), coretest.ID(1)}
	peers.Receive(coretest.Message(other, 1), nil)
	v := Around(own, peers, true).View(Scope{Switchers: both, Steerers: both})
	e := gibbs.NewFair(v.Network())
	before := v.Forecast(e)
	e.Switch(1, 1)
	e.Move(0, 1)
	p := v.Propose(e.Plan(), before, v.Forecast(e))
	mine, theirs := p.OrderFor(both[0], both), p.OrderFor(both[1], both)
	if theirs.Tuning(wlan.Tuning{}).Channel.Number != 6 || len(theirs.Steers) > 0 || p.Gain() < 0.5 {
		t.Errorf("the neighbour's order is %+v", theirs)
	}
	if mine.Retunes() || len(mine.Steers) != 1 || mine.Steers[0].Channel.Number != 6 {
		t.Errorf("its own order is %+v", mine)
	}
}

func TestNoWeakClientIsSentToARadioThatIsTurnedDown(t *testing.T) {
	for cut, want := range map[wlan.DB]int{0: 1, 6: 0} {
		own, other := coretest.Report(0, 1, 1, 1), coretest.Report(1, 6, 1, 0)
		c := &own.Clients[0]
		c.Steerable, c.Signal, c.Links[0].Signal, other.Summary.Cut = true, -72, -74, cut
		peers := directory.New(coretest.Node())
		peers.Receive(coretest.Message(other, 1), nil)
		if got := Around(own, peers, true).View(Scope{Steerers: []wlan.MAC{coretest.ID(0)}}).Network().Clients[0].Options; len(got) != want {
			t.Errorf("with a cut of %v, its options are %v", cut, got)
		}
	}
}
