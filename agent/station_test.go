package agent

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/exchange"
	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

// A laptop is a busy station among beacons that stand still, but for its own load.
type laptop struct {
	*Station
	now     time.Duration
	air     []Beacon // without the station
	on      int
	traffic wlan.Mbps
	stuck   bool // its roams come to nothing
	// told is the threshold that its supplicant admits to.
	told    wlan.Maybe[wlan.DBm]
	roams   []time.Duration
	listens []Listen
}

func cellOf(n byte, channel int, signal wlan.DBm, busy int) Beacon {
	c, _ := wlan.NewChannel(wlan.Band2GHz, channel, 20)
	w := wlan.Weight(busy)
	return Beacon{
		Sighting: Sighting{BSSID: wlan.MAC{2, n}, Channel: c, Signal: signal}, Network: "home",
		Summary: &beacon.Summary{W: w, Z: w, Clients: busy, Busy: busy, Delay: float64(busy) / 59, Share: 1, Neighbours: []wlan.MHz{2412, 2437, 2462}},
	}
}

func newLaptop(policy PolicyName, air ...Beacon) *laptop {
	return &laptop{Station: NewStation(wlan.MAC{6}, Config{Mode: Auto, Policy: policy}, rand.New(rand.NewPCG(1, 2))), air: air, traffic: 30}
}

func (l *laptop) feed(ev Event) {
	for _, act := range l.Step(l.now, ev) {
		switch act := act.(type) {
		case Sample:
			b := l.air[l.on]
			if b.BSSID != l.link.BSSID {
				l.feed(Associated{}) // as during any roam's handshake
			}
			l.feed(Associated{BSSID: b.BSSID, Channel: b.Channel, Network: b.Network, Signal: wlan.Known(b.Signal), Traffic: wlan.Known(l.traffic), RoamsBelow: l.told})
		case Listen:
			l.listens = append(l.listens, act)
			air := slices.Clone(l.air)
			if own := &air[l.on]; own.Summary != nil {
				s := *own.Summary
				s.W, s.Z, s.Clients, s.Busy = s.W+1, s.Z+1, s.Clients+1, s.Busy+1
				s.Delay += 1 / float64(gibbs.Goodput(own.Signal, gibbs.DefaultNoise, 20))
				own.Summary = &s
			}
			l.feed(Listened{slices.DeleteFunc(air, func(b Beacon) bool { return !slices.Contains(act.Frequencies, b.Channel.Primary()) })})
		case Roam:
			if l.roams = append(l.roams, l.now); !l.stuck {
				l.on = slices.IndexFunc(l.air, func(b Beacon) bool { return b.BSSID == act.BSSID })
			}
		}
	}
}

func (l *laptop) runFor(d time.Duration) *laptop {
	for end := l.now + d; l.Wake() < end; l.feed(Tick{}) {
		l.now = l.Wake()
	}
	return l
}

func TestStationChoosesAndStays(t *testing.T) {
	other := func(b Beacon) Beacon { b.Network = "other"; return b }
	plain := func(b Beacon) Beacon { b.Summary = nil; return b }
	jammer := other(cellOf(9, 6, -60, 3))
	for _, c := range []struct {
		name  string
		air   []Beacon
		moves int
	}{
		{"weaker but emptier", []Beacon{cellOf(1, 1, -45, 3), cellOf(2, 6, -76, 0)}, 1},
		{"four and two", []Beacon{cellOf(1, 1, -50, 3), cellOf(2, 6, -50, 2)}, 1},
		{"three and two", []Beacon{cellOf(1, 1, -50, 2), cellOf(2, 6, -50, 2)}, 0},
		{"out of range", []Beacon{cellOf(1, 1, -45, 9), cellOf(2, 6, -84, 0)}, 0},
		{"another network", []Beacon{cellOf(1, 1, -45, 9), other(cellOf(2, 6, -45, 0))}, 0},
		{"no summary there", []Beacon{cellOf(1, 1, -45, 9), plain(cellOf(2, 6, -45, 0))}, 0},
	} {
		for _, policy := range []PolicyName{Fair, "hou-gupta-greedy", "kauffmann-greedy"} {
			if l := newLaptop(policy, c.air...).runFor(3 * time.Hour); len(l.roams) != c.moves {
				t.Errorf("%s under %s: roams at %v, want %d", c.name, policy, l.roams, c.moves)
			}
		}
	}
	there := cellOf(2, 6, -62, 1)
	if l := newLaptop(Fair, cellOf(1, 1, -45, 3), there, jammer).runFor(time.Hour); len(l.roams) != 0 {
		t.Error("it moved to an AP that does not defer to a loud neighbour")
	}
	there.Summary.Defers = []beacon.Tag{beacon.TagOf(jammer.BSSID)}
	there.Summary.Share = 0.8
	if l := newLaptop(Fair, cellOf(1, 1, -45, 3), there, jammer).runFor(time.Hour); len(l.roams) != 1 {
		t.Error("it shunned an AP that defers to its neighbour")
	}
}

// The station sees only beacons, and the energies see everything. They must agree.
func TestStationEnergiesAreTheAPs(t *testing.T) {
	a, b := cellOf(1, 1, -50, 4), cellOf(2, 6, -78, 2)
	net := gibbs.Network{Error: core.SignalError, Radios: []gibbs.Radio{
		{Channel: a.Channel, Noise: gibbs.DefaultNoise, Unlisted: 4, UnlistedBusy: true},
		{Channel: b.Channel, Noise: gibbs.DefaultNoise, Unlisted: 2, UnlistedBusy: true},
	}, Clients: []gibbs.Client{{Weight: 1, Options: []int{1}, Hears: []gibbs.Signal{{Radio: 0, Power: a.Signal}, {Radio: 1, Power: b.Signal}}}}}
	l := newLaptop(Fair, a, b)
	l.cfg.Mode = Observe
	c := l.runFor(time.Hour).choices()
	if got, want := c[1].energy-c[0].energy, gibbs.NewFair(&net).MoveDelta(0, 1); math.Abs(got-want) > 1e-6 || len(l.roams) > 0 {
		t.Errorf("the station's difference is %v, the APs' %v; roams at %v", got, want, l.roams)
	}
	table, client := l.exchange(l.radios(l.served()))
	table.Leave(&client)
	got := exchange.HouGuptaClient(table, &client, 1) - exchange.HouGuptaClient(table, &client, 0)
	if want := gibbs.NewHouGupta(&net, gibbs.HouGuptaModel{}).MoveDelta(0, 1); math.Abs(got-want) > 1e-6 {
		t.Errorf("by Hou and Gupta the station's difference is %v, the network's %v", got, want)
	}
}

func TestAStationDecidesByWhatBeaconsTell(t *testing.T) {
	for policy, inflate := range map[PolicyName]func(*beacon.Summary){
		"hou-gupta-greedy": func(s *beacon.Summary) { s.Z = 40 },
		"kauffmann-greedy": func(s *beacon.Summary) { s.Delay = 1 },
	} {
		here, there := cellOf(1, 1, -50, 3), cellOf(2, 6, -50, 1)
		moves := len(newLaptop(policy, here, there).runFor(time.Hour).roams)
		inflate(there.Summary)
		if after := len(newLaptop(policy, here, there).runFor(time.Hour).roams); moves != 1 || after != 0 {
			t.Errorf("%s: %d roams, and %d with the other number; want 1 and 0", policy, moves, after)
		}
	}
}

// A hot station rests for most of its timer's firings. It must still be cold when its AP is.
func TestAStationCoolsWhileItRests(t *testing.T) {
	const steps = 60
	l := newLaptop("hou-gupta", cellOf(1, 1, -50, 3), cellOf(2, 6, -50, 1))
	l.feed(Configure{Config{Mode: Auto, Policy: "hou-gupta", Temperature: 1e6, CoolingSteps: steps}})
	l.runFor(10 * steps * l.cfg.SteerInterval)
	if n := len(l.roams); n < 3 || l.roams[n-1] > steps*3/2*l.cfg.SteerInterval || l.on != 1 {
		t.Errorf("it ends on cell %d, after roams at %v", l.on, l.roams)
	}
}

func TestStationAllowsForARefusedWeight(t *testing.T) {
	l := newLaptop(Fair, cellOf(1, 1, -45, 3), cellOf(2, 6, -76, 0))
	l.cfg.ClientWeights = map[wlan.MAC]wlan.Weight{l.node.ID: 5}
	if l.runFor(time.Hour); len(l.roams) != 1 {
		t.Errorf("roams at %v", l.roams)
	}
}

func TestStationIsQuietWithoutAirfair(t *testing.T) {
	own := cellOf(1, 1, -70, 9)
	own.Summary = nil
	l := newLaptop(Fair, own, cellOf(2, 6, -40, 0)).runFor(10 * time.Hour)
	if len(l.roams) > 0 || len(l.listens) > 30 || slices.ContainsFunc(l.listens, func(x Listen) bool { return !x.Passive || len(x.Frequencies) > 1 }) {
		t.Errorf("roams at %v, scans %v", l.roams, l.listens)
	}
}

func TestStationScansSeldomOnceSettled(t *testing.T) {
	if l := newLaptop(Fair, cellOf(1, 1, -50, 2), cellOf(2, 6, -50, 2)).runFor(10 * time.Hour); len(l.listens) > 80 {
		t.Errorf("%d scans in 10 hours", len(l.listens))
	}
}

func TestStationBacksOffFromFailedRoams(t *testing.T) {
	l := newLaptop(Fair, cellOf(1, 1, -50, 9), cellOf(2, 6, -50, 0))
	l.stuck = true
	if l.runFor(24 * time.Hour); len(l.roams) < 2 || len(l.roams) > 8 || l.roams[1]-l.roams[0] < time.Hour {
		t.Errorf("roams at %v", l.roams)
	}
}

func TestStationBoundsWhatItHears(t *testing.T) {
	air := []Beacon{cellOf(1, 1, -70, 9), cellOf(2, 6, -70, 0)}
	for n := range 400 {
		b := cellOf(3, 11, -30, 0)
		b.BSSID[2], b.BSSID[3], b.Network = byte(n), byte(n>>8), "flood"
		air = append(air, b)
	}
	if l := newLaptop(Fair, air...).runFor(20 * time.Minute); len(l.heard) > maxHeardBSS || l.on != 1 {
		t.Errorf("it keeps %d BSSes, and is on number %d", len(l.heard), l.on)
	}
}

func TestAStationWithLittleToSendStays(t *testing.T) {
	l := newLaptop(Fair, cellOf(1, 1, -45, 3), cellOf(2, 6, -76, 0))
	if l.traffic = 0.1; len(l.runFor(3*time.Hour).roams) > 0 {
		t.Errorf("roams at %v", l.roams)
	}
}
