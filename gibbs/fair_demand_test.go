package gibbs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"airfair/wlan"
)

// withDuty returns the energy of the same network, with every client at a duty.
func withDuty(e *Fair, duty wlan.Share) *Fair {
	for i := range e.net.Clients {
		e.net.Clients[i].Duty, e.net.Clients[i].Weight = duty, wlan.Weight(duty)
	}
	return NewFair(e.net)
}

// meanOverMoments returns what the first client gets while it transfers, from the saturated
// model of every set of other clients that may then do so too.
func meanOverMoments(net *Network, duty float64) (mean float64) {
	for set := range 1 << (len(net.Clients) - 1) {
		moment, chance := &Network{Radios: net.Radios, Clients: net.Clients[:1:1]}, 1.0
		for i, c := range net.Clients[1:] {
			if set>>i&1 == 0 {
				chance *= 1 - duty
				continue
			}
			moment.Clients, chance = append(moment.Clients, c), chance*duty
		}
		mean += chance * float64(NewFair(moment).Throughput(0))
	}
	return mean
}

func TestBurstsCostWhatTheirMomentsDo(t *testing.T) {
	for name, site := range map[string]func() *Fair{
		"one cell":            func() *Fair { return cells(-100, nobody, 6) },
		"a contender":         func() *Fair { return cells(-100, everybody, 1, 3) },
		"four contenders":     func() *Fair { return cells(-100, everybody, 2, 1, 1, 2, 2) },
		"a hidden interferer": func() *Fair { return cells(-60, nobody, 1, 1) },
	} {
		for _, duty := range []float64{0.05, 0.2, 0.5} {
			want := meanOverMoments(site().net, duty)
			if got := float64(withDuty(site(), wlan.Share(duty)).Throughput(0)); math.Abs(math.Log(got/want)) > 0.08 {
				t.Errorf("%s at a duty of %v: %.1f Mb/s, want %.1f", name, duty, got, want)
			}
		}
	}
}

func TestTheEnergyIsTheSumOverClients(t *testing.T) {
	e := withDuty(cells(-100, nobody, 3), 0.3)
	e.net.Clients[0].Weight *= 2
	e = NewFair(e.net)
	sum := 0.0
	for i, c := range e.net.Clients {
		sum -= float64(c.Weight) * math.Log(float64(e.Throughput(i)))
	}
	if math.Abs(sum-e.Value()) > 1e-6 {
		t.Errorf("the clients sum to %v, and the energy is %v", sum, e.Value())
	}
}

// The figures are ns-3's, for one downlink with two streams and a noise of −91 dBm.
func TestRatesFollowBothEnds(t *testing.T) {
	ac := wlan.PHY{Standard: wlan.StandardAC, Streams: 2}
	low, _ := wlan.NewChannel(wlan.Band2GHz, 1, 20)
	for _, c := range []struct {
		channel wlan.Channel
		client  wlan.PHY
		signal  wlan.DBm
		want    wlan.Mbps
	}{
		{fiveGHz(36, 80), ac, -45, 727}, {fiveGHz(36, 80), ac, -60, 546}, {fiveGHz(36, 80), ac, -70, 151}, {fiveGHz(36, 80), ac, -76, 72},
		{fiveGHz(36, 40), ac, -45, 336}, {fiveGHz(36, 20), ac, -45, 145}, {low, ac, -45, 121},
		{fiveGHz(36, 80), wlan.PHY{Streams: 1}, -45, 727 / 2},
	} {
		// Rates come in steps, and two of these signals are on an edge.
		rate := func(off wlan.DB) wlan.Mbps {
			return Rate(&Radio{Channel: c.channel, Noise: -91, PHY: ac}, &Client{PHY: c.client, Quieter: 4}, c.signal.Plus(off), 0)
		}
		if low, high := rate(-2), rate(1); c.want < 0.95*low || c.want > 1.05*high {
			t.Errorf("%v at %v dBm: %.0f to %.0f Mb/s, want %v", c.channel, c.signal, low, high, c.want)
		}
	}
}

func TestAWirelessUplinkCapsItsClientsAndTakesAirTwice(t *testing.T) {
	r := Radio{Channel: fiveGHz(36, 20), Noise: DefaultNoise, Backhaul: 59}
	if got := Rate(&r, new(Client), -45, 0); math.Abs(float64(got)-59.0/2) > 0.1 {
		t.Errorf("two hops of 59 Mb/s carry %v", got)
	}
}

func TestUploadsContendLikeFurtherRadios(t *testing.T) {
	e := cells(-100, everybody, 1, 4)
	for i := range 4 {
		e.net.Clients[1+i].Uplink = 1
	}
	if up, down := NewFair(e.net).Share(0), cells(-100, everybody, 1, 1, 1, 1, 1).Share(0); math.Abs(float64(up-down)) > 0.01 {
		t.Errorf("a share of %v beside four uploads, and %v beside four radios", up, down)
	}
}

func TestWideWinsWhenIdleAndNarrowInACrowd(t *testing.T) {
	for duty, want := range map[wlan.Share]wlan.MHz{0.05: 80, 1: 40} {
		net := withDuty(cells(-62, everybody, 4, 4), duty).net
		for n := range net.Radios {
			r := &net.Radios[n]
			r.Channel, r.Options, r.Price = fiveGHz(36, 80), []wlan.Channel{fiveGHz(36, 40), fiveGHz(44, 40)}, 0.1
			r.PHY = wlan.PHY{Standard: wlan.StandardAC, Streams: 2}
		}
		e := NewFair(net)
		if Search(e, 5000, rand.New(rand.NewPCG(1, 2))); e.Channel(0).Width != want || e.Channel(1).Width != want {
			t.Errorf("at a duty of %v: %v", duty, e.Plan().Channels)
		}
	}
}

func TestAGainIsAChangeInEverySignalOfARadio(t *testing.T) {
	build := func(shift wlan.DB) *Network {
		net := cells(-70, everybody, 1, 2).net
		net.Radios[1].Hears[0].Power = wlan.DBm(-78).Plus(shift)
		for i := range net.Clients {
			c := &net.Clients[i]
			c.Hears = slices.Clone(c.Hears)
			at := &c.Hears[slices.IndexFunc(c.Hears, func(h Signal) bool { return h.Radio == 0 })]
			at.Power = at.Power.Plus(shift)
		}
		return net
	}
	net := build(0)
	net.Radios[0].Options, net.Radios[0].Extras = []wlan.Channel{net.Radios[0].Channel}, []Extra{{Gain: -9, Price: 0.3}}
	e, want := NewFair(net), NewFair(build(-9))
	before := e.Throughput(1)
	Adopt(e, Plan{Channels: e.Plan().Channels, Gains: []wlan.DB{-9, 0}})
	for i := range net.Clients {
		if math.Abs(float64(e.Throughput(i)-want.Throughput(i))) > 1e-6 {
			t.Errorf("client %d gets %v, want %v", i, e.Throughput(i), want.Throughput(i))
		}
	}
	if e.Throughput(1) == before || e.Price() != 0.3 || e.Plan().Gain(0) != -9 {
		t.Errorf("a price of %v, in the plan %+v", e.Price(), e.Plan())
	}
}

// An idle radio takes no air, so neither it nor its neighbours gain by narrowing.
func TestIdleRadiosAreNoReasonToNarrow(t *testing.T) {
	for _, clients := range [][]int{{0, 0}, {0, 0, 0, 0, 0, 0, 0, 0}, {1, 0, 0, 0, 0, 0, 0, 0}} {
		net := withDuty(cells(-62, everybody, clients...), 0.2).net
		for n := range net.Radios {
			r := &net.Radios[n]
			r.Channel, r.Options = fiveGHz(36, 80), []wlan.Channel{fiveGHz(36, 40), fiveGHz(44, 40), fiveGHz(36, 20), fiveGHz(48, 20)}
		}
		e := NewFair(net)
		Search(e, 5000, rand.New(rand.NewPCG(1, 2)))
		if channels := e.Plan().Channels; slices.ContainsFunc(channels, func(c wlan.Channel) bool { return c.Width < 80 }) {
			t.Errorf("with %v clients: %v", clients, channels)
		}
	}
}

func TestAWideRivalIsAsFaintAsItsPowerIn20MHz(t *testing.T) {
	share := func(width wlan.MHz, signal wlan.DBm) wlan.Share {
		net := withDuty(cells(-100, everybody, 2, 2, 2, 2), 0.3).net
		for n := range net.Radios {
			r := &net.Radios[n]
			r.Channel = fiveGHz(36, width)
			for k := range r.Hears {
				r.Hears[k].Power = signal
			}
		}
		return NewFair(net).Share(0)
	}
	if wide, narrow, fainter := share(80, -70), share(20, -70), share(20, -76); wide < 1.05*narrow || math.Abs(float64(wide-fainter)) > 0.005 {
		t.Errorf("a share of %.3f at 80 MHz, %.3f at 20, and %.3f at 20 and 6 dB less", wide, narrow, fainter)
	}
}
