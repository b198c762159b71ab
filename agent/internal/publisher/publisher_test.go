package publisher_test

import (
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/publisher/publishertest"
)

func TestTheGraverAChangeTheSoonerItIsTold(t *testing.T) {
	for change, want := range map[core.Change]time.Duration{core.Refinement: time.Minute, core.Shift: 10 * time.Second, core.Urgent: 200 * time.Millisecond} {
		p, _ := publishertest.New()
		p.Publish(false)
		if p.Node.Changed(change); p.Wake() != want {
			t.Errorf("change %d is told after %v, want %v", change, p.Wake(), want)
		}
	}
}

func TestOnlyANewSummaryIsGossiped(t *testing.T) {
	p, d := publishertest.New()
	p.Publish(false)
	p.Node.Changed(core.Shift)
	if p.Publish(false); len(d.Gossiped) != 1 {
		t.Fatalf("%d messages of gossip", len(d.Gossiped))
	}
	p.Node.Settings.Name = "hall"
	p.Node.Changed(core.Refinement)
	if p.Publish(false); len(d.Gossiped) != 2 || d.Gossiped[1].Summary.Name != "hall" || d.Gossiped[1].Seq <= d.Gossiped[0].Seq {
		t.Errorf("the gossip is %+v", d.Gossiped)
	}
}
