package agent

import (
	"testing"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// Kauffmann et al., section IV-E.
func TestSamplerNoticesRadiosComingAndGoing(t *testing.T) {
	var s sampler
	for _, step := range []struct {
		what    string
		signals []wlan.DBm // of radios 1, 2 …
		want    bool
	}{
		{"the first neighbour", []wlan.DBm{-60}, true},
		{"the same, a little louder", []wlan.DBm{-57}, false},
		{"a faint network", []wlan.DBm{-60, -88}, false},
		{"it comes into range", []wlan.DBm{-60, -80}, true},
		{"it fades", []wlan.DBm{-60, -85}, false},
		{"it has gone", []wlan.DBm{-60}, true},
	} {
		v := &view{net: gibbs.Network{Radios: make([]gibbs.Radio, 1)}, radios: make([]viewRadio, 1)}
		for k, signal := range step.signals {
			v.radios = append(v.radios, viewRadio{id: wlan.MAC{2, byte(k)}})
			v.net.Radios[0].Hears = append(v.net.Radios[0].Hears, gibbs.Signal{Radio: k + 1, Power: signal})
		}
		if got := s.look(v); got != step.want {
			t.Errorf("%s: changed is %v", step.what, got)
		}
	}
}

func TestOnlyKauffmannStartsCoolingAfresh(t *testing.T) {
	for name, reheats := range map[PolicyName]bool{"kauffmann": true, "hou-gupta": false} {
		r := newRig(t, func(c *Config) { c.Policy = name }, 1).run(3 * time.Hour)
		age := &r.boxes[0].planner.sampler.age[steerTimer]
		old := *age
		r.foreign = []Sighting{{BSSID: wlan.MAC{10, 1, 2, 3, 4, 5}, Channel: twoGHz(6), Signal: -60}}
		if r.run(time.Hour); old < 100 || (*age < old) != reheats {
			t.Errorf("%s: a new network takes the age from %d to %d in an hour", name, old, *age)
		}
	}
}

// inTrial returns two radios on channels 1 and 11, of which one is trying the other's.
func inTrial(t *testing.T) (r *rig, trying, guard *box) {
	t.Helper()
	r = newRig(t, func(c *Config) { c.Policy, c.Channels = "chen-lo-a", []int{1, 11} }, 1, 1)
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(11) })
	for r.now < time.Hour {
		for n, b := range r.run(time.Second).boxes {
			if b.planner.trials.running != nil {
				return r, b, r.boxes[1-n]
			}
		}
	}
	t.Fatal("no radio tries a channel")
	return nil, nil, nil
}

func TestTrialHoldsTheLockUntilItHasReturned(t *testing.T) {
	r, trying, guard := inTrial(t)
	if trying.radio.Channel != guard.radio.Channel || guard.lock.Psi(r.now) != 1 {
		t.Errorf("the trial is on channel %v, and its neighbour's ψ is %d", trying.radio.Channel, guard.lock.Psi(r.now))
	}
	r.feed(trying, Configure{trying.cfg}) // a reload must not lose the trial
	if r.run(trialTime).wantChannels(1, 11); guard.lock.Psi(r.now) != 0 {
		t.Error("the neighbour is still locked")
	}
}

func TestLateTrialReturnsUnderANewLock(t *testing.T) {
	r, trying, guard := inTrial(t)
	r.now += lastReturn
	if r.feed(trying, Tick{}); len(actionsOf[Switch](trying)) != 1 || guard.said("switch: ") != 0 {
		t.Fatal("the radio started back under a lock that could run out")
	}
	if r.run(trying.pace.sample).wantChannels(1, 11); trying.said("revert: ") != 1 {
		t.Error("the radio did not return")
	}
}
