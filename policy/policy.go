// Package policy is what a policy of your own implements. Hand its [Definition] to the Main of
// airfair/program/airfair, apagent or staagent, and that program has it under --policy.
//
// A policy is asked two questions, as in the papers: which channel a radio takes, and which radio a
// client joins. It only answers. The agent measures, takes the lock, keeps the rests and carries the
// answer out. Later releases may add fields to these structs, but no method to [Policy].
package policy

import (
	"math/rand/v2"

	"airfair/wlan"
)

// A Definition names a policy, and makes one.
type Definition struct {
	// Name selects it: up to 32 lower-case letters, digits and hyphens.
	Name string
	// Does says in a line what it does.
	Does string
	// New is called for each radio and each station, and again after a reload.
	New func(Settings) Policy
}

// Settings are what a policy starts with.
type Settings struct {
	// Rand is its own. A run can be repeated and replayed only if this is all its chance.
	Rand *rand.Rand
	// Temperature is the agent's setting of that name, to use as the policy likes.
	Temperature float64
}

// A Policy decides for one radio and the clients that it steers, or for one station. It may keep state:
// its methods are never called at once. It may also keep or change what it is given.
//
// If it panics, gives an answer that was not on offer, or takes over two seconds for one firing of a
// timer, the agent drops its answers and asks it no more.
type Policy interface {
	// Channel returns the channel that a radio should be on: its own, or one of its options.
	Channel(Radio) wlan.Channel
	// Join returns the ID of the cell that a client should be on, among its options.
	Join(Client) wlan.MAC
}

// A Radio is what an access point's radio knows when its channel timer fires.
type Radio struct {
	Own Cell
	// Options lists the other channels that it may take now.
	Options []wlan.Channel
	// Heard lists the networks that it hears, on any channel.
	Heard []Cell
	// Clients lists its own. Their cells are as told, and so count them.
	Clients []Client
}

// A Client is what is known of a client when the steer timer fires. For [Policy.Join], each cell's sums are
// as they would be without the client, and count the moves just chosen for the radio's other clients.
type Client struct {
	MAC wlan.MAC
	// Weight is what it adds to a cell's W: its own weight times the part of the time that it transfers.
	Weight wlan.Weight
	// Options lists the cell that it is on, and then those that it may join now.
	Options []Cell
	// Heard lists all networks that it hears.
	Heard []Cell
}

// A Cell is a radio: how it is heard, and what it tells.
type Cell struct {
	ID      wlan.MAC
	Channel wlan.Channel
	// Signal is as the radio or client in question hears it, and Rate what such a link would carry with
	// one stream and the air to itself. Both are 0 in [Radio.Own].
	Signal wlan.DBm
	Rate   wlan.Mbps

	// A Foreign network runs no agent, and tells none of the rest. Load is its part of its channel.
	Foreign bool
	Load    wlan.Share

	// W is the weight of its clients, and Z adds that of the radios it takes turns with: w^n and
	// z^n of Hou and Gupta.
	W, Z wlan.Weight
	// Busy counts its busy clients, Delay sums their seconds a megabit, and Share is the part of
	// the air that it gets: K_a, Σ d(v) and M(a) of Kauffmann et al.
	Busy  int
	Delay float64
	Share wlan.Share
}
