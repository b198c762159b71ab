package agent

import (
	"encoding/hex"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/lockproto"
	"airfair/wlan"
)

// samples returns what each line of testdata/messages-v1.txt means. Between them
// they set every field of the first release.
func samples() map[string]wire.Message {
	self, peer, client := wlan.MAC{2, 0, 0, 0, 1, 0}, wlan.MAC{2, 0, 0, 0, 2, 0}, wlan.MAC{6, 0, 0, 0, 0, 1}
	summary := wire.Summary{Radio: self, Name: "hall/wlan0", Networks: []core.Network{{BSSID: self, SSID: "home"}, {BSSID: wlan.MAC{2, 0, 0, 0, 1, 1}, SSID: "caf\xe9"}}, Up: true, Channel: twoGHz(6), W: 2.5, Z: 3.5, Clients: 1, Delay: 0.02,
		Busy: 1, Senses: []wire.Sensed{{Radio: peer, Signal: -60}}}
	full := &wire.Report{
		Summary: summary, Version: 7, Shifts: 3, Auto: true, Unsettled: true, Warming: true, Options: []wlan.Channel{twoGHz(1), twoGHz(11)},
		Noise: -95, CWMin: 31, Neighbours: []wlan.MAC{peer}, Score: new(3.25),
		Sources:    []wire.Source{{ID: peer, Signal: -60}, {ID: wlan.MAC{4, 1}, Signal: -70.25, Foreign: new(twoGHz(7)), Load: 0.2}},
		Background: []gibbs.Load{{Channel: twoGHz(11), Share: 0.3}},
		Clients: []wire.Client{{
			MAC: client, Network: 1, Weight: 2.5, Busy: true, Steerable: true, Moves: 2, Refusals: 1, Surveys: 4, Signal: -55,
			Links: []wire.Link{{Source: 1, Signal: -72}},
		}},
		Overheard: []wire.Overheard{{Client: wlan.MAC{6, 0, 0, 0, 0, 2}, Signal: -68}},
	}
	step := func(k lockproto.Kind, holder wlan.MAC, ticket uint64) *lockproto.Message {
		return &lockproto.Message{Kind: k, Lease: lockproto.Lease{Holder: holder, Attempt: 1 << 40}, Ticket: ticket}
	}
	all := map[string]wire.Message{
		"gossip":        {Summary: &summary},
		"ask":           {Summary: &summary, Ask: true},
		"answer":        {Summary: &summary, Answer: true},
		"report":        {Report: full},
		"request-guard": {Lock: step(lockproto.RequestGuard, self, 0)},
		"request-mover": {Lock: step(lockproto.RequestMover, self, 0)},
		"grant":         {Lock: step(lockproto.Grant, peer, 99), Report: full},
		"refuse":        {Lock: step(lockproto.Refuse, peer, 0)},
		"go": {Lock: step(lockproto.Go, self, 99), Order: &wire.Order{
			Channel: new(twoGHz(11)), Why: "it is empty", Locked: []wlan.MAC{self, peer}, Gain: 0.5, Undo: true,
			Steers: []wire.Steer{{Client: client, To: self, Channel: twoGHz(6), Why: "it is nearer"}},
		}},
		"done":    {Lock: step(lockproto.Done, peer, 0)},
		"release": {Lock: step(lockproto.Release, self, 0)},
	}
	for name, b := range all {
		b.Version, b.From, b.Boot, b.Seq = 1, self, 1<<63+5, 42
		all[name] = b
	}
	return all
}

func TestMessagesOfVersion1AreStillRead(t *testing.T) {
	want := samples()
	for line := range strings.Lines(string(must(os.ReadFile("testdata/messages-v1.txt")))) {
		name, digits, _ := strings.Cut(strings.TrimSpace(line), " ")
		if name == "#" {
			continue
		}
		if m, err := Decode(must(hex.DecodeString(digits))); err != nil || !reflect.DeepEqual(m.body, want[name]) {
			t.Errorf("%s: got %+v, %v", name, m, err)
		}
		delete(want, name)
	}
	for name, b := range want {
		t.Errorf("add the line\n%s %x", name, (&Message{b}).Encode())
	}
}

// firstRelease returns a message as the first release's encoder wrote it.
func firstRelease(name string) *Message {
	_, rest, _ := strings.Cut(string(must(os.ReadFile("testdata/messages-v1.txt"))), "\n"+name+" ")
	digits, _, _ := strings.Cut(rest, "\n")
	return must(Decode(must(hex.DecodeString(digits))))
}

func TestAHolderOfTheFirstReleaseKeepsEveryKnobStill(t *testing.T) {
	for _, locked := range []bool{false, true} {
		r := newRig(t, func(c *Config) { c.Tune, c.ChannelInterval = TuneChannel|TuneWidth|TunePower, time.Second }, 3).onFiveGHz(36)
		b := r.boxes[0]
		r.set(0, func(radio *Radio) { radio.Channel = fiveGHz(36, 40); b.switched() }) // so it wants to widen
		for b.actuator.Tuner.WhyFixed() != "" {
			r.run(10 * time.Millisecond)
		}
		if locked {
			r.feed(b, Received{firstRelease("request-guard")})
		}
		if r.run(lockproto.LeaseTime - time.Second); len(actionsOf[Switch](b)) == 0 != locked {
			t.Errorf("locked %v: it switched to %v", locked, actionsOf[Switch](b))
		}
		r.feed(b, Received{firstRelease("release")})
		r.run(time.Minute).wantWidths(80)
	}
}
