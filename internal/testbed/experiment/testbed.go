package experiment

import (
	"context"
	"time"

	"airfair/internal/operate/status"
	"airfair/wlan"
)

// A Testbed is a network on which a plan can run. Its times are those of the trial, whose
// clock starts when the treatment is set. It names a client by its place in the plan.
type Testbed interface {
	// Prepare finds all that would stop a trial, and changes nothing.
	Prepare(context.Context, *Plan) (*Setup, error)
	// Begin puts the network back as far as it can, and sets a treatment.
	Begin(context.Context, Turn) (Look, error)
	// Play runs one round, with some bursts for each client.
	Play(ctx context.Context, length time.Duration, bursts [][]Span) (*Round, error)
	// End gives the agents their own settings back.
	End(context.Context) error
}

// A Setup is what a testbed turned out to be.
type Setup struct {
	Simulated bool `json:"simulated"`
	APs       int  `json:"aps"`
	// Radios has the addresses of those that take part, and Clients that of each client if the plan has a time series.
	Radios   []wlan.MAC `json:"radios"`
	Clients  []wlan.MAC `json:"clients"`
	Versions []Version  `json:"versions"`
	// Notes say what a reader of the results must know.
	Notes []string `json:"notes"`
}

// A Version is that of one program on one machine.
type Version struct {
	Program string `json:"program"`
	On      string `json:"on"`
	Version string `json:"version"`
}

// A Look is the agents that answered at about one time.
type Look struct {
	At time.Duration
	// Wall is the date of At, or zero in a simulation.
	Wall             time.Time
	Radios, Stations []Sighting
}

// A Sighting is one agent, whose own time was Now at the trial's time At.
type Sighting struct {
	status.Glance
	At time.Duration
}

// A Round is what happened while traffic ran.
type Round struct {
	Span
	// Looks ends with one from after the traffic.
	Looks     []Look
	Transfers []Transfer
	Pings     []Ping
	Notes     []string
}

// A Transfer is one burst of one client.
type Transfer struct {
	Client int `json:"client"`
	Span
	// Rate is that at which the receiver got data, unless there is an Error. Steps has the same, piece by piece.
	Rate  wlan.Mbps `json:"mbps"`
	Error string    `json:"error,omitempty"`
	Steps []Step    `json:"steps,omitempty"`
	// Retransmits is known for TCP, and the rest for UDP.
	Retransmits wlan.Maybe[int]           `json:"retransmits,omitzero"`
	Datagrams   int                       `json:"datagrams,omitempty"`
	Lost        int                       `json:"lost_datagrams,omitempty"`
	Jitter      wlan.Maybe[time.Duration] `json:"jitter_ns,omitzero"`
	// Raw is what iperf3 printed, and File where a folder keeps that.
	Raw  []byte `json:"-"`
	File string `json:"file,omitempty"`
}

// A Step is the rate over a part of a transfer.
type Step struct {
	Span
	Rate wlan.Mbps `json:"mbps"`
}

// A Ping is one echo to a client. Its Delay is the round trip, and unknown if it was lost.
type Ping struct {
	Client int                       `json:"client"`
	At     time.Duration             `json:"at_ns"`
	Delay  wlan.Maybe[time.Duration] `json:"delay_ns"`
}
