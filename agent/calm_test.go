package agent

import (
	"testing"
	"time"

	"airfair/wlan"
)

func TestWhatFollowsFromAPlanIsNoStir(t *testing.T) {
	r := crowded(t, nil)
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(1) })
	r.run(30 * time.Minute)
	switches, steers := 0, 0
	for _, b := range r.boxes {
		switches, steers = switches+len(actionsOf[Switch](b)), steers+len(actionsOf[Steer](b))
		if b.planner.stirred > b.pace.warmUp+time.Minute {
			t.Errorf("%s was stirred at %v", b.cfg.Name, b.planner.stirred)
		}
	}
	if switches == 0 || steers == 0 {
		t.Fatalf("%d switches and %d requests", switches, steers)
	}
	r.boxes[0].clients = append(r.boxes[0].clients, wlan.MAC{6, 1})
	if peer := r.run(time.Minute).boxes[1]; peer.planner.stirred < 30*time.Minute {
		t.Errorf("a new client next door left the last stir at %v", peer.planner.stirred)
	}
}

func TestASwitchMakesTheNextDearerForAWhile(t *testing.T) {
	r := newRig(t, nil, 1, 1).run(30 * time.Minute)
	b := r.boxes[0]
	if len(actionsOf[Switch](b)) == 0 {
		b = r.boxes[1]
	}
	soon := switchPrice(b.buildReport())
	r.run(3 * time.Hour)
	if later := switchPrice(b.buildReport()); soon != 2*later {
		t.Errorf("the price is %v soon after a switch, and %v later", soon, later)
	}
}
