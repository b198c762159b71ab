package radio

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

func sized(band wlan.Band, number int, width wlan.MHz) wlan.Channel {
	c, _ := wlan.NewChannel(band, number, width)
	return c
}

func (g *rig) switchTo(c wlan.Channel) agent.Radio {
	g.Helper()
	g.radio.Do(agent.Switch{Channel: c})
	if got := await[agent.Switched](g); got != (agent.Switched{Channel: c}) {
		g.Fatalf("the switch to %v gave %+v", c, got)
	}
	return await(g, func(r agent.Radio) bool { return r.Channel == c })
}

func TestANarrowedRadioKeepsItsCeiling(t *testing.T) {
	half := sized(wlan.Band5GHz, 44, 40)
	for _, source := range []string{"hostapd's file", "the state directory"} {
		t.Run(source, func(t *testing.T) {
			g := newRig(t)
			if source == "hostapd's file" {
				g.configure("ht_capab=[HT40+]", "ieee80211ac=1", "vht_oper_chwidth=1")
			} else {
				g.options.StateDir = t.TempDir()
			}
			g.start()
			g.switchTo(half)
			g.stop()
			if r := g.start(); r.MaxWidth != 80 || !slices.Contains(r.Resized, wide(36)) || slices.Contains(r.Resized, half) {
				t.Errorf("after a restart it is %+v", r)
			}
			g.switchTo(wide(36))
		})
	}
}

func TestANewHostapdHasANewCeiling(t *testing.T) {
	g := newRig(t)
	g.options.StateDir = t.TempDir()
	g.start()
	g.switchTo(sized(wlan.Band5GHz, 40, 40))
	g.stop()
	g.must(os.Chtimes(filepath.Join(g.options.HostapdDir, home.Interface), time.Time{}, time.Unix(1, 0)))
	if r := g.start(); r.MaxWidth != 40 {
		t.Errorf("it is %+v", r)
	}
}

func TestOn2GHzOnlyTheAgentsOwnNarrowingIsUndone(t *testing.T) {
	g := newRig(t)
	g.configure("ht_capab=[HT40+]")
	g.device.Rules[2432] = nl80211.Rule{}
	forty, twenty := sized(wlan.Band2GHz, 1, 40), sized(wlan.Band2GHz, 5, 20)
	g.startHostapd()
	g.moveTo(forty, modes)
	g.start()
	if r := g.switchTo(twenty); r.MaxWidth != 40 {
		t.Errorf("narrowed by the agent it is %+v", r)
	}
	g.switchTo(forty)
	g.moveTo(twenty, modes)
	if r := await(g, func(r agent.Radio) bool { return r.Channel == twenty }); r.MaxWidth != 20 || len(r.Resized) > 0 {
		t.Errorf("narrowed by hostapd it is %+v", r)
	}
}

// powered is a rig that sends with some power, where the law allows 23 dBm on 36 and 14 on 149.
func powered(t *testing.T, power wlan.DBm) *rig {
	g := newRig(t)
	g.options.StateDir = t.TempDir()
	for number, most := range map[int]wlan.DBm{36: 23, 149: 14} {
		for _, f := range wide(number).Parts() {
			g.device.Rules[f] = nl80211.Rule{MaxPower: wlan.Known(most)}
		}
	}
	g.operatorSets(power)
	return g
}

func (g *rig) operatorSets(power wlan.DBm) {
	g.set(func() { g.interfaces[0].TxPower, g.interfaces[1].TxPower = wlan.Known(power), wlan.Known(power) })
}

func sending(power, most wlan.DBm) func(agent.Radio) bool {
	return func(r agent.Radio) bool { return r.Up && r.TxPower.Or(0) == power && r.MaxPower.Or(0) == most }
}

func (g *rig) wantCaps(want ...wlan.DBm) {
	g.Helper()
	g.stop()
	left, _ := os.ReadDir(g.options.StateDir)
	if !slices.Equal(g.caps, want) || g.interfaces[0].TxPower != g.interfaces[1].TxPower || len(left) > 0 {
		g.Errorf("it set %v, want %v; it left %+v and %v", g.caps, want, g.interfaces, left)
	}
}

func TestPowerIsLoweredAndRestored(t *testing.T) {
	// At the law's limit the operator has no cap that shows, so none is left behind.
	for full, restored := range map[wlan.DBm]wlan.DBm{21: 21, 23: 0} {
		t.Run("", func(t *testing.T) {
			g := powered(t, full)
			g.start()
			g.radio.Do(agent.SetPower{Cut: 6})
			if r := await(g, sending(full-6, full)); slices.Contains(r.Usable, wide(149)) {
				t.Errorf("a lowered radio may move to a weak channel: %v", r.Usable)
			}
			g.radio.Do(agent.SetPower{})
			await(g, sending(full, full))
			g.radio.Do(agent.SetPower{Cut: 3})
			await(g, sending(full-3, full))
			g.wantCaps(full-6, restored, full-3, restored)
		})
	}
}

func TestPowerSurvivesAReload(t *testing.T) {
	g := powered(t, 20)
	g.start()
	g.radio.Do(agent.SetPower{Cut: 6})
	await(g, sending(14, 20))
	for _, power := range []wlan.DBm{20, 12} {
		g.operatorSets(power)
		await(g, func(r agent.Radio) bool { return r.MaxPower.Or(0) == power })
		g.eventually("it is set again", func() bool { return g.interfaces[1].TxPower.Or(0) == power-6 })
		g.hostapd.Update(func(s *hostapd.Status) { s.State = "DISABLED" })
		await(g, down)
		g.hostapd.Update(func(s *hostapd.Status) { s.State = "ENABLED" })
		await(g, sending(power-6, power))
	}
	g.wantCaps(14, 14, 6, 12)
}

func TestTheCutFollowsTheChannel(t *testing.T) {
	g := powered(t, 18)
	g.start()
	g.radio.Do(agent.SetPower{Cut: 3})
	await(g, sending(15, 18))
	g.moveTo(wide(149), modes)
	await(g, sending(11, 14))
	g.wantCaps(15, 11, 18)
}

func TestNextStartRestoresThePower(t *testing.T) {
	// Another reading than ours is the operator's, as after a reboot.
	for reading, want := range map[wlan.DBm][]wlan.DBm{14: {20}, 17: nil} {
		t.Run("", func(t *testing.T) {
			g := powered(t, reading)
			record := filepath.Join(g.options.StateDir, recordName)
			g.must(os.WriteFile(record, []byte(`{"version":1,"power":{"configured_dbm":20,"set_dbm":14}}`), 0o600))
			g.start()
			g.eventually("the record has gone", func() bool { _, err := os.Stat(record); return err != nil })
			g.wantCaps(want...)
		})
	}
}

func TestPowerThatCannotBeSet(t *testing.T) {
	for name, prepare := range map[string]func(*rig){
		"a false reading":  func(g *rig) { g.operatorSets(3) },
		"a shared device":  func(g *rig) { g.device.Radios = []nl80211.Reach{{{From: 5000, To: 5900}}, {{From: 2400, To: 2500}}} },
		"a driver refuses": func(g *rig) { g.refusal = syscall.EOPNOTSUPP },
	} {
		t.Run(name, func(t *testing.T) {
			g := powered(t, 20)
			prepare(g)
			r := g.start()
			g.radio.Do(agent.SetPower{Cut: 6})
			var want []wlan.DBm
			if g.refusal != nil {
				r, want = await(g, sending(20, 0)), []wlan.DBm{14}
			}
			if _, settable := r.MaxPower.Get(); settable {
				t.Errorf("it is %+v", r)
			}
			g.wantCaps(want...)
		})
	}
}

func TestADeafDriverDoesNotMoveTheCeiling(t *testing.T) {
	g := powered(t, 20)
	g.deaf = true
	g.start()
	g.radio.Do(agent.SetPower{Cut: 6})
	g.eventually("it is asked", func() bool { return len(g.caps) > 0 })
	g.switchTo(wide(40))
	g.wantCaps(14, 20)
}

// checkable is a rig whose hostapd restarts for a radar check when it is sent to channel 52.
func checkable(t *testing.T) *rig {
	g := newRig(t)
	g.region, g.device.RadarWidths = nl80211.RegionETSI, []wlan.MHz{20, 40, 80}
	g.device.Rules[5320] = nl80211.Rule{Radar: true, Check: 10 * time.Minute}
	g.configure("ieee80211h=1", "chanlist=36 52")
	g.startHostapd()
	g.hostapd.Handle("CHAN_SWITCH", func(string) string {
		g.hostapd.Update(func(s *hostapd.Status) { s.State, s.Frequency = "DFS", 5260 })
		g.set(func() { g.interfaces[0].Channel, g.interfaces[1].Channel = wlan.Channel{}, wlan.Channel{} })
		g.hostapd.Emit(hostapd.Disabled)
		return "OK\n"
	})
	return g
}

func TestWhichChannelsAreUnchecked(t *testing.T) {
	for name, prepare := range map[string]func(*rig){
		"offered":              nil,
		"closed by radar":      func(g *rig) { g.device.Rules[5300] = nl80211.Rule{Radar: true, Closed: true} },
		"outside the chanlist": func(g *rig) { g.configure("ieee80211h=1", "chanlist=36 40") },
		"without ieee80211h":   func(g *rig) { g.configure() },
		"without a detector":   func(g *rig) { g.device.RadarWidths = []wlan.MHz{20, 40} },
		"without a region":     func(g *rig) { g.region = nl80211.RegionUnset },
	} {
		t.Run(name, func(t *testing.T) {
			g, want := checkable(t), []agent.Unchecked{{Channel: wide(52), Check: 10 * time.Minute}}
			if prepare != nil {
				want = nil
				prepare(g)
			}
			if got := g.start().Unchecked; !slices.Equal(got, want) {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestNoRadarCheckUnderAClient(t *testing.T) {
	g := checkable(t)
	g.start()
	g.set(func() { g.stations[2] = []nl80211.Station{{Address: phone}} })
	g.radio.Do(agent.Switch{Channel: wide(52)})
	if got := await[agent.Switched](g); !strings.Contains(got.Err, "has a client") || len(g.hostapd.Commands("CHAN_SWITCH")) > 0 {
		t.Errorf("got %+v", got)
	}
}

func TestARadarCheckIsFollowed(t *testing.T) {
	g := checkable(t)
	g.region = nl80211.RegionFCC
	g.start()
	g.radio.Do(agent.Switch{Channel: wide(52)})
	answer := await[agent.Switched](g)
	if r := await[agent.Radio](g); answer != (agent.Switched{Channel: wide(52)}) || r.Up || !r.Checking || r.Channel != wide(52) {
		t.Fatalf("after %+v it is %+v", answer, r)
	}
	g.radio.Do(agent.Scan{Frequency: 5180})
	if got := await[agent.Scanned](g); got.Err == "" {
		t.Error("it scans during the check")
	}

	g.moveTo(wide(52), modes)
	g.hostapd.Update(func(s *hostapd.Status) { s.State = "ENABLED" })
	if r := await(g, up); r.Checking || !r.OneWay || r.NoScan == "" {
		t.Errorf("after the check it is %+v", r)
	}
	g.eventually("it listens", func() bool { return g.hostapd.Emit("DFS-RADAR-DETECTED freq=5260 chan_width=3 cf1=5290") > 0 })
	if got := await[agent.Radar](g); got.Channel != wide(52) {
		t.Errorf("radar on %v", got.Channel)
	}
}
