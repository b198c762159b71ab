package status

import (
	"fmt"
	"net/netip"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
)

// A StationReport describes a machine that runs staagent. Its lists are never null in JSON.
type StationReport struct {
	Name       string           `json:"name"`
	Version    string           `json:"version"`
	Uptime     time.Duration    `json:"uptime_ns"`
	Interfaces []Station        `json:"interfaces"`
	Faults     []health.Finding `json:"faults"`
	// Overrides has what an experiment has set.
	Overrides []override.Override `json:"overrides"`
}

// A Station is one of its Wi-Fi interfaces.
type Station struct {
	Interface string `json:"interface"`
	// SSID is safe to print.
	SSID string `json:"ssid"`
	// Supplicant is the route by which wpa_supplicant last answered, if it did.
	Supplicant string `json:"supplicant"`
	// Pool is where it reports to its AP, if it does.
	Pool netip.AddrPort `json:"pool"`
	// Now is the time of the agent, against which its decisions are dated.
	Now time.Duration `json:"now_ns"`
	agent.StationStatus
}

// Text returns the report for a terminal.
func (r StationReport) Text() string {
	var p page
	p.linef("%s: staagent %s, up %s", r.Name, r.Version, Age(r.Uptime))
	for _, o := range r.Overrides {
		p.linef("Now %s.", Note(o))
	}
	if len(r.Faults) > 0 {
		p.WriteString("\n" + Findings(r.Faults))
	}
	for _, s := range r.Interfaces {
		p.station(s)
	}
	return p.String()
}

func (p *page) station(s Station) {
	state := "not connected"
	if !s.BSSID.IsZero() {
		state = fmt.Sprintf("on %s (%v), channel %v", s.SSID, s.BSSID, s.Spectrum)
	}
	p.linef("")
	p.linef("Station %s: %s, mode %s, policy %s", s.Interface, state, s.Mode, s.Policy)
	p.linef("  Why:     %s", s.Why)
	if s.Supplicant == "iwd" {
		p.linef("  Roams:   through iwd")
	} else if s.Supplicant != "" {
		p.linef("  Roams:   through wpa_supplicant, by %s", s.Supplicant)
	}
	if s.Pool.IsValid() {
		p.linef("  Reports: to its AP at %v", s.Pool)
	}
	var rows [][]string
	for _, o := range s.Options {
		here := ""
		if o.BSSID == s.BSSID {
			here = "in use"
		}
		rows = append(rows, []string{
			o.BSSID.String(), o.Channel.String(), fmt.Sprintf("%.0f dBm", o.Signal), fmt.Sprint(o.Others), fmt.Sprintf("%.1f Mb/s", o.Predicted), here,
		})
	}
	p.table("AP|CHANNEL|SIGNAL|OTHERS BUSY|COULD GET|", rows)
	p.decisions(s.Now, s.Decisions)
}
