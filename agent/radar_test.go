package agent

import (
	"slices"
	"testing"
	"time"

	"airfair/wlan"
)

// unchecked offers every radio of a rig two radar blocks, after a check that takes it off the air.
func (r *rig) unchecked() *rig {
	for n, b := range r.boxes {
		r.set(n, func(radio *Radio) {
			radio.Unchecked = []Unchecked{{fiveGHz(52, 80), time.Minute}, {fiveGHz(116, 80), 10 * time.Minute}}
		})
		b.switched = func() { b.radio.Up, b.radio.Checking = false, true }
	}
	return r
}

func listing(channels ...int) func(*Config) { return func(c *Config) { c.Channels = channels } }

func TestOnlyAnEmptyRadioChecksForRadarAndOnlyOneAtATime(t *testing.T) {
	r := newRig(t, listing(36, 52, 116), 2, 0, 0, 2).onFiveGHz(36).unchecked()
	checking := func() (list []*box) {
		return slices.DeleteFunc(slices.Clone(r.boxes), func(b *box) bool { return !b.radio.Checking })
	}
	// The check never ends, so the other empty radio has to wait.
	if r.run(time.Hour); len(checking()) != 1 {
		t.Fatalf("%d radios check", len(checking()))
	}
	if b := checking()[0]; len(b.clients) > 0 || b.radio.Channel.Number != 52 || !b.Status(r.now).Checking {
		t.Errorf("%s checks %v", b.cfg.Name, b.radio.Channel)
	}
}

func TestRadarChannelsNeedTheOperatorsLeave(t *testing.T) {
	r := newRig(t, nil, 2, 2, 0).onFiveGHz(36).unchecked().run(time.Hour)
	if got := actionsOf[Switch](r.boxes[2]); len(got) > 0 {
		t.Errorf("it switched to %v", got)
	}
}

func TestRadarClosesAChannelForTheWholeSiteAndLongerEachTime(t *testing.T) {
	r := newRig(t, nil, 1, 1).onFiveGHz(36, 52)
	r.set(1, func(radio *Radio) { radio.Channel = fiveGHz(149, 80) })
	b := r.run(time.Hour).boxes[0]
	for _, closed := range []time.Duration{30 * time.Minute, 12 * time.Hour} {
		r.feed(r.boxes[1], Radar{fiveGHz(60, 20)})
		r.feed(r.boxes[1], Radar{fiveGHz(60, 20)}) // from its second network
		if r.run(closed - time.Minute); len(b.report().Options) > 0 || !slices.Equal(b.Status(r.now).Radar, []wlan.MHz{5300}) {
			t.Errorf("within %v the options are %v", closed, b.report().Options)
		}
		if r.run(2 * time.Minute); len(b.report().Options) != 1 {
			t.Errorf("after %v the options are %v", closed, b.report().Options)
		}
	}
}

func TestARadioComesBackForClientsThatDoNotFollowToARadarChannel(t *testing.T) {
	r := newRig(t, nil, 4, 0).onFiveGHz(36, 52, 100)
	r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: fiveGHz(36, 80), Signal: -60, Utilisation: wlan.Known[wlan.Share](0.8)}}
	b, low := r.boxes[0], r.boxes[1]
	low.switched = nil
	r.set(1, func(radio *Radio) { radio.Channel, radio.Usable, radio.Resized = twoGHz(1), nil, nil })
	b.switched = func() {
		if b.radio.Channel.Number != 36 {
			b.clients, low.clients = b.clients[:3], b.clients[3:]
		}
	}
	if r.run(6 * time.Hour); len(actionsOf[Switch](b)) != 2 || b.radio.Channel.Number != 36 || b.said("not followed") == 0 {
		t.Errorf("it switched %v", actionsOf[Switch](b))
	}
}

func TestLeavingARadarChannelForGoodTakesALargerGain(t *testing.T) {
	for oneWay, want := range map[bool]int{false: 36, true: 52} {
		r := newRig(t, nil, 1).onFiveGHz(52, 36)
		r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: fiveGHz(52, 80), Signal: -70, Utilisation: wlan.Known[wlan.Share](0.35)}}
		r.set(0, func(radio *Radio) { radio.OneWay = oneWay })
		r.run(time.Hour).wantChannels(want)
	}
}
