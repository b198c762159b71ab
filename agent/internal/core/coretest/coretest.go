// Package coretest sets up what the parts' tests share.
package coretest

import (
	"math/rand/v2"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// ID returns the address of radio n. The node is radio 0.
func ID(n byte) wlan.MAC { return wlan.MAC{2, 0, 0, 0, n, 0} }

// Client returns the address of client n.
func Client(n byte) wlan.MAC { return wlan.MAC{6, 1, 0, 0, 0, n} }

// Node returns an acting node at the default intervals.
func Node() *core.Node {
	s := core.Settings{Acting: true, Knobs: core.ChannelKnob, ChannelInterval: 5 * time.Minute, SteerInterval: time.Minute}
	return core.NewNode(ID(0), s, rand.New(rand.NewPCG(1, 2)), func(core.Decision) {})
}

// Channel returns one of 20 MHz on 2.4 GHz.
func Channel(number int) wlan.Channel {
	c, _ := wlan.NewChannel(wlan.Band2GHz, number, 20)
	return c
}

// Report returns that of radio n, which serves "home" to so many busy clients. It and
// they hear some other radios at −55 dBm.
func Report(n byte, channel, clients int, hears ...byte) *wire.Report {
	r := &wire.Report{Auto: true, Noise: -94, CWMin: 15, Summary: wire.Summary{
		Radio: ID(n), Up: true, Channel: Channel(channel), Networks: []core.Network{{BSSID: ID(n), SSID: "home"}},
		W: wlan.Weight(clients), Z: wlan.Weight(clients), Clients: clients, Busy: clients,
	}}
	var links wire.Links
	for k, other := range hears {
		r.Neighbours, r.Sources = append(r.Neighbours, ID(other)), append(r.Sources, wire.Source{ID: ID(other), Signal: -55})
		links = append(links, wire.Link{Source: k, Signal: -55})
	}
	for k := range clients {
		r.Clients = append(r.Clients, wire.Client{MAC: Client(16*n + byte(k)), Weight: 1, Busy: true, Surveys: 4, Signal: -55, Links: links})
	}
	return r
}

// Message wraps a report as its radio's message with a sequence number.
func Message(r *wire.Report, seq uint64) *wire.Message {
	return &wire.Message{Version: wire.Version, From: r.Summary.Radio, Seq: seq, Report: r}
}
