package agent

import (
	"testing"
	"time"

	"airfair/gibbs"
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

func TestOnlyASuddenRiseInInterferenceIsAStir(t *testing.T) {
	for _, c := range []struct {
		name          string
		before, after wlan.Share
		want          bool
	}{
		{"a drift over the threshold", 0.15, 0.3, false},
		{"a new interferer", 0.05, 0.7, true},
	} {
		b := newRig(t, nil, 0).run(time.Hour).boxes[0]
		d, stirs := b.air.dial(twoGHz(6).Primary()), b.voice.stirs
		for _, busy := range []wlan.Share{c.before, c.after} {
			for range 2 * window {
				b.surveyed(d, Survey{Busy: wlan.Known(busy), Own: wlan.Known[wlan.Share](0)})
			}
		}
		if stirred := b.voice.stirs != stirs; stirred != c.want || d.floor() == 0 {
			t.Errorf("%s: stirred is %v, at a floor of %v", c.name, stirred, d.floor())
		}
	}
}

func TestOnlyTheSteerTimerSetsTheWindow(t *testing.T) {
	for which, want := range map[timer]int{channelTimer: gibbs.StandardCWMin, steerTimer: 63} {
		r := newRig(t, func(c *Config) { c.Mode, c.Channels = Observe, []int{1} }, 1, 8)
		r.set(0, func(radio *Radio) { radio.Can.CWMin = true })
		light := r.run(time.Hour).boxes[0]
		light.cfg.Mode = Auto
		light.changed(stir)
		if light.consider(which); light.applied.cwMin != want {
			t.Errorf("timer %v leaves CWmin at %d, want %d", which, light.applied.cwMin, want)
		}
	}
}

// A client that a plan has moved can make a neighbour of a radio that was there all along.
func TestTheFirstReportOfAKnownPeerIsNoStir(t *testing.T) {
	r := newRig(t, nil, 1, 1).run(2 * time.Hour)
	b := r.boxes[0]
	p := b.peers.byID[r.boxes[1].id]
	p.report, b.peers.reporting = nil, nil
	if r.run(5 * time.Minute); p.report == nil || !b.frozen() {
		t.Errorf("it has a report: %v; the last stir was at %v", p.report != nil, b.planner.stirred)
	}
}

func TestANewAgentIsAStir(t *testing.T) {
	r := newRig(t, nil, 1, 1)
	late := r.boxes[1]
	late.mute = true
	r.run(3 * time.Hour)
	if !r.boxes[0].frozen() {
		t.Fatal("the site has not settled")
	}
	late.mute = false
	for _, b := range r.boxes { // as the mesh does when two meet
		r.deliver(b, b.message(body{Summary: &b.ownReport().Summary}), nil)
	}
	if r.run(20 * time.Minute); r.boxes[0].frozen() {
		t.Error("meeting the agent next door was no news")
	}
}
