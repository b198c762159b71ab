package agent

import (
	"strings"
	"testing"
	"time"

	"airfair/wlan"
)

// overlapping returns two radios with one channel between them, which only just sense each other.
func overlapping(t *testing.T, knobs Knobs) *rig {
	r := newRig(t, func(c *Config) { c.Tune, c.Channels = knobs, []int{1} }, 3, 3)
	r.apart = 25
	for n := range r.boxes {
		r.set(n, func(radio *Radio) { radio.TxPower, radio.MaxPower = wlan.Known[wlan.DBm](20), wlan.Known[wlan.DBm](20) })
	}
	return r
}

func turnedDown(t *testing.T) (*rig, *box) {
	t.Helper()
	r := overlapping(t, TuneChannel|TunePower).run(2 * time.Hour)
	for _, b := range r.boxes {
		if s := b.Status(r.now); b.cut < 3 || s.PowerCut != b.cut || len(actionsOf[SetPower](b)) > 2 || !strings.Contains(s.WhyPower, "can spare") {
			t.Fatalf("%s is down by %v after %v, because %s", s.Name, b.cut, actionsOf[SetPower](b), s.WhyPower)
		}
	}
	return r, r.boxes[0]
}

func TestPowerIsAnOptIn(t *testing.T) {
	if got := actionsOf[SetPower](overlapping(t, TuneChannel|TuneWidth).run(2 * time.Hour).boxes[0]); len(got) > 0 {
		t.Errorf("it set %v", got)
	}
}

func TestPowerGoesBackUpWithinAMinute(t *testing.T) {
	for why, happen := range map[string]func(*rig, *box){
		"ap1 has gone":       func(r *rig, b *box) { r.boxes[1].mute = true; r.feed(b, PeerLeft{r.boxes[1].id}) },
		"has gone":           func(r *rig, _ *box) { r.set(1, func(radio *Radio) { radio.Up = false }) },
		"hears the radio at": func(_ *rig, b *box) { b.uplink = -80 },
		"may no longer":      func(r *rig, b *box) { r.observe(b) },
		"pinned":             func(r *rig, b *box) { b.cfg.Pinned = true; r.feed(b, Configure{b.cfg}) },
	} {
		r, b := turnedDown(t)
		if happen(r, b); r.run(time.Minute).boxes[0].cut != 0 || b.said(why) == 0 {
			t.Errorf("%s: it is down by %v; it said %+v", why, b.cut, actionsOf[Decision](b))
		}
	}
}

func TestAPlaceKeepsItsCoverageForADay(t *testing.T) {
	r := overlapping(t, TuneChannel|TunePower)
	b := r.boxes[0]
	b.hears, b.uplink = []Sighting{{BSSID: b.id, Channel: twoGHz(1), Signal: -70}}, -70
	r.run(20 * time.Minute)
	b.hears, b.uplink, b.clients = nil, -55, []wlan.MAC{{6, 9, 1}, {6, 9, 2}, {6, 9, 3}}
	if r.run(20 * time.Hour); b.cut > 0 || !strings.Contains(b.Status(r.now).WhyPower, "have been") {
		t.Fatalf("it is down by %v, %s", b.cut, b.Status(r.now).WhyPower)
	}
	r.run(5 * time.Hour)
	b.clients = append(b.clients, wlan.MAC{6, 9, 4})
	if r.run(time.Hour); b.cut == 0 {
		t.Error("the place still counts after a day")
	}
}

func TestADriverThatIgnoresThePowerIsLeftAlone(t *testing.T) {
	for _, lying := range []bool{false, true} {
		r := overlapping(t, TuneChannel|TunePower)
		b := r.boxes[0]
		b.deaf, b.lying = true, lying
		r.run(12 * time.Hour)
		b.clients = append(b.clients, wlan.MAC{6, 9})
		if got := actionsOf[SetPower](r.run(time.Hour).boxes[0]); len(got) != 2 || got[1].Cut != 0 || !strings.Contains(b.Status(r.now).WhyPower, "ignored") {
			t.Errorf("reading back %v: it set %v", lying, got)
		}
	}
}
