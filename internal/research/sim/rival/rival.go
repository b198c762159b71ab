// Package rival holds models of DAWN and usteer, the steering daemons that OpenWrt has.
// They follow each one's documentation with its default settings, and share no code with
// either. Neither changes a channel. They only ever ask a client to move: the real ones
// can also be set to refuse it or to throw it off.
package rival

import (
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// Round is how often each radio's clients are looked at.
const Round = 10 * time.Second

// A Radio is what the daemons of a site know of each other's radios.
type Radio struct {
	Box  wlan.MAC
	Band wlan.Band
	PHY  wlan.PHY
}

// A Rule is the daemons of a whole site, which share all that they learn. It knows radios
// by their place in the list that it was made with.
type Rule interface {
	// WantsReports reports whether clients are asked for beacon reports in some round.
	WantsReports(round int) bool
	// Heard takes the signal of a probe or of a beacon report.
	Heard(now time.Duration, client wlan.MAC, radio int, signal wlan.DBm)
	// Sampled takes a radio's counters, once in every round.
	Sampled(now time.Duration, radio int, s agent.Sampled) []Request
}

// A Request asks a client to move.
type Request struct {
	Client wlan.MAC
	// To is a radio, or [Anywhere].
	To int
}

// Anywhere leaves the choice to the client.
const Anywhere = -1
