package gibbs

import (
	"math"

	"airfair/wlan"
)

// A DelayModel says what links carry and who contends. Its zero value is 802.11.
type DelayModel struct {
	// Rate is f(SINR) in 20 MHz. loudest says that the client hears no radio better.
	Rate func(sinr wlan.DB, loudest bool) wlan.Mbps
	// Sense is the least signal of a radio that another takes turns with. Weaker
	// ones on its channel interfere instead.
	Sense wlan.DBm
}

// deadDelay stands for the endless delay of a link with no rate, in seconds a megabit.
const deadDelay = 1e4

// Delay is the energy of Kauffmann et al.'s association: the summed potential delay
// Σ 1/r_u of the busy clients, in seconds a megabit (equation 5). All K_a clients of
// a radio get the same throughput, so it equals Σ_a K_a · Σ_v d(v) / M(a).
//
// A move's difference is one of the local energy (6), and takes constant time. A
// switch changes SINRs everywhere, so the next question after it costs a pass over
// all signals. Weights and unlisted clients play no part.
type Delay struct {
	*state
	model DelayModel
	// powers runs parallel to each client's Hears, in picowatts.
	powers [][]float64

	// The rest follows from the plan, unless it is stale.
	stale bool
	// delay[i][k] is d(u) at client i's choice k.
	delay [][]float64
	// users is K_a, sum is Σ d(v), and turns is 1/M(a).
	users, sum, turns []float64
}

// NewDelay returns the energy of a network, at the plan that it has.
func NewDelay(net *Network, model DelayModel) *Delay {
	if model.Rate == nil {
		model.Rate = func(sinr wlan.DB, _ bool) wlan.Mbps { return max(leastRate, goodputAt(sinr, wlan.StandardN)) }
	}
	if model.Sense == 0 {
		model.Sense = SenseThreshold
	}
	n := len(net.Radios)
	e := &Delay{
		state: newState(net), model: model, stale: true,
		users: make([]float64, n), sum: make([]float64, n), turns: make([]float64, n),
	}
	for i := range net.Clients {
		c := &net.Clients[i]
		powers := make([]float64, len(c.Hears))
		for k, h := range c.Hears {
			powers[k] = e.meanPower(h)
		}
		e.powers, e.delay = append(e.powers, powers), append(e.delay, make([]float64, 1+len(c.Options)))
	}
	return e
}

func (e *Delay) refresh() {
	if !e.stale {
		return
	}
	e.stale = false
	contenders := e.findContenders()
	clear(e.users)
	clear(e.sum)
	byRadio, byChannel := make([]float64, len(e.net.Radios)), make([]float64, len(e.channels))
	for i := range e.net.Clients {
		clear(byRadio)
		clear(byChannel)
		loudest := 0.0
		for k, h := range e.net.Clients[i].Hears {
			if e.powers[i][k] > loudest {
				loudest = e.powers[i][k]
			}
			byRadio[h.Radio] = e.powers[i][k]
			byChannel[e.channel[h.Radio]] += e.powers[i][k]
		}
		for k := range e.delay[i] {
			a := e.radioOf(i, k)
			hidden := -byRadio[a]
			for c, overlaps := range e.overlapping(e.channel[a]) {
				if overlaps {
					hidden += byChannel[c]
				}
			}
			for _, b := range contenders[a] {
				hidden -= byRadio[b]
			}
			blocks := float64(e.Channel(a).Width) / 20
			sinr := 10 * math.Log10(byRadio[a]/(blocks*picowatts(e.net.Radios[a].Noise)+max(0, hidden)))
			e.delay[i][k] = min(deadDelay, 1/(blocks*float64(e.model.Rate(wlan.DB(sinr), byRadio[a] == loudest))))
		}
		e.account(i, +1)
	}
}

// findContenders lists whom each radio takes turns with, and counts the turns.
func (e *Delay) findContenders() [][]int {
	contenders := make([][]int, len(e.net.Radios))
	for a := range e.net.Radios {
		e.turns[a] = 1
		for _, h := range e.net.Radios[a].Hears {
			if h.Power < e.model.Sense || h.Radio == a || !e.clash(a, h.Radio) {
				continue
			}
			contenders[a] = append(contenders[a], h.Radio)
			if other := &e.net.Radios[h.Radio]; other.Foreign {
				e.turns[a] += float64(other.Load)
			} else {
				e.turns[a]++
			}
		}
	}
	return contenders
}

// account adds a client to its radio's sums, or with sign −1 takes it out.
func (e *Delay) account(i int, sign float64) {
	if a := e.Radio(i); !e.net.Clients[i].Idle {
		e.users[a] += sign
		e.sum[a] += sign * e.delay[i][e.joined[i]]
	}
}

// Value implements [Energy].
func (e *Delay) Value() float64 {
	e.refresh()
	total := 0.0
	for a, users := range e.users {
		total += users * e.sum[a] * e.turns[a]
	}
	return total
}

// Share returns M(a), the part of the air that a radio gets.
func (e *Delay) Share(radio int) wlan.Share {
	e.refresh()
	return wlan.Share(1 / e.turns[radio])
}

// Linked reports whether a client's present link has any rate.
func (e *Delay) Linked(client int) bool {
	e.refresh()
	return e.delay[client][e.joined[client]] < deadDelay
}

// Throughput returns r_u (equation 1), or 0 for an idle client.
func (e *Delay) Throughput(client int) wlan.Mbps {
	if e.refresh(); e.net.Clients[client].Idle {
		return 0
	}
	a := e.Radio(client)
	return wlan.Mbps(1 / (e.sum[a] * e.turns[a]))
}

// SwitchDelta implements [Energy].
func (e *Delay) SwitchDelta(radio, choice int) float64 {
	before, was := e.Value(), e.tuned[radio]
	defer e.Switch(radio, was)
	e.Switch(radio, choice)
	return e.Value() - before
}

// Switch implements [Energy].
func (e *Delay) Switch(radio, choice int) {
	e.stale = e.stale || choice != e.tuned[radio]
	e.tune(radio, choice)
}

// MoveDelta implements [Energy].
func (e *Delay) MoveDelta(client, choice int) float64 {
	if choice == e.joined[client] || e.net.Clients[client].Idle {
		return 0
	}
	e.refresh()
	a, b := e.Radio(client), e.radioOf(client, choice)
	here, there := e.delay[client][e.joined[client]], e.delay[client][choice]
	return (e.users[b]*there+e.sum[b]+there)*e.turns[b] - ((e.users[a]-1)*here+e.sum[a])*e.turns[a]
}

// Move implements [Energy].
func (e *Delay) Move(client, choice int) {
	e.account(client, -1)
	e.join(client, choice)
	e.account(client, +1)
}
