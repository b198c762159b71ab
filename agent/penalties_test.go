package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

func (b *box) penaltyOn(other *box) wlan.Share {
	for _, s := range b.report().Sources {
		if s.ID == other.id {
			return s.Penalty
		}
	}
	return 0
}

func TestOnlyARadioThatAsksForAllAndGetsTooLittleLearnsAPenalty(t *testing.T) {
	for _, c := range []struct {
		name         string
		hungry       bool
		wasted, want wlan.Share
		idlePeers    int
	}{
		{"starved", true, 0.6, 0.45, 0},
		{"with its share", true, 0, 0, 0},
		{"with little to send", false, 0.6, 0, 0},
		{"among too many peers", true, 0.6, 0, core.Reach - 1},
	} {
		r := newRig(t, observing, append([]int{1, 1}, make([]int, c.idlePeers)...)...)
		b := r.boxes[0]
		b.hungry, b.wasted = c.hungry, c.wasted
		r.run(time.Hour)
		got, notes := b.penaltyOn(r.boxes[1]), b.said("sharing a channel with ap1 costs more")
		if !core.Within(got, c.want-0.05, c.want+0.05) || (notes == 1) != (c.want > 0) {
			t.Errorf("%s: a penalty of %v with %d notes, want %v", c.name, got, notes, c.want)
		}
	}
}

func TestABacklogNowAndThenIsNoHunger(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	for b.wasted = 0.6; r.now < time.Hour; b.hungry = !b.hungry {
		r.run(b.node.Pace.Sample)
	}
	if b.penaltyOn(r.boxes[1]) > 0 {
		t.Errorf("a penalty of %v", b.penaltyOn(r.boxes[1]))
	}
}

func TestAPenaltyFallsOnlyOnSendersOnTheChannelAndEndsWithItsCause(t *testing.T) {
	r := newRig(t, observing, 1, 1, 0, 1)
	r.set(3, func(radio *Radio) { radio.Channel = twoGHz(11) })
	b := r.boxes[0]
	b.hungry, b.wasted = true, 0.6
	r.run(15 * time.Minute)
	if busy, idle, elsewhere := b.penaltyOn(r.boxes[1]), b.penaltyOn(r.boxes[2]), b.penaltyOn(r.boxes[3]); busy == 0 || idle > 0 || elsewhere > 0 {
		t.Errorf("penalties of %v on the busy peer, %v on the idle one and %v on that elsewhere", busy, idle, elsewhere)
	}
	b.wasted = 0
	if r.run(15 * time.Minute); b.penaltyOn(r.boxes[1]) > 0.1 || b.said("costs less") == 0 {
		t.Errorf("a penalty of %v is left", b.penaltyOn(r.boxes[1]))
	}
}

// Three radios on two channels: by their signals the two light ones should share.
func TestPlansPartRadiosThatStarveEachOther(t *testing.T) {
	for _, wasted := range []wlan.Share{0, 0.8} {
		r := newRig(t, func(c *Config) { c.Channels = []int{1, 6} }, 2, 2, 3)
		for _, b := range r.boxes {
			b.legacy, b.silent = true, true
		}
		r.set(2, func(radio *Radio) { radio.Channel = twoGHz(6) })
		starved := r.boxes[0]
		starved.hungry, starved.wasted = true, wasted
		if r.run(time.Hour); (starved.radio.Channel == r.boxes[1].radio.Channel) != (wasted == 0) {
			t.Errorf("with %v wasted, the channels are %v, %v and %v", wasted, starved.radio.Channel, r.boxes[1].radio.Channel, r.boxes[2].radio.Channel)
		}
	}
}

func TestLearningEndsUntilAClientArrivesLater(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	b.hungry, b.wasted = true, 0.4
	learnt := r.run(time.Hour).boxes[0].penaltyOn(r.boxes[1])
	if b.wasted = 0.8; learnt == 0 || r.run(time.Hour).boxes[0].penaltyOn(r.boxes[1]) != learnt {
		t.Errorf("the penalty went from %v to %v", learnt, b.penaltyOn(r.boxes[1]))
	}
	b.clients = append(b.clients, wlan.MAC{6, 1})
	if r.run(10 * time.Minute); b.penaltyOn(r.boxes[1]) <= learnt {
		t.Errorf("with a new client the penalty is still %v", b.penaltyOn(r.boxes[1]))
	}
}

func TestOldPenaltiesGoWhenAClientArrives(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	b.hungry, b.wasted = true, 0.6
	r.run(15 * time.Minute)
	b.hungry = false
	for _, c := range []struct {
		after time.Duration
		kept  bool
	}{{time.Hour, true}, {6 * time.Hour, false}} {
		r.run(c.after)
		b.clients = append(b.clients, wlan.MAC{6, 1, byte(len(b.clients))})
		if r.run(time.Minute); (b.penaltyOn(r.boxes[1]) > 0) != c.kept {
			t.Errorf("at %v the penalty is %v", r.now, b.penaltyOn(r.boxes[1]))
		}
	}
}

func TestOnAQuietSiteOnlyAClearFallLearnsAPenalty(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	b.hungry, b.wasted = true, 0.05
	r.run(2 * time.Hour)
	b.wasted = 0.25
	if r.run(time.Hour); b.penaltyOn(r.boxes[1]) > 0 {
		t.Fatalf("a slight fall taught a penalty of %v", b.penaltyOn(r.boxes[1]))
	}
	b.wasted = 0.6
	if r.run(time.Hour); b.penaltyOn(r.boxes[1]) == 0 {
		t.Error("a clear fall taught no penalty")
	}
}
