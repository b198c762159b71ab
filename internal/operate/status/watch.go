package status

import (
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/version"
	"airfair/wlan"
)

// A Watch is what an experiment asks of a daemon, as often as every second. Unlike
// a [Report], it costs the agents no work.
type Watch struct {
	Version string `json:"version"`
	// Policies lists those that the program has.
	Policies []agent.PolicyName `json:"policies"`
	Agents   []Glance           `json:"agents"`
}

// NewWatch returns the watch of this program, without agents.
func NewWatch() *Watch {
	w := &Watch{Version: version.String()}
	for _, p := range agent.Policies() {
		w.Policies = append(w.Policies, p.Name)
	}
	return w
}

// A Glance is the agent of one radio or one station.
type Glance struct {
	ID       wlan.MAC          `json:"id"`
	Name     string            `json:"name"`
	Mode     agent.Mode        `json:"mode"`
	Policy   agent.PolicyName  `json:"policy"`
	Settings override.Settings `json:"settings"`

	// Now is the time of the agent, against which its decisions are dated.
	Now time.Duration `json:"now_ns"`
	// Decided counts its decisions since it started, and Decisions has the last of them.
	Decided   uint64           `json:"decided"`
	Decisions []agent.Decision `json:"decisions,omitempty"`

	// The rest is a radio's, as it last read it.
	Channel  wlan.Channel         `json:"spectrum,omitzero"`
	TxPower  wlan.Maybe[wlan.DBm] `json:"tx_dbm"`
	Switches uint64               `json:"switches,omitempty"`
	Links    []Link               `json:"links,omitempty"`
}

// A Link is a client as its radio sees it. Rate is what it would carry with all the air to itself.
type Link struct {
	Client wlan.MAC              `json:"mac"`
	Signal wlan.Maybe[wlan.DBm]  `json:"signal_dbm"`
	Rate   wlan.Maybe[wlan.Mbps] `json:"rate_mbps"`
}

// keptDecisions bounds a journal. A reader that misses some can tell by their count.
const keptDecisions = 128

// A Journal keeps an agent's last decisions. Its zero value is empty.
type Journal struct {
	kept  []agent.Decision
	count uint64
}

// Add keeps a decision.
func (j *Journal) Add(d agent.Decision) {
	if j.count++; len(j.kept) == keptDecisions {
		j.kept = slices.Delete(j.kept, 0, 1)
	}
	j.kept = append(j.kept, d)
}

// Glance returns the glance of an agent at its time now, with the decisions of the last span.
func (j *Journal) Glance(id wlan.MAC, cfg agent.Config, now, span time.Duration) Glance {
	first := len(j.kept)
	for first > 0 && now-j.kept[first-1].At <= span {
		first--
	}
	return Glance{
		ID: id, Name: cfg.Name, Mode: cfg.Mode, Policy: cfg.Policy, Settings: override.SettingsOf(cfg),
		Now: now, Decided: j.count, Decisions: slices.Clone(j.kept[first:]),
	}
}
