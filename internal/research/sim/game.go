package sim

import (
	"airfair/gibbs"
	"airfair/internal/research/sim/dcf"
)

// newGame sets up the contention among the listed radios of a network. Only the facts
// pass to package dcf, and nothing that a search has made of them.
func newGame(net *gibbs.Network, radios []int, seed uint64) *dcf.Game {
	facts := &dcf.Network{Radios: make([]dcf.Radio, len(net.Radios)), Clients: make([]dcf.Client, len(net.Clients))}
	playing := make([]bool, len(net.Radios))
	for _, n := range radios {
		r := &net.Radios[n]
		playing[n], facts.Radios[n] = true, dcf.Radio{Channel: r.Channel, Hears: signals(r.Hears), Noise: r.Noise, CWMin: r.CWMin}
		if r.Foreign {
			facts.Radios[n].Load = r.Load
		}
	}
	for i, c := range net.Clients {
		if facts.Clients[i] = (dcf.Client{Weight: c.Weight, Idle: c.Idle, Radio: c.Radio}); playing[c.Radio] {
			facts.Clients[i].Hears = signals(c.Hears)
		}
	}
	return dcf.New(facts, radios, seed)
}

func signals(hears []gibbs.Signal) []dcf.Signal {
	list := make([]dcf.Signal, len(hears))
	for i, h := range hears {
		list[i] = dcf.Signal(h)
	}
	return list
}
