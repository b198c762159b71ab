// Package publisher is the part of an agent that tells: it builds the radio's report,
// and sends what is new of it to the neighbours, the mesh and the beacons.
package publisher

import (
	"slices"
	"time"

	"airfair/agent/internal/actuator"
	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/exchange"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/wlan"
)

const (
	// gather is how long an urgent change waits for more of its kind.
	gather = 200 * time.Millisecond
	// GossipCrowd is how many peers add one more interval between gossip about load.
	GossipCrowd = 64
)

// A Driver delivers what is told. The actions of package agent describe how.
type Driver interface {
	Send(to []wlan.MAC, m wire.Message)
	Gossip(wire.Message)
	Advertise(*beacon.Summary)
}

// Parts are those that a publisher reads.
type Parts struct {
	Node     *core.Node
	Peers    *directory.Directory
	Seen     *observe.Observations
	Beliefs  *belief.Beliefs
	Governor *governor.Governor
	Actuator *actuator.Actuator
}

// A Publisher knows what the radio has told.
type Publisher struct {
	Parts
	driver Driver

	boot, seq uint64
	// report is the latest that was built.
	report       *wire.Report
	next, sentAt time.Duration

	gossiped   wire.Summary
	gossipedAt time.Duration
	beacon     *beacon.Summary
	// share is M(a) as last told.
	share wlan.Share
}

// New returns the publisher of an agent that has just started.
func New(parts Parts, driver Driver) *Publisher {
	return &Publisher{Parts: parts, driver: driver, boot: parts.Node.Rand.Uint64()}
}

// Wake returns when the next report is due.
func (p *Publisher) Wake() time.Duration {
	j := &p.Node.Journal
	return min(p.next, min(j.FirstUrgent, core.Never-gather)+gather, max(j.FirstShift, p.sentAt+p.Node.Pace.Sample))
}

// Hasten brings the next report forward to the usual pace, for a neighbour's review.
func (p *Publisher) Hasten() { p.next = min(p.next, p.Node.Now+p.Node.Pace.Report) }

// Publish tells the neighbours and the mesh what is new, and brings the radio in line
// with it, under a policy that sets CWmin or does not.
func (p *Publisher) Publish(access bool) {
	now, pace := p.Node.Now, &p.Node.Pace
	p.Node.Journal.Published()
	p.next = now + pace.Report
	// A crowd hears less often from each radio, unless a review may need its score.
	if now > max(p.Beliefs.Rearranged(), p.Node.Journal.LastUrgent)+pace.Settle {
		p.next = now + time.Duration(float64(pace.Report)*min(p.Beliefs.Crowding(), 2))
	}
	if len(p.Seen.Radio.Networks) == 0 {
		return
	}
	r := p.Report()
	element := p.beaconSummary(r)
	p.share = core.Hundredths(min(max(element.Share, exchange.LeastShare), 1))
	r.Summary.Share = p.share
	if p.sentAt = now; len(r.Neighbours) > 0 {
		p.Send(r.Neighbours, wire.Message{Report: r})
	}
	p.gossip(r.Summary)
	if _, settable := p.Seen.Radio.MaxPower.Get(); settable {
		p.Beliefs.Coverage.Visit(r)
	}
	if p.Seen.Surveyor.ListenFor(r.Neighbours); p.Seen.Radio.Up {
		p.Actuator.Applied.Reconcile(r, access)
		p.advertise(element)
	}
}

func (p *Publisher) gossip(s wire.Summary) {
	was := &p.gossiped
	moved := s.Name != was.Name || s.Up != was.Up || s.Channel != was.Channel || s.Power != was.Power || s.Box != was.Box ||
		s.Cut != was.Cut || s.Checking != was.Checking || !slices.Equal(s.Radar, was.Radar) ||
		!slices.Equal(s.Networks, was.Networks) ||
		s.Sending() != was.Sending() || s.Listens != was.Listens || !slices.Equal(s.Uplinks, was.Uplinks)
	loaded := s.W != was.W || s.Demand != was.Demand || s.PHY != was.PHY || s.Backhaul != was.Backhaul ||
		s.Z != was.Z || s.Clients != was.Clients || s.Delay > 1.2*was.Delay || s.Delay < was.Delay/1.2 ||
		!slices.Equal(s.Senses, was.Senses)
	// Everybody hears all gossip, so on a large site each radio says less.
	if moved || loaded && p.Node.Now >= p.gossipedAt+p.Node.Pace.Gossip*time.Duration(1+len(p.Peers.All())/GossipCrowd) {
		p.gossiped, p.gossipedAt = s, p.Node.Now
		p.driver.Gossip(p.sign(wire.Message{Summary: new(s)}))
	}
}

// Send sends a message in the radio's name.
func (p *Publisher) Send(to []wlan.MAC, m wire.Message) { p.driver.Send(to, p.sign(m)) }

// Ask calls on some radios for their summaries, if there are any.
func (p *Publisher) Ask(radios []wlan.MAC) {
	if len(radios) > 0 {
		p.Send(radios, wire.Message{Summary: &p.Report().Summary, Ask: true})
	}
}

// Answer replies to such a call.
func (p *Publisher) Answer(to wlan.MAC) {
	p.Send([]wlan.MAC{to}, wire.Message{Summary: &p.Report().Summary, Answer: true})
}

func (p *Publisher) sign(m wire.Message) wire.Message {
	p.seq++
	m.Version, m.From, m.Boot, m.Seq = wire.Version, p.Node.ID, p.boot, p.seq
	return m
}
