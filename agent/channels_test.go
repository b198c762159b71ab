package agent

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/wlan"
)

func TestThreeRadiosSeparateAndFallQuiet(t *testing.T) {
	r := newRig(t, nil, 1, 1, 1).run(30 * time.Minute)
	r.wantChannels(1, 6, 11)
	switches, reviews := 0, 0
	for _, b := range r.boxes {
		for _, d := range actionsOf[Decision](b) {
			if d.Kind == Switching && d.Why != "" && d.Predicted.Or(0) > 1 {
				switches++
			} else if d.Kind == Reviewing && core.Within(d.Measured.Or(0), 1.9, 2.1) {
				reviews++
			}
		}
		if s := b.Status(r.now); s.W != 1 || s.Z != 1 || s.P != 1 || s.Clients[0].Airtime != 1 || len(s.Neighbours) != 2 {
			t.Errorf("status %+v", s)
		}
		b.actions = nil
	}
	if switches != 2 || reviews != 1 {
		t.Errorf("%d switches said why and what they would gain, and %d reviews measured threefold; want 2 and 1", switches, reviews)
	}
	for _, b := range r.run(3 * time.Hour).boxes {
		if n := len(actionsOf[Decision](b)) + len(actionsOf[Gossip](b)); n > 0 {
			t.Errorf("%s logged or gossiped %d times on a quiet site", b.cfg.Name, n)
		}
	}
}

func TestEmptyRadiosKeepApartToo(t *testing.T) {
	newRig(t, nil, 0, 0, 0).run(time.Hour).wantChannels(1, 6, 11)
}

func TestObserveOnlySaysWhatItWould(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Mode = Observe }, 1, 2)
	r.set(0, func(radio *Radio) { radio.Can = Abilities{true, true, true, true, true} })
	b := r.run(time.Hour).boxes[0]
	for _, act := range b.actions {
		switch act.(type) {
		case Sample, Scan, Measure, Send, Gossip, Decision:
		default:
			t.Errorf("an observer did %#v", act)
		}
	}
	s := b.Status(r.now)
	if len(s.Would) == 0 || !strings.Contains(s.Would[0].What, "from channel 1 to") || b.said("would:") != 1 {
		t.Errorf("would %+v, and logged it %d times", s.Would, b.said("would:"))
	}
	if s.W != 1 || s.Z != 3 || !core.Within(s.P, 0.33, 0.34) {
		t.Errorf("w %v, z %v, p %v; want 1, 3 and a third", s.W, s.Z, s.P)
	}
}

func TestOthersPlanAroundARadioThatMustStay(t *testing.T) {
	for name, fix := range map[string]func(*rig, Config){
		"uplink":   func(r *rig, _ Config) { r.set(0, func(radio *Radio) { radio.Fixed = "it carries an uplink" }) },
		"pinned":   func(r *rig, c Config) { c.Pinned = true; r.feed(r.boxes[0], Configure{c}) },
		"observes": func(r *rig, c Config) { c.Mode = Observe; r.feed(r.boxes[0], Configure{c}) },
		"list":     func(r *rig, c Config) { c.Channels = []int{1, 36}; r.feed(r.boxes[0], Configure{c}) },
		"blind":    func(r *rig, _ Config) { r.boxes[0].scanErr = "not supported" },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil, 1, 3, 3)
			fix(r, r.boxes[0].cfg)
			if r.run(time.Hour).wantChannels(1, 6, 11); len(actionsOf[Switch](r.boxes[0])) > 0 {
				t.Error("it switched")
			}
		})
	}
}

func TestARadioLeavesForeignNetworks(t *testing.T) {
	r := newRig(t, nil, 1)
	r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(1), Signal: -60}, {BSSID: wlan.MAC{4, 2}, Channel: twoGHz(7), Signal: -60}}
	r.run(time.Hour).wantChannels(11) // 7 overlaps 6
}

func TestOnlyStrangersCountAsOtherInterference(t *testing.T) {
	r := newRig(t, nil, 1, 1).run(time.Minute)
	b, busy := r.boxes[0], r.sample(r.boxes[0])
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(6) })
	foreign := func() wlan.Share {
		r.feed(b, busy)
		r.feed(b, busy)
		return b.Status(r.now).Options[0].Foreign
	}
	if r.run(time.Second); foreign() > 0 {
		t.Error("the air that a neighbour used before it left counts as foreign")
	}
	if r.run(21 * time.Second); foreign() == 0 {
		t.Error("air that nobody of ours uses does not count as foreign")
	}
}

func TestAFailedSwitchReleasesTheLockAndBacksOff(t *testing.T) {
	r := newRig(t, nil, 1, 5)
	b := r.boxes[0]
	b.switchErr = "the driver cannot announce a switch"
	r.run(3 * time.Hour)
	if b.radio.Channel.Number != 1 || r.boxes[1].radio.Channel.Number == 1 {
		t.Errorf("channels %v and %v: the neighbour should have moved instead", b.radio.Channel, r.boxes[1].radio.Channel)
	}
	if tries := len(actionsOf[Switch](b)); tries != 1 || b.said(b.switchErr) != 1 || b.coordinator.Psi() != 0 {
		t.Errorf("%d tries, %d logged, ψ %v", tries, b.said(b.switchErr), b.coordinator.Psi())
	}
}

func TestRadarIsFollowedAndItsChannelAvoided(t *testing.T) {
	r := newRig(t, nil, 1).run(10 * time.Minute)
	r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(6), Signal: -60}}
	r.set(0, func(radio *Radio) { radio.Channel, radio.Usable = twoGHz(6), []wlan.Channel{twoGHz(6)} })
	if r.run(30 * time.Minute).wantChannels(6); r.boxes[0].said("hostapd moved it") != 1 {
		t.Error("the move was not logged")
	}
}

func TestNoAnswerMeansNoSwitchUntilThePeerIsForeign(t *testing.T) {
	r := newRig(t, func(c *Config) { c.ChannelInterval = 30 * time.Second }, 1, 1).run(15 * time.Second)
	dead, alive := r.boxes[0], r.boxes[1]
	dead.mute = true
	r.observe(dead)
	r.feed(alive, PeerLeft{dead.id})
	if r.run(directory.Grace-time.Second).wantChannels(1, 1); alive.said("ap0 does not answer") != 1 {
		t.Errorf("the silence was logged %d times", alive.said("ap0 does not answer"))
	}
	r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(11), Signal: -60}}
	r.run(10*time.Minute).wantChannels(1, 6)
}

func TestASwitchThatMeasuresWorseIsUndoneUntilSomethingHappens(t *testing.T) {
	r := newRig(t, func(c *Config) { c.Channels = []int{1, 6} }, 2, 2)
	for _, b := range r.boxes {
		b.goodput = func(c wlan.Channel) wlan.Mbps { return map[int]wlan.Mbps{1: 59, 6: 2}[c.Number] } // a microwave oven
	}
	// A client that comes soon after is no reason to try again.
	r.run(time.Hour)
	r.boxes[0].clients = append(r.boxes[0].clients, wlan.MAC{6, 1})
	r.run(13*time.Hour).wantChannels(1, 1)
	for _, b := range r.boxes {
		if n := len(actionsOf[Switch](b)); n != 2 || b.said("revert: channel 6 to 1") != 1 {
			t.Errorf("%s switched %d times, want once there and once back", b.cfg.Name, n)
		}
		b.goodput = func(wlan.Channel) wlan.Mbps { return 59 }
	}
	r.boxes[0].clients = append(r.boxes[0].clients, wlan.MAC{6, 2})
	r.run(30*time.Minute).wantChannels(1, 6)
}

func TestDefaultCandidates(t *testing.T) {
	all := func(band wlan.Band, width wlan.MHz, from, to int) (list []wlan.Channel) {
		for n := from; n <= to; n++ {
			if c, err := wlan.NewChannel(band, n, width); err == nil {
				list = append(list, c)
			}
		}
		return list
	}
	for _, c := range []struct {
		usable []wlan.Channel
		listed []int
		want   string
	}{
		{all(wlan.Band2GHz, 20, 1, 14), nil, "[1 6 11]"},
		{all(wlan.Band2GHz, 20, 1, 13), []int{13, 9, 5, 1, 36}, "[1 5 9 13]"},
		{all(wlan.Band5GHz, 20, 140, 177), nil, "[140 149 153 157 161 165]"},
		{all(wlan.Band5GHz, 80, 132, 177), nil, "[149/80]"},
		{all(wlan.Band5GHz, 80, 36, 64), []int{40, 44, 60}, "[40/80 60/80]"},
		{all(wlan.Band6GHz, 160, 1, 64), nil, "[6G:5/160 6G:37/160]"},
	} {
		if got := fmt.Sprint(Candidates(c.usable, c.listed)); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestAClientThatHasOnlyRoamedIsNotLostToASwitch(t *testing.T) {
	for lost, reverts := range map[bool]int{false: 0, true: 1} {
		r := newRig(t, func(c *Config) { c.Channels = []int{1, 6} }, 2, 0)
		r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(1), Signal: -60, Utilisation: wlan.Known[wlan.Share](0.8)}}
		five := must(wlan.NewChannel(wlan.Band5GHz, 36, 20))
		r.set(1, func(radio *Radio) { radio.Channel, radio.Usable = five, nil })
		b, other := r.boxes[0], r.boxes[1]
		for len(actionsOf[Switch](b)) == 0 && r.now < time.Hour {
			r.run(time.Second)
		}
		if !lost {
			other.clients = b.clients[1:]
		}
		b.clients = b.clients[:1]
		if r.run(10 * time.Minute); b.said("review: ")+other.said("review: ") == 0 || b.said("revert: ") != reverts {
			t.Errorf("with the client lost %v: %+v", lost, actionsOf[Decision](b))
		}
	}
}
