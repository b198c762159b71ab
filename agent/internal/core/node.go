// Package core holds what all parts of an agent share: its identity, time, settings
// and log, the journal of changes, and the plain values that pass between parts.
package core

import (
	"math/rand/v2"
	"time"

	"airfair/lockproto"
	"airfair/wlan"
)

// Never is a time that does not come.
const Never = lockproto.Never

// A Node is the agent as each of its parts sees it. Only the agent's Step sets the
// time and the settings.
type Node struct {
	ID   wlan.MAC
	Now  time.Duration
	Rand *rand.Rand

	Settings Settings
	Pace     Pace

	Journal Journal
	Log     Log
}

// NewNode returns a node at time 0. Each decision is also passed to tell.
func NewNode(id wlan.MAC, s Settings, rng *rand.Rand, tell func(Decision)) *Node {
	n := &Node{ID: id, Rand: rng, Log: Log{tell: tell}}
	n.Journal.Published()
	n.Configure(s)
	return n
}

// Configure replaces the settings.
func (n *Node) Configure(s Settings) {
	n.Settings, n.Pace = s, PaceOf(s.ChannelInterval, s.SteerInterval)
}
