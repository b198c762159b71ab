package agent

import (
	"slices"
	"testing"
	"time"

	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/publisher"
	"airfair/agent/internal/wire"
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
		{"many faint", 22, 12, belief.FewNeighbours, 5},
	} {
		r := newRig(t, observing, make([]int, c.radios)...)
		for _, b := range r.boxes[c.radios-c.faint:] {
			b.signal = -84
		}
		report := r.run(2 * time.Minute).boxes[0].report()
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
		s := &wire.Summary{Radio: wlan.MAC{2, 1, 0, 0, byte(n), 0}, Up: true, Channel: twoGHz(1)}
		for k := range ssids {
			bssid := wlan.MAC{2, 1, 0, 0, byte(n), byte(k)}
			s.Networks = append(s.Networks, core.Network{BSSID: bssid})
			r.foreign = append(r.foreign, Sighting{BSSID: bssid, Channel: s.Channel, Signal: -85})
		}
		r.feed(b, Received{&Message{wire.Message{From: s.Radio, Seq: 1, Summary: s}}})
	}
}

func TestACrowdGetsFewerReportsExceptAfterASwitch(t *testing.T) {
	r := newRig(t, observing, 1)
	b := r.boxes[0]
	hearCrowd(r, b, 3*belief.Crowd, 1)
	reports := func(d time.Duration) int {
		b.actions = nil
		r.run(d)
		return len(actionsOf[Send](b))
	}
	if r.run(20 * time.Minute); reports(20*time.Minute) != 10 {
		t.Errorf("%d reports in 20 minutes", len(actionsOf[Send](b)))
	}
	moved := *b.peers.Peer(b.beliefs.Neighbours()[0]).Summary
	moved.Channel = twoGHz(6)
	r.feed(b, Received{&Message{wire.Message{From: moved.Radio, Seq: 2, Summary: &moved}}})
	if got := reports(b.node.Pace.Settle); got < 2 {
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
	if small, large := gossips(10), gossips(3*publisher.GossipCrowd); large == 0 || 3*large > small {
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
	for k := range observe.MaxSources {
		flood = append(flood, Sighting{BSSID: wlan.MAC{4, 2, byte(k)}, Channel: twoGHz(6), Signal: -80})
	}
	if r.feed(b, Scanned{Frequency: 2437, Heard: flood}); linked() {
		t.Error("the link has outlived a flood")
	}
	if r.run(2 * time.Hour); !linked() {
		t.Error("the link is not back after the flood has expired")
	}
}

func TestPeersBeyondTheLimitDoNotDrownTheLinks(t *testing.T) {
	r := newRig(t, observing, 1)
	hearCrowd(r, r.boxes[0], 2*wire.MaxNeighbours, 1)
	for i := range r.foreign {
		r.foreign[i].Signal = -5
	}
	b := r.run(time.Minute).boxes[0]
	if r.checkReport(b); b.report().Noise != gibbs.DefaultNoise {
		t.Errorf("a noise of %v", b.report().Noise)
	}
}

func TestOnlyFairPlansLessOftenInACrowd(t *testing.T) {
	for _, c := range []struct {
		policy       PolicyName
		peers, ssids int
		crowding     float64
		slow         bool
	}{
		{Fair, belief.Crowd, 1, 1, false},
		{Fair, belief.Crowd, 4, 1, false},
		{Fair, 2 * belief.Crowd, 1, 2, true},
		{"kauffmann", 2 * belief.Crowd, 1, 2, false},
	} {
		r := newRig(t, func(cfg *Config) { cfg.Policy, cfg.Mode = c.policy, Observe }, 0)
		hearCrowd(r, r.boxes[0], c.peers, c.ssids)
		b, firings := r.run(2 * time.Minute).boxes[0], 0
		for ; r.now < 4*time.Hour; firings++ {
			r.run(b.governor.Timers.Wake() - r.now)
		}
		// The two timers together fire 288 times in four hours, or 126 among two crowds.
		if b.beliefs.Crowding() != c.crowding || firings < 200 != c.slow {
			t.Errorf("%s among %d peers with %d SSIDs: %v crowds, and %d firings", c.policy, c.peers, c.ssids, b.beliefs.Crowding(), firings)
		}
	}
}

func TestLinksFollowAPeersPowerAtOnce(t *testing.T) {
	r := newRig(t, observing, 1, 0)
	r.set(1, func(radio *Radio) { radio.TxPower = wlan.Known[wlan.DBm](20) })
	b := r.run(2 * time.Hour).boxes[0]
	r.boxes[1].signal -= 9
	r.set(1, func(radio *Radio) { radio.TxPower = wlan.Known[wlan.DBm](11) })
	if report := r.run(time.Second).boxes[0].report(); report.Sources[0].Signal != -64 || report.Clients[0].Links[0].Signal != -64 {
		t.Errorf("the radio hears %+v, and its client %+v", report.Sources, report.Clients[0].Links)
	}
	shifts := b.node.Journal.Shifts
	if r.run(time.Hour); b.node.Journal.Shifts != shifts {
		t.Error("the next readings came as a surprise")
	}
}
