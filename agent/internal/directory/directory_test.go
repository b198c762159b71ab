package directory

import (
	"testing"
	"time"

	"airfair/agent/internal/core/coretest"
	"airfair/wlan"
)

func TestAnOlderMessageChangesNothing(t *testing.T) {
	d := New(coretest.Node())
	d.Receive(coretest.Message(coretest.Report(1, 6, 1), 2), nil)
	if _, updated := d.Receive(coretest.Message(coretest.Report(1, 11, 1), 1), nil); updated || d.Primaries()[2437] != 1 || len(d.Primaries()) != 1 {
		t.Errorf("updated %v, primaries %v", updated, d.Primaries())
	}
}

func TestAPeerThatLeftIsForgottenAfterItsGrace(t *testing.T) {
	node, id := coretest.Node(), coretest.ID(1)
	d := New(node)
	d.Receive(coretest.Message(coretest.Report(1, 6, 1), 1), nil)
	d.Left(id)
	if node.Now = Grace - time.Second; d.Age(nil) != nil || d.Peer(id) == nil || d.Report(id) != nil {
		t.Error("in its grace it must be known, and not planned on")
	}
	if node.Now = Grace; len(d.Age(nil)) != 1 || d.Peer(id) != nil || d.Owner(id) != nil || len(d.Primaries()) > 0 {
		t.Error("something of it is left")
	}
}

// A client that a plan has moved can make a neighbour of a radio that was there all along.
func TestTheFirstReportOfAPeerIsNoShift(t *testing.T) {
	node, neighbours := coretest.Node(), []wlan.MAC{coretest.ID(1)}
	d, r := New(node), coretest.Report(1, 6, 1)
	node.Now, r.Version, r.Shifts = time.Hour, 9, 9
	if d.Receive(coretest.Message(r, 1), neighbours); node.Journal.LastShift > 0 {
		t.Error("the first was a shift")
	}
	next := *r
	next.Version, next.Shifts = 10, 10
	if d.Receive(coretest.Message(&next, 2), neighbours); node.Journal.LastShift == 0 {
		t.Error("the peer's own shift was none")
	}
}
