package radio

import (
	"context"
	"maps"
	"slices"
	"sync"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/ap/htb"
	"airfair/internal/wpa/hostapd"
	"airfair/internal/wpa/hostapd/hostapdtest"
	"airfair/nl80211"
	"airfair/wlan"
)

// fakeKernel is a kernel in memory. Tests change it through set.
type fakeKernel struct {
	mu         sync.Mutex
	denied     error
	interfaces []nl80211.Interface
	down       map[int]bool
	device     nl80211.Wiphy
	stations   map[int][]nl80211.Station
	heard      []nl80211.BSS
	beacons    map[wlan.MAC][]byte // elements that are newer than those in heard
	received   []nl80211.BSS       // beacons that come without a scan
	model      Driver
	// detectorOff is what a scan from a radar channel leaves behind on MediaTek's drivers.
	detectorOff bool
	scanErr     error
	scans       []nl80211.ScanRequest
	scanning    func() // called during a scan, without the lock
	events      chan nl80211.Event

	configs []string
	bridged []bridgeEntry
	gateway int
	refusal error // of weights and queues
	weights map[wlan.MAC]nl80211.AirtimeWeight
	queues  []nl80211.Queue
	frames  [][]byte
	plans   map[int]htb.Plan

	region nl80211.RadarRegion
	// caps lists the calls of SetTxPower for the first interface, with 0 for none. A deaf driver only takes them.
	caps []wlan.DBm
	deaf bool
}

func (k *fakeKernel) set(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
}

func (k *fakeKernel) Interfaces() (all []nl80211.Interface, _ error) {
	k.set(func() { all = slices.Clone(k.interfaces) })
	return all, nil
}

func (k *fakeKernel) Wiphy(int) (w nl80211.Wiphy, _ error) {
	k.set(func() { w = k.device; w.Rules = maps.Clone(w.Rules) })
	return w, nil
}

func (k *fakeKernel) Stations(i int) (all []nl80211.Station, _ error) {
	k.set(func() { all = slices.Clone(k.stations[i]) })
	return all, nil
}

func (k *fakeKernel) Scan(_ context.Context, _ nl80211.Interface, r nl80211.ScanRequest) (heard []nl80211.BSS, err error) {
	var during func()
	k.set(func() { k.scans, heard, err, during = append(k.scans, r), slices.Clone(k.heard), k.scanErr, k.scanning })
	k.set(func() { k.detectorOff = k.detectorOff || slices.ContainsFunc(k.interfaces, k.device.WatchesRadar) })
	if during != nil {
		during()
	}
	return heard, err
}

func (k *fakeKernel) Beacons(context.Context, int, time.Duration) (heard []nl80211.BSS, _ error) {
	k.set(func() { heard = slices.Clone(k.received) })
	return heard, nil
}

func (k *fakeKernel) driver(string) Driver { return k.model }

func (k *fakeKernel) PreferBeacons(_ int, found []nl80211.BSS) error {
	for i, bss := range found {
		if elements, ok := k.beacons[bss.BSSID]; ok {
			found[i].Elements = elements
		}
	}
	return nil
}

func (k *fakeKernel) Listen(ctx context.Context, handle func(nl80211.Event)) error {
	for {
		select {
		case e := <-k.events:
			handle(e)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (k *fakeKernel) linkUp(i int) (up bool, _ error) {
	k.set(func() { up = !k.down[i] })
	return up, nil
}

func (k *fakeKernel) SetAirtimeWeight(_ int, station wlan.MAC, w nl80211.AirtimeWeight) (err error) {
	k.set(func() {
		if err = k.refusal; err == nil {
			k.weights[station] = w
		}
	})
	return err
}

func (k *fakeKernel) SetLinkQueue(_ nl80211.Interface, q nl80211.Queue) (err error) {
	k.set(func() { k.queues, err = append(k.queues, q), k.refusal })
	return err
}

func (k *fakeKernel) SetTxPower(index int, power wlan.Maybe[wlan.DBm]) (err error) {
	k.set(func() {
		if err = k.refusal; index == 1 {
			k.caps = append(k.caps, power.Or(0))
		}
		if ifi := &k.interfaces[index-1]; err == nil && !k.deaf {
			ifi.TxPower = wlan.Known(min(power.Or(30), k.device.Rules[ifi.Channel.Primary()].MaxPower.Or(30)))
		}
	})
	return err
}

func (k *fakeKernel) RadarRegion(int) (region nl80211.RadarRegion, _ error) {
	k.set(func() { region = k.region })
	return region, nil
}

func (k *fakeKernel) SendAction(_ nl80211.Interface, _ wlan.MAC, body []byte) error {
	k.set(func() { k.frames = append(k.frames, body) })
	return nil
}

func (k *fakeKernel) Shape(i int, p htb.Plan) error {
	k.set(func() { k.plans[i] = p })
	return nil
}

func (k *fakeKernel) Unshape(i int) error {
	k.set(func() { delete(k.plans, i) })
	return nil
}

func (k *fakeKernel) bridgeEntries() (all []bridgeEntry, _ error) {
	k.set(func() { all = k.bridged })
	return all, nil
}

func (k *fakeKernel) gatewayPort() (port int) {
	k.set(func() { port = k.gateway })
	return port
}

func (k *fakeKernel) configFiles(hostapd.Socket) []string          { return k.configs }
func (*fakeKernel) Shaped(int) (bool, error)                       { return false, nil }
func (*fakeKernel) watchLinks(ctx context.Context, _ func()) error { <-ctx.Done(); return ctx.Err() }
func (*fakeKernel) Country(int) (string, error)                    { return "00", nil }
func (*fakeKernel) Surveys(int) ([]nl80211.Survey, error)          { return nil, nil }
func (*fakeKernel) Close() error                                   { return nil }
func (k *fakeKernel) permitted() error                             { return k.denied }

var (
	home  = hostapd.BSS{Interface: "wlan0", BSSID: wlan.MAC{2, 0, 0, 0, 0, 1}, SSID: "home"}
	guest = hostapd.BSS{Interface: "wlan0-1", BSSID: wlan.MAC{2, 0, 0, 0, 0, 2}, SSID: "guest\n"}
	modes = hostapd.Modes{HT: true, VHT: true, HE: true}
)

func wide(number int) wlan.Channel {
	c, _ := wlan.NewChannel(wlan.Band5GHz, number, 80)
	return c
}

// A rig is a box with one radio of two networks, on channel 36 at 80 MHz.
type rig struct {
	*testing.T
	*fakeKernel
	options Options
	pace    pace
	hostapd *hostapdtest.Server
	found   chan *Radio
	radio   *Radio
	// stop ends the watcher, and waits for it.
	stop func()
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	k := &fakeKernel{down: map[int]bool{}, stations: map[int][]nl80211.Station{}, events: make(chan nl80211.Event, 1),
		weights: map[wlan.MAC]nl80211.AirtimeWeight{}, plans: map[int]htb.Plan{},
		device: nl80211.Wiphy{Switches: true, APScans: true, ScanDwell: true, Rules: map[wlan.MHz]nl80211.Rule{2412: {}}}}
	for _, number := range []int{36, 52, 149} {
		for _, f := range wide(number).Parts() {
			k.device.Rules[f] = nl80211.Rule{Radar: number == 52}
		}
	}
	for i, b := range []hostapd.BSS{home, guest} {
		k.interfaces = append(k.interfaces, nl80211.Interface{Index: i + 1, Name: b.Interface, Role: nl80211.RoleAP, Address: b.BSSID, Channel: wide(36)})
	}
	return &rig{T: t, fakeKernel: k, options: Options{HostapdDir: hostapdtest.Dir(t)}, found: make(chan *Radio, 8),
		pace: pace{retry: 10 * time.Millisecond, poll: 20 * time.Millisecond, settle: time.Millisecond, answer: 10 * time.Second, renew: time.Hour, undo: 10 * time.Second}}
}

func (g *rig) startHostapd() {
	g.hostapd = hostapdtest.Start(g, g.options.HostapdDir, hostapd.Status{State: "ENABLED", Frequency: 5180, Modes: modes, BSSes: []hostapd.BSS{home, guest}})
	g.hostapd.Handle("CHAN_SWITCH", func(args string) string {
		to, modes, err := hostapdtest.ParseSwitch(args)
		if err != nil {
			return "FAIL\n"
		}
		g.moveTo(to, modes)
		return "OK\n"
	})
}

func (g *rig) moveTo(c wlan.Channel, modes hostapd.Modes) {
	g.hostapd.Update(func(s *hostapd.Status) { s.Frequency, s.Modes = c.Primary(), modes })
	g.set(func() { g.interfaces[0].Channel, g.interfaces[1].Channel = c, c })
	g.hostapd.Emit("AP-CSA-FINISHED")
}

func (g *rig) watcher() *watcher {
	return &watcher{box: newBox(g.options, g.fakeKernel), pace: g.pace, found: func(r *Radio) { g.found <- r }}
}

// watch runs a watcher until the test ends, and checks that it stops cleanly.
func (g *rig) watch() {
	done := make(chan error)
	ctx, cancel := context.WithCancel(g.Context())
	w := g.watcher()
	go func() { done <- w.run(ctx) }()
	g.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil || len(g.found) > 0 {
			g.Errorf("Watch returned %v, having found %d radios too many", err, len(g.found))
		}
	})
	g.Cleanup(g.stop)
}

// start brings everything up, and returns the radio's first event.
func (g *rig) start() agent.Radio {
	if g.hostapd == nil {
		g.startHostapd()
	}
	g.watch()
	g.radio = receive(g, g.found)
	return receive(g, g.radio.Events()).(agent.Radio)
}

func receive[T any](g *rig, c <-chan T) (v T) {
	g.Helper()
	select {
	case v = <-c:
	case <-time.After(20 * time.Second):
		g.Fatalf("no %T came", &v)
	}
	return v
}

// await returns the next event of a type that passes all the conditions.
func await[E agent.Event](g *rig, conditions ...func(E) bool) E {
	g.Helper()
	for {
		if e, ok := receive(g, g.radio.Events()).(E); ok && !slices.ContainsFunc(conditions, func(holds func(E) bool) bool { return !holds(e) }) {
			return e
		}
	}
}

func up(r agent.Radio) bool   { return r.Up }
func down(r agent.Radio) bool { return !r.Up }
