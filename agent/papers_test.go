package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/coordinator"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// inTrial returns two radios on channels 1 and 11, of which one is trying the other's.
func inTrial(t *testing.T) (r *rig, trying, guard *box) {
	t.Helper()
	r = newRig(t, func(c *Config) { c.Policy, c.Channels = "chen-lo-a", []int{1, 11} }, 1, 1)
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(11) })
	for r.now < time.Hour {
		for n, b := range r.run(time.Second).boxes {
			if len(actionsOf[Switch](b)) > 0 {
				return r, b, r.boxes[1-n]
			}
		}
	}
	t.Fatal("no radio tries a channel")
	return nil, nil, nil
}

func TestTrialHoldsTheLockUntilItHasReturned(t *testing.T) {
	r, trying, guard := inTrial(t)
	if trying.radio.Channel != guard.radio.Channel || guard.coordinator.Psi() != 1 {
		t.Errorf("the trial is on channel %v, and its neighbour's ψ is %d", trying.radio.Channel, guard.coordinator.Psi())
	}
	r.feed(trying, Configure{trying.cfg}) // a reload must not lose the trial
	if r.run(coordinator.TrialTime).wantChannels(1, 11); guard.coordinator.Psi() != 0 {
		t.Error("the neighbour is still locked")
	}
}

func TestLateTrialReturnsUnderANewLock(t *testing.T) {
	r, trying, guard := inTrial(t)
	r.now += coordinator.LastReturn
	if r.feed(trying, Tick{}); len(actionsOf[Switch](trying)) != 1 || guard.said("switch: ") != 0 {
		t.Fatal("the radio started back under a lock that could run out")
	}
	if r.run(trying.node.Pace.Sample).wantChannels(1, 11); trying.said("revert: ") != 1 {
		t.Error("the radio did not return")
	}
}

// Two radios on channels of their own have five clients and one. The second tells a number that makes it look crowded.
func TestThePapersDecideByWhatPeersTell(t *testing.T) {
	for policy, inflate := range map[PolicyName]func(*wire.Summary){
		"hou-gupta-greedy": func(s *wire.Summary) { s.Z = 40 },
		"kauffmann-greedy": func(s *wire.Summary) { s.Delay = 1 },
	} {
		for inflated, want := range map[bool]int{false: 3, true: 5} {
			r := newRig(t, func(c *Config) { c.Policy, c.Channels = policy, []int{1, 11} }, 5, 1)
			r.set(0, func(radio *Radio) { radio.Can.Steer = true }) // the other knows its true numbers, and cannot act
			r.set(1, func(radio *Radio) { radio.Channel = twoGHz(11) })
			r.garble = func(s *wire.Summary) {
				if inflated && s.Radio == r.boxes[1].id {
					inflate(s)
				}
			}
			if got := len(r.run(time.Hour).boxes[0].clients); got != want {
				t.Errorf("%s, inflated %v: the first radio keeps %d clients, want %d", policy, inflated, got, want)
			}
		}
	}
}

// p_n = w^n / z^n and φ = w_i / w^n (Hou and Gupta, theorems 2 and 1).
func TestAccessAndAirtimeFollowTheWeights(t *testing.T) {
	heavy := wlan.MAC{6, 0, 0, 0, 0, 0}
	r := newRig(t, func(c *Config) {
		c.Policy, c.Channels, c.ClientWeights = "hou-gupta", []int{1}, map[wlan.MAC]wlan.Weight{heavy: 3}
	}, 2, 4)
	for n, b := range r.boxes {
		b.legacy = true
		r.set(n, func(radio *Radio) { radio.Can.Airtime, radio.Can.CWMin = true, true })
	}
	b := r.boxes[0]
	check := func(z wlan.Weight, window int) {
		t.Helper()
		s := r.run(time.Hour).boxes[0].Status(r.now)
		if s.W != 4 || s.Z != z || s.P != wlan.Share(4/z) || s.CWMin != window {
			t.Errorf("w is %v, z %v, p %v and CWmin %d; want 4, %v, their ratio and %d", s.W, s.Z, s.P, s.CWMin, z, window)
		}
		set := actionsOf[SetAirtime](b)
		if last := set[len(set)-1].Clients; s.Clients[0].Airtime != 0.75 || s.Clients[1].Airtime != 0.25 || last[0].Weight != 3*last[1].Weight {
			t.Errorf("the clients are %+v, with airtime weights %+v", s.Clients, last)
		}
	}
	check(8, 15)
	r.garble = func(s *wire.Summary) {
		if s.Radio != b.id {
			s.W, s.Z = 16, 20
		}
	}
	check(20, 63)
	// Only the neighbour's z^n changes, and with it the p_n that this radio has to yield to.
	r.garble = func(s *wire.Summary) {
		if s.Radio != b.id {
			s.W, s.Z = 16, 40
		}
	}
	check(20, 31)
}
