package observe

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// The types here are what a driver says, and the events of package agent describe
// their fields. A driver is trusted no more than a peer: one absurd reading in a report
// would make every neighbour refuse it, and the grants that carry it.

// State is agent.Radio.
type State struct {
	Up            bool
	Channel       wlan.Channel
	Usable        []wlan.Channel
	Fixed, NoScan string
	Uplinks       []wlan.MAC
	Networks      []core.Network
	TxPower       wlan.Maybe[wlan.DBm]
	Can           Abilities
	PHY           wlan.PHY
	Backhaul      wlan.Mbps
	Box           wlan.MAC

	MaxWidth         wlan.MHz
	Resized          []wlan.Channel
	MaxPower         wlan.Maybe[wlan.DBm]
	Unchecked        []Unchecked
	Checking, OneWay bool
}

// Unchecked is agent.Unchecked.
type Unchecked struct {
	Channel wlan.Channel
	Check   time.Duration
}

// Abilities is agent.Abilities.
type Abilities struct{ Steer, Measure, Airtime, CWMin, Advertise bool }

// ClientSample is agent.ClientSample.
type ClientSample struct {
	MAC, BSSID                                wlan.MAC
	Signal                                    wlan.Maybe[wlan.DBm]
	Traffic, Goodput                          wlan.Maybe[wlan.Mbps]
	Airtime                                   wlan.Maybe[wlan.Share]
	Transitions, Reports                      bool
	Backlogged, BacklogUnknown, ClaimsUnknown bool
	Fixed                                     string
	Upload                                    wlan.Maybe[wlan.Mbps]
	PHY                                       wlan.PHY
}

// Survey is agent.Survey.
type Survey struct {
	Frequency wlan.MHz
	Busy, Own wlan.Maybe[wlan.Share]
	Noise     wlan.Maybe[wlan.DBm]
}

// Sighting is agent.Sighting.
type Sighting struct {
	BSSID       wlan.MAC
	Channel     wlan.Channel
	Signal      wlan.DBm
	Utilisation wlan.Maybe[wlan.Share]
}

// Scan is agent.Scanned.
type Scan struct {
	Frequency wlan.MHz
	Heard     []Sighting
	Survey    Survey
	Err       string
	SameSSID  []wlan.MAC
	Stations  map[wlan.MAC]int
}

// slowest and fastest bound a link's goodput that makes sense.
const slowest, fastest wlan.Mbps = 0.001, 1e5

// checked returns a copy that shares no memory, without what cannot be true.
func (s State) checked() State {
	if !s.Channel.Valid() {
		s.Up, s.Channel = false, wlan.Channel{}
	}
	foreign := func(c wlan.Channel) bool { return !c.Valid() || c.Band != s.Channel.Band }
	if s.MaxWidth = min(s.MaxWidth, 320); s.MaxWidth < s.Channel.Width {
		s.MaxWidth = 0
	}
	s.Usable = slices.DeleteFunc(slices.Clone(s.Usable), foreign)
	s.Resized = slices.DeleteFunc(slices.Clone(s.Resized), func(c wlan.Channel) bool { return foreign(c) || c.Width > s.MaxWidth })
	s.Unchecked = slices.DeleteFunc(slices.Clone(s.Unchecked), func(u Unchecked) bool { return foreign(u.Channel) || !core.Within(u.Check, 0, time.Hour) })
	s.MaxPower = core.OnlyIf(s.MaxPower, func(p wlan.DBm) bool { return core.Within(p, 0, wire.MaxPower) })
	s.Checking = s.Checking && !s.Up
	s.Networks = slices.DeleteFunc(slices.Clone(s.Networks), func(n core.Network) bool { return len(n.SSID) > wire.MaxSSID })
	s.TxPower = core.OnlyIf(s.TxPower, func(p wlan.DBm) bool { return core.Within(p, -wire.MaxPower, wire.MaxPower) })
	if !s.PHY.Valid() {
		s.PHY = wlan.PHY{}
	}
	if !core.Within(s.Backhaul, slowest, fastest) {
		s.Backhaul = 0
	}
	s.Uplinks = slices.Clone(s.Uplinks[:min(len(s.Uplinks), wire.MaxUplinks)])
	return s
}

func (s ClientSample) checked() ClientSample {
	s.Signal = core.OnlyIf(s.Signal, core.Plausible)
	s.Traffic = core.OnlyIf(s.Traffic, func(x wlan.Mbps) bool { return core.Within(x, 0, fastest) })
	s.Upload = core.OnlyIf(s.Upload, func(x wlan.Mbps) bool { return core.Within(x, 0, fastest) })
	s.Airtime = core.OnlyIf(s.Airtime, core.IsShare)
	if !s.PHY.Valid() {
		s.PHY = wlan.PHY{}
	}
	s.Goodput = core.OnlyIf(s.Goodput, func(x wlan.Mbps) bool { return core.Within(x, slowest, fastest) })
	return s
}
