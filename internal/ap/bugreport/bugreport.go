// Package bugreport makes the file that a user attaches to a bug report. It takes only
// the fields that it names, and passes their texts through a [mask], so that the file
// has no key, passphrase, SSID, name or real address.
package bugreport

import (
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/ap/radio"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/operate/version"
	"airfair/wlan"
)

// A Report is the file.
type Report struct {
	Format  int    `json:"format"`
	Version string `json:"version"`
	System  System `json:"system"`
	// Radios and Findings come from the radios themselves, and need no running agent.
	Radios   []radio.Profile  `json:"radios"`
	Findings []health.Finding `json:"findings"`
	// Agent is null if none runs.
	Agent *Agent `json:"agent"`
}

// System names the box's software and model.
type System struct {
	OS     string `json:"os"`
	Kernel string `json:"kernel"`
	CPU    string `json:"cpu"`
	Model  string `json:"model"`
}

// Agent is the running daemon.
type Agent struct {
	Version string           `json:"version"`
	Uptime  time.Duration    `json:"uptime_ns"`
	Peers   int              `json:"peers"`
	Faults  []health.Finding `json:"faults"`
	Radios  []AgentRadio     `json:"radios"`
}

// AgentRadio is its view of one radio.
type AgentRadio struct {
	Interface  string           `json:"interface"`
	Mode       agent.Mode       `json:"mode"`
	Policy     agent.PolicyName `json:"policy"`
	Channel    wlan.Channel     `json:"channel"`
	Why        string           `json:"why"`
	NoScan     string           `json:"no_scan"`
	Clients    int              `json:"clients"`
	Neighbours int              `json:"neighbours"`
	PHY        wlan.PHY         `json:"phy"`
	Backhaul   wlan.Mbps        `json:"backhaul_mbps"`
	// Demand has an entry for each client.
	Demand []Demand `json:"demand"`
	// Now is the time against which the decisions are dated.
	Now       time.Duration                 `json:"now_ns"`
	Decided   map[agent.DecisionKind]uint64 `json:"decided"`
	Decisions []agent.Decision              `json:"decisions"`
}

// Demand is what the agent has learned of one client.
type Demand struct {
	Client string     `json:"client"`
	Duty   wlan.Share `json:"duty"`
	Uplink wlan.Share `json:"uplink"`
	PHY    wlan.PHY   `json:"phy"`
}

// ThisSystem reads what the box says of itself.
func ThisSystem() System {
	read := func(path string) string {
		text, _ := os.ReadFile(path) // not every system has each file
		return strings.Trim(string(text), "\x00\n ")
	}
	_, name, _ := strings.Cut(read("/etc/os-release"), "PRETTY_NAME=")
	name, _, _ = strings.Cut(name, "\n")
	return System{
		OS: strings.Trim(name, `"`), Kernel: read("/proc/sys/kernel/osrelease"), CPU: runtime.GOARCH,
		Model: read("/sys/firmware/devicetree/base/model"),
	}
}

// New makes a report. running is nil without an agent.
func New(system System, radios []radio.Profile, findings []health.Finding, running *status.Report) Report {
	m := newMask(radios, running)
	r := Report{Format: 1, Version: version.String(), System: system, Radios: append([]radio.Profile{}, radios...), Findings: m.findings(findings)}
	for i := range r.Radios {
		r.Radios[i].Interface = m.text(r.Radios[i].Interface)
	}
	if running == nil {
		return r
	}
	r.Agent = &Agent{Version: running.Version, Uptime: running.Uptime, Peers: len(running.Peers)}
	for _, s := range running.Radios {
		// The other faults quote the operator's files and network.
		r.Agent.Faults = append(r.Agent.Faults, m.findings(slices.DeleteFunc(slices.Clone(running.Faults), func(f health.Finding) bool {
			return !strings.HasPrefix(f.Subject, s.Interface+": ")
		}))...)
		ar := AgentRadio{
			Interface: m.text(s.Interface), Mode: s.Mode, Policy: s.Policy, Channel: s.Spectrum, Why: m.text(s.Why), NoScan: m.text(s.NoScan),
			Clients: len(s.Clients), Neighbours: len(s.Neighbours), Now: s.Now, Decided: s.Decided, PHY: s.PHY, Backhaul: s.Backhaul,
		}
		for _, c := range s.Clients {
			ar.Demand = append(ar.Demand, Demand{m.text(c.MAC.String()), c.Duty, c.Uplink, c.PHY})
		}
		for _, d := range s.Decisions {
			d.What, d.Why = m.text(d.What), m.text(d.Why)
			ar.Decisions = append(ar.Decisions, d)
		}
		r.Agent.Radios = append(r.Agent.Radios, ar)
	}
	return r
}
