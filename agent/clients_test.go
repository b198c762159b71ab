package agent

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"airfair/agent/internal/observe"
	"airfair/wlan"
)

// crowded returns two radios on their own channels, with all six clients on one.
func crowded(t *testing.T, adjust func(*Config)) *rig {
	r := newRig(t, adjust, 6, 0)
	for n := range r.boxes {
		r.set(n, func(radio *Radio) {
			radio.Channel, radio.Can = twoGHz(1+5*n), Abilities{Steer: true, Measure: true, Airtime: true}
		})
	}
	return r
}

func TestStillClientsSpreadOutAndSettle(t *testing.T) {
	r := crowded(t, nil).run(6 * time.Hour)
	a, b := r.boxes[0], r.boxes[1]
	if requests := len(actionsOf[Steer](a)) + len(actionsOf[Steer](b)); len(a.clients) != 3 || requests != 3 {
		t.Errorf("%d and %d clients after %d requests", len(a.clients), len(b.clients), requests)
	}
	if why := b.Status(r.now).Clients[0].Why; !strings.Contains(why, "ap0, would cost") {
		t.Errorf("why is the client here? %q", why)
	}
}

func TestAClientThatStaysIsAskedLessAndThenNever(t *testing.T) {
	r := crowded(t, nil)
	b := r.boxes[0]
	b.stubborn = true
	r.run(6 * time.Hour)
	asked := map[wlan.MAC]int{}
	for _, s := range actionsOf[Steer](b) {
		if asked[s.Client]++; asked[s.Client] > 3 {
			t.Fatalf("%v was asked %d times", s.Client, asked[s.Client])
		}
	}
	if s := b.Status(r.now); len(asked) != 6 || len(s.Clients) != 6 || !strings.Contains(s.Clients[0].Why, "every request") {
		t.Errorf("%d were asked; status %+v", len(asked), s.Clients)
	}
}

func TestAPlanThatNobodyFollowsHasNoMeasuredGain(t *testing.T) {
	r := crowded(t, nil)
	r.boxes[0].stubborn = true
	reviews := 0
	for _, b := range r.run(time.Hour).boxes {
		reviews += b.said("no client has followed")
		for _, d := range actionsOf[Decision](b) {
			if _, measured := d.Measured.Get(); measured {
				t.Errorf("%+v", d)
			}
		}
	}
	if reviews == 0 {
		t.Error("no review says so")
	}
}

func TestAClientThatReturnsByItselfHasRefused(t *testing.T) {
	r := crowded(t, nil)
	a, b := r.boxes[0], r.boxes[1]
	for len(b.clients) == 0 && r.now < time.Hour {
		r.run(time.Minute)
	}
	a.clients, b.clients = append(a.clients, b.clients...), nil
	if r.run(time.Minute); a.said("came back by itself") != 3 {
		t.Errorf("%d of 3 clients are blamed", a.said("came back by itself"))
	}
}

func TestAClientThatAnUndoSendsBackHasNotRefused(t *testing.T) {
	r := crowded(t, func(c *Config) { c.Channels = []int{1, 6} })
	r.set(0, func(radio *Radio) { radio.Fixed = "the test says so" })
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(1) })
	r.boxes[1].goodput = func(c wlan.Channel) wlan.Mbps { return map[int]wlan.Mbps{1: 59, 6: 2}[c.Number] }
	r.run(time.Hour)
	if r.boxes[1].said("revert: client") == 0 {
		t.Fatal("no client was sent back")
	}
	if n := r.boxes[0].said("came back by itself"); n > 0 {
		t.Errorf("%d clients are blamed for it", n)
	}
}

func TestAnEmptyReportIsUnknownAndEndsTheAsking(t *testing.T) {
	r := crowded(t, nil)
	b := r.boxes[0]
	b.silent = true
	r.run(3 * time.Hour)
	if n := len(actionsOf[Measure](b)); n != 6*observe.MaxSilences || b.said("no longer asked") != 6 || len(actionsOf[Steer](b)) > 0 {
		t.Errorf("%d beacon requests, %d notes, %d moves", n, b.said("no longer asked"), len(actionsOf[Steer](b)))
	}
	if why := b.Status(r.now).Clients[0].Why; !strings.Contains(why, "does not report") {
		t.Errorf("why is the client here? %q", why)
	}
	for range 4 {
		r.feed(r.boxes[1], Probed{Client: b.clients[0], Signal: -56})
	}
	if r.run(30 * time.Minute); len(r.boxes[1].clients) != 1 {
		t.Error("the client that the neighbour overheard was not moved")
	}
}

func TestNobodyIsSteeredToARadioThatIsDown(t *testing.T) {
	r := crowded(t, nil).run(3 * time.Minute)
	r.set(1, func(radio *Radio) { radio.Up = false })
	if r.run(time.Hour); len(actionsOf[Steer](r.boxes[0])) > 0 || r.boxes[1].Status(r.now).Why != "the radio is down" {
		t.Errorf("steered %v; status %q", actionsOf[Steer](r.boxes[0]), r.boxes[1].Status(r.now).Why)
	}
}

func TestExcludedClientsGetNoRequestsButCount(t *testing.T) {
	heavy := wlan.MAC{6}
	r := crowded(t, func(c *Config) {
		c.ExcludedSSIDs, c.ClientWeights = []string{"home"}, map[wlan.MAC]wlan.Weight{heavy: 5}
	}).run(time.Hour)
	b := r.boxes[0]
	if n := len(actionsOf[Steer](b)) + len(actionsOf[Measure](b)); n > 0 {
		t.Errorf("%d requests", n)
	}
	set := actionsOf[SetAirtime](b)
	if s := b.Status(r.now); s.W != 10 || s.Clients[0].Airtime != 0.5 || len(set) != 1 || set[0].Clients[0].Weight != 5 {
		t.Errorf("w %v, φ %v, airtime %+v", s.W, s.Clients[0].Airtime, set)
	}
}

func TestAskingForStatusChangesNoDecision(t *testing.T) {
	quiet, watched := crowded(t, nil).run(20*time.Minute), crowded(t, nil)
	for range 120 {
		watched.run(10 * time.Second).boxes[0].Status(watched.now)
	}
	if !reflect.DeepEqual(quiet.boxes[0].actions, watched.boxes[0].actions) {
		t.Error("the two runs differ")
	}
}

func TestAFullRadioAsksItsClientsInTurn(t *testing.T) {
	r := newRig(t, observing, 100)
	b := r.boxes[0]
	asked := map[wlan.MAC]int{}
	for _, m := range actionsOf[Measure](r.run(5 * time.Minute).boxes[0]) {
		asked[m.Client]++
	}
	for _, c := range b.clients {
		if asked[c] != 3 {
			t.Fatalf("client %v was asked %d times in five minutes, want 3", c, asked[c])
		}
	}
}
