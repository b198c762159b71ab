package agent

import (
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

// A Mode says whether an agent may change anything.
type Mode string

// The modes.
const (
	// Observe measures, gossips and says what it would do. Peers plan around it.
	Observe Mode = "observe"
	// Auto acts.
	Auto Mode = "auto"
)

// Config is what an operator sets for one radio. Start from [DefaultConfig].
type Config struct {
	// Name is what people call the radio, such as "hall/wlan0". It identifies nothing.
	Name   string
	Mode   Mode
	Policy PolicyName

	// ChannelInterval and SteerInterval are the means of the two exponential
	// timers. Measuring, settling and hold-down times scale with them.
	ChannelInterval, SteerInterval time.Duration

	// Temperature is T, or T₀, of the papers' Gibbs policies, on the scale that
	// each policy documents; 0 takes the policy's own. CoolingSteps makes the annealed
	// ones cool geometrically over so many transitions, where 0 keeps the papers'
	// logarithmic law.
	Temperature  float64
	CoolingSteps int

	// Channels lists the primaries that the radio may move to. If none of them
	// is in the radio's band, it keeps its channel; if the list is empty, it uses
	// those that do not overlap and that nearly all clients support. A number that
	// 6 GHz shares with another band is read as [Candidates] describes.
	Channels []int
	// Channels6GHz lists further primaries, which are on 6 GHz whatever their number.
	Channels6GHz []int `json:",omitempty"`
	// Tune says what the default policy may change. The papers' policies change only channels.
	Tune Knobs `json:",omitzero"`
	// Pinned keeps the radio on the channel where it is, at its width and its configured power.
	Pinned bool
	// NoScans keeps the radio from ever scanning. It still listens on its own channel.
	NoScans bool `json:",omitzero"`
	// NoReports keeps it from asking clients for 802.11k beacon reports.
	NoReports bool `json:",omitzero"`

	// ClientWeights wins over SSIDWeights; a client in neither has weight 1.
	ClientWeights map[wlan.MAC]wlan.Weight
	SSIDWeights   map[string]wlan.Weight
	// MaxAskedWeight caps what a station's agent asks for, as a multiple of the
	// weight that the client has anyway.
	MaxAskedWeight float64
	// Excluded clients and networks get no requests. Their airtime still counts.
	ExcludedClients []wlan.MAC
	ExcludedSSIDs   []string
}

// The range of a configured weight.
const (
	MinWeight = core.MinWeight
	MaxWeight = core.MaxWeight
)

// DefaultConfig returns the settings of a fresh install.
func DefaultConfig() Config {
	return Config{
		Mode:            Observe,
		Policy:          Fair,
		ChannelInterval: 5 * time.Minute,
		SteerInterval:   time.Minute,
		MaxAskedWeight:  1,
	}
}

// withIntervals fills in the intervals that are not set.
func (cfg Config) withIntervals() Config {
	defaults := DefaultConfig()
	if cfg.ChannelInterval <= 0 {
		cfg.ChannelInterval = defaults.ChannelInterval
	}
	if cfg.SteerInterval <= 0 {
		cfg.SteerInterval = defaults.SteerInterval
	}
	return cfg
}

// Candidates narrows the channels that a radio can use to those that it chooses
// among, one for each block of spectrum. If the operator lists primaries, it keeps
// those. Otherwise it keeps channels that nearly all clients support and that do
// not overlap each other.
//
// 6 GHz shares many numbers with the other bands. Such a number means the other band,
// unless the list can only be one for 6 GHz, as 5, 21, 37 is.
func Candidates(usable []wlan.Channel, listed []int) []wlan.Channel {
	return core.ChannelList{Numbers: listed}.Candidates(usable)
}
