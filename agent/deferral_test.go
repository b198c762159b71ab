package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/belief"
	"airfair/wlan"
)

// In a rig, busy radios on one channel share it evenly, however faint they are.
func TestTheSurveyShowsWhomARadioDefersTo(t *testing.T) {
	for _, c := range []struct {
		name         string
		signal, want wlan.DBm
		clients      int
		elsewhere    bool
	}{
		{"faint, and takes half the air", -85, belief.SurelySensed, 1, false},
		{"loud", -70, -70, 1, false},
		{"too faint to be the cause", -89, -89, 1, false},
		{"silent", -85, -85, 0, false},
		{"on another channel", -85, -85, 1, true},
	} {
		r := newRig(t, observing, 1, c.clients)
		r.boxes[1].signal = c.signal
		if c.elsewhere {
			r.set(1, func(radio *Radio) { radio.Channel = twoGHz(6) })
		}
		b := r.run(10 * time.Minute).boxes[0]
		notes := 0
		if c.want != c.signal {
			notes = 1
		}
		if got := b.report().Sources[0].Signal; got != c.want || b.said("defers to ap1") != notes {
			t.Errorf("%s: reported at %v dBm with %d notes, want %v and %d", c.name, got, b.said("defers to ap1"), c.want, notes)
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
	if b.hidden = 0; r.run(10 * time.Minute).boxes[0].said("defers to ap2") != 1 {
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
