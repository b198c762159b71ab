package agent

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/gibbs"
	"airfair/wlan"
)

// crowdedAndEmpty is a rig in which the first radio would gladly hand a client to the second.
func crowdedAndEmpty(t *testing.T) *rig {
	r := newRig(t, func(c *Config) { c.Pinned = true }, 4, 0)
	r.set(0, func(r *Radio) { r.Can.Steer = true })
	r.set(1, func(r *Radio) { r.Channel = twoGHz(11) })
	return r
}

func TestSignedSignalsInBeaconReports(t *testing.T) {
	// What beacon.ParseReport makes of a signed byte.
	signed := func(s wlan.DBm) wlan.DBm { return (256+s)/2 - 110 }
	for name, c := range map[string]struct {
		own, other wlan.DBm
		moves      bool
	}{
		"signed, and far":           {signed(-55), signed(-89), false},
		"signed, and near":          {signed(-55), signed(-56), true},
		"signed, without its own":   {0, signed(-89), false},
		"proper, and next to an AP": {-55, -26, true},
	} {
		r := crowdedAndEmpty(t)
		b := r.boxes[0]
		if b.hears = []Sighting{{BSSID: r.boxes[1].id, Channel: twoGHz(11), Signal: c.other}}; c.own != 0 {
			b.hears = append(b.hears, Sighting{BSSID: b.id, Channel: twoGHz(1), Signal: c.own})
		}
		if r.run(time.Hour); len(actionsOf[Steer](b)) > 0 != c.moves {
			t.Errorf("%s: requests %v", name, actionsOf[Steer](b))
		}
	}
}

func TestBridgesAndRepeatersAreNeverAsked(t *testing.T) {
	for name, prepare := range map[string]func(r *rig){
		"WDS": func(r *rig) {
			r.boxes[0].bend = func(s *Sampled) {
				for i := range s.Clients {
					s.Clients[i].Fixed = "a bridge"
				}
			}
		},
		"named by the repeater's agent": func(r *rig) {
			r.set(1, func(radio *Radio) { radio.Uplinks = slices.Clone(r.boxes[0].clients) })
		},
		"in one box with an AP": func(r *rig) {
			for i := range r.boxes[0].clients {
				r.boxes[0].clients[i][4] = r.boxes[1].id[4]
			}
			r.boxes[1].signal = -30
		},
	} {
		r := crowdedAndEmpty(t)
		prepare(r)
		b := r.run(time.Hour).boxes[0]
		if s := b.Status(r.now); len(actionsOf[Steer](b)) > 0 || len(actionsOf[Measure](b)) > len(b.clients) || s.W != 4 {
			t.Errorf("%s: %d requests to move, %d to measure, weight %v", name, len(actionsOf[Steer](b)), len(actionsOf[Measure](b)), s.W)
		}
	}
}

func TestNeighbourReportHasTheBestFirst(t *testing.T) {
	signals := []wlan.DBm{-40, -45, -80, -79, -78, -77, -76, -75, -46}
	r := newRig(t, func(c *Config) { c.Pinned = true }, make([]int, len(signals))...)
	for i, b := range r.boxes {
		b.signal = signals[i]
	}
	lists := actionsOf[SetNeighbours](r.run(10 * time.Minute).boxes[0])
	var got []wlan.DBm
	for _, c := range lists[len(lists)-1].Candidates {
		got = append(got, signals[c.BSSID[4]])
	}
	if want := []wlan.DBm{-45, -46, -75, -76, -77, -78, -79, -80}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestChannelNumbersThatBandsShare(t *testing.T) {
	var usable []wlan.Channel
	for band, numbers := range map[wlan.Band][]int{wlan.Band2GHz: {1, 5, 9}, wlan.Band5GHz: {36, 149}, wlan.Band6GHz: {1, 5, 37, 149}} {
		for _, n := range numbers {
			usable = append(usable, must(wlan.NewChannel(band, n, 20)))
		}
	}
	for want, list := range map[string]core.ChannelList{
		"[2412 5180]":      {Numbers: []int{1, 6, 11, 36, 44}},
		"[2412 2432 2452]": {Numbers: []int{1, 5, 9, 13}},
		"[5745]":           {Numbers: []int{149, 153}},
		"[2412 6135]":      {Numbers: []int{1, 6, 37}},
		"[5975 6135]":      {Numbers: []int{5, 21, 37}},
		"[2412 5955]":      {Numbers: []int{1}, On6GHz: []int{1}},
	} {
		var got []wlan.MHz
		for _, c := range list.Candidates(usable) {
			got = append(got, c.Primary())
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%v: got %v, want %s", list, got, want)
		}
	}
}

func TestOnlyARiseInNoiseCounts(t *testing.T) {
	for _, usual := range []wlan.DBm{-104, -92} {
		r, reading := newRig(t, nil, 1), usual
		b := r.boxes[0]
		b.bend = func(s *Sampled) { s.Survey.Noise = wlan.Known(reading) }
		quiet := r.run(time.Hour).boxes[0].report().Noise
		reading += 10
		if loud := r.run(time.Hour).boxes[0].report().Noise; quiet != gibbs.DefaultNoise || !core.Within(loud-quiet, 7, 10) {
			t.Errorf("a radio that usually reads %v dBm reports %v, and %v with 10 dB more", usual, quiet, loud)
		}
	}
}

func TestHiddenBacklogIsJudgedByAirtime(t *testing.T) {
	for airtime, hungry := range map[wlan.Share]bool{0.25: true, 0.02: false} {
		r := newRig(t, func(c *Config) { c.Pinned = true }, 1, 1)
		b := r.boxes[0]
		b.wasted = 0.5
		b.bend = func(s *Sampled) { s.Clients[0].BacklogUnknown, s.Clients[0].Airtime = true, wlan.Known(airtime) }
		if r.run(time.Hour); b.said("asks for all the air") > 0 != hungry {
			t.Errorf("with %v of the air, it said %v", airtime, actionsOf[Decision](b))
		}
	}
}

func TestBeaconRequestsThinOutAndCanBeTurnedOff(t *testing.T) {
	r := newRig(t, nil, 1).run(2 * time.Hour)
	r.boxes[0].actions = nil
	if n := len(actionsOf[Measure](r.run(6 * time.Hour).boxes[0])); !core.Within(n, 1, 12) {
		t.Errorf("%d requests to a settled client in 6 hours", n)
	}
	if got := actionsOf[Measure](newRig(t, func(c *Config) { c.NoReports = true }, 1).run(time.Hour).boxes[0]); len(got) > 0 {
		t.Errorf("turned off, it asked %v", got)
	}
}

// An export finds a repeater's parent by these two.
func TestHearingTellsOfAnUplinkAtBothEnds(t *testing.T) {
	r := crowdedAndEmpty(t)
	parent, repeater, uplink := r.boxes[0], r.boxes[1], r.boxes[0].clients[0]
	r.set(1, func(radio *Radio) { radio.Uplinks = []wlan.MAC{uplink} })
	r.run(time.Minute)
	served := slices.ContainsFunc(parent.Hearing().Links, func(l Link) bool { return l.Client == uplink && l.Radio == parent.id })
	if told := repeater.Hearing().Uplinks; !served || !slices.Equal(told, []wlan.MAC{uplink}) {
		t.Errorf("the parent has the links %v, and the repeater the uplinks %v", parent.Hearing().Links, told)
	}
}
