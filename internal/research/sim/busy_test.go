package sim

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// modern returns a site of 802.11ac with two streams, with one block of 80 MHz that needs
// no radar check and two that do.
func modern(t *testing.T, aps, clients string, more ...string) *site.Site {
	t.Helper()
	s, err := site.Parse("modern", `{"version": 1, "channels": [1, 36, 40, 44, 48], "dfs_channels": [52, 56, 60, 64, 100, 104, 108, 112],
		"width_mhz": 80, "standard": "ac", "streams": 2, "propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -91},
		"aps": [`+aps+`], "clients": [`+clients+`]`+strings.Join(append([]string{""}, more...), ",")+`}`)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const (
	loneAP = `{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36}`
	// loneLink is what a client carries beside its radio.
	loneLink wlan.Mbps = 727
)

func running(s *site.Site, clients Behaviour) *world {
	w := newWorld(s, Options{Agent: agent.Config{Policy: Present}, Seed: 1, Clients: clients})
	w.startAir()
	return w
}

func near[T ~float64](got, want T, part float64) bool {
	return math.Abs(float64(got-want)) <= part*float64(want)
}

func TestCountersShowBurstsAsTheyComeAndGo(t *testing.T) {
	w := running(modern(t, loneAP, `{"name": "c", "x": 2, "y": 0, "duty": 0.2, "uplink": 0.25, "streams": 1}`), Ideal)
	const samples = 20_000
	var traffic, upload wlan.Mbps
	var airtime, own wlan.Share
	var backlogged, downloads float64
	var last agent.ClientSample
	for range samples {
		pass(t, w, 2*time.Second)
		s := w.sample(w.radios[0])
		c := s.Clients[0]
		traffic, upload, airtime, own = traffic+c.Traffic.Or(0), upload+c.Upload.Or(0), airtime+c.Airtime.Or(0), own+s.Survey.Own.Or(0)
		if c.Backlogged {
			if backlogged++; !last.Backlogged {
				downloads++
			}
		}
		if _, had := last.Goodput.Get(); had && !near(c.Goodput.Or(0), 385, 0.2) || c.PHY != (wlan.PHY{Standard: wlan.StandardAC, Streams: 1}) {
			t.Fatalf("%+v", c)
		}
		last = c
	}
	if !near(traffic/samples, 0.2*loneLink/2, 0.15) || !near(upload/traffic, 0.25, 0.25) || !near(airtime/samples, 0.19, 0.15) || !near(own, airtime, 0.03) {
		t.Errorf("%.0f Mb/s, %.2f of it up, in %.2f of the time; the survey has %.2f", traffic/samples, upload/traffic, airtime/samples, own/samples)
	}
	if !near(backlogged/samples, 0.15, 0.15) || !near(2*backlogged/downloads, meanTransfer.Seconds(), 0.2) {
		t.Errorf("a backlog for %.2f of the time, and for %.0f s at once", backlogged/samples, 2*backlogged/downloads)
	}
}

// Each has the radio to itself, but for the part of its transfers in which the other has one too.
func TestThroughputIsTheMeanWhileAClientTransfers(t *testing.T) {
	s := modern(t, loneAP, `{"name": "light", "x": 2, "y": 0, "duty": 0.2}, {"name": "heavy", "x": 0, "y": 2, "duty": 0.6}, {"name": "asleep", "x": 1, "y": 1, "duty": 0}`)
	r := simulateWith(t, s, Present, Ideal, 24*time.Hour)
	light, heavy := loneLink*(1-0.6/2), loneLink*(1-0.2/2)
	mean := wlan.Mbps(math.Pow(float64(light), 0.25) * math.Pow(float64(heavy), 0.75))
	_, counted := r.After.Throughput[2].Get()
	if at := r.After; !near(at.Throughput[0].Or(0), light, 0.05) || !near(at.Throughput[1].Or(0), heavy, 0.05) || !near(at.Mean, mean, 0.03) || counted {
		t.Errorf("%+v; want %.0f and %.0f Mb/s", at, light, heavy)
	}
	if !near(r.End.Mean, mean, 0.03) {
		t.Errorf("the layout is appraised at %.0f Mb/s, want %.0f", r.End.Mean, mean)
	}
}

func TestARunIsScoredOverItsLastQuarter(t *testing.T) {
	s := modern(t, loneAP, `{"name": "stays", "x": 2, "y": 0}, {"name": "leaves", "x": 0, "y": 2, "leave_s": 350}`)
	opt := Options{Agent: agent.Config{Policy: Stock}, Duration: 400 * time.Second}
	r := simulateWith(t, s, Stock, Ideal, opt.Duration)
	quick, err := RunStock(t.Context(), s, opt)
	if got := r.After.Throughput[0].Or(0); err != nil || !near(got, 0.75*loneLink, 0.02) || !near(r.End.Mean, loneLink, 0.02) || !near(quick.Mean, r.After.Mean, 0.01) {
		t.Errorf("%.0f Mb/s, at the end %.0f; a mean of %.0f, and by the quick way %.0f, %v", got, r.End.Mean, r.After.Mean, quick.Mean, err)
	}
}

func TestAWirelessUplinkCapsItsClientsAndTakesAirTwice(t *testing.T) {
	mesh := func(channel, x string) *site.Site {
		return modern(t, loneAP+`, {"name": "b", "x": `+x+`, "y": 0, "tx_dbm": 20, "channel": `+channel+`, "parent": "a"}`, `{"name": "c", "x": `+x+`, "y": 2, "ap": "b"}`)
	}
	if apart, shared := Start(mesh("52", "4")).Mean, Start(mesh("36", "4")).Mean; !near(apart, loneLink, 0.02) || shared > 0.55*loneLink || shared < 0.3*loneLink {
		t.Errorf("%.0f Mb/s on a channel of its own, and %.0f on its parent's", apart, shared)
	}
	w := running(mesh("52", "15"), Ideal)
	pass(t, w, time.Minute)
	box, parent, own := w.state(w.radios[1]), w.sample(w.radios[0]).Clients, w.sample(w.radios[1]).Clients[0]
	if len(parent) != 1 || !slices.Equal(box.Uplinks, []wlan.MAC{parent[0].MAC}) || box.Backhaul > 0.6*loneLink || w.state(w.radios[0]).Backhaul != 0 {
		t.Fatalf("the box is %+v, and its parent has %+v", box, parent)
	}
	if !near(own.Traffic.Or(0), box.Backhaul, 0.1) || !near(parent[0].Traffic.Or(0), box.Backhaul, 0.1) || own.Backlogged || !parent[0].Backlogged {
		t.Errorf("behind %.0f Mb/s the client is %+v, and the uplink %+v", box.Backhaul, own, parent[0])
	}
}

func TestARadioOnARadarChannelListensOnlyAtHome(t *testing.T) {
	w := running(modern(t, loneAP+`, {"name": "b", "x": 5, "y": 0, "tx_dbm": 20, "channel": 52, "radios": [{"channel": 1}]}`, ""), Field)
	blocks := func(r *radio) (numbers []int) {
		for _, c := range agent.Candidates(w.state(r).Usable, nil) {
			numbers = append(numbers, c.Number)
		}
		return numbers
	}
	a, b := w.radios[0], w.radios[1]
	if w.state(a).NoScan != "" || w.state(b).NoScan == "" || w.scan(b, agent.Scan{Frequency: a.primary}).Err == "" || w.scan(b, agent.Scan{Frequency: b.primary, Stay: true}).Err != "" {
		t.Errorf("%+v and %+v", w.state(a), w.state(b))
	}
	if w.tune(b, a.channel); w.state(b).NoScan != "" || !slices.Equal(blocks(a), []int{36}) || !slices.Equal(blocks(b), []int{36, 52}) {
		t.Errorf("they may use %v and %v", blocks(a), blocks(b))
	}
	if a.box == b.box || b.box != w.radios[2].box {
		t.Error("the boxes are mixed up")
	}
}

func TestFieldClientsAndDriversAreMixed(t *testing.T) {
	s := checked(t, site.Grid(20, 10, 1000, 1))
	for behaviour, want := range map[Behaviour][5]float64{Ideal: {}, Field: {1 - answering, refusing, disguised, reportError, 0.35}} {
		w := newWorld(s, Options{Clients: behaviour, Seed: 1})
		part := func(is func(*client) bool) float64 {
			return float64(len(slices.DeleteFunc(slices.Clone(w.clients), func(c *client) bool { return !is(c) }))) / 1000
		}
		squares := 0.0
		for _, c := range w.clients {
			squares += float64(c.offset*c.offset) / 1000
		}
		got := [5]float64{
			part(func(c *client) bool { return c.silent }), part(func(c *client) bool { return c.stubborn }),
			part(func(c *client) bool { return c.disguised }), math.Sqrt(squares),
			part(func(c *client) bool { return w.sampleClient(c, flow{}, false).BacklogUnknown }),
		}
		for k := range got {
			if !near(got[k], want[k], 0.25) {
				t.Errorf("%s: %.2f, want %.2f", behaviour, got, want)
			}
		}
	}
}

func TestAFieldClientLeavesAWeakRadioEvenIfSentThere(t *testing.T) {
	s := modern(t, loneAP+`, {"name": "b", "x": 25, "y": 0, "tx_dbm": 20, "channel": 52}`, `{"name": "c", "x": 3, "y": 0, "ap": "a"}`)
	for behaviour, moves := range map[Behaviour]int{Ideal: 1, Field: 2} {
		w := running(s, behaviour)
		w.roam(w.clients[0], w.radios[1])
		if pass(t, w, 2*latestRoam); w.stats.ClientMoves != moves {
			t.Errorf("%s: %+v", behaviour, w.stats)
		}
	}
}

func TestScansAndSwitchesCostTimeInTheField(t *testing.T) {
	s := modern(t, loneAP, `{"name": "c", "x": 2, "y": 0}`)
	for behaviour, lost := range map[Behaviour]time.Duration{Ideal: 0, Field: scanStall + switchStall} {
		w := running(s, behaviour)
		r, c := w.radios[0], w.clients[0]
		pass(t, w, time.Second)
		w.scan(r, agent.Scan{Frequency: r.primary, Stay: true})
		w.scan(r, agent.Scan{Frequency: 5200})
		w.tune(r, r.spec.Channels[1])
		if pass(t, w, 9*time.Second); !near(c.served.megabits, float64(loneLink)*(10-lost.Seconds()), 0.01) {
			t.Errorf("%s: %+v", behaviour, c.served)
		}
	}
}

func TestStockLeavesARunningNetworkAsItIs(t *testing.T) {
	pair := loneAP + `, {"name": "b", "x": 8, "y": 0, "tx_dbm": 20, "channel": 36}`
	running, fresh := modern(t, pair, `{"name": "c", "x": 2, "y": 0, "ap": "b"}`), modern(t, pair, `{"name": "c", "x": 2, "y": 0}`)
	if l := Untouched(running, 0, Ideal).Layout; separated(l.Channels) || l.Radios[0] != 1 {
		t.Errorf("running: %+v", l)
	}
	if l := Untouched(fresh, 0, Ideal).Layout; !separated(l.Channels) || l.Radios[0] != 0 {
		t.Errorf("fresh: %+v", l)
	}
	if l := simulateWith(t, fresh, Present, Ideal, time.Minute).After.Layout; separated(l.Channels) {
		t.Errorf("present: %+v", l)
	}
}

func TestTheRivalsSteerToTheHigherBand(t *testing.T) {
	s := modern(t, `{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36, "radios": [{"channel": 1}]}`,
		`{"name": "c", "x": 3, "y": 0, "ap": "a/2", "duty": 0.1}, {"name": "old", "x": 0, "y": 3, "ap": "a/2", "duty": 0.1, "kind": "legacy"}`)
	for _, name := range []agent.PolicyName{DAWN, Usteer} {
		if r := simulateWith(t, s, name, Ideal, 20*time.Minute); !slices.Equal(r.After.Layout.Radios, []int{0, 1}) || r.Stats.ClientMoves != 1 {
			t.Errorf("%s: %+v, %+v", name, r.After.Layout, r.Stats)
		}
	}
}

// The figures are the ns-3 judge's for stock. They move by up to a tenth with its seed.
func TestTheBusySitesScoreAboutAsInNS3(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]wlan.Mbps{"hall": 42.9, "home": 218.8, "hotel": 85, "office": 103.8, "school": 59.3} {
		s, err := site.Load("../site/testdata/busy/" + name + ".json")
		if err != nil {
			t.Fatal(err)
		}
		if got := Start(s).Mean; !near(got, want, 0.2) {
			t.Errorf("%s: %.1f Mb/s, want %v", name, got, want)
		}
	}
}

func simulateWith(t *testing.T, s *site.Site, policy agent.PolicyName, clients Behaviour, d time.Duration) *outcome.Result {
	t.Helper()
	opt := DefaultOptions()
	opt.Agent.Policy, opt.Clients, opt.Duration = policy, clients, d
	r, err := Run(t.Context(), s, opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
