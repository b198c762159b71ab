package status

import (
	"time"

	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
	"airfair/wlan"
)

// A Site is every box that one of them can reach, itself first.
type Site struct {
	Boxes []Box `json:"boxes"`
}

// A Box is what one box tells the others when they ask.
type Box struct {
	Name string `json:"name"`
	// Error says why the rest is missing, if it is.
	Error  string           `json:"error,omitempty"`
	Radios []Radio          `json:"radios"`
	Faults []health.Finding `json:"faults"`
	// Notes describes its overrides.
	Notes     []string            `json:"notes"`
	Overrides []override.Override `json:"overrides,omitempty"`
	// Experiments says whether it has opted in to them.
	Experiments bool `json:"experiments"`
	// Missing is as in a [Report].
	Missing []Missing `json:"missing,omitempty"`
	// Watch comes only on request, and not from a release without it.
	Watch *Watch `json:"watch,omitempty"`

	// The rest is personal, and comes only on request. Departed lists the clients of the last day that have left.
	Hosts    []Host   `json:"hosts,omitempty"`
	Departed []Visit  `json:"departed,omitempty"`
	History  *History `json:"history,omitempty"`
}

// A Question is what one box asks of another, in JSON. The answer is a [Box].
type Question struct {
	// Change, if set, is made first. A box takes none for its radios, and none
	// from an experiment unless it has opted in.
	Change *override.Change `json:"change,omitempty"`
	// Brief leaves out the radios, and Hearing adds their measurements.
	Brief   bool `json:"brief,omitempty"`
	Hearing bool `json:"hearing,omitempty"`
	// Names asks for hosts and departed clients, and HistoryOf for the history of a radio or a client.
	Names     bool     `json:"names,omitempty"`
	HistoryOf wlan.MAC `json:"history_of,omitzero"`
	// Watch asks for a [Watch], with the decisions of so long a time.
	Watch time.Duration `json:"watch_ns,omitempty"`
	// Forget has the addresses of missing APs that are gone for good.
	Forget []string `json:"forget,omitempty"`
}

// Note says what an override does, and for how long.
func Note(o override.Override) string {
	if o.For == 0 {
		return o.String() + ", until the agent restarts"
	}
	return o.String() + ", for another " + Age(o.For+time.Second/2)
}
