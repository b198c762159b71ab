package agent

import (
	"slices"
	"testing"
	"time"

	"airfair/agent/internal/actuator"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/wire"
	"airfair/lockproto"
	"airfair/wlan"
)

// stillAsks reports whether a radio goes on calling for a peer's summary.
func (r *rig) stillAsks(b *box) bool {
	b.actions = nil
	r.run(5 * time.Minute)
	return slices.ContainsFunc(actionsOf[Send](b), func(s Send) bool { return s.Message.body.Ask })
}

func quick(c *Config) { c.ChannelInterval = 30 * time.Second }

func TestASwitchThatIsNeverAnsweredFreesTheLock(t *testing.T) {
	r := newRig(t, quick, 1, 5)
	b := r.boxes[0]
	b.switchLost = true
	for len(actionsOf[Switch](b)) == 0 && r.now < time.Hour {
		r.run(time.Second)
	}
	if r.run(actuator.Patience - time.Second); b.coordinator.Psi() != -1 {
		t.Fatal("the radio was unlocked while it might still be moving")
	}
	if r.run(10 * time.Minute); b.said("failure: the switch") != 1 || r.boxes[1].radio.Channel.Number == 1 {
		t.Error("the failure was not logged, or the neighbour is still frozen")
	}
}

func TestASilentPeerTurnsForeignAndIsFoundAgainWithoutTheMesh(t *testing.T) {
	r := newRig(t, quick, 1, 1).run(15 * time.Second)
	silent, b := r.boxes[0], r.boxes[1]
	silent.mute = true
	r.observe(silent)
	r.run(directory.Grace).wantChannels(1, 1)
	if r.run(10 * time.Minute); b.radio.Channel.Number == 1 {
		t.Fatal("a peer that the mesh never reported has frozen its neighbour")
	}
	silent.mute = false
	if r.run(time.Minute); !slices.Contains(b.beliefs.Neighbours(), silent.id) || r.stillAsks(b) {
		t.Errorf("neighbours %v, or it goes on asking", b.beliefs.Neighbours())
	}
}

func TestALateMessageFromAnEarlierBootDoesNotStand(t *testing.T) {
	r := newRig(t, nil, 0, 0)
	r.set(0, func(radio *Radio) { radio.Up = false }) // out of earshot, so it sends no reports
	r.set(1, func(radio *Radio) { radio.Up = false })
	late := *actionsOf[Gossip](r.run(time.Minute).boxes[0])[0].Message
	late.body.Boot, late.body.Summary = late.body.Boot+1, new(*late.body.Summary)
	late.body.Summary.Channel = twoGHz(6)
	b := r.boxes[1]
	r.feed(b, Received{&late})
	if r.run(2 * time.Minute); b.peers.Peer(late.From()).Summary.Channel != twoGHz(1) || r.stillAsks(b) {
		t.Errorf("the peer is taken to be on channel %v, or is still asked", b.peers.Peer(late.From()).Summary.Channel)
	}
}

func TestAnUnknownHolderIsGrantedAndKeepsTheRadioStill(t *testing.T) {
	r := newRig(t, nil, 1).run(time.Minute)
	b, holder := r.boxes[0], wlan.MAC{2, 9}
	r.feed(b, Received{&Message{wire.Message{From: holder, Lock: &lockproto.Message{Kind: lockproto.RequestGuard, Lease: lockproto.Lease{Holder: holder}}}}})
	if sent := actionsOf[Send](b); len(sent) != 1 || sent[0].Message.body.Lock.Kind != lockproto.Grant || b.coordinator.Psi() != 1 {
		t.Errorf("sent %+v, ψ %v", sent, b.coordinator.Psi())
	}
}

func TestARadioMeasuresAfreshBeforeItSwitches(t *testing.T) {
	for name, away := range map[string]func(*rig){
		"time jumps": func(r *rig) { r.now += 5 * time.Hour; r.feed(r.boxes[0], Tick{}) },
		"long down": func(r *rig) {
			r.set(0, func(radio *Radio) { radio.Up = false })
			r.run(2*time.Hour).set(0, func(radio *Radio) { radio.Up = true })
		},
		"new band": func(r *rig) {
			r.set(0, func(radio *Radio) {
				radio.Usable = []wlan.Channel{must(wlan.NewChannel(wlan.Band5GHz, 36, 20)), must(wlan.NewChannel(wlan.Band5GHz, 40, 20))}
				radio.Channel = radio.Usable[0]
			})
		},
		"scans work again": func(r *rig) {
			r.boxes[0].scanErr = "busy"
			r.run(time.Hour).boxes[0].scanErr = ""
			r.run(time.Minute)
		},
	} {
		r := newRig(t, nil, 1).run(time.Hour)
		if away(r); r.boxes[0].actuator.Tuner.WhyFixed() != "it is still measuring its surroundings" {
			t.Errorf("%s: the radio says %q", name, r.boxes[0].actuator.Tuner.WhyFixed())
		}
		if r.run(15 * time.Minute); len(r.boxes[0].actuator.Tuner.Options()) == 0 {
			t.Errorf("%s: the radio stays fixed: %s", name, r.boxes[0].actuator.Tuner.WhyFixed())
		}
	}
}

func TestClientsAreSteeredOnlyWithinTheirNetwork(t *testing.T) {
	r := crowded(t, nil)
	r.set(1, func(radio *Radio) { radio.Networks = []Network{{r.boxes[1].id, "guest"}} })
	if n := len(actionsOf[Steer](r.run(time.Hour).boxes[0])); n > 0 {
		t.Errorf("%d requests to join another network", n)
	}
}

func TestAClientWithout80211kOr80211vIsAskedNothingAndStillCounts(t *testing.T) {
	r := crowded(t, nil)
	b := r.boxes[0]
	b.legacy = true
	s := r.run(time.Hour).boxes[0].Status(r.now)
	if n := len(actionsOf[Measure](b)) + len(actionsOf[Steer](b)); n > 0 || s.W != 6 || s.Clients[0].Why != "it does not support 802.11v" {
		t.Errorf("%d requests; w %v; why %q", n, s.W, s.Clients[0].Why)
	}
}

func TestARadioWithoutAnAbilityDoesTheRest(t *testing.T) {
	r := newRig(t, nil, 6, 0) // these can only measure
	b := r.run(time.Hour).boxes[0]
	if n := len(actionsOf[Steer](b)) + len(actionsOf[SetAirtime](b)); n > 0 || b.radio.Channel == r.boxes[1].radio.Channel {
		t.Errorf("%d actions that it cannot carry out; channels %v and %v", n, b.radio.Channel, r.boxes[1].radio.Channel)
	}
}

func TestAnAgentThatStartsCutOffWaitsAsLongAsItsNeighboursDo(t *testing.T) {
	r := newRig(t, nil, 1, 1)
	r.pending = nil
	r.boxes[0].mute = true
	r.observe(r.boxes[1])
	r.run(directory.Grace-time.Second).wantChannels(1, 1)
	if r.run(time.Hour); r.boxes[0].radio.Channel.Number == 1 {
		t.Error("it never took its neighbour for a foreign network")
	}
}
