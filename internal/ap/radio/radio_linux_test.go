package radio

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/internal/wpa/hostapd/hostapdtest"
	"airfair/nl80211"
	"airfair/wlan"
)

func TestSeveralNetworksAreOneRadio(t *testing.T) {
	g := newRig(t)
	g.options.Interfaces = []string{guest.Interface}
	g.device.Streams = map[wlan.Band]int{wlan.Band5GHz: 2}
	want := agent.Radio{
		Up: true, Channel: wide(36), Networks: []agent.Network{{BSSID: home.BSSID, SSID: home.SSID}, {BSSID: guest.BSSID, SSID: guest.SSID}},
		Usable: []wlan.Channel{wide(36), wide(40), wide(44), wide(48), wide(149), wide(153), wide(157), wide(161)},
		Can:    agent.Abilities{Steer: true}, PHY: ax2, Box: home.BSSID, MaxWidth: 80,
	}
	for _, width := range []wlan.MHz{20, 40} {
		for _, c := range want.Usable[1:] {
			want.Resized = append(want.Resized, sized(c.Band, c.Number, width))
		}
	}
	if got := g.start(); !reflect.DeepEqual(got, want) || g.radio.ID() != home.BSSID || g.radio.Interface() != "wlan0" {
		t.Errorf("radio %v on %s is %+v", g.radio.ID(), g.radio.Interface(), got)
	}
}

func TestSecondBandAppearsLater(t *testing.T) {
	g := newRig(t)
	g.start()
	other := hostapd.BSS{Interface: "wlan1", BSSID: wlan.MAC{2, 9}}
	one, _ := wlan.NewChannel(wlan.Band2GHz, 1, 20)
	g.set(func() {
		g.interfaces = append(g.interfaces, nl80211.Interface{Index: 9, Name: "wlan1", Role: nl80211.RoleAP, Address: other.BSSID, Channel: one})
	})
	hostapdtest.Start(t, g.options.HostapdDir, hostapd.Status{State: "ENABLED", Frequency: 2412, BSSes: []hostapd.BSS{other}})
	g.radio = receive(g, g.found)
	if got := await[agent.Radio](g); g.radio.ID() != other.BSSID || got.Box != home.BSSID || got.Fixed != "" || fmt.Sprint(got.Usable) != "[1]" {
		t.Errorf("radio %v is %+v", g.radio.ID(), got)
	}
}

func TestOutlivesHostapdAndItsInterfaces(t *testing.T) {
	g := newRig(t)
	g.watch()
	time.Sleep(3 * g.pace.retry)
	g.startHostapd()
	g.radio = receive(g, g.found)
	await(g, up)
	lacks := g.radio.Health()

	g.hostapd.Stop()
	await(g, down)
	if h := slices.DeleteFunc(g.radio.Health(), func(f health.Finding) bool { return slices.Contains(lacks, f) }); len(h) != 1 || h[0].Level != health.Failure || h[0].Fix == "" {
		t.Errorf("without hostapd, health is %v", h)
	}
	g.radio.Do(agent.Scan{Frequency: 5745})
	scanned := await[agent.Scanned](g)
	g.radio.Do(agent.Switch{Channel: wide(149)})
	if switched := await[agent.Switched](g); scanned.Err == "" || switched.Err == "" || switched.Channel != wide(36) {
		t.Errorf("without hostapd: %+v and %+v", scanned, switched)
	}
	g.startHostapd()
	await(g, up)

	var removed []nl80211.Interface
	g.set(func() { removed, g.interfaces = g.interfaces, nil })
	await(g, down)
	for i := range removed { // the driver was reloaded
		removed[i].Index, removed[i].Wiphy = 20+i, 5
	}
	g.set(func() { g.interfaces = removed })
	if await(g, up); !slices.Equal(g.radio.Health(), lacks) {
		t.Errorf("after recovery, health is %v", g.radio.Health())
	}
}

func TestFollowsEventsWithoutPolling(t *testing.T) {
	g := newRig(t)
	g.pace.poll = time.Hour
	g.start()
	g.moveTo(wide(149), modes)
	await(g, func(r agent.Radio) bool { return r.Channel == wide(149) })

	g.set(func() { g.device.Rules[5200] = nl80211.Rule{NoHE: true} })
	g.events <- nl80211.Event{Kind: nl80211.RulesChanged}
	await(g, func(r agent.Radio) bool { return len(r.Usable) == 4 && r.Usable[0] == wide(149) })

	g.hostapd.Update(func(s *hostapd.Status) { s.State = "DFS" })
	g.hostapd.Emit("DFS-CAC-START freq=5260")
	if await(g, down); !strings.Contains(fmt.Sprint(g.radio.Health()), "radar") {
		t.Errorf("during a radar check, health is %v", g.radio.Health())
	}
}

func TestAttachesAgainAfterASilentDetach(t *testing.T) {
	g := newRig(t)
	g.start()
	for range 2 {
		for g.hostapd.Emit(hostapd.ClientJoined) == 0 {
			time.Sleep(time.Millisecond)
		}
		await[agent.Sampled](g)
		g.hostapd.Detach()
	}
}

func TestSwitch(t *testing.T) {
	sharer := func(role nl80211.Role, down bool) func(*rig) {
		return func(g *rig) {
			g.set(func() {
				g.interfaces, g.down[9] = append(g.interfaces, nl80211.Interface{Index: 9, Name: "other", Role: role}), down
			})
		}
	}
	answer := func(reply string, then func(*rig)) func(*rig) {
		return func(g *rig) { g.hostapd.Handle("CHAN_SWITCH", func(string) string { then(g); return reply }) }
	}
	narrow, open := sized(wlan.Band5GHz, 153, 20), nl80211.Rule{}
	for name, c := range map[string]struct {
		prepare  func(*rig)
		to, ends wlan.Channel
		err      string
		commands int
	}{
		"works":            {nil, wide(153), wide(153), "", 1},
		"already there":    {nil, wide(36), wide(36), "", 0},
		"needs a check":    {nil, wide(52), wide(36), "may use", 0},
		"another width":    {nil, narrow, narrow, "", 1},
		"the same primary": {nil, sized(wlan.Band5GHz, 36, 40), wide(36), "may use", 0},
		"over the ceiling": {func(g *rig) {
			g.set(func() {
				g.device.Rules[5260], g.device.Rules[5280], g.device.Rules[5300], g.device.Rules[5320] = open, open, open, open
			})
		}, sized(wlan.Band5GHz, 40, 160), wide(36), "may use", 0},
		"just closed":     {func(g *rig) { g.set(func() { delete(g.device.Rules, 5805) }) }, wide(153), wide(36), "may use", 0},
		"uplink":          {sharer(nl80211.RoleStation, false), wide(153), wide(36), "uplink", 0},
		"unused station":  {sharer(nl80211.RoleStation, true), wide(153), wide(153), "", 1},
		"mesh":            {sharer(nl80211.RoleMesh, false), wide(153), wide(36), "mesh", 0},
		"no announcement": {func(g *rig) { g.set(func() { g.device.Switches = false }) }, wide(153), wide(36), "cannot announce", 0},
		"refused":         {answer("FAIL\n", func(*rig) {}), wide(153), wide(36), "refused", 1},
		"loses width":     {answer("OK\n", func(g *rig) { g.moveTo(narrow, modes) }), wide(153), narrow, "arrived on", 1},
		"gains a mode":    {answer("OK\n", func(g *rig) { g.moveTo(wide(153), hostapd.Modes{HT: true, VHT: true, HE: true, EHT: true}) }), wide(153), wide(153), "", 1},
		"loses modes":     {answer("OK\n", func(g *rig) { g.moveTo(wide(153), hostapd.Modes{HT: true}) }), wide(153), wide(153), "modes", 1},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			if g.start(); c.prepare != nil {
				c.prepare(g)
			}
			g.radio.Do(agent.Switch{Channel: c.to})
			got, sent := await[agent.Switched](g), g.hostapd.Commands("CHAN_SWITCH")
			if got.Channel != c.ends || (got.Err == "") != (c.err == "") || !strings.Contains(got.Err, c.err) || len(sent) != c.commands {
				t.Errorf("got %+v after %q", got, sent)
			}
			if c.ends != wide(36) {
				await(g, func(r agent.Radio) bool { return r.Channel == c.ends })
			}
		})
	}
}

func TestLateSwitchIsNotStarted(t *testing.T) {
	g := newRig(t)
	g.start()
	g.radio.switches <- switchOrder{to: wide(149), given: time.Now().Add(-latestStart - time.Millisecond)}
	if got := await[agent.Switched](g); got.Err == "" || len(g.hostapd.Commands("CHAN_SWITCH")) > 0 {
		t.Errorf("got %+v", got)
	}
}

func TestSwitchWaitsForAScanAndDoNeverBlocks(t *testing.T) {
	g := newRig(t)
	inScan, finish := make(chan bool, 2*maxQueued), make(chan bool)
	g.scanning = func() { inScan <- true; <-finish }
	g.start()
	g.radio.Do(agent.Scan{Frequency: 5745})
	receive(g, inScan)
	g.radio.Do(agent.Switch{Channel: wide(149)})
	for range maxQueued + 1 {
		g.radio.Do(agent.Scan{Frequency: 5745})
	}
	refused := await[agent.Scanned](g)
	time.Sleep(20 * time.Millisecond)
	if sent := g.hostapd.Commands("CHAN_SWITCH"); refused.Err == "" || len(sent) > 0 {
		t.Errorf("during a scan: answered %+v, sent %q", refused, sent)
	}
	close(finish)
	await[agent.Scanned](g)
	if e := receive(g, g.radio.Events()); e != (agent.Switched{Channel: wide(149)}) {
		t.Errorf("%+v went before the switch", e)
	}
}

func TestScan(t *testing.T) {
	g := newRig(t)
	loud := wlan.Known[wlan.DBm](-50)
	neighbour := nl80211.BSS{BSSID: wlan.MAC{4}, Frequency: 5745, Signal: loud, Elements: []byte{11, 5, 0, 0, 51, 0, 0, 61, 4, 149, 5, 0, 0, 192, 3, 1, 155, 0}}
	ours := nl80211.BSS{BSSID: wlan.MAC{8}, Frequency: 5745, Signal: loud, Elements: []byte("\x00\x04home\x0b\x05\x07\x00\x00\x00\x00")}
	// The kernel's cache has an old probe response, without the load or the width.
	g.beacons, neighbour.Elements = map[wlan.MAC][]byte{neighbour.BSSID: neighbour.Elements}, nil
	g.heard = []nl80211.BSS{neighbour, neighbour, {BSSID: guest.BSSID, Frequency: 5745, Signal: loud}, {BSSID: wlan.MAC{6}, Frequency: 5745}, ours}
	g.start()
	lacks := len(g.radio.Health())
	g.radio.Do(agent.Scan{Frequency: 5745})
	want := agent.Scanned{Frequency: 5745, Survey: agent.Survey{Frequency: 5745}, SameSSID: []wlan.MAC{ours.BSSID}, Stations: map[wlan.MAC]int{ours.BSSID: 7},
		Heard: []agent.Sighting{
			{BSSID: neighbour.BSSID, Channel: wide(149), Signal: -50, Utilisation: wlan.Known[wlan.Share](0.2)},
			{BSSID: ours.BSSID, Channel: wlan.Channel{Band: wlan.Band5GHz, Number: 149, Width: 20, Centre: 5745}, Signal: -50, Utilisation: wlan.Known[wlan.Share](0)},
		}}
	if got := await[agent.Scanned](g); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}

	g.set(func() { g.scanErr = errors.New("busy") })
	for i := range lastingFailures {
		g.radio.Do(agent.Scan{Frequency: 5745})
		if got := await[agent.Scanned](g); got.Err != "busy" || (len(g.radio.Health())-lacks > 0) != (i == lastingFailures-1) {
			t.Errorf("failure %d: got %+v and health %v", i, got, g.radio.Health())
		}
	}
	g.radio.Do(agent.Scan{Frequency: 5180})
	await[agent.Scanned](g)
	g.set(func() {
		if away, own := g.scans[0], g.scans[lastingFailures+1]; away.Passive || away.Dwell != scanDwell || !own.Passive {
			t.Errorf("scanned with %+v", g.scans)
		}
	})
}

func TestSample(t *testing.T) {
	g := newRig(t)
	g.interfaces = append(g.interfaces, nl80211.Interface{Index: 3, Name: "wlan0.7", Role: nl80211.RoleAPVLAN, Address: home.BSSID})
	g.stations[2] = []nl80211.Station{{Address: wlan.MAC{8}, Authorised: true, Bytes: wlan.Known[uint64](0), TxRate: wlan.Known[wlan.Mbps](100), TxPHY: ax2, Backlog: 40}, {Address: wlan.MAC{10}}}
	g.stations[3] = []nl80211.Station{{Address: wlan.MAC{12}, Authorised: true, Backlog: 2}}
	g.start()
	g.radio.Do(agent.Sample{})
	want := agent.Sampled{Survey: agent.Survey{Frequency: 5180}, Clients: []agent.ClientSample{
		{MAC: wlan.MAC{8}, BSSID: guest.BSSID, Transitions: true, Reports: true, ClaimsUnknown: true, Backlogged: true, PHY: ax2},
		{MAC: wlan.MAC{12}, BSSID: home.BSSID, Transitions: true, Reports: true, ClaimsUnknown: true},
	}}
	if got := await[agent.Sampled](g); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	g.set(func() { g.stations[2][0].Bytes = wlan.Known[uint64](1e6) })
	time.Sleep(minWindow)
	g.radio.Do(agent.Sample{})
	if got := await[agent.Sampled](g).Clients; got[0].Traffic.Or(0) <= 0 || got[0].Traffic.Or(0) > 40 || got[0].Goodput.Or(0) != 90 || got[1] != want.Clients[1] {
		t.Errorf("got %+v", got)
	}
}

func TestWatchNamesTheMissingCapability(t *testing.T) {
	g := newRig(t)
	g.denied = errNoCapability
	if err := g.watcher().run(t.Context()); err == nil || !strings.Contains(err.Error(), "CAP_NET_ADMIN") {
		t.Errorf("got %v", err)
	}
}

func TestCheck(t *testing.T) {
	g := newRig(t)
	notOK := func() (subjects []string) {
		for _, f := range newBox(g.options, g.fakeKernel).check(t.Context()) {
			if f.Level != health.OK {
				subjects = append(subjects, fmt.Sprint(f.Level, " ", f.Subject))
			}
			if (f.Level == health.OK) != (f.Fix == "") {
				t.Errorf("wrong fix in %+v", f)
			}
		}
		return subjects
	}
	if got := notOK(); !slices.Equal(got, []string{"failure hostapd"}) {
		t.Errorf("without hostapd: %q", got)
	}
	g.startHostapd()
	want := []string{"warning wlan0: regulatory domain", "warning wlan0: survey", "warning wlan0: 802.11k", "warning wlan0: 802.11v",
		"warning wlan0: airtime weights", "warning wlan0: hostapd's configuration"}
	if got := notOK(); !slices.Equal(got, want) {
		t.Errorf("with a basic build: %q", got)
	}
	g.hostapd.Handle("SHOW_NEIGHBOR", func(string) string { return "" })
	g.hostapd.Handle("BSS_TM_REQ", func(string) string { return "FAIL\n" })
	g.configure("bss_transition=1")
	g.options.HTB = true
	if got := notOK(); !slices.Equal(got, want[:2]) {
		t.Errorf("with a full build: %q", got)
	}
	if sent := slices.Compact(slices.Sorted(slices.Values(g.hostapd.Commands("")))); !slices.Equal(sent, []string{"BSS_TM_REQ none", "SHOW_NEIGHBOR", "STATUS"}) {
		t.Errorf("the check sent %q", sent)
	}
	if fix := remedy(fmt.Errorf("STATUS: %w", ctrlsock.ErrTimeout)); !strings.Contains(fix, "namespace") {
		t.Errorf("a timeout is explained as %q", fix)
	}
}
