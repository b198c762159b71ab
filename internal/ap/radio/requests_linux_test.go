package radio

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

var move = agent.Steer{Client: phone, BSSID: home.BSSID, Target: nextDoor}

func (g *rig) fullBuild() { g.hostapd.Handle("BSS_TM_REQ", func(string) string { return "OK\n" }) }

func (g *rig) attached() {
	g.eventually("it listens", func() bool { return g.hostapd.Emit("NOTHING") == 2 })
}

func TestClientThatDeclinesIsNotDroppedByATimer(t *testing.T) {
	g, _ := equipped(t)
	g.configure("bss_transition=1")
	g.fullBuild()
	g.start()
	g.radio.Do(move)
	g.eventually("the request is sent", g.sent(
		"BSS_TM_REQ 08:00:00:00:00:00 pref=1 abridged=1 valid_int=200 dialog_token=1 neighbor=02:00:00:00:01:01,7,124,149,9,0301ff")) //nolint:misspell // hostapd's spelling
	if g.stop(); len(g.frames) > 0 {
		t.Errorf("it also sent %x", g.frames)
	}
}

func TestStockHostapdWithout80211vSteersByFrameAndKeepsItsOptions(t *testing.T) {
	for build, fix := range map[string]string{"basic": "wpad-mbedtls", "full": "set bss_transition=1; this build has it"} {
		t.Run(build, func(t *testing.T) {
			g, log := equipped(t)
			if build == "full" {
				g.fullBuild()
			}
			g.pace.renew = g.pace.poll
			g.start()
			g.radio.Do(move)
			g.eventually("the frame is sent", func() bool { return len(g.frames) == 1 && g.frames[0][1] == 7 })
			g.eventually("it has looked again", func() bool { return len(g.hostapd.Commands("STATUS")) > 5 })
			g.stop()
			if sent := append(g.hostapd.Commands("SET"), g.hostapd.Commands("BSS_TM_REQ 08")...); len(sent) > 0 || log.count(fix) != 1 {
				t.Errorf("sent %q, and logged\n%s", sent, log.text)
			}
		})
	}
}

func TestCheapDevicesWithout80211kAreKnownAndAskedAboutOnce(t *testing.T) {
	g, _ := equipped(t)
	g.hostapd.Handle("STA", func(client string) string {
		if client == phone.String() {
			return client + "\ncapability=0x431\nht_caps_info=0x107e\n"
		}
		return client + "\ncapability=0x1431\next_capab=0400080000000040\n"
	})
	g.start()
	g.sample()
	got := g.sample()
	if got[0].Transitions || got[0].Reports || !got[1].Transitions || !got[1].Reports || len(g.hostapd.Commands("STA ")) != 2 {
		t.Errorf("got %+v after %q", got, g.hostapd.Commands("STA "))
	}
}

func TestMeasurementAsksOneChannelAtATime(t *testing.T) {
	g, _ := equipped(t)
	g.pace.answer = 2 * time.Second
	var token atomic.Int32
	g.hostapd.Handle("REQ_BEACON", func(args string) string {
		_, request, _ := strings.Cut(args, " ")
		if request[12:14] == "01" {
			return "FAIL\n" // this client only listens
		}
		n := token.Add(1)
		report := func(token int32, mode, last string) {
			g.hostapd.Emit(fmt.Sprintf("BEACON-RESP-RX %v %d %s %s%020d0964ff0200000001%s0000000000", phone, token, mode, request[:4], 0, last))
		}
		report(99, "00", "99") // late, from an earlier request
		if request[:4] == "5101" {
			report(n, "02", "00")
		} else {
			report(n, "00", request[2:4])
		}
		return fmt.Sprint(n)
	})
	g.start()
	g.attached()
	m := agent.Measure{Client: phone, BSSID: home.BSSID, Frequencies: []wlan.MHz{5180, 2412, 5745}}
	g.radio.Do(m)
	g.radio.Do(m)
	for range 2 {
		var got []string
		for _, s := range await[agent.Measured](g).Heard {
			got = append(got, fmt.Sprint(s.BSSID, s.Channel, s.Signal))
		}
		if !slices.Equal(got, []string{"02:00:00:00:01:24 36 -60", "02:00:00:00:01:95 149 -60"}) {
			t.Errorf("heard %q", got)
		}
	}
	if token.Load() != 3 {
		t.Errorf("two requests that overlap took %d frames", token.Load())
	}
}

func TestRefusedOrEmptyMeasurementIsUnknownAndHadARealDuration(t *testing.T) {
	for name, c := range map[string]struct {
		reply, event string
		requests     int
	}{
		"no 802.11k": {"FAIL\n", "", 2}, "silent": {"1", "", maxSilent}, "refused": {"1", "1 04", 1}, "empty": {"1", "1 00", 3},
	} {
		t.Run(name, func(t *testing.T) {
			g, _ := equipped(t)
			if g.pace.answer = 2 * time.Second; c.event == "" {
				g.pace.answer = 10 * time.Millisecond
			}
			g.hostapd.Handle("REQ_BEACON", func(args string) string {
				if duration := args[26:30]; duration != "2700" && duration != "7500" {
					t.Errorf("the request was %s", args)
				}
				g.hostapd.Emit(fmt.Sprint("BEACON-RESP-RX ", phone, " ", c.event))
				return c.reply
			})
			g.start()
			g.attached()
			g.radio.Do(agent.Measure{Client: phone, BSSID: home.BSSID, Frequencies: []wlan.MHz{5180, 5200, 5220}})
			if got, sent := await[agent.Measured](g), g.hostapd.Commands("REQ_BEACON"); got.Client != phone || got.Heard != nil || len(sent) != c.requests {
				t.Errorf("got %+v after %q", got, sent)
			}
		})
	}
}

func TestProbesAreOverheardAndAFloodIsDropped(t *testing.T) {
	g, _ := equipped(t)
	g.start()
	g.eventually("it listens", func() bool { return g.hostapd.Emit("RX-PROBE-REQUEST sa=0c:00:00:00:00:00 signal=0") == 1 })
	for range 3 * maxEvents {
		g.hostapd.Emit("RX-PROBE-REQUEST sa=08:00:00:00:00:00 signal=-61")
	}
	if got := await[agent.Probed](g); got != (agent.Probed{Client: phone, Signal: -61}) || len(g.radio.events) > maxEvents/4 {
		t.Errorf("got %+v, with %d waiting", got, len(g.radio.events))
	}
	g.hostapd.Detach()
	g.eventually("it listens again", func() bool { return g.hostapd.Emit("RX-PROBE-REQUEST sa=0c:00:00:00:00:00 signal=0") == 1 })
}

func TestClientThatLeftWithoutAWordIsFoundByTheBridge(t *testing.T) {
	g, _ := equipped(t)
	g.start()
	own := bridgeEntry{address: home.BSSID, port: 1, bridge: 5}
	for _, step := range []struct {
		name  string
		entry bridgeEntry
		want  int
	}{
		{"on another bridge", bridgeEntry{phone, 9, 6}, 2}, {"on the wire", bridgeEntry{phone, 7, 5}, 1},
		{"aged out", own, 1}, {"back", bridgeEntry{phone, 1, 5}, 2},
	} {
		g.set(func() { g.bridged = []bridgeEntry{own, step.entry} })
		if got := g.sample(); len(got) != step.want || got[len(got)-1].MAC != laptop {
			t.Errorf("%s: %+v", step.name, got)
		}
	}
}

func TestClientThatDoesNotLeaveIsPlannedWhereItReallyIs(t *testing.T) {
	g, _ := equipped(t)
	g.pace.answer = 20 * time.Millisecond
	var there atomic.Bool
	g.hostapd.Handle("POLL_STA", func(client string) string {
		if there.Load() {
			g.hostapd.Emit("AP-STA-POLL-OK " + client)
		}
		return "OK\n"
	})
	g.start()
	g.attached()
	g.radio.Do(move)
	await(g, func(s agent.Sampled) bool { return len(s.Clients) == 1 && s.Clients[0].MAC == laptop })
	there.Store(true)
	for start := time.Now(); len(g.sample()) != 2; {
		if time.Since(start) > 20*time.Second {
			t.Fatal("a client that answers its polls stays missing")
		}
	}
}
