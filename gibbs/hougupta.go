package gibbs

import (
	"math"
	"slices"

	"airfair/wlan"
)

// A HouGuptaModel says how far each band carries. Its zero value is 802.11.
type HouGuptaModel struct {
	// Rate returns B, a link's rate on a channel, or 0 if it is out of range there.
	Rate func(signal, noise wlan.DBm, on wlan.Channel) wlan.Mbps
	// Sense returns the least signal at which two radios interfere on a channel.
	Sense func(on wlan.Channel) wlan.DBm
	// ClientsContend gives each client its own access probability, p_i = w_i / z^n,
	// in place of its radio's.
	ClientsContend bool
}

const (
	// leastRate is 802.11's lowest rate, which an associated client has at any signal.
	leastRate wlan.Mbps = 1
	// lnStranded stands for ln 0. It is finite, so that differences stay numbers, and
	// large enough that no transition strands a client.
	lnStranded = -1e4
)

// HouGupta is −U, where U = Σ w_i ln r_i is the utility of slotted random access
// with the best p_n and φ (Hou and Gupta, equation 3). With f(x) = x ln x,
//
//	U = Σ_i w_i ln(B_i w_i) + Σ_n [f(z^n − w^n) − f(z^n)]
//
// If clients contend, the second sum is Σ_i [f(z^n − w_i) − f(z^n)]. A difference
// costs one pass over a radio's neighbours. Foreign radios weigh nothing in it.
type HouGupta struct {
	*state
	clientsContend bool
	sense          []wlan.DBm // by channel
	// near lists the radios that a radio hears or is heard by, at the louder signal.
	near [][]Signal
	// lnRate[i][k][c] is ln B of client i's choice k, with that radio at its choice c.
	lnRate [][][]float64

	members [][]int
	// z is z^n, and access is each radio's term of the second sum.
	z, access []float64
}

// NewHouGupta returns the energy of a network, at the plan that it has.
func NewHouGupta(net *Network, model HouGuptaModel) *HouGupta {
	if model.Rate == nil {
		model.Rate = func(signal, noise wlan.DBm, on wlan.Channel) wlan.Mbps {
			return max(leastRate, Goodput(signal, noise, on.Width))
		}
	}
	if model.Sense == nil {
		model.Sense = func(wlan.Channel) wlan.DBm { return SenseThreshold }
	}
	n := len(net.Radios)
	h := &HouGupta{
		state: newState(net), clientsContend: model.ClientsContend, near: mutualSignals(net),
		lnRate: make([][][]float64, len(net.Clients)), members: make([][]int, n), z: make([]float64, n), access: make([]float64, n),
	}
	for _, c := range h.channels {
		h.sense = append(h.sense, model.Sense(c))
	}
	for i := range net.Clients {
		c := &net.Clients[i]
		h.members[c.Radio] = append(h.members[c.Radio], i)
		for k := range 1 + len(c.Options) {
			a := h.radioOf(i, k)
			signal, _ := power(c.Hears, a)
			rates := make([]float64, len(h.tunable[a]))
			for j, on := range h.tunable[a] {
				rates[j] = max(lnStranded, math.Log(float64(model.Rate(signal, net.Radios[a].Noise, h.channels[on]))))
			}
			h.lnRate[i] = append(h.lnRate[i], rates)
		}
	}
	for a := range n {
		h.setZ(a, h.contending(a))
	}
	return h
}

// mutualSignals makes hearing symmetric, as the protocol model is.
func mutualSignals(net *Network) [][]Signal {
	near := make([][]Signal, len(net.Radios))
	add := func(a, b int, p wlan.DBm) {
		if k := slices.IndexFunc(near[a], func(s Signal) bool { return s.Radio == b }); k >= 0 {
			near[a][k].Power = max(near[a][k].Power, p)
		} else if a != b {
			near[a] = append(near[a], Signal{b, p})
		}
	}
	for a := range net.Radios {
		for _, s := range net.Radios[a].Hears {
			add(a, s.Radio, s.Power)
			add(s.Radio, a, s.Power)
		}
	}
	return near
}

func (h *HouGupta) interferes(a int, b Signal) bool {
	return h.clash(a, b.Radio) && (b.Power >= h.sense[h.channel[a]] || b.Power >= h.sense[h.channel[b.Radio]])
}

// contending computes z^n afresh.
func (h *HouGupta) contending(a int) float64 {
	z := h.weight[a]
	for _, b := range h.near[a] {
		if h.interferes(a, b) {
			z += h.weight[b.Radio]
		}
	}
	return z
}

// setZ stores a radio's z^n, and returns what that adds to U.
func (h *HouGupta) setZ(a int, z float64) float64 {
	was, whole := h.access[a], xlnx(z)
	h.z[a], h.access[a] = z, xlnx(z-h.weight[a])-whole
	if h.clientsContend {
		h.access[a] = xlnx(z-float64(h.net.Radios[a].Unlisted)) - whole
		for _, i := range h.members[a] {
			h.access[a] += xlnx(z-float64(h.net.Clients[i].Weight)) - whole
		}
	}
	return h.access[a] - was
}

// spread adds a weight to z of a radio's interferers, and returns what that adds to U.
func (h *HouGupta) spread(a int, w float64) (gain float64) {
	for _, b := range h.near[a] {
		if h.interferes(a, b) {
			gain += h.setZ(b.Radio, h.z[b.Radio]+w)
		}
	}
	return gain
}

// link returns w_i ln B_i.
func (h *HouGupta) link(i int) float64 {
	return float64(h.net.Clients[i].Weight) * h.lnRate[i][h.joined[i]][h.tuned[h.Radio(i)]]
}

// Value implements [Energy].
func (h *HouGupta) Value() float64 {
	utility := 0.0
	for i := range h.net.Clients {
		utility += h.link(i) + xlnx(float64(h.net.Clients[i].Weight))
	}
	for _, term := range h.access {
		utility += term
	}
	return -utility
}

// SwitchDelta implements [Energy].
func (h *HouGupta) SwitchDelta(radio, choice int) float64 {
	was := h.tuned[radio]
	defer h.retune(radio, was)
	return -h.retune(radio, choice)
}

// Switch implements [Energy].
func (h *HouGupta) Switch(radio, choice int) { h.retune(radio, choice) }

func (h *HouGupta) retune(a, choice int) (gain float64) {
	if choice == h.tuned[a] {
		return 0
	}
	for _, i := range h.members[a] {
		rates := h.lnRate[i][h.joined[i]]
		gain += float64(h.net.Clients[i].Weight) * (rates[choice] - rates[h.tuned[a]])
	}
	gain += h.spread(a, -h.weight[a])
	h.tune(a, choice)
	return gain + h.spread(a, h.weight[a]) + h.setZ(a, h.contending(a))
}

// MoveDelta implements [Energy]. It is the paper's exact client step.
func (h *HouGupta) MoveDelta(client, choice int) float64 {
	was := h.joined[client]
	defer h.rejoin(client, was)
	return -h.rejoin(client, choice)
}

// Move implements [Energy].
func (h *HouGupta) Move(client, choice int) { h.rejoin(client, choice) }

func (h *HouGupta) rejoin(i, choice int) (gain float64) {
	if choice == h.joined[i] {
		return 0
	}
	a, b, w := h.Radio(i), h.radioOf(i, choice), float64(h.net.Clients[i].Weight)
	gain = -h.link(i)
	h.join(i, choice)
	h.members[a] = slices.DeleteFunc(h.members[a], func(j int) bool { return j == i })
	h.members[b] = append(h.members[b], i)
	gain += h.link(i) + h.spread(a, -w) + h.spread(b, w)
	return gain + h.setZ(a, h.contending(a)) + h.setZ(b, h.contending(b))
}

// Access returns p_n, the chance that a radio or one of its clients tries a slot.
func (h *HouGupta) Access(radio int) wlan.Share {
	return Access(h.Weight(radio), wlan.Weight(h.z[radio]))
}

// CWMin returns the contention window that comes nearest to a radio's p_n.
func (h *HouGupta) CWMin(radio int) int {
	highest := h.Access(radio)
	for _, b := range h.near[radio] {
		if h.interferes(radio, b) {
			highest = max(highest, h.Access(b.Radio))
		}
	}
	return CWMin(h.Access(radio), highest)
}

// Throughput returns a client's r_i (equation 2).
func (h *HouGupta) Throughput(client int) wlan.Mbps {
	a := h.Radio(client)
	r := math.Exp(h.lnRate[client][h.joined[client]][h.tuned[a]]) * float64(h.net.Clients[client].Weight) / h.z[a]
	if h.clientsContend {
		r *= h.silent(a, client)
	}
	for _, b := range h.near[a] {
		if h.interferes(a, b) {
			r *= h.silent(b.Radio, client)
		}
	}
	return wlan.Mbps(r)
}

// silent returns the chance that nobody in a cell, but for one client, tries a slot.
func (h *HouGupta) silent(a, except int) float64 {
	if !h.clientsContend {
		return float64(1 - h.Access(a))
	}
	z := wlan.Weight(h.z[a])
	chance := 1 - Access(h.net.Radios[a].Unlisted, z)
	for _, i := range h.members[a] {
		if i != except {
			chance *= 1 - Access(h.net.Clients[i].Weight, z)
		}
	}
	return float64(chance)
}

// Approximate returns the same energy and plan, with the paper's approximate client
// step: MoveDelta counts only the client's own w_i ln r_i. That is near the change
// in Value where every z^n is far above w_i, and not at idle or isolated radios.
func (h *HouGupta) Approximate() Energy { return approximate{h} }

type approximate struct{ *HouGupta }

func (h approximate) MoveDelta(client, choice int) float64 {
	own := func() float64 {
		return float64(h.net.Clients[client].Weight) * max(lnStranded, math.Log(float64(h.Throughput(client))))
	}
	before, was := own(), h.joined[client]
	defer h.Move(client, was)
	h.Move(client, choice)
	return before - own()
}
