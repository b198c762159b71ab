package agent

import (
	"slices"

	"airfair/wlan"
)

// Hearing is what a radio has measured beyond its [Status]. The two together
// are enough to build a model of the site.
type Hearing struct {
	TxPower wlan.Maybe[wlan.DBm] `json:"tx_dbm"`
	Noise   wlan.DBm             `json:"noise_dbm"`
	// Channels lists those that the radio chooses among.
	Channels []wlan.Channel `json:"channels"`
	Links    []Link         `json:"links"`
	// Agents lists the clients that run an agent, and Movable those that take requests to move.
	Agents  []wlan.MAC `json:"agents"`
	Movable []wlan.MAC `json:"movable"`
	// Uplinks is [Radio.Uplinks].
	Uplinks []wlan.MAC `json:"uplinks,omitempty"`
}

// A Link is a radio's signal at a client.
type Link struct {
	Client wlan.MAC `json:"client"`
	// Radio names a managed radio, or is a foreign network's BSSID.
	Radio  wlan.MAC `json:"radio"`
	Signal wlan.DBm `json:"signal_dbm"`
}

// Hearing returns the radio's measurements, and leaves the agent as it was. Of a
// neighbour's client that it has overheard, it gives the signal at the radio.
func (a *AP) Hearing() Hearing {
	r, radio, clients := a.publisher.Peek(), a.seen.Radio, a.seen.Clients
	h := Hearing{TxPower: radio.TxPower, Noise: r.Noise, Channels: append([]wlan.Channel{}, radio.Candidates...), Uplinks: slices.Clone(radio.Uplinks)}
	for _, c := range r.Clients {
		h.Links = append(h.Links, Link{c.MAC, a.node.ID, c.Signal})
		for _, l := range c.Links {
			h.Links = append(h.Links, Link{c.MAC, r.Sources[l.Source].ID, l.Signal})
		}
	}
	for _, o := range r.Overheard {
		h.Links = append(h.Links, Link{o.Client, a.node.ID, o.Signal})
	}
	for _, c := range clients.Present() {
		switch {
		case clients.HasAgent(c):
			h.Agents = append(h.Agents, c.MAC)
		case c.Last.Transitions && clients.WhyLeftAlone(c) == "" && !a.governor.Clients.Of(c.MAC).GivenUp():
			h.Movable = append(h.Movable, c.MAC)
		}
	}
	return h
}
