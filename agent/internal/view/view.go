// Package view is what a policy sees and says: a picture of the neighbourhood that never
// changes once it is built, and a proposal for changing what it shows.
package view

import (
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// A View is a neighbourhood as a network to plan on. Radio 0 is the agent's own.
type View struct {
	net gibbs.Network
	// radios and clients run parallel to those of net.
	radios  []radio
	clients []*wire.Client
	index   map[wlan.MAC]int
	knobs   core.Knobs
}

type radio struct {
	id wlan.MAC
	// summary is nil for a foreign network, and report for any radio beyond
	// the neighbourhood.
	summary *wire.Summary
	report  *wire.Report
	// sources gives the radio of each source in the report, or −1.
	sources []int
	// loudest is the signal at which the load of a foreign network was judged.
	loudest wlan.DBm
	agentless
}

// Network returns the network, which the caller must not change.
func (v *View) Network() *gibbs.Network { return &v.net }

// Own returns the report of radio 0.
func (v *View) Own() *wire.Report { return v.radios[0].report }

// Sources gives the radio of each source in radio 0's report, or −1.
func (v *View) Sources() []int { return v.radios[0].sources }

// ID returns a radio's id, or a foreign network's BSSID.
func (v *View) ID(radio int) wlan.MAC { return v.radios[radio].id }

// Index finds a radio, or returns −1.
func (v *View) Index(id wlan.MAC) int {
	if i, ok := v.index[id]; ok {
		return i
	}
	return -1
}

// Name returns what people call a radio.
func (v *View) Name(radio int) string {
	if s := v.radios[radio].summary; s != nil && s.Name != "" {
		return s.Name
	}
	return v.radios[radio].id.String()
}

// Peer reports whether a radio runs an agent of the mesh.
func (v *View) Peer(radio int) bool { return v.radios[radio].summary != nil }

// Warming reports whether any radio has just started, and will soon have options.
func (v *View) Warming() bool {
	return slices.ContainsFunc(v.radios, func(r radio) bool { return r.report != nil && r.report.Warming })
}

// WithWindows gives the radios in an energy of the view the CWmin that they have.
func (v *View) WithWindows(e *gibbs.Fair) *gibbs.Fair {
	for i, r := range v.radios {
		if r.report != nil {
			e.SetCWMin(i, r.report.CWMin)
		}
	}
	return e
}
