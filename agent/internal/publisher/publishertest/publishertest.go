// Package publishertest joins all the parts down to a publisher, for its tests and the coordinator's.
package publishertest

import (
	"airfair/agent/internal/actuator"
	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe/observetest"
	"airfair/agent/internal/publisher"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/wlan"
)

// A Driver keeps the messages and switches that it is given, and drops all else.
type Driver struct {
	Sent, Gossiped []wire.Message
	Switches       []wlan.Channel
}

// New returns the publisher of the radio of [observetest.Up].
func New() (*publisher.Publisher, *Driver) {
	node, d := coretest.Node(), new(Driver)
	peers, g := directory.New(node), governor.New(node)
	seen := observetest.Up(node, peers, observetest.Deaf{})
	beliefs := belief.New(node, peers, seen)
	return publisher.New(publisher.Parts{
		Node: node, Peers: peers, Seen: seen, Governor: g, Beliefs: beliefs,
		Actuator: actuator.New(node, peers, seen, g, beliefs, driver{d}),
	}, driver{d}), d
}

type driver struct{ *Driver }

func (d driver) Send(_ []wlan.MAC, m wire.Message)   { d.Sent = append(d.Sent, m) }
func (d driver) Gossip(m wire.Message)               { d.Gossiped = append(d.Gossiped, m) }
func (d driver) Switch(c wlan.Channel)               { d.Switches = append(d.Switches, c) }
func (driver) SetPower(wlan.DB)                      {}
func (driver) Advertise(*beacon.Summary)             {}
func (driver) Steer(_, _ wlan.MAC, _ core.Candidate) {}
func (driver) SetNeighbours([]core.Candidate)        {}
func (driver) SetAirtime([]actuator.ClientWeight)    {}
func (driver) SetCWMin(int)                          {}
