package radio

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/wpa/hostapd"
	"airfair/internal/wpa/hostapd/hostapdtest"
	"airfair/nl80211"
	"airfair/wlan"
)

// The fakes here play what the source of real drivers and of hostapd says, where the
// lab's virtual radios cannot.

func (g *rig) scan(s agent.Scan) agent.Scanned {
	g.radio.Do(s)
	return await[agent.Scanned](g)
}

func (g *rig) scansMade() (n int) {
	g.set(func() { n = len(g.scans) })
	return n
}

func beaconOn(f wlan.MHz) []nl80211.BSS {
	return []nl80211.BSS{{BSSID: wlan.MAC{4}, Frequency: f, Signal: wlan.Known[wlan.DBm](-60)}}
}

func TestNoScanFromARadarChannel(t *testing.T) {
	widest, _ := wlan.NewChannel(wlan.Band5GHz, 36, 160)
	tune := func(c wlan.Channel) func(*rig) {
		return func(g *rig) { // without an event, so that only a fresh look finds it
			g.hostapd.Update(func(s *hostapd.Status) { s.Frequency = c.Primary() })
			g.set(func() { g.interfaces[0].Channel, g.interfaces[1].Channel = c, c })
		}
	}
	for name, move := range map[string]func(*rig){
		"channel 52":    tune(wide(52)),
		"160 MHz on 36": tune(widest),
		"announced":     func(g *rig) { g.hostapd.Update(func(s *hostapd.Status) { s.Frequency = 5260 }) },
		"another radio of the device": func(g *rig) {
			g.set(func() {
				g.interfaces = append(g.interfaces, nl80211.Interface{Index: 9, Role: nl80211.RoleMesh, Channel: wide(52)})
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			g.pace.poll, g.pace.settle = 1<<62/recordPolls, 1<<60
			g.start()
			move(g)
			for _, f := range []wlan.MHz{5745, 5180, 5260} {
				g.scan(agent.Scan{Frequency: f})
			}
			if g.stop(); g.scansMade() > 0 || g.detectorOff {
				t.Errorf("it scanned %v; the detector is off: %v", g.scans, g.detectorOff)
			}
		})
	}
}

func TestRadioOnARadarChannelListensAndCanLeave(t *testing.T) {
	g := newRig(t)
	g.received, g.scanErr = append(beaconOn(5260), nl80211.BSS{BSSID: wlan.MAC{6}, Frequency: 2412, Signal: wlan.Known[wlan.DBm](-60)}), syscall.EBUSY
	g.start()
	g.moveTo(wide(52), modes)
	state := await(g, func(r agent.Radio) bool { return r.Channel == wide(52) })
	if got := g.scan(agent.Scan{Frequency: 5260}); !strings.Contains(state.NoScan, "radar") || got.Err != "" || len(got.Heard) != 1 || g.scansMade() > 0 {
		t.Errorf("the radio is %+v, and heard %+v", state, got)
	}
	g.radio.Do(agent.Switch{Channel: wide(36)})
	await(g, func(r agent.Radio) bool { return r.Channel == wide(36) && r.NoScan == "" })
}

func TestOwnChannelIsScannedOnlyIfFirmwareKeepsBeaconsBack(t *testing.T) {
	const tries = doubtEvery
	for name, c := range map[string]struct {
		received, heard []nl80211.BSS
		stay            bool
		scans           int
	}{
		"beacons come":         {beaconOn(5180), beaconOn(5180), false, 0},
		"the channel is empty": {nil, nil, false, 1},
		"they are kept back":   {nil, beaconOn(5180), false, tries},
		"scans are forbidden":  {nil, beaconOn(5180), true, 0},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			g.received, g.heard = c.received, c.heard
			g.start()
			for range tries {
				if got := g.scan(agent.Scan{Frequency: 5180, Stay: c.stay}); got.Err != "" || !c.stay && len(got.Heard) != len(c.heard) {
					t.Errorf("got %+v", got)
				}
			}
			if g.scansMade() != c.scans {
				t.Errorf("%d scans", g.scansMade())
			}
		})
	}
}

func TestScanIsTriedWithoutTheDriversFlag(t *testing.T) {
	g := newRig(t)
	g.device.APScans, g.heard = false, beaconOn(5745)
	g.start()
	if got := g.scan(agent.Scan{Frequency: 5745}); len(got.Heard) != 1 {
		t.Errorf("got %+v", got)
	}
	g.set(func() { g.scanErr = syscall.EOPNOTSUPP })
	g.scan(agent.Scan{Frequency: 5745})
	await(g, func(r agent.Radio) bool { return strings.Contains(r.NoScan, "cannot scan") })
}

func TestOperatorsLimitsHold(t *testing.T) {
	for name, c := range map[string]struct {
		lines []string
		open  bool
	}{
		"a list":                    {[]string{"channel=36", "chanlist=36-48"}, false},
		"OpenWrt's list of the one": {[]string{"channel=36", "chanlist=36"}, true},
		"outdoors":                  {[]string{"country3=0x4f"}, false},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			g.device.Rules[5765] = nl80211.Rule{IndoorOnly: true}
			g.configure(c.lines...)
			usable := g.start().Usable
			g.radio.Do(agent.Switch{Channel: wide(149)})
			await[agent.Switched](g)
			if sent := g.hostapd.Commands("CHAN_SWITCH"); slices.Contains(usable, wide(149)) != c.open || len(sent) > 0 != c.open {
				t.Errorf("usable %v, sent %q", usable, sent)
			}
		})
	}
}

func TestImplausiblePowerDoesNotOpenQuietChannels(t *testing.T) {
	g := newRig(t)
	g.interfaces[0].TxPower = wlan.Known[wlan.DBm](3)
	for number, limit := range map[int]wlan.DBm{36: 23, 149: 14} {
		for _, f := range wide(number).Parts() {
			g.device.Rules[f] = nl80211.Rule{MaxPower: wlan.Known(limit)}
		}
	}
	if got := g.start(); slices.Contains(got.Usable, wide(149)) || !slices.Contains(got.Usable, wide(40)) || got.TxPower.Or(0) != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestTwoRadiosOfOneDeviceInOneBand(t *testing.T) {
	g := newRig(t)
	high := hostapd.BSS{Interface: "wlan1", BSSID: wlan.MAC{2, 9}}
	g.device.Radios = []nl80211.Reach{{{From: 5170, To: 5330}}, {{From: 5490, To: 5895}}}
	g.interfaces = append(g.interfaces, nl80211.Interface{Index: 9, Name: high.Interface, Role: nl80211.RoleAP, Address: high.BSSID, Channel: wide(149)})
	hostapdtest.Start(t, g.options.HostapdDir, hostapd.Status{State: "ENABLED", Frequency: 5745, BSSes: []hostapd.BSS{high}})
	low := g.start()
	if other := receive(g, g.found); other.ID() != high.BSSID || low.Fixed != "" || slices.Contains(low.Usable, wide(149)) {
		t.Errorf("found %v, and the first is %+v", other.ID(), low)
	}
}

func TestMultiLinkClientCountsOnce(t *testing.T) {
	for _, build := range []string{"full", "basic"} {
		t.Run(build, func(t *testing.T) {
			g := newRig(t)
			one, _ := wlan.NewChannel(wlan.Band2GHz, 1, 20)
			g.interfaces, g.stations[1] = nil, []nl80211.Station{{Address: phone, Authorised: true}, {Address: laptop, Authorised: true}}
			var bare *hostapdtest.Server
			for link, channel := range []wlan.Channel{one, wide(36)} {
				bss := hostapd.BSS{Interface: "mld0", BSSID: wlan.MAC{2, byte(link)}, SSID: "home"}
				status := hostapd.Status{State: "ENABLED", Frequency: channel.Primary(), BSSes: []hostapd.BSS{bss}}
				g.interfaces = append(g.interfaces, nl80211.Interface{Index: 1, Name: "mld0", Role: nl80211.RoleAP, Address: bss.BSSID, Channel: channel, Link: wlan.Known(link)})
				if g.hostapd = hostapdtest.StartLink(t, g.options.HostapdDir, link, status); link == 0 {
					bare = hostapdtest.Start(t, g.options.HostapdDir, status)
				}
				if build == "full" { // the laptop has both links, and the phone only the first
					g.hostapd.Handle("STA", func(client string) string {
						if client == phone.String() && link > 0 {
							return "FAIL\n"
						}
						return client + "\ncapability=0x1431\n"
					})
				}
			}
			g.watch()
			var got []string
			for range 2 {
				g.radio = receive(g, g.found)
				for _, c := range g.sample() {
					got = append(got, fmt.Sprintf("%x on link %d, steered: %v", c.MAC[0], c.BSSID[1], c.Fixed == ""))
				}
			}
			want := []string{"8 on link 0, steered: true", "c on link 1, steered: false"}
			if build == "basic" {
				want[0] = "8 on link 1, steered: false"
			}
			if !slices.Equal(got, want) || len(bare.Commands("")) > 0 {
				t.Errorf("got %q; the bare socket got %q", got, bare.Commands(""))
			}
		})
	}
}

func TestBridgesAreCountedButLeftAlone(t *testing.T) {
	g := newRig(t)
	bridge := wlan.MAC{16}
	g.interfaces = append(g.interfaces, nl80211.Interface{Index: 3, Name: "wlan0.sta1", Role: nl80211.RoleAPVLAN, Address: home.BSSID},
		nl80211.Interface{Index: 4, Name: "up0", Wiphy: 1, Role: nl80211.RoleStation, Address: wlan.MAC{18}})
	g.stations[1] = []nl80211.Station{{Address: phone, Authorised: true}, {Address: laptop, Authorised: true}}
	g.stations[3] = []nl80211.Station{{Address: bridge, Authorised: true}}
	g.startHostapd()
	g.hostapd.Handle("STA", func(client string) string {
		return client + "\nflags=[AUTH][ASSOC]" + map[string]string{laptop.String(): "[WDS]"}[client] + "\ncapability=0x1431\n"
	})
	uplinks := g.start().Uplinks
	if got := g.sample(); len(got) != 3 || got[0].Fixed != "" || got[1].Fixed == "" || got[2].Fixed == "" || !slices.Equal(uplinks, []wlan.MAC{{18}}) {
		t.Errorf("got %+v, and the uplinks %v", got, uplinks)
	}
}

func TestHiddenQueuesAreUnknown(t *testing.T) {
	for d, hidden := range map[Driver]bool{{Name: "ath11k_pci"}: true, {Name: "mt7915e", Offloads: true}: true, {Name: "mt7915e"}: false} {
		t.Run(fmt.Sprint(d), func(t *testing.T) {
			g, _ := equipped(t)
			g.model = d
			if g.start(); g.sample()[0].BacklogUnknown != hidden {
				t.Errorf("want %v", hidden)
			}
		})
	}
}

func TestNeighbourListKeepsTheAgentsOrder(t *testing.T) {
	g, _ := equipped(t)
	g.options.Interfaces = []string{home.Interface} // the fake has one list for all its networks
	g.hostapd.Update(func(s *hostapd.Status) { s.BSSes = s.BSSes[:1] })
	var mu sync.Mutex
	var list []string // as hostapd keeps it: a new entry goes to the head
	without := func(args string) []string {
		return slices.DeleteFunc(list, func(entry string) bool { return entry[:17] == args[:17] })
	}
	handle := func(verb string, f func(args string) string) {
		g.hostapd.Handle(verb, func(args string) string { mu.Lock(); defer mu.Unlock(); return f(args) })
	}
	handle("SHOW_NEIGHBOR", func(string) string { return strings.Join(list, "\n") })
	handle("SET_NEIGHBOR", func(args string) string { list = slices.Insert(without(args), 0, args); return "OK\n" })
	handle("REMOVE_NEIGHBOR", func(args string) string { list = without(args); return "OK\n" })
	g.start()
	for _, order := range [][]byte{{1, 2, 3}, {3, 1, 2}, {4, 3, 2}} {
		var candidates []agent.Candidate
		var want []string
		for _, last := range order {
			c := nextDoor
			c.BSSID[5] = last
			report := beacon.Neighbour{BSSID: c.BSSID, Channel: c.Channel, Ours: true}.Bytes()
			candidates, want = append(candidates, c), append(want, fmt.Sprintf("%v ssid=%x nr=%x", c.BSSID, c.SSID, report))
		}
		g.radio.Do(agent.SetNeighbours{Candidates: candidates})
		g.eventually(fmt.Sprintf("the list is %d", order), func() bool { mu.Lock(); defer mu.Unlock(); return slices.Equal(list, want) })
	}
}

func TestDocsHaveTheTableOfDrivers(t *testing.T) {
	table := "| driver | " + strings.Join(columns, " | ") + " |\n" + strings.Repeat("|---", len(columns)+1) + "|\n"
	for _, f := range append(slices.Clone(families), otherFamily) {
		table += "| " + f.title + " | " + strings.Join(f.row(), " | ") + " |\n"
	}
	if doc, err := os.ReadFile("../../../docs/drivers.md"); !strings.Contains(string(doc), table) {
		t.Errorf("docs/drivers.md (%v) lacks\n%s", err, table)
	}
}

func TestProfileSaysWhatIsCountedAndNeverScans(t *testing.T) {
	g, _ := equipped(t)
	g.model, g.received, g.stations[1][0].Signal = Driver{Name: "ath9k"}, beaconOn(5180), wlan.Known[wlan.DBm](-61)
	got := newBox(g.options, g.fakeKernel).profiles(t.Context())
	if len(got) != 1 || got[0].Driver != g.model || got[0].Beacons.Or(0) != 1 || g.scansMade() > 0 ||
		!slices.Equal(got[0].Clients, []ClientCounts{{Signal: wlan.Known[wlan.DBm](-61)}, {}}) {
		t.Errorf("got %+v", got)
	}
}
