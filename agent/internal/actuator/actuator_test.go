package actuator

import (
	"testing"

	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe/observetest"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// A bench is an actuator on a radio with one client, and its driver.
type bench struct {
	*Actuator
	node  *core.Node
	peers *directory.Directory

	steers, cwMin int
	airtime       [][]ClientWeight
}

func (*bench) SetPower(wlan.DB)                        {}
func (*bench) Switch(wlan.Channel)                     {}
func (*bench) SetNeighbours([]core.Candidate)          {}
func (b *bench) Steer(_, _ wlan.MAC, _ core.Candidate) { b.steers++ }
func (b *bench) SetAirtime(w []ClientWeight)           { b.airtime = append(b.airtime, w) }
func (b *bench) SetCWMin(slots int)                    { b.cwMin = slots }

func newBench() *bench {
	node := coretest.Node()
	b, g := &bench{node: node, peers: directory.New(node)}, governor.New(node)
	seen := observetest.Up(node, b.peers, observetest.Deaf{})
	beliefs, c := belief.New(node, b.peers, seen), observetest.Join(seen, coretest.Client(1))
	g.Clients.Arrived(c.MAC, nil)
	beliefs.Demand.Arrived(c, nil)
	b.Actuator, node.Now = New(node, b.peers, seen, g, beliefs, b), node.Pace.Rest
	return b
}

func TestARequestWaitsForItsTargetsSwitch(t *testing.T) {
	b := newBench()
	b.peers.Receive(coretest.Message(coretest.Report(1, 1, 0), 1), nil)
	b.Steering.Take(&wire.Order{Steers: []wire.Steer{{Client: coretest.Client(1), To: coretest.ID(1), Channel: coretest.Channel(6)}}})
	if b.Steering.Send(); b.steers > 0 || !b.Unsettled() {
		t.Fatal("the client was sent to a channel that its target has yet to reach")
	}
	b.peers.Receive(coretest.Message(coretest.Report(1, 6, 0), 2), nil)
	if b.Steering.Send(); b.steers > 0 {
		t.Fatal("the client was sent while its last scan may show the target on the old channel")
	}
	b.node.Now += scanLife
	if b.Steering.Send(); b.steers != 1 || !b.Steering.Left(coretest.Client(1)) || b.Unsettled() {
		t.Errorf("%d requests; unsettled %v", b.steers, b.Unsettled())
	}
}

func TestObservingUndoesWhatWasApplied(t *testing.T) {
	b, own := newBench(), coretest.Report(0, 1, 1)
	b.Applied.SetAccess(&own.Summary, 31, 0.1)
	b.Applied.Reconcile(own, true)
	if b.Applied.Reconcile(own, true); len(b.airtime) != 1 || b.cwMin != 31 {
		t.Fatalf("airtime %v, CWmin %d", b.airtime, b.cwMin)
	}
	b.node.Settings.Acting = false
	if b.Applied.Reconcile(own, true); len(b.airtime) != 2 || b.airtime[1] != nil || b.cwMin != 15 {
		t.Errorf("airtime %v, CWmin %d", b.airtime, b.cwMin)
	}
}

func TestASwitchIsJudgedByWhatIsReadBack(t *testing.T) {
	for read, want := range map[int]string{6: "", 1: "its last switch failed, and it waits before another"} {
		b, o := newBench(), new(wire.Order)
		o.SetTuning(b.Tuner.Tuning(), wlan.Tuning{Channel: coretest.Channel(6)})
		b.Tuner.Start(o)
		if worked := b.Tuner.Finish(coretest.Channel(read), ""); worked != (want == "") || !worked && b.Tuner.governor.Tunings.WhyHolds() != want {
			t.Errorf("on channel %d: worked %v", read, worked)
		}
	}
}
