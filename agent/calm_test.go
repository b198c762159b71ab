package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/smooth"
	"airfair/wlan"
)

func TestWhatFollowsFromAPlanIsNoShift(t *testing.T) {
	r := crowded(t, nil)
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(1) })
	r.run(30 * time.Minute)
	switches, steers := 0, 0
	for _, b := range r.boxes {
		switches, steers = switches+len(actionsOf[Switch](b)), steers+len(actionsOf[Steer](b))
		if b.node.Journal.LastShift > b.node.Pace.WarmUp+time.Minute {
			t.Errorf("%s was shifted at %v", b.cfg.Name, b.node.Journal.LastShift)
		}
	}
	if switches == 0 || steers == 0 {
		t.Fatalf("%d switches and %d requests", switches, steers)
	}
	r.boxes[0].clients = append(r.boxes[0].clients, wlan.MAC{6, 1})
	if peer := r.run(time.Minute).boxes[1]; peer.node.Journal.LastShift < 30*time.Minute {
		t.Errorf("a new client next door left the last shift at %v", peer.node.Journal.LastShift)
	}
}

func TestASwitchMakesTheNextDearerForAWhile(t *testing.T) {
	r := newRig(t, nil, 1, 1).run(30 * time.Minute)
	b := r.boxes[0]
	if len(actionsOf[Switch](b)) == 0 {
		b = r.boxes[1]
	}
	soon := governor.SwitchPrice(b.report())
	r.run(3 * time.Hour)
	b.node.Changed(core.Refinement) // for a fresh report
	if later := governor.SwitchPrice(b.report()); soon != 2*later {
		t.Errorf("the price is %v soon after a switch, and %v later", soon, later)
	}
}

func TestOnlyASuddenRiseInInterferenceIsAShift(t *testing.T) {
	for _, c := range []struct {
		name          string
		before, after wlan.Share
		want          bool
	}{
		{"a drift over the threshold", 0.15, 0.3, false},
		{"a new interferer", 0.05, 0.7, true},
	} {
		r := newRig(t, nil, 0).run(time.Hour)
		b := r.boxes[0]
		shifts := b.node.Journal.Shifts
		for _, busy := range []wlan.Share{c.before, c.after} {
			for range 4 * smooth.Window {
				r.run(30 * time.Second)
				b.survey(twoGHz(6), busy)
			}
		}
		if shifted := b.node.Journal.Shifts != shifts; shifted != c.want || len(b.report().Background) == 0 {
			t.Errorf("%s: shifted is %v, with a background of %v", c.name, shifted, b.report().Background)
		}
	}
}

func TestANewAgentIsAShift(t *testing.T) {
	r := newRig(t, nil, 1, 1)
	late := r.boxes[1]
	late.mute = true
	r.run(3 * time.Hour)
	if !r.boxes[0].governor.Frozen() {
		t.Fatal("the site has not settled")
	}
	late.mute = false
	for _, b := range r.boxes { // as the mesh does when two meet
		gossip := actionsOf[Gossip](b)
		r.deliver(b, gossip[len(gossip)-1].Message, nil)
	}
	if r.run(20 * time.Minute); r.boxes[0].governor.Frozen() {
		t.Error("meeting the agent next door was no shift")
	}
}

func TestASiteAtRestAsksMoreOfAPlanUntilSomethingHappens(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	check := func(when string, forSwitch, forMove float64) {
		if g := r.boxes[0].governor; g.Margin(true) != forSwitch || g.Margin(false) != forMove {
			t.Errorf("%s: margins of %v for a switch and %v for a move, want %v and %v", when, g.Margin(true), g.Margin(false), forSwitch, forMove)
		}
	}
	r.run(20 * time.Minute)
	check("after 20 minutes", 0.01, 0.01)
	r.run(30 * time.Minute)
	check("after 50 minutes", 0.05, 0.05)
	r.run(30 * time.Minute)
	check("after 80 minutes", 0.2, 0.05)
	r.boxes[1].clients = append(r.boxes[1].clients, wlan.MAC{6, 9})
	r.run(time.Minute)
	check("once a neighbour has a new client", 0.01, 0.01)
}
