package governor

import (
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

func TestSearchesStopUntilSomethingChanges(t *testing.T) {
	node := coretest.Node()
	timers := &New(node).Timers
	if timers.Spend(SteerTimer); !timers.Spent(SteerTimer) || timers.Spent(ChannelTimer) {
		t.Error("a search must spend its own timer's budget alone")
	}
	if node.ChangedNearby(core.Refinement); timers.Spent(SteerTimer) {
		t.Error("a change did not renew the budget")
	}
}

func TestACrowdStretchesTheTimers(t *testing.T) {
	timers := &New(coretest.Node()).Timers
	if channel, steer := timers.Interval(ChannelTimer, 2), timers.Interval(SteerTimer, 2); channel != 40*time.Minute || steer != 2*time.Minute {
		t.Errorf("among two crowds: every %v and %v", channel, steer)
	}
}

func TestABarIsLiftedOnlyOnceSomethingHasHappened(t *testing.T) {
	node, bad := coretest.Node(), wlan.Tuning{Channel: coretest.Channel(6)}
	g := New(node)
	g.Tunings.Bar(bad)
	node.Now = node.Pace.Bar
	if g.Age(false); !g.Tunings.Barred(bad) {
		t.Error("it was lifted on a frozen site")
	}
	node.Changed(core.Shift)
	if g.Age(false); g.Tunings.Barred(bad) {
		t.Error("it stays after a shift")
	}
}

func TestAHistoryOutlivesAStayButHistoriesAreBounded(t *testing.T) {
	clients, stubborn := &New(coretest.Node()).Clients, coretest.Client(1)
	clients.Arrived(stubborn, nil)
	clients.Left(stubborn, true, 0)
	if h := clients.Arrived(stubborn, nil); !h.GivenUp() {
		t.Errorf("back at once, it has %d refusals", h.Refusals)
	}
	for i := range 3000 {
		mac := wlan.MAC{6, byte(i >> 8), byte(i)}
		clients.Arrived(mac, nil)
		clients.Left(mac, false, 0)
	}
	if len(clients.departed) != maxDeparted || len(clients.present) != 1 {
		t.Errorf("%d departed and %d present", len(clients.departed), len(clients.present))
	}
}

func TestOnlyAnIdleRadioIsDrawnToItsConfiguredPower(t *testing.T) {
	price := func(activity wlan.Share, cut wlan.DB) float64 {
		s := wire.Summary{Channel: coretest.Channel(6), Cut: 3, W: wlan.Weight(activity), Busy: 1, Demand: gibbs.Demand{Transfers: float64(activity), Activity: activity}}
		return OptionPrice(&wire.Report{Summary: s}, wire.Offer{Knob: core.PowerKnob, Channel: s.Channel, Cut: cut})
	}
	if down, up := price(0.02, 6), price(0.02, 0); down < 0.5 || up > -0.5 {
		t.Errorf("idle, it pays %.2f to go down and %.2f to go up", down, up)
	}
	if down, up := price(0.4, 6), price(0.4, 0); down != up || up <= 0 {
		t.Errorf("in use, it pays %.2f to go down and %.2f to go up", down, up)
	}
}
