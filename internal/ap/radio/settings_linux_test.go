package radio

import (
	"encoding/hex"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/hostapd/hostapdtest"
	"airfair/nl80211"
	"airfair/wlan"
)

var (
	phone, laptop = wlan.MAC{8}, wlan.MAC{12}
	nextDoor      = agent.Candidate{Network: agent.Network{BSSID: wlan.MAC{2, 0, 0, 0, 1, 1}, SSID: home.SSID}, Channel: wide(149)}
	summary       = &beacon.Summary{W: 1, Z: 2}
	usualQueue    = nl80211.Queue{AIFS: 3, CWMin: 15, CWMax: 63, TXOP: 2 * time.Millisecond}
)

const recordName = "undo-020000000001.json"

func (g *rig) must(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

// configure writes hostapd's file, with the given lines for the first network.
func (g *rig) configure(lines ...string) {
	if g.configs == nil {
		g.configs = []string{filepath.Join(g.TempDir(), "hostapd.conf")}
	}
	text := "interface=wlan0\ntx_queue_data2_burst=2.0\n" + strings.Join(lines, "\n") + "\nbss=wlan0-1\n"
	g.must(os.WriteFile(g.configs[0]+".new", []byte(text), 0o600))
	g.must(os.Rename(g.configs[0]+".new", g.configs[0]))
}

// eventually waits for a condition, which it checks under the kernel's lock.
func (g *rig) eventually(what string, holds func() bool) {
	g.Helper()
	for start, ok := time.Now(), false; !ok; time.Sleep(time.Millisecond) {
		if g.set(func() { ok = holds() }); time.Since(start) > 20*time.Second {
			g.Fatalf("never so: %s; hostapd got %q", what, g.hostapd.Commands("SET"))
		}
	}
}

func (g *rig) sent(command string) func() bool {
	return func() bool { return slices.Contains(g.hostapd.Commands(command), command) }
}

// A lockedLog is a log that a test may read while it grows.
type lockedLog struct {
	sync.Mutex
	text string
}

func (l *lockedLog) Write(b []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	l.text += string(b)
	return len(b), nil
}

func (l *lockedLog) count(part string) int {
	l.Lock()
	defer l.Unlock()
	return strings.Count(l.text, part)
}

// equipped is a rig with two clients, airtime weights and a configuration file.
func equipped(t *testing.T) (*rig, *lockedLog) {
	g, log := newRig(t), new(lockedLog)
	g.options.StateDir, g.options.Log = t.TempDir(), slog.New(slog.NewTextHandler(log, nil))
	g.device.AirtimeWeights = true
	g.stations[1] = []nl80211.Station{{Address: phone, Authorised: true}, {Address: laptop, Authorised: true}}
	g.configure("vendor_elements=dd0142")
	g.startHostapd()
	return g, log
}

func (g *rig) sample() []agent.ClientSample {
	g.radio.Do(agent.Sample{})
	return await[agent.Sampled](g).Clients
}

func (g *rig) wishForEverything() {
	g.sample()
	g.radio.Do(agent.SetAirtime{Clients: []agent.ClientWeight{
		{Client: phone, BSSID: home.BSSID, Weight: 1, Goodput: 100}, {Client: laptop, BSSID: home.BSSID, Weight: 3, Goodput: 100},
	}})
	g.radio.Do(agent.SetCWMin{Slots: 31})
	g.radio.Do(agent.Advertise{Summary: summary})
	g.eventually("the summary is set", g.sent("SET vendor_elements "+hex.EncodeToString(summary.Element())))
}

func (g *rig) undone() bool {
	set := g.hostapd.Commands("SET vendor")
	left, _ := filepath.Glob(filepath.Join(g.options.StateDir, "*.json"))
	return len(set) >= 2 && slices.Equal(set[len(set)-2:], []string{"SET vendor_elements dd0142", "SET vendor_elements "}) &&
		len(g.queues) > 0 && g.queues[len(g.queues)-1] == usualQueue && g.weights[laptop] == 256 && len(left) == 0
}

func TestSettingsAreMadeRecordedAndUndone(t *testing.T) {
	g, _ := equipped(t)
	if can := g.start().Can; can != (agent.Abilities{Steer: true, Airtime: true, CWMin: true, Advertise: true}) {
		t.Errorf("it can %+v", can)
	}
	g.wishForEverything()
	g.eventually("the operator's element comes first", g.sent("SET vendor_elements dd0142"+hex.EncodeToString(summary.Element())))
	wider := usualQueue
	wider.CWMin = 31
	g.set(func() {
		if len(g.weights) != 1 || g.weights[laptop] != 768 || !slices.Equal(g.queues, []nl80211.Queue{wider}) {
			t.Errorf("weights %v, queues %+v", g.weights, g.queues)
		}
	})
	got, _ := os.ReadFile(filepath.Join(g.options.StateDir, recordName))
	if want, _ := os.ReadFile("testdata/undo-v1.json"); len(got) == 0 || !slices.Equal(got, want) {
		t.Errorf("the record is %q", got)
	}
	if g.stop(); !g.undone() {
		t.Errorf("left: weights %v, queues %+v, %q", g.weights, g.queues, g.hostapd.Commands("SET"))
	}
}

func TestObservingChangesNothing(t *testing.T) {
	g, _ := equipped(t)
	g.start()
	g.sample()
	g.stop()
	if files, _ := os.ReadDir(g.options.StateDir); len(files)+len(g.weights)+len(g.queues)+len(g.hostapd.Commands("SET")) > 0 {
		t.Errorf("files %v, weights %v, queues %v, %q", files, g.weights, g.queues, g.hostapd.Commands("SET"))
	}
}

func TestNextStartUndoesACrash(t *testing.T) {
	sample, err := os.ReadFile("testdata/undo-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	for name, record := range map[string][]byte{"whole": sample, "cut short": sample[:20], "empty": nil, "of a later version": []byte(`{"version":2}`)} {
		t.Run(name, func(t *testing.T) {
			g, log := equipped(t)
			path := filepath.Join(g.options.StateDir, recordName)
			g.must(os.WriteFile(path, record, 0o600))
			g.start()
			g.eventually("all is undone", g.undone)
			aside, err := os.ReadFile(path + ".damaged")
			if damaged := name != "whole"; damaged != (err == nil && slices.Equal(aside, record)) || damaged != (log.count("is damaged") == 1) {
				t.Errorf("set aside: %q, %v; warnings: %d", aside, err, log.count("is damaged"))
			}
		})
	}
}

func TestUnwritableStateDirectoryStopsNothing(t *testing.T) {
	for _, name := range []string{"not a directory", "full"} {
		t.Run(name, func(t *testing.T) {
			g, log := equipped(t)
			if name == "full" {
				g.must(os.Symlink("/dev/full", filepath.Join(g.options.StateDir, recordName+".new")))
			} else {
				g.options.StateDir = filepath.Join(g.configs[0], "state")
			}
			g.start()
			g.wishForEverything()
			if g.stop(); !g.undone() || log.count("cannot be written") == 0 {
				t.Errorf("undone: %v; warnings: %d", g.undone(), log.count("cannot be written"))
			}
		})
	}
}

func TestRecordIsWrittenOnceTheDirectoryIsMended(t *testing.T) {
	g, log := equipped(t)
	obstacle := filepath.Join(g.options.StateDir, "state")
	g.must(os.WriteFile(obstacle, nil, 0o600))
	g.options.StateDir = obstacle
	g.start()
	g.wishForEverything()
	g.must(os.Remove(obstacle))
	g.eventually("it has recovered", func() bool { return log.count(`what="undo record"`) == 2 })
	saved := newRecord(obstacle, home.BSSID)
	if got, err := saved.load(); err != nil || !got.Element || log.count("recovered") != 1 {
		t.Errorf("the record has %+v, %v; health %v", got, err, g.radio.Health())
	}
}

func TestStuckHostapdLeavesTheRecordAndNotTheKernel(t *testing.T) {
	g, _ := equipped(t)
	g.pace.undo = 10 * time.Millisecond
	g.start()
	g.wishForEverything()
	g.hostapd.Handle("SET", func(string) string { return hostapdtest.Silence })
	g.stop()
	if _, err := os.Stat(filepath.Join(g.options.StateDir, recordName)); err != nil || g.weights[laptop] != 256 || g.queues[len(g.queues)-1] != usualQueue {
		t.Errorf("record: %v; weights %v, queues %+v", err, g.weights, g.queues)
	}
}

func TestReloadedElementsAreKept(t *testing.T) {
	g, _ := equipped(t)
	g.pace.renew = g.pace.poll
	g.start()
	g.wishForEverything()
	g.configure("vendor_elements=dd0143")
	g.eventually("the summary follows the new element", g.sent("SET vendor_elements dd0143"+hex.EncodeToString(summary.Element())))
}

func TestQuickRestartIsReportedAsDownAndUp(t *testing.T) {
	g, _ := equipped(t)
	g.start()
	g.eventually("it listens", func() bool { return g.hostapd.Emit("AP-DISABLED") > 0 })
	await(g, down)
	await(g, up)
	later := time.Now().Add(time.Hour) // as if the socket were a new one
	g.must(os.Chtimes(filepath.Join(g.options.HostapdDir, home.Interface), later, later))
	await(g, down)
	await(g, up)
}

func TestNeighbourEntriesOfOthersAreLeftAlone(t *testing.T) {
	g, _ := equipped(t)
	entry := func(last byte, ours bool) string {
		n := beacon.Neighbour{BSSID: wlan.MAC{2, 0, 0, 0, 1, last}, Channel: wide(149), Ours: ours}
		return fmt.Sprintf("%v ssid=%x nr=%x", n.BSSID, home.SSID, n.Bytes())
	}
	g.hostapd.Handle("SHOW_NEIGHBOR", func(string) string { return entry(2, false) + " stat\n" + entry(3, true) + "\n" })
	g.hostapd.Handle("SET_NEIGHBOR", func(string) string { return "OK\n" })
	g.hostapd.Handle("REMOVE_NEIGHBOR", func(string) string { return "OK\n" })
	g.start()
	theirs := nextDoor
	theirs.BSSID[5] = 2
	g.radio.Do(agent.SetNeighbours{Candidates: []agent.Candidate{theirs, nextDoor}})
	g.eventually("the entry is set", g.sent("SET_NEIGHBOR "+entry(1, true)))
	g.stop()
	set, removed := g.hostapd.Commands("SET_NEIGHBOR"), slices.Compact(g.hostapd.Commands("REMOVE_NEIGHBOR"))
	if len(set) != 1 || !slices.Equal(removed, []string{"REMOVE_NEIGHBOR 02:00:00:00:01:03 ssid=686f6d65"}) {
		t.Errorf("set %q, removed %q", set, removed)
	}
}

func TestDriverThatRejectsAirtimeWeightsIsSaidOnce(t *testing.T) {
	g, log := equipped(t)
	g.refusal = syscall.EOPNOTSUPP
	g.start()
	g.wishForEverything()
	await(g, func(r agent.Radio) bool { return r.Up && r.Can == agent.Abilities{Steer: true, Advertise: true} })
	g.wishForEverything()
	if g.stop(); log.count("rejects them") != 1 || log.count("rejects it") != 1 {
		t.Errorf("the log is\n%s", log.text)
	}
}

func TestShapingIsOptInAndYieldsToHostapdsPolicy(t *testing.T) {
	for name, c := range map[string]struct {
		htb, driver bool
		config      string
		shaped      bool
	}{
		"not asked for":             {},
		"asked for":                 {htb: true, shaped: true},
		"hostapd's policy":          {htb: true, driver: true, config: "airtime_mode=2"},
		"hostapd's policy, and HTB": {htb: true, config: "airtime_mode=1"},
	} {
		t.Run(name, func(t *testing.T) {
			g, _ := equipped(t)
			g.options.HTB, g.device.AirtimeWeights = c.htb, c.driver
			g.configure(c.config)
			can := g.start().Can.Airtime
			g.wishForEverything()
			said := slices.ContainsFunc(g.radio.Health(), func(f health.Finding) bool { return f.Subject == "wlan0: airtime weights" && f.Fix != "" })
			g.set(func() {
				if rates := g.plans[1].Rates; can != c.shaped || said == c.shaped || len(g.weights) > 0 || c.shaped != (rates[laptop] > 2.9*rates[phone]) {
					t.Errorf("can %v, said %v, weights %v, plans %v", can, said, g.weights, g.plans)
				}
			})
			if g.stop(); len(g.plans) > 0 {
				t.Errorf("left %v", g.plans)
			}
		})
	}
}

func TestWeightIsSetAgainWhenAClientRejoins(t *testing.T) {
	g, _ := equipped(t)
	g.stations[1][1].Connected = wlan.Known(time.Hour)
	g.start()
	g.wishForEverything()
	g.set(func() { g.stations[1][1].Connected, g.weights[laptop] = wlan.Known(time.Second), 256 })
	g.sample()
	g.eventually("the weight is back", func() bool { return g.weights[laptop] == 768 })
}

func TestQuietChannelsAreNotUsable(t *testing.T) {
	g := newRig(t)
	g.interfaces[0].TxPower = wlan.Known[wlan.DBm](20)
	for f := range g.device.Rules {
		if !g.device.Rules[f].Radar {
			g.device.Rules[f] = nl80211.Rule{MaxPower: wlan.Known[wlan.DBm](14)}
		}
	}
	g.device.Rules[5805] = nl80211.Rule{MaxPower: wlan.Known[wlan.DBm](13)}
	if got := g.start().Usable; !slices.Equal(got, []wlan.Channel{wide(36), wide(40), wide(44), wide(48)}) {
		t.Errorf("got %v", got)
	}
}
