// Package status is what a running agent says about itself, and its forms for
// a terminal and for Prometheus.
package status

import (
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
)

// A Report describes one box. Its lists are never null in JSON.
type Report struct {
	Name    string        `json:"name"`
	Version string        `json:"version"`
	Uptime  time.Duration `json:"uptime_ns"`
	Mesh    Mesh          `json:"mesh"`
	// Peers lists the other live boxes.
	Peers []Peer `json:"peers"`
	// Missing lists the APs that were peers and have gone.
	Missing []Missing        `json:"missing"`
	Radios  []Radio          `json:"radios"`
	Faults  []health.Finding `json:"faults"`
	// Overrides lists what was set at run time.
	Overrides []override.Override `json:"overrides"`
	// Page is the address of the status page, if it is served.
	Page string `json:"page,omitempty"`
}

// A Peer is another box, with what gossip says of its radios.
type Peer struct {
	Name    string          `json:"name"`
	Address string          `json:"address"`
	Radios  []agent.Summary `json:"radios"`
}

// A Radio is one of the box's own radios.
type Radio struct {
	Interface string `json:"interface"`
	// Now is the time of the radio's agent, against which its decisions are dated.
	Now time.Duration `json:"now_ns"`
	agent.Status
	// ChannelInterval is the pace of its agent.
	ChannelInterval time.Duration `json:"channel_interval_ns"`
	// Switches and Decided count what its agent has done since it started.
	Switches uint64                        `json:"switches"`
	Decided  map[agent.DecisionKind]uint64 `json:"decided"`
	// Hearing comes only on request.
	Hearing *agent.Hearing `json:"hearing,omitempty"`
}

// NewRadio returns the entry for a radio.
func NewRadio(iface string, now time.Duration, s agent.Status) Radio {
	s.Networks, s.Options, s.Would = list(s.Networks), list(s.Options), list(s.Would)
	s.Clients, s.Neighbours, s.Decisions = list(s.Clients), list(s.Neighbours), list(s.Decisions)
	return Radio{Interface: iface, Now: now, Status: s}
}

func list[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}
