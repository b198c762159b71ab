package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

// In a rig, busy radios on one channel share it evenly, however faint they are.
func TestTheSurveyShowsWhomARadioDefersTo(t *testing.T) {
	for _, c := range []struct {
		name      string
		signal    wlan.DBm
		defers    bool
		clients   int
		elsewhere bool
	}{
		{"faint, and takes half the air", -85, true, 1, false},
		{"loud", -70, false, 1, false},
		{"too faint to be the cause", -89, false, 1, false},
		{"silent", -85, false, 0, false},
		{"on another channel", -85, false, 1, true},
	} {
		r := newRig(t, observing, 1, c.clients)
		r.boxes[1].signal = c.signal
		if c.elsewhere {
			r.set(1, func(radio *Radio) { radio.Channel = twoGHz(6) })
		}
		b := r.run(10 * time.Minute).boxes[0]
		notes := 0
		if c.defers {
			notes = 1
		}
		s := b.Status(r.now)
		if got := s.Neighbours[0].Signal.Or(0); got != c.signal || b.said("defers to ap1") != notes {
			t.Errorf("%s: shown at %v dBm with %d notes, want %v and %d", c.name, got, b.said("defers to ap1"), c.signal, notes)
		}
		model := gibbs.NewFair(b.coordinator.View(view.Scope{}).Network())
		if contends := c.defers || c.signal == -70; s.Z > s.W != contends || contends && model.Share(0) > 0.6 {
			t.Errorf("%s: w %v, z %v, and a share of %v", c.name, s.W, s.Z, model.Share(0))
		}
	}
}

func TestASureContenderExplainsAHalfShare(t *testing.T) {
	r := newRig(t, observing, 1, 1, 1)
	r.boxes[2].signal = -85
	b := r.run(10 * time.Second).boxes[0]
	b.hidden = 1
	if r.run(10 * time.Minute); b.said("defers to") > 0 {
		t.Error("the faint radio was blamed for the air that the loud one takes")
	}
	if b.hidden = 0; r.run(time.Hour).boxes[0].said("defers to ap2") != 1 {
		t.Error("the faint radio was not blamed for a third of the air")
	}
}

func TestAPeerIsNotBlamedForTheAirThatANewNetworkTakes(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	r.boxes[1].signal, b.hidden, r.surveyed = -85, 1, true
	// Surveys are more frequent than scans, so they often show the network first.
	for range 5 {
		r.foreign, b.hidden = nil, 1
		r.run(2*time.Hour + 37*time.Second)
		r.foreign, b.hidden = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(1), Signal: -60}}, 0
		r.run(10 * time.Minute)
		b.hidden = 1
		r.run(time.Minute)
	}
	if b.said("defers to") > 0 {
		t.Error("the faint radio was blamed")
	}
}
