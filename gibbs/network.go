// Package gibbs holds the mathematics of airfair: the energies that the
// policies minimise, their incremental differences, the transitions and timers
// of the Gibbs sampler, a search in memory, and the shares p_n and φ.
//
// It does no I/O and owns no clock or random source.
package gibbs

import (
	"slices"

	"airfair/wlan"
)

// A Network is a set of radios and clients, as far as somebody knows them.
// Radios and clients refer to radios by index. An energy keeps the network that
// it was made from, which must not change afterwards.
type Network struct {
	Radios  []Radio
	Clients []Client
	// Error is the standard deviation of the error in every signal.
	Error wlan.DB
}

// A Radio is one "AP" of the papers, or a foreign network.
type Radio struct {
	Channel wlan.Channel
	// Options lists other channels that a search may give it.
	Options []wlan.Channel
	// Price is what leaving Channel costs, in units of energy.
	Price float64
	// Extras says more of the first so many Options.
	Extras []Extra
	Hears  []Signal
	// Noise is in 20 MHz.
	Noise wlan.DBm
	// Background is air lost to sources that are not among the radios.
	Background []Load
	// CWMin is its contention window; 0 stands for [StandardCWMin].
	CWMin int
	// PHY is the best that it offers; what is unknown stands for 802.11n with one stream.
	PHY wlan.PHY
	// Backhaul is what its wireless uplink carries, or 0 if it is wired.
	Backhaul wlan.Mbps

	// Unlisted is the weight of its clients that are not in the network, and
	// UnlistedBusy says whether any of them is busy.
	Unlisted     wlan.Weight
	UnlistedBusy bool
	// UnlistedDemand is what they ask for. Without it they never pause.
	UnlistedDemand Demand

	// A Foreign radio has no clients or options, and uses Load of its channel.
	Foreign bool
	Load    wlan.Share

	// Penalties is what it has been measured to lose beside other radios, beyond what
	// the signals explain. Only [Fair] heeds them.
	Penalties []Penalty
	// Tolls are further penalties.
	//
	// Deprecated: use Penalties.
	Tolls []Toll
}

// An Extra is the rest of an option.
type Extra struct {
	// Gain is added to the radio's power, and so to its signal everywhere. Only [Fair] heeds it.
	Gain wlan.DB
	// Price is added to the radio's.
	Price float64
}

// Choice returns the choice that has a channel and a gain, or 0 if there is none.
func (r *Radio) Choice(c wlan.Channel, gain wlan.DB) int {
	for k, option := range r.Options {
		if option == c && r.extra(k+1).Gain == gain {
			return k + 1
		}
	}
	return 0
}

func (r *Radio) extra(choice int) Extra {
	if choice == 0 || choice > len(r.Extras) {
		return Extra{}
	}
	return r.Extras[choice-1]
}

func (r *Radio) price(choice int) float64 { return away(choice)*r.Price + r.extra(choice).Price }

// A Penalty is the part of its air, under 1, that a radio loses while another sends on its channel.
type Penalty struct {
	Radio int
	Share wlan.Share
}

// A Toll is a [Penalty].
//
// Deprecated: use Penalty.
type Toll = Penalty

// A Signal is the power at which a radio is received.
type Signal struct {
	Radio int
	Power wlan.DBm
}

// A Load is a part of one channel's air.
type Load struct {
	Channel wlan.Channel `cbor:"1,keyasint"`
	Share   wlan.Share   `cbor:"2,keyasint"`
}

// A Client is a station, with every radio that it hears.
type Client struct {
	// Weight is what it counts with: its own weight times its duty.
	Weight wlan.Weight
	// Duty is the part of the time that it has a transfer running; 0 stands for 1. Uplink is the
	// part of its transfers that go up, and Quieter how much less power it has than the radios.
	Duty, Uplink wlan.Share
	Quieter      wlan.DB
	// PHY limits its links; what is unknown is as the radio's.
	PHY wlan.PHY
	// Idle clients do not make their radio transmit.
	Idle bool
	// Radio serves it, and must be among Hears.
	Radio int
	// Options lists other radios among Hears that a search may give it.
	Options []int
	// Price is what leaving Radio costs, in units of energy.
	Price float64
	Hears []Signal
}

// A Plan gives each radio of a network a channel and each client a radio.
type Plan struct {
	Channels []wlan.Channel
	Radios   []int
	// Gains holds each radio's change of power, and is nil if there is none.
	Gains []wlan.DB
}

// Gain returns a radio's change of power.
func (p Plan) Gain(radio int) wlan.DB {
	if p.Gains == nil {
		return 0
	}
	return p.Gains[radio]
}

// An Energy is a function of a network's plan, lower being better, that can be
// updated one change at a time. A change names a choice: 0 is where the radio or
// client stands in the network, and k is its Options[k-1].
type Energy interface {
	// Value returns the energy of the present plan, without prices.
	Value() float64
	// SwitchDelta returns what Switch would add to Value.
	SwitchDelta(radio, choice int) float64
	Switch(radio, choice int)
	// MoveDelta returns what Move would add to Value.
	MoveDelta(client, choice int) float64
	Move(client, choice int)
	// Plan returns a copy of the present plan.
	Plan() Plan

	base() *state
}

// Adopt takes an energy to a plan of its network. What is not among the options
// goes back to where it stands in the network.
func Adopt(e Energy, p Plan) {
	s := e.base()
	for n, c := range p.Channels {
		if k := s.net.Radios[n].Choice(c, p.Gain(n)); k != s.tuned[n] {
			e.Switch(n, k)
		}
	}
	for i, n := range p.Radios {
		if k := 1 + slices.Index(s.net.Clients[i].Options, n); k != s.joined[i] {
			e.Move(i, k)
		}
	}
}

// A state is a plan in the form that energies share.
type state struct {
	net *Network
	// channels holds each distinct channel once, and overlap is their matrix.
	channels []wlan.Channel
	overlap  []bool
	// tunable[n][k] is the index in channels of radio n's choice k.
	tunable [][]int

	tuned, joined []int // the present choice of each radio, and of each client
	channel       []int // tunable[n][tuned[n]]
	weight        []float64

	// toil counts what an energy has done beyond the usual for a difference, in
	// toilPerDifference parts of one.
	toil int
}

const toilPerDifference = 12

func newState(net *Network) *state {
	n := len(net.Radios)
	s := &state{
		net: net, tunable: make([][]int, n), tuned: make([]int, n), channel: make([]int, n),
		weight: make([]float64, n), joined: make([]int, len(net.Clients)),
	}
	index := func(c wlan.Channel) int {
		if i := slices.Index(s.channels, c); i >= 0 {
			return i
		}
		s.channels = append(s.channels, c)
		return len(s.channels) - 1
	}
	all := make([]int, 0, 2*n)
	for i := range net.Radios {
		r, first := &net.Radios[i], len(all)
		all = append(all, index(r.Channel))
		for _, c := range r.Options {
			all = append(all, index(c))
		}
		s.tunable[i], s.channel[i], s.weight[i] = all[first:], all[first], float64(r.Unlisted)
	}
	for _, c := range s.channels {
		for _, d := range s.channels {
			s.overlap = append(s.overlap, c.Overlaps(d))
		}
	}
	for i := range net.Clients {
		s.weight[net.Clients[i].Radio] += float64(net.Clients[i].Weight)
	}
	return s
}

func (s *state) base() *state { return s }

// Channel returns a radio's present channel.
func (s *state) Channel(radio int) wlan.Channel { return s.channels[s.channel[radio]] }

// Radio returns the radio that serves a client at present.
func (s *state) Radio(client int) int { return s.radioOf(client, s.joined[client]) }

// Weight returns w^n, the summed weight of a radio's present clients.
func (s *state) Weight(radio int) wlan.Weight { return wlan.Weight(max(0, s.weight[radio])) }

// Plan returns a copy of the present plan.
func (s *state) Plan() Plan {
	p := Plan{Channels: make([]wlan.Channel, len(s.tuned)), Radios: make([]int, len(s.joined))}
	for n := range p.Channels {
		p.Channels[n] = s.Channel(n)
		if gain := s.net.Radios[n].extra(s.tuned[n]).Gain; gain != 0 {
			if p.Gains == nil {
				p.Gains = make([]wlan.DB, len(s.tuned))
			}
			p.Gains[n] = gain
		}
	}
	for i := range p.Radios {
		p.Radios[i] = s.Radio(i)
	}
	return p
}

// Price returns the summed price of everything that has left its place.
func (s *state) Price() float64 {
	sum := 0.0
	for n, choice := range s.tuned {
		sum += s.net.Radios[n].price(choice)
	}
	for i, choice := range s.joined {
		sum += away(choice) * s.net.Clients[i].Price
	}
	return sum
}

func away(choice int) float64 { return float64(min(choice, 1)) }

func (s *state) radioOf(client, choice int) int {
	if choice == 0 {
		return s.net.Clients[client].Radio
	}
	return s.net.Clients[client].Options[choice-1]
}

// overlapping returns, for each channel, whether it overlaps channel c.
func (s *state) overlapping(c int) []bool {
	k := len(s.channels)
	return s.overlap[c*k : c*k+k]
}

func (s *state) clash(n, m int) bool { return s.overlap[s.channel[n]*len(s.channels)+s.channel[m]] }

func (s *state) tune(radio, choice int) {
	s.tuned[radio], s.channel[radio] = choice, s.tunable[radio][choice]
}

func (s *state) join(client, choice int) {
	w := float64(s.net.Clients[client].Weight)
	s.weight[s.Radio(client)] -= w
	s.joined[client] = choice
	s.weight[s.Radio(client)] += w
}

// power returns the signal of a radio in a list.
func power(hears []Signal, radio int) (wlan.DBm, bool) {
	for _, h := range hears {
		if h.Radio == radio {
			return h.Power, true
		}
	}
	return 0, false
}
