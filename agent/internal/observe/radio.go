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
	// Candidates are the channels that it chooses among, at its present width. Primaries are those
	// with every primary, ToResize the same for the other widths, and ToCheck those that need a radar check first.
	Candidates, Primaries, ToResize []wlan.Channel
	ToCheck                         []Unchecked

	node *core.Node
	// lastUp is when a radio that is down went down.
	lastUp time.Duration
	// usedRadar says that it has been on a radar channel, so the operator allows those.
	usedRadar bool
}

// Cut returns how far the power that is read back is under the configured one.
func (r *Radio) Cut() wlan.DB {
	most, known := r.MaxPower.Get()
	if !known {
		return 0
	}
	return min(max(most.Over(r.TxPower.Or(most)), 0), wire.MaxCut)
}

// choose works out the channels that the settings leave it.
func (r *Radio) choose() {
	list, knobs := r.node.Settings.Channels, r.node.Settings.Knobs
	allowed := func(c wlan.Channel) bool {
		return list.Allows(c) && (knobs&core.ChannelKnob != 0 || c.Overlaps(r.Channel))
	}
	r.usedRadar = r.usedRadar || core.NeedsRadarCheck(r.Channel)
	// A switch may have changed the width before the driver has listed the channels anew.
	same, others := []wlan.Channel(nil), []wlan.Channel(nil)
	for _, c := range slices.Concat(r.Usable, r.Resized) {
		if r.MaxWidth == 0 || c.Width == r.Channel.Width {
			same = append(same, c)
		} else if allowed(c) && c.Number != r.Channel.Number { // Linux may stop an AP that keeps its primary
			others = append(others, c)
		}
	}
	r.Candidates, r.ToResize, r.ToCheck = list.Candidates(same), others, nil
	r.Primaries = slices.DeleteFunc(same, func(c wlan.Channel) bool { return !allowed(c) })
	if knobs&core.ChannelKnob == 0 {
		r.Candidates = nil
		return
	}
	if list.Empty() && !r.usedRadar {
		return
	}
	var unchecked []wlan.Channel
	for _, u := range r.Unchecked {
		unchecked = append(unchecked, u.Channel)
	}
	for _, c := range list.Candidates(unchecked) {
		r.ToCheck = append(r.ToCheck, r.Unchecked[slices.Index(unchecked, c)])
	}
}

// Allows reports whether the radio could switch to a channel at once, and the operator's list has it.
func (r *Radio) Allows(c wlan.Channel) bool {
	list := r.node.Settings.Channels
	return (slices.Contains(r.Usable, c) || slices.Contains(r.Resized, c)) && (list.Empty() || list.Has(c))
}

// ReadBack takes the channel that the driver gives after a switch, and reports whether
// it is new. Another band comes with other usable channels, so it has to wait for a whole state.
func (r *Radio) ReadBack(c wlan.Channel) bool {
	if !c.Valid() || c == r.Channel || c.Band != r.Channel.Band {
		return false
	}
	r.Channel = c
	r.choose()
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
	return slices.DeleteFunc(slices.Clone(r.Candidates), func(c wlan.Channel) bool { return c.SameSpectrum(r.Channel) })
}

// WhyPinned says why the radio has no choice of channel at all, if it has none.
func (r *Radio) WhyPinned() string {
	switch {
	case r.Checking:
		return "it is checking its channel for radar"
	case !r.Up:
		return "the radio is down"
	case r.Fixed != "":
		return r.Fixed
	case r.node.Settings.Pinned:
		return "the operator has pinned it"
	case !slices.ContainsFunc(r.Candidates, func(c wlan.Channel) bool { return !c.SameSpectrum(r.Channel) }) &&
		len(r.ToCheck) == 0 && (len(r.ToResize) == 0 || r.node.Settings.Knobs&core.WidthKnob == 0):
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
