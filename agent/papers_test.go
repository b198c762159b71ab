package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/coordinator"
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
