package observe

import (
	"cmp"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// Radio is the agent's own radio.
type Radio struct {
	State
	// Candidates are the channels that it chooses among.
	Candidates []wlan.Channel

	node *core.Node
	// lastUp is when a radio that is down went down.
	lastUp time.Duration
}

// Tuning returns the radio's present tuning.
func (r *Radio) Tuning() wlan.Tuning { return wlan.Tuning{Channel: r.Channel} }

// ReadBack takes the channel that the driver gives after a switch, and reports whether
// it is new. Another band comes with other usable channels, so it has to wait for a whole state.
func (r *Radio) ReadBack(c wlan.Channel) bool {
	if !c.Valid() || c == r.Channel || c.Band != r.Channel.Band {
		return false
	}
	r.Channel = c
	return true
}

// Network returns the index of one of the radio's own BSSes, or −1.
func (r *Radio) Network(bssid wlan.MAC) int {
	return slices.IndexFunc(r.Networks, func(n core.Network) bool { return n.BSSID == bssid })
}

// Listed returns the networks that a report has room for. Clients of further ones are
// served but not planned for.
func (r *Radio) Listed() []core.Network { return r.Networks[:min(len(r.Networks), wire.MaxNetworks)] }

// Others returns the candidates on other spectrum than the radio has.
func (r *Radio) Others() []wlan.Channel {
	return slices.DeleteFunc(slices.Clone(r.Candidates), func(c wlan.Channel) bool { return core.SameSpectrum(c, r.Channel) })
}

// WhyPinned says why the radio has no choice of channel at all, if it has none.
func (r *Radio) WhyPinned() string {
	switch {
	case !r.Up:
		return "the radio is down"
	case r.Fixed != "":
		return r.Fixed
	case r.node.Settings.Pinned:
		return "the operator has pinned it"
	case !slices.ContainsFunc(r.Candidates, func(c wlan.Channel) bool { return !core.SameSpectrum(c, r.Channel) }):
		return "no other channel is allowed"
	}
	return ""
}

// WhyStaysHome says why the radio never leaves its channel to scan, if it does not. A
// scan costs its clients air, which only a radio that could move has a use for.
func (r *Radio) WhyStaysHome() string {
	if r.node.Settings.NoScans {
		return "the operator has turned scans off"
	}
	return cmp.Or(r.NoScan, r.WhyPinned())
}
