package exchange

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"airfair/gibbs"
	"airfair/wlan"
)

func channel(number int) wlan.Channel {
	c, _ := wlan.NewChannel(wlan.Band2GHz, number, 20)
	return c
}

// randomNetwork has six radios on two channels, of which some pairs are in range. Every client
// hears every radio, and has a weight of its own.
func randomNetwork(rng *rand.Rand) *gibbs.Network {
	const radios = 6
	net := &gibbs.Network{Radios: make([]gibbs.Radio, radios)}
	for a := range net.Radios {
		on := rng.IntN(2)
		r := &net.Radios[a]
		r.Channel, r.Options, r.Noise = channel(1+5*on), []wlan.Channel{channel(6 - 5*on), channel(11)}, gibbs.DefaultNoise
		for b := range a {
			power := wlan.DBm(-90 + 20*rng.Float64())
			r.Hears, net.Radios[b].Hears = append(r.Hears, gibbs.Signal{Radio: b, Power: power}), append(net.Radios[b].Hears, gibbs.Signal{Radio: a, Power: power})
		}
	}
	for range 12 {
		c := gibbs.Client{Weight: wlan.Weight(0.5 + 2*rng.Float64()), Radio: rng.IntN(radios)}
		for a := range radios {
			if c.Hears = append(c.Hears, gibbs.Signal{Radio: a, Power: wlan.DBm(-80 + 30*rng.Float64())}); a != c.Radio {
				c.Options = append(c.Options, a)
			}
		}
		net.Clients = append(net.Clients, c)
	}
	return net
}

// told returns what the radios of a network would tell, and its clients.
func told(net *gibbs.Network) (t Table, clients []Client) {
	delay := gibbs.NewDelay(net, gibbs.DelayModel{})
	for n, r := range net.Radios {
		t = append(t, Cell{Channel: r.Channel, Noise: r.Noise, Hears: r.Hears, Share: delay.Share(n)})
	}
	for i, c := range net.Clients {
		clients = append(clients, Client{Weight: c.Weight, Duty: 1, Busy: true, Cell: c.Radio, Options: c.Options, Hears: c.Hears})
		t.Join(&clients[i], c.Radio)
	}
	return t, clients
}

func agree(t *testing.T, what string, local, whole float64) {
	t.Helper()
	if !(math.Abs(local-whole) <= 1e-6*max(1, math.Abs(whole))) {
		t.Fatalf("%s: the local difference is %v, and the whole network's %v", what, local, whole)
	}
}

func agreeOnMoves(t *testing.T, what string, net *gibbs.Network, local ClientEnergy, whole gibbs.Energy) {
	t.Helper()
	table, clients := told(net)
	for i := range clients {
		table.Sweep(clients, []int{i}, func(table Table, i int) int {
			c := &clients[i]
			for k, to := range c.Options {
				agree(t, what, local(table, c, to)-local(table, c, c.Cell), whole.MoveDelta(i, k+1))
			}
			return c.Cell
		})
	}
}

// The papers' point: a few numbers from the neighbours give the change in the energy of the whole network.
func TestLocalDifferencesAreTheWholeNetworks(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		net := randomNetwork(rng)
		utility := gibbs.NewHouGupta(net, gibbs.HouGuptaModel{})
		agreeOnMoves(t, "Hou and Gupta's client", net, HouGuptaClient, utility)
		agreeOnMoves(t, "their approximate client", net, HouGuptaApproximate, utility.Approximate())

		table, clients := told(net)
		own := slices.DeleteFunc(clients, func(c Client) bool { return c.Cell != 0 })
		for k, to := range net.Radios[0].Options {
			rise := func(e ChannelEnergy) float64 { return e(table, own, to) - e(table, own, table[0].Channel) }
			agree(t, "Hou and Gupta's channel", rise(HouGuptaChannel), utility.SwitchDelta(0, k+1))
			agree(t, "Kauffmann's channel", rise(KauffmannChannel), gibbs.NewInterference(net, nil).SwitchDelta(0, k+1))
		}
		if got, want := table.CWMin(), utility.CWMin(0); got != want {
			t.Fatalf("CWmin is %d, want %d", got, want)
		}

		// A told delay knows nothing of hidden interferers, so here all take turns.
		for _, r := range net.Radios {
			for k := range r.Hears {
				r.Hears[k].Power = -60
			}
		}
		agreeOnMoves(t, "Kauffmann's client", net, KauffmannClient, gibbs.NewDelay(net, gibbs.DelayModel{}))
	}
}

func TestAHiddenInterfererSlowsKauffmannsClient(t *testing.T) {
	table := Table{{Channel: channel(1), Noise: gibbs.DefaultNoise, Share: 1}, {Channel: channel(1), Foreign: true, Load: 1}}
	c := &Client{Hears: []gibbs.Signal{{Radio: 0, Power: -60}, {Radio: 1, Power: -68}}}
	hidden := KauffmannClient(table, c, 0)
	table[0].Hears = []gibbs.Signal{{Radio: 1, Power: -70}}
	if sensed := KauffmannClient(table, c, 0); hidden < 2*sensed {
		t.Errorf("the delay is %v beside a hidden network, and %v beside one that the radio senses", hidden, sensed)
	}
}

func TestASweepCountsTheMovesBeforeEach(t *testing.T) {
	table := Table{{Channel: channel(1), Noise: gibbs.DefaultNoise}, {Channel: channel(6), Noise: gibbs.DefaultNoise}}
	clients := slices.Repeat([]Client{{Weight: 1, Options: []int{1}, Hears: []gibbs.Signal{{Radio: 0, Power: -50}, {Radio: 1, Power: -50}}}}, 4)
	table[0].W, table[0].Z = 4, 4
	before := slices.Clone(table)
	cells := table.Sweep(clients, []int{0, 1, 2, 3}, func(t Table, i int) int { return ClientEnergy(HouGuptaClient).Step(t, &clients[i], 0, nil) })
	if !slices.Equal(cells, []int{1, 1, 0, 0}) || !reflect.DeepEqual(table, before) {
		t.Errorf("the clients end on %v, and the table as %v", cells, table)
	}
}

// Numbers from different moments can contradict each other.
func TestImpossibleNumbersGiveFiniteEnergies(t *testing.T) {
	loud := []gibbs.Signal{{Radio: 0, Power: -50}, {Radio: 1, Power: -50}}
	table := Table{{Channel: channel(1), Hears: loud}, {Channel: channel(1), W: 9, Z: 1, Hears: loud}}
	c := Client{Weight: 3, Duty: 1, Busy: true, Hears: loud}
	table.Leave(&c)
	for cell := range table {
		sum := HouGuptaClient(table, &c, cell) + HouGuptaApproximate(table, &c, cell) + KauffmannClient(table, &c, cell) + HouGuptaChannel(table, nil, channel(1))
		if math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Errorf("at cell %d the energies sum to %v", cell, sum)
		}
	}
}
