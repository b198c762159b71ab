package agent

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

// inBursts gives each client of a rig transfers of about two minutes, for the part of
// the time that duty says.
func (r *rig) inBursts(duty func() float64) *rig {
	type burst struct {
		on    bool
		until time.Duration
	}
	rng, bursts := rand.New(rand.NewPCG(3, 4)), map[wlan.MAC]burst{}
	r.pauses = func(c wlan.MAC) bool {
		for b := bursts[c]; b.until <= r.now; bursts[c] = b {
			b = burst{rng.Float64() < duty(), r.now + time.Duration((1+2*rng.Float64())*float64(time.Minute))}
		}
		return !bursts[c].on
	}
	return r
}

func TestADutyIsAirAgainstTheAirWithinReach(t *testing.T) {
	share, rate := wlan.Known[wlan.Share], wlan.Known[wlan.Mbps]
	for name, c := range map[string]struct {
		sample    ClientSample
		busy      wlan.Share
		low, high wlan.Share
	}{
		"a ping":                       {ClientSample{Traffic: rate(0.1), Goodput: rate(700)}, 0.02, 0.01, 0.01},
		"a ping beside a busy cell":    {ClientSample{Traffic: rate(0.1), Goodput: rate(700)}, 1, 0.01, 0.01},
		"a film on a fast link":        {ClientSample{Traffic: rate(20), Goodput: rate(700)}, 0.05, 0.02, 0.05},
		"the same on a slow one":       {ClientSample{Traffic: rate(20), Goodput: rate(21)}, 0.95, 1, 1},
		"a third of a crowded channel": {ClientSample{Traffic: rate(200), Goodput: rate(700), Airtime: share(0.33)}, 1, 1, 1},
		"nothing, while packets wait":  {ClientSample{Traffic: rate(0), Backlogged: true}, 1, 1, 1},
		"no counters":                  {ClientSample{}, 0.5, 1, 1},
	} {
		r := newRig(t, nil, 1)
		b := r.boxes[0]
		b.bend = func(s *Sampled) {
			c.sample.MAC, c.sample.BSSID = b.clients[0], b.id
			s.Clients[0], s.Survey = c.sample, Survey{Busy: share(c.busy)}
		}
		if s := r.run(20 * time.Minute).boxes[0].Status(r.now); !core.Within(s.Clients[0].Duty, c.low, c.high) || s.W != wlan.Weight(s.Clients[0].Duty) {
			t.Errorf("%s: a duty of %v, and w %v", name, s.Clients[0].Duty, s.W)
		}
	}
}

// A transfer stalls for some seconds after a roam. If the radio told that as its clients' duty,
// it would look empty to every station that has yet to choose.
func TestTheFirstSamplesDoNotMakeARadioLookEmpty(t *testing.T) {
	r := newRig(t, nil, 3)
	b := r.boxes[0]
	r.pauses = func(wlan.MAC) bool { return true }
	if s := r.run(25 * time.Second).boxes[0].Status(r.now); len(s.Clients) != 3 || s.W < 1.5 {
		t.Errorf("%d clients weigh %v at first", len(s.Clients), s.W)
	}
	if r.run(2 * time.Minute); b.Status(r.now).W > 0.05 {
		t.Errorf("idle clients still weigh %v", b.Status(r.now).W)
	}
}

func TestBurstsAreLearnedAndThenChangeNothing(t *testing.T) {
	r := crowded(t, nil).inBursts(func() float64 { return 0.3 })
	r.boxes[0].bend = func(s *Sampled) {
		for i := range s.Clients {
			s.Clients[i].Upload = wlan.Known(s.Clients[i].Traffic.Or(0) / 2)
		}
	}
	r.run(4 * time.Hour)
	a, b := r.boxes[0], r.boxes[1]
	s := a.Status(r.now)
	if w := s.W + b.Status(r.now).W; !core.Within(len(b.clients), 2, 4) || !core.Within(w, 1.4, 2.3) || !core.Within(s.Clients[0].Uplink, 0.4, 0.5) {
		t.Errorf("%d clients moved; w sums to %v, and an uplink is %v", len(b.clients), w, s.Clients[0].Uplink)
	}
	a.actions, b.actions = nil, nil
	for _, b := range r.run(20 * time.Hour).boxes {
		if said := actionsOf[Decision](b); len(said) > 0 || b.node.Journal.LastShift > 4*time.Hour {
			t.Errorf("%s last shifted at %v, and said %+v", b.cfg.Name, b.node.Journal.LastShift, said)
		}
	}
}

func TestALastingShiftIsAnsweredWithinTenMinutes(t *testing.T) {
	duty := 0.0
	r := crowded(t, nil).inBursts(func() float64 { return duty })
	a, b := r.boxes[0], r.boxes[1]
	if r.run(6 * time.Hour); len(b.clients) > 0 {
		t.Fatalf("%d idle clients were moved", len(b.clients))
	}
	duty = 0.8 // the meeting begins
	if r.run(10 * time.Minute); len(b.clients) < 2 {
		t.Errorf("%d clients have moved, at a w of %v", len(b.clients), a.Status(r.now).W)
	}
}

func TestAClientInACallIsNotMovedAndOthersAtAPause(t *testing.T) {
	r := crowded(t, nil).inBursts(func() float64 { return 0.4 })
	b := r.boxes[0]
	caller, interrupted := b.clients[0], 0
	b.bend = func(s *Sampled) { s.Clients[0].Traffic = wlan.Known[wlan.Mbps](0.1) }
	// Transfers of 20 s, so that a pause is never far.
	r.pauses = func(c wlan.MAC) bool { return c == caller || (int(r.now/(10*time.Second))+int(c[5]))%5 >= 2 }
	for asked := 0; r.now < time.Hour; r.run(time.Second) {
		for _, s := range actionsOf[Steer](b)[asked:] {
			if asked++; s.Client == caller || !r.pauses(s.Client) {
				interrupted++
			}
		}
	}
	if why := b.Status(r.now).Clients[0].Why; interrupted > 0 || len(r.boxes[1].clients) == 0 || !strings.Contains(why, "a call") {
		t.Errorf("%d were interrupted and %d moved; the caller stays because %s", interrupted, len(r.boxes[1].clients), why)
	}
}

func TestAClientThatWentBackIsLeftThere(t *testing.T) {
	r := crowded(t, nil)
	a, b := r.boxes[0], r.boxes[1]
	for r.now < 24*time.Hour {
		r.run(time.Minute)
		a.clients, b.clients = append(a.clients, b.clients...), nil
	}
	if n := len(actionsOf[Steer](a)); n != 6 {
		t.Errorf("six clients were asked %d times", n)
	}
}

func TestWeakRadiosAreTriedOnAFewClientsFirst(t *testing.T) {
	for returns, want := range map[bool][2]int{true: {2, 0}, false: {3, 3}} {
		r := crowded(t, nil)
		a, b := r.boxes[0], r.boxes[1]
		for b.signal, b.uplink = -72, -72; r.now < 6*time.Hour; r.run(time.Minute) {
			if returns {
				a.clients, b.clients = append(a.clients, b.clients...), nil
			}
		}
		if got := [2]int{len(actionsOf[Steer](a)), len(b.clients)}; got != want {
			t.Errorf("if clients go back %v: requests and clients there %v, want %v", returns, got, want)
		}
	}
}

func TestAMeasuredRateCorrectsAClientsReadings(t *testing.T) {
	// It says −70 dBm, which is enough for the top rate.
	for goodput, want := range map[wlan.Mbps][2]wlan.DB{59: {0, 0}, 35: {-8, -4}} {
		r := newRig(t, observing, 1)
		b := r.boxes[0]
		b.goodput, b.hears = func(wlan.Channel) wlan.Mbps { return goodput }, []Sighting{{BSSID: b.id, Channel: twoGHz(1), Signal: -70}}
		if c := r.run(20 * time.Minute).boxes[0].report().Clients[0]; c.Signal != -70 || !core.Within(c.Offset, want[0], want[1]) {
			t.Errorf("at %v Mb/s: a signal of %v with an offset of %v", goodput, c.Signal, c.Offset)
		}
	}
}

func TestASilentClientMayGoToTheOtherRadioOfItsBox(t *testing.T) {
	for _, oneBox := range []bool{true, false} {
		r := crowded(t, nil)
		r.boxes[0].silent = true
		r.set(1, func(radio *Radio) { radio.Channel, radio.Usable = must(wlan.NewChannel(wlan.Band5GHz, 36, 80)), nil })
		for n := range r.boxes {
			r.set(n, func(radio *Radio) {
				if oneBox {
					radio.Box = wlan.MAC{8}
				}
			})
		}
		if moved := len(r.run(time.Hour).boxes[1].clients); moved > 0 != oneBox {
			t.Errorf("in one box %v: %d clients moved", oneBox, moved)
		}
	}
}

func TestARepeaterGetsFewerClientsThanAWiredAP(t *testing.T) {
	moved := func(backhaul wlan.Mbps) int {
		r := crowded(t, nil)
		r.set(1, func(radio *Radio) { radio.Backhaul = backhaul })
		return len(r.run(time.Hour).boxes[1].clients)
	}
	if wired, good, poor := moved(0), moved(59), moved(3); wired != 3 || good != 2 || poor != 0 {
		t.Errorf("%d clients go to a wired AP, %d to a repeater, and %d to one with a poor uplink", wired, good, poor)
	}
}

func TestAReviewDoesNotTakeANeighboursBurstForALoss(t *testing.T) {
	for _, bursty := range []bool{true, false} {
		r := newRig(t, func(c *Config) { c.Channels = []int{1, 6} }, 4, 1)
		r.set(1, func(radio *Radio) { radio.Channel, radio.Fixed = twoGHz(6), "the test says so" })
		r.foreign = []Sighting{
			{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(1), Signal: -60, Utilisation: wlan.Known[wlan.Share](1)},
			{BSSID: wlan.MAC{4, 2}, Channel: twoGHz(1), Signal: -60, Utilisation: wlan.Known[wlan.Share](1)},
			{BSSID: wlan.MAC{4, 3}, Channel: twoGHz(1), Signal: -60, Utilisation: wlan.Known[wlan.Share](1)},
		}
		b, neighbour := r.boxes[0], r.boxes[1].clients[0]
		r.pauses = func(c wlan.MAC) bool { return c == neighbour && (!bursty || r.now/(20*time.Second)%2 == 0) }
		// After the switch it finds a fifth less air than before.
		b.bend = func(s *Sampled) {
			own := map[int]wlan.Share{1: 0.5, 6: 0.4}[b.radio.Channel.Number]
			s.Survey = Survey{Busy: wlan.Known[wlan.Share](1), Own: wlan.Known(own)}
		}
		if r.run(time.Hour); len(actionsOf[Switch](b)) == 0 || b.said("revert: ") == 0 != bursty {
			t.Errorf("beside bursts %v: %+v", bursty, actionsOf[Decision](b))
		}
	}
}

func TestGainsStayModestAtRadiosThatAreAllButIdle(t *testing.T) {
	r := newRig(t, nil, 1, 1, 1).inBursts(func() float64 { return 0 }).run(time.Hour)
	r.wantChannels(1, 6, 11)
	for _, b := range r.boxes {
		for _, d := range actionsOf[Decision](b) {
			if !core.Within(d.Predicted.Or(0), 0, 1) {
				t.Errorf("%+v", d)
			}
		}
	}
}
