package core

import (
	"slices"
	"time"

	"airfair/wlan"
)

// Settings is agent.Config, which describes the fields, with its defaults filled in.
type Settings struct {
	Name string
	// Acting is false for an agent that only observes.
	Acting bool

	ChannelInterval, SteerInterval time.Duration

	Knobs                      Knobs
	Channels                   ChannelList
	Pinned, NoScans, NoReports bool

	ClientWeights   map[wlan.MAC]wlan.Weight
	SSIDWeights     map[string]wlan.Weight
	MaxAskedWeight  float64
	ExcludedClients []wlan.MAC
	ExcludedSSIDs   []string
}

// Knobs is a set of what may be changed on a radio.
type Knobs uint8

// The knobs.
const (
	ChannelKnob Knobs = 1 << iota
	WidthKnob
	PowerKnob
)

// The range of a client's weight.
const (
	MinWeight wlan.Weight = 0.01
	MaxWeight wlan.Weight = 100
)

// WeightOf returns a client's weight. asked is what its own agent asks for, or 0.
func (s *Settings) WeightOf(client wlan.MAC, ssid string, asked wlan.Weight) wlan.Weight {
	w, ok := s.ClientWeights[client]
	if !ok {
		if w, ok = s.SSIDWeights[ssid]; !ok {
			w = 1
		}
	}
	if asked > 0 {
		w = min(asked, w*wlan.Weight(max(1, s.MaxAskedWeight)))
	}
	if !(w >= MinWeight) {
		w = MinWeight
	}
	return min(w, MaxWeight)
}

// Excludes reports whether the operator wants a client left alone.
func (s *Settings) Excludes(client wlan.MAC, ssid string) bool {
	return slices.Contains(s.ExcludedClients, client) || slices.Contains(s.ExcludedSSIDs, ssid)
}
