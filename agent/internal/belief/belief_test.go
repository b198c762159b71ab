package belief

import (
	"math"
	"reflect"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/observe/observetest"
	"airfair/agent/internal/smooth"
	"airfair/wlan"
)

func newBeliefs() *Beliefs {
	node := coretest.Node()
	peers := directory.New(node)
	return New(node, peers, observetest.Up(node, peers, observetest.Deaf{}))
}

// hear lets a scan of channel 1 find a network.
func (b *Beliefs) hear(bssid wlan.MAC, signal wlan.DBm) {
	heard := []observe.Sighting{{BSSID: bssid, Channel: coretest.Channel(1), Signal: signal}}
	b.seen.Air.Scanned(observe.Scan{Frequency: 2412, Heard: heard}, true, b.Loads.Sighted)
}

func TestTheLoadOfAForeignNetworkFollowsItsBeacons(t *testing.T) {
	told := func(shares ...wlan.Share) (t smooth.Trough) {
		for _, s := range shares {
			t.Add(s)
		}
		return t
	}
	alone := func(share wlan.Share) (l smooth.Load) {
		l.Add(0, time.Minute, share)
		return l
	}
	for _, c := range []struct {
		name string
		src  source
		want wlan.Share
	}{
		{"no BSS Load", source{}, core.AssumedLoad},
		{"quiet even beside ours", source{ceiling: told(0.1)}, 0.1},
		{"quiet between our bursts", source{ceiling: told(0.9, 0.1, 1, 0.8)}, 0.1},
		{"busy beside ours", source{ceiling: told(1)}, 0.5},
		{"busy beside ours, and quiet alone", source{ceiling: told(1), load: alone(0.1)}, 0.1},
		{"saturated alone", source{ceiling: told(1), load: alone(1)}, mostLoad},
	} {
		if got := c.src.guess(); got != c.want {
			t.Errorf("%s: %v, want %v", c.name, got, c.want)
		}
	}
}

func TestDrawingAPictureChangesNoBelief(t *testing.T) {
	b := newBeliefs()
	b.hear(wlan.MAC{4, 1}, -85)
	b.hear(wlan.MAC{4, 2}, -60)
	values := func() (all []source) {
		for _, s := range b.ranked {
			all = append(all, *s)
		}
		return all
	}
	before, p := values(), b.Draw()
	if len(p.Sources) != 2 || p.Sources[0].Signal != -60 || !reflect.DeepEqual(values(), before) {
		t.Errorf("the picture has %+v, and the sources went from %+v to %+v", p.Sources, before, values())
	}
	if b.Adopt(p); reflect.DeepEqual(values(), before) {
		t.Error("adopting it changed nothing")
	}
}

func TestAForeignRadioWithTwoSSIDsIsOneSource(t *testing.T) {
	b := newBeliefs()
	b.hear(wlan.MAC{4, 1}, -60)
	if b.hear(wlan.MAC{4, 1, 0, 0, 0, 1}, -60); len(b.Draw().Sources) != 1 {
		t.Errorf("the sources are %+v", b.Draw().Sources)
	}
}

func TestAScoreCountsTheAirThatAPausingClientCouldWin(t *testing.T) {
	score := func(transferring, own, busy wlan.Share) float64 {
		b := newBeliefs()
		c := observetest.Join(b.seen, coretest.Client(1))
		b.Demand.Arrived(c, nil)
		c.Transferring = wlan.Known(transferring)
		b.Demand.KeepScore(observe.Survey{Busy: wlan.Known(busy), Own: wlan.Known(own)}, wlan.Maybe[wlan.Share]{})
		lnMbps, _ := b.Demand.Score()
		return math.Exp(lnMbps)
	}
	alone := score(0, 0, 0)
	if pausing, sharing, starved := score(0, 0, 1)/alone, score(1, 0.5, 1)/alone, score(1, 0.1, 1)/alone; math.Abs(pausing-sharing) > 0.01 || starved > 0.11 {
		t.Errorf("beside a busy neighbour: %.2f in a pause, %.2f with half of the air, and %.2f with a tenth", pausing, sharing, starved)
	}
}
