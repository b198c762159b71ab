package wire

import (
	"slices"

	"airfair/agent/internal/core"
	"airfair/gibbs"
	"airfair/wlan"
)

// A Summary is what gossip tells the whole mesh about one radio. The exported
// agent.Summary describes its fields.
type Summary struct {
	Radio    wlan.MAC       `cbor:"1,keyasint"`
	Name     string         `cbor:"2,keyasint"`
	Networks []core.Network `cbor:"3,keyasint"`
	Up       bool           `cbor:"4,keyasint"`
	Channel  wlan.Channel   `cbor:"5,keyasint"`
	W        wlan.Weight    `cbor:"6,keyasint"`
	Z        wlan.Weight    `cbor:"7,keyasint"`
	Clients  int            `cbor:"8,keyasint"`
	Delay    float64        `cbor:"9,keyasint"`
	Busy     int            `cbor:"10,keyasint,omitempty"`
	Senses   []Sensed       `cbor:"11,keyasint,omitempty"`
	Listens  bool           `cbor:"12,keyasint,omitempty"`
	Uplinks  []wlan.MAC     `cbor:"13,keyasint,omitempty"`
	// Power is what it transmits with, or 0 if that is unknown. Drivers err by many decibels, so
	// only its changes count.
	Power wlan.DBm `cbor:"14,keyasint,omitempty"`
	// Demand sums up its clients'. An agent of the first release sends none.
	Demand gibbs.Demand `cbor:"15,keyasint,omitzero"`
	// PHY, Backhaul and Box are as in agent.Radio.
	PHY      wlan.PHY  `cbor:"16,keyasint,omitzero"`
	Backhaul wlan.Mbps `cbor:"17,keyasint,omitempty"`
	Box      wlan.MAC  `cbor:"18,keyasint,omitzero"`
	// Cut is how far Power is under the configured one.
	Cut wlan.DB `cbor:"19,keyasint,omitempty"`
	// Checking says that it is silent for a radar check.
	Checking bool `cbor:"20,keyasint,omitempty"`
	// Radar lists the 20 MHz channels to keep off, since it has detected radar there.
	Radar []wlan.MHz `cbor:"21,keyasint,omitempty"`
	// Share is the part of the air that it gets when it asks for all: M(a) of Kauffmann et al.
	Share wlan.Share `cbor:"22,keyasint,omitempty"`
}

// Tuning returns the radio's present one.
func (s *Summary) Tuning() wlan.Tuning { return wlan.Tuning{Channel: s.Channel, Cut: s.Cut} }

// Sensed is a peer's signal at a radio.
type Sensed struct {
	_      struct{} `cbor:",toarray"`
	Radio  wlan.MAC
	Signal wlan.DBm
}

// Sending reports whether the radio has a busy client.
func (s *Summary) Sending() bool { return s.Busy > 0 }

// Activity returns the part of the time that the radio's cell is busy.
func (s *Summary) Activity() wlan.Share {
	switch {
	case !s.Sending():
		return 0
	case s.Demand.Activity == 0:
		return 1
	}
	return s.Demand.Activity
}

// TxPower returns the power, if it is known.
func (s *Summary) TxPower() wlan.Maybe[wlan.DBm] {
	if s.Power == 0 {
		return wlan.Maybe[wlan.DBm]{}
	}
	return wlan.Known(s.Power)
}

// Serves returns the index of the radio's network with an SSID, or −1.
func (s *Summary) Serves(ssid string) int {
	return slices.IndexFunc(s.Networks, func(n core.Network) bool { return n.SSID == ssid })
}
