package agent

import (
	"testing"
	"time"

	"airfair/wlan"
)

func (b *box) tollOn(other *box) wlan.Share {
	for _, s := range b.ownReport().Sources {
		if s.ID == other.id {
			return s.Toll
		}
	}
	return 0
}

func TestOnlyARadioThatAsksForAllAndGetsTooLittleLeviesAToll(t *testing.T) {
	for _, c := range []struct {
		name         string
		hungry       bool
		wasted, want wlan.Share
		idlePeers    int
	}{
		{"starved", true, 0.6, 0.45, 0},
		{"with its share", true, 0, 0, 0},
		{"with little to send", false, 0.6, 0, 0},
		{"among too many peers", true, 0.6, 0, reach - 1},
	} {
		r := newRig(t, observing, append([]int{1, 1}, make([]int, c.idlePeers)...)...)
		b := r.boxes[0]
		b.hungry, b.wasted = c.hungry, c.wasted
		r.run(time.Hour)
		got, notes := b.tollOn(r.boxes[1]), b.said("sharing a channel with ap1 costs more")
		if !within(got, c.want-0.05, c.want+0.05) || (notes == 1) != (c.want > 0) {
			t.Errorf("%s: a toll of %v with %d notes, want %v", c.name, got, notes, c.want)
		}
	}
}

func TestABacklogNowAndThenIsNoHunger(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	for b.wasted = 0.6; r.now < time.Hour; b.hungry = !b.hungry {
		r.run(b.pace.sample)
	}
	if b.tollOn(r.boxes[1]) > 0 {
		t.Errorf("a toll of %v", b.tollOn(r.boxes[1]))
	}
}

func TestATollFallsOnlyOnSendersOnTheChannelAndEndsWithItsCause(t *testing.T) {
	r := newRig(t, observing, 1, 1, 0, 1)
	r.set(3, func(radio *Radio) { radio.Channel = twoGHz(11) })
	b := r.boxes[0]
	b.hungry, b.wasted = true, 0.6
	r.run(15 * time.Minute)
	if busy, idle, elsewhere := b.tollOn(r.boxes[1]), b.tollOn(r.boxes[2]), b.tollOn(r.boxes[3]); busy == 0 || idle > 0 || elsewhere > 0 {
		t.Errorf("tolls of %v on the busy peer, %v on the idle one and %v on that elsewhere", busy, idle, elsewhere)
	}
	b.wasted = 0
	if r.run(15 * time.Minute); b.tollOn(r.boxes[1]) > 0.1 || b.said("costs less") == 0 {
		t.Errorf("a toll of %v is left", b.tollOn(r.boxes[1]))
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
	learnt := r.run(time.Hour).boxes[0].tollOn(r.boxes[1])
	if b.wasted = 0.8; learnt == 0 || r.run(time.Hour).boxes[0].tollOn(r.boxes[1]) != learnt {
		t.Errorf("the toll went from %v to %v", learnt, b.tollOn(r.boxes[1]))
	}
	b.clients = append(b.clients, wlan.MAC{6, 1})
	if r.run(10 * time.Minute); b.tollOn(r.boxes[1]) <= learnt {
		t.Errorf("with a new client the toll is still %v", b.tollOn(r.boxes[1]))
	}
}

func TestOldTollsGoWhenAClientArrives(t *testing.T) {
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
		if r.run(time.Minute); (b.tollOn(r.boxes[1]) > 0) != c.kept {
			t.Errorf("at %v the toll is %v", r.now, b.tollOn(r.boxes[1]))
		}
	}
}

func TestOnAQuietSiteOnlyAClearFallLeviesAToll(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	b := r.boxes[0]
	b.hungry, b.wasted = true, 0.05
	r.run(2 * time.Hour)
	b.wasted = 0.25
	if r.run(time.Hour); b.tollOn(r.boxes[1]) > 0 {
		t.Fatalf("a slight fall levied a toll of %v", b.tollOn(r.boxes[1]))
	}
	b.wasted = 0.6
	if r.run(time.Hour); b.tollOn(r.boxes[1]) == 0 {
		t.Error("a clear fall levied no toll")
	}
}
