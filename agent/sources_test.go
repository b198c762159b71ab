package agent

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

func observing(c *Config) { c.Mode = Observe }

func TestFaintRadiosOfACrowdCountAsNoiseButAreStillLocked(t *testing.T) {
	for _, c := range []struct {
		name               string
		radios, faint      int
		sources, lockedToo int
	}{
		{"few", 8, 4, 7, 0},
		{"many loud", 22, 0, 21, 0},
		{"many, and some faint", 22, 4, 17, 4},
		{"many faint", 22, 12, fewNeighbours, 5},
	} {
		r := newRig(t, observing, make([]int, c.radios)...)
		for _, b := range r.boxes[c.radios-c.faint:] {
			b.signal = -84
		}
		report := r.run(2 * time.Minute).boxes[0].ownReport()
		// The faint ones hear the first radio loudly, and so have it locked.
		if len(report.Sources) != c.sources || len(report.Neighbours) != c.sources+c.lockedToo {
			t.Errorf("%s: %d sources and %d neighbours, want %d and %d", c.name, len(report.Sources), len(report.Neighbours), c.sources, c.sources+c.lockedToo)
		}
		if noisy := report.Noise > gibbs.DefaultNoise+3; noisy != (c.lockedToo > 0) {
			t.Errorf("%s: the noise is %v", c.name, report.Noise)
		}
	}
}

// hearCrowd introduces so many peers to a radio, each with some SSIDs, and lets it hear them.
func hearCrowd(r *rig, b *box, peers, ssids int) {
	for n := range peers {
		s := &Summary{Radio: wlan.MAC{2, 1, 0, 0, byte(n), 0}, Up: true, Channel: twoGHz(1)}
		for k := range ssids {
			bssid := wlan.MAC{2, 1, 0, 0, byte(n), byte(k)}
			s.Networks = append(s.Networks, Network{BSSID: bssid})
			r.foreign = append(r.foreign, Sighting{BSSID: bssid, Channel: s.Channel, Signal: -85})
		}
		r.feed(b, Received{&Message{body{From: s.Radio, Seq: 1, Summary: s}}})
	}
}

func TestOnlyFairPlansLessOftenInACrowd(t *testing.T) {
	for _, c := range []struct {
		policy       PolicyName
		peers, ssids int
		want, steer  time.Duration
	}{
		{Fair, crowd, 1, 5 * time.Minute, time.Minute},
		{Fair, crowd, 4, 5 * time.Minute, time.Minute},
		{Fair, 2 * crowd, 1, 40 * time.Minute, 2 * time.Minute},
		{"kauffmann", 2 * crowd, 1, 5 * time.Minute, time.Minute},
	} {
		r := newRig(t, func(cfg *Config) { cfg.Policy, cfg.Mode = c.policy, Observe }, 0)
		hearCrowd(r, r.boxes[0], c.peers, c.ssids)
		b := r.run(2 * time.Minute).boxes[0]
		if got, steer := b.interval(channelTimer), b.interval(steerTimer); got != c.want || steer != c.steer {
			t.Errorf("%s among %d peers with %d SSIDs: every %v and %v, want %v and %v", c.policy, c.peers, c.ssids, got, steer, c.want, c.steer)
		}
	}
}

func TestACrowdGetsFewerReportsExceptAfterASwitch(t *testing.T) {
	r := newRig(t, observing, 1)
	b := r.boxes[0]
	hearCrowd(r, b, 3*crowd, 1)
	reports := func(d time.Duration) int {
		b.actions = nil
		r.run(d)
		return len(actionsOf[Send](b))
	}
	if r.run(20 * time.Minute); reports(20*time.Minute) != 10 {
		t.Errorf("%d reports in 20 minutes", len(actionsOf[Send](b)))
	}
	moved := *b.peers.byID[b.neighbours()[0]].summary
	moved.Channel = twoGHz(6)
	r.feed(b, Received{&Message{body{From: moved.Radio, Seq: 2, Summary: &moved}}})
	if got := reports(b.pace.settle); got < 2 {
		t.Errorf("%d reports before a review of the neighbour's switch", got)
	}
}

func TestGossipAboutLoadThinsOutOnALargeSite(t *testing.T) {
	gossips := func(peers int) int {
		r := newRig(t, observing, 1)
		b := r.boxes[0]
		hearCrowd(r, b, peers, 1)
		r.foreign, b.actions = nil, nil
		for k := range 60 {
			b.clients = append(b.clients, wlan.MAC{6, 1, 0, 0, 0, byte(k)})
			r.run(time.Minute)
		}
		return len(actionsOf[Gossip](b))
	}
	if small, large := gossips(10), gossips(3*gossipCrowd); large == 0 || 3*large > small {
		t.Errorf("%d messages of gossip on a small site, and %d on a large one", small, large)
	}
}

func TestALinkOutlivesASourceThatWasEvicted(t *testing.T) {
	r := newRig(t, observing, 1)
	faint := Sighting{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(1), Signal: -88}
	r.foreign = []Sighting{faint}
	b := r.run(2 * time.Minute).boxes[0]
	linked := func() bool {
		return slices.ContainsFunc(b.Hearing().Links, func(l Link) bool { return l.Radio == faint.BSSID })
	}
	if !linked() {
		t.Fatal("the client does not hear the faint network")
	}
	var flood []Sighting
	for k := range maxSources {
		flood = append(flood, Sighting{BSSID: wlan.MAC{4, 2, byte(k)}, Channel: twoGHz(6), Signal: -80})
	}
	if r.feed(b, Scanned{Frequency: 2437, Heard: flood}); linked() || len(b.air.ranked) != maxSources || len(b.air.sources) != maxSources {
		t.Errorf("after a flood: linked %v, with %d ranked of %d sources", linked(), len(b.air.ranked), len(b.air.sources))
	}
	if r.run(2 * time.Hour); !linked() {
		t.Error("the link is not back after the flood has expired")
	}
}

func TestTheLoadOfAForeignNetworkFollowsItsBeacons(t *testing.T) {
	told := func(share float64) trend { return trend{told: share, count: 1} }
	for _, c := range []struct {
		name string
		src  source
		want wlan.Share
	}{
		{"no BSS Load", source{}, assumedLoad},
		{"quiet even beside ours", source{ceiling: told(0.1)}, 0.1},
		{"busy beside ours", source{ceiling: told(1)}, 0.5},
		{"busy beside ours, and quiet alone", source{ceiling: told(1), load: told(0.1)}, 0.1},
		{"saturated alone", source{ceiling: told(1), load: told(1)}, mostLoad},
	} {
		if got := c.src.guess(); got != c.want {
			t.Errorf("%s: %v, want %v", c.name, got, c.want)
		}
	}
}

func TestNoisySurveysAreNoNewsButAJumpIs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var busy trend
	feed := func(load float64, count int) (told []float64) {
		for range count {
			busy.addSurvey(load * (1 + 0.25*rng.NormFloat64()))
			told = append(told, busy.told)
		}
		return told
	}
	if told := feed(0.6, 100_000)[100:]; slices.Min(told) < 0.45 || slices.Max(told) > 0.75 {
		t.Errorf("a steady load of 0.6 was told as %.2f to %.2f", slices.Min(told), slices.Max(told))
	}
	if feed(0.05, 8); busy.told > 0.25 {
		t.Errorf("eight surveys after the load went, it is told as %.2f", busy.told)
	}
}

func TestALookAtTheAgentLeavesItsSourcesAsTheyWere(t *testing.T) {
	r := newRig(t, observing, 1)
	b := r.boxes[0]
	hearCrowd(r, b, 3, 1)
	r.foreign[2].Signal = -60
	r.feed(b, Scanned{Frequency: 2412, Heard: r.foreign})
	values := func() (all []source) {
		for _, s := range b.air.ranked {
			all = append(all, *s)
		}
		return all
	}
	before := values()
	if b.Hearing(); len(b.Status(r.now).Neighbours) != 3 || !slices.Equal(values(), before) {
		t.Errorf("the sources went from %+v to %+v", before, values())
	}
}

func TestPeersBeyondTheLimitDoNotDrownTheLinks(t *testing.T) {
	r := newRig(t, observing, 1)
	hearCrowd(r, r.boxes[0], 2*maxNeighbours, 1)
	for i := range r.foreign {
		r.foreign[i].Signal = -5
	}
	if report := r.run(time.Minute).boxes[0].ownReport(); !report.valid() || report.Noise != gibbs.DefaultNoise {
		t.Errorf("valid %v, with a noise of %v", report.valid(), report.Noise)
	}
}
