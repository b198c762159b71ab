package dcf

import (
	"math"
	"reflect"
	"testing"
	"time"

	"airfair/wlan"
)

const noise wlan.DBm = -94

// cells makes radios on one channel that hear nobody, each with one client at −60 dBm.
func cells(count int) *Network {
	net := &Network{}
	channel, _ := wlan.NewChannel(wlan.Band5GHz, 36, 20)
	for n := range count {
		net.Radios = append(net.Radios, Radio{Channel: channel, Noise: noise})
		net.Clients = append(net.Clients, Client{Weight: 1, Radio: n, Hears: []Signal{{Radio: n, Power: -60}}})
	}
	return net
}

// join lets two radios, and each one's client the other radio, hear each other.
func join(net *Network, a, b int) *Network {
	for _, pair := range [][2]int{{a, b}, {b, a}} {
		r, c, signal := &net.Radios[pair[0]], &net.Clients[pair[0]], Signal{Radio: pair[1], Power: -65}
		r.Hears, c.Hears = append(r.Hears, signal), append(c.Hears, signal)
	}
	return net
}

func start(net *Network, seed uint64) *Game {
	all := make([]int, len(net.Radios))
	for n := range all {
		all[n] = n
	}
	return New(net, all, seed)
}

func play(net *Network) []Cell {
	g := start(net, 1)
	g.Play(20 * time.Second)
	return g.Cells()
}

func near[T ~float64](got, want T, part float64) bool {
	return math.Abs(float64(got-want)) <= part*float64(want)
}

// Figures said to be ns-3's were measured in version 3.37, with the same signals.

func TestALoneLinkCarriesWhatItDoesInNS3(t *testing.T) {
	for snr, want := range map[wlan.DB]wlan.Mbps{30: 59, 20: 53, 18: 46.6, 14: 35, 12.5: 23} {
		net := cells(1)
		net.Clients[0].Hears[0].Power = noise.Plus(snr)
		if got := play(net)[0].Links[0].Throughput; !near(got, want, 0.03) {
			t.Errorf("at %v dB: %.1f Mb/s, want %v", snr, got, want)
		}
	}
}

// The game overstates this ratio by about a fifth.
func TestAWiderWindowYieldsAboutAsInNS3(t *testing.T) {
	for cwMin, want := range map[int]wlan.Mbps{15: 1, 31: 2.1, 63: 4.6} {
		net := join(cells(2), 0, 1)
		net.Radios[1].CWMin = cwMin
		c := play(net)
		if got := c[0].Links[0].Throughput / c[1].Links[0].Throughput; !near(got, want, 0.25) || c[0].Busy < 0.9 {
			t.Errorf("beside a CWmin of %d: %.2f times the throughput, want %v, with the air %.2f busy", cwMin, got, want, c[0].Busy)
		}
	}
}

func TestAHiddenSenderHarmsAsInNS3(t *testing.T) {
	for signal, want := range map[wlan.DBm]wlan.Mbps{-84: 59, -80: 30, -72: 7.4, -65: 0.1} {
		net := cells(2)
		net.Clients[0].Hears = append(net.Clients[0].Hears, Signal{Radio: 1, Power: signal})
		c := play(net)
		if got := c[0].Links[0].Throughput; math.Abs(float64(got-want)) > 1+0.2*float64(want) || c[1].Links[0].Throughput < 58 {
			t.Errorf("at %v dBm: %.1f Mb/s, want %v; its own client gets %.1f", signal, got, want, c[1].Links[0].Throughput)
		}
	}
}

func TestARadioStarvesBetweenTwoThatDoNotSenseEachOther(t *testing.T) {
	chain, triangle := play(join(join(cells(3), 0, 1), 1, 2)), play(join(join(join(cells(3), 0, 1), 1, 2), 0, 2))
	if !near(triangle[1].Own, 1.0/3, 0.15) || chain[1].Own > triangle[1].Own/2 || chain[0].Own < 0.8 {
		t.Errorf("in a chain %+v; in a triangle %+v", chain, triangle)
	}
}

func TestAirGoesByWeightToBusyClientsInRange(t *testing.T) {
	net := cells(1)
	net.Clients = append(net.Clients,
		Client{Weight: 3, Hears: []Signal{{Power: -80}}},
		Client{Weight: 1, Hears: []Signal{{Power: -50}}, Idle: true},
		Client{Weight: 1, Hears: []Signal{{Power: -83}}})
	if l := play(net)[0].Links; len(l) != 2 || !near(l[0].Throughput, 59.0/4, 0.03) || !near(l[1].Throughput, 35*3.0/4, 0.03) {
		t.Errorf("%+v", l)
	}
}

func TestAForeignNetworkTakesItsLoadWhereItOverlaps(t *testing.T) {
	for _, c := range []struct {
		number int
		width  wlan.MHz
		want   wlan.Mbps
	}{{36, 20, 0.7 * 59}, {40, 40, 0.7 * 59}, {40, 20, 59}} {
		net := join(cells(2), 0, 1)
		net.Clients = net.Clients[:1]
		foreign := &net.Radios[1]
		foreign.Load = 0.3
		foreign.Channel, _ = wlan.NewChannel(wlan.Band5GHz, c.number, c.width)
		if got := play(net)[0].Links[0].Throughput; !near(got, c.want, 0.1) {
			t.Errorf("beside %v: %.1f Mb/s, want %.1f", foreign.Channel, got, c.want)
		}
	}
}

func TestAGameDependsOnItsSeedAndNotOnItsRounds(t *testing.T) {
	net := join(join(cells(3), 0, 1), 1, 2)
	whole, rounds, other := start(net, 1), start(net, 1), start(net, 2)
	whole.Play(time.Second)
	other.Play(time.Second)
	for range 4 {
		rounds.Play(time.Second / 4)
		rounds.Cells()
	}
	if !reflect.DeepEqual(whole.Cells(), rounds.Cells()) || reflect.DeepEqual(whole.Cells(), other.Cells()) {
		t.Errorf("at once %+v, in rounds %+v, with another seed %+v", whole.Cells(), rounds.Cells(), other.Cells())
	}
}
