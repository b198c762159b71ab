// Package site reads and writes site and plan files, and knows the true signals
// of a site. Agents never see those: they belong to the simulator and the planner.
package site

import (
	"math"
	"slices"
	"time"

	"airfair/internal/operate/sitefile"
	"airfair/wlan"
)

// A Site is a checked site file.
type Site struct {
	// Name is the file's name without its directory and extension.
	Name        string
	Propagation Propagation
	// Radios lists the managed radios, then the foreign networks.
	Radios  []Radio
	Managed int
	Clients []Client
	// Uplinks holds the client that each AP with a wireless uplink is to its parent.
	Uplinks []Client
	// Radar lists the frequencies that need a radar check.
	Radar []wlan.MHz
	// OutsideETSI says that a check lapses when the radio leaves the channel.
	OutsideETSI bool
	Pulses      []Pulse
	// Warnings say where the site differs from what its file seems to ask for.
	Warnings []string

	extra, measured lossTable
}

// A Pulse is radar that appears on one 20 MHz channel.
type Pulse struct {
	At        time.Duration
	Frequency wlan.MHz
}

// Exported reports whether the site is one that `apagent export` wrote, which knows no positions.
func (s *Site) Exported() bool {
	return !slices.ContainsFunc(s.Radios, func(r Radio) bool {
		_, placed := r.At.Get()
		return placed
	})
}

// NeedsRadarCheck reports whether any part of a channel does.
func (s *Site) NeedsRadarCheck(c wlan.Channel) bool {
	return slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool { return slices.Contains(s.Radar, f) })
}

// A lossTable holds losses by the higher of two places and then by the lower, so
// that all that one client hears lies together.
type lossTable map[int]map[int]wlan.DB

func (t lossTable) between(a, b int) (wlan.DB, bool) {
	loss, ok := t[max(a, b)][min(a, b)]
	return loss, ok
}

func (t lossTable) set(a, b int, loss wlan.DB) {
	if t[max(a, b)] == nil {
		t[max(a, b)] = map[int]wlan.DB{}
	}
	t[max(a, b)][min(a, b)] = loss
}

// What a site has just as its file has it.
type (
	// Propagation is the log-distance model of loss.
	Propagation = sitefile.Propagation
	// Metres is a length.
	Metres = sitefile.Metres
	// A Kind is how a client can be measured and moved.
	Kind = sitefile.Kind
)

// The kinds of client.
const (
	Agent  = sitefile.Agent
	Dot11v = sitefile.Dot11v
	Legacy = sitefile.Legacy
)

// A Point is a position on the floor.
type Point struct{ X, Y Metres }

// A Place is a named node. The radios of one AP share theirs.
type Place struct {
	// Index tells places apart.
	Index int
	// At is unknown for a node that has only measured losses.
	At wlan.Maybe[Point]
}

// A Span is a stretch of simulated time, without its end.
type Span struct{ From, To time.Duration }

// Always is the span of what never arrives or leaves.
var Always = Span{0, math.MaxInt64}

// Contains reports whether t is in the span.
func (s Span) Contains(t time.Duration) bool { return t >= s.From && t < s.To }

// A Radio is one radio of an AP, or a foreign network.
type Radio struct {
	Name string
	Place
	TxPower wlan.DBm
	Channel wlan.Channel
	PHY     wlan.PHY
	// Configured is the width that the file gives, which may be more than the site's channels allow.
	Configured wlan.MHz
	// Channels lists what a managed radio may use, Channel among them, and Narrower the same at lesser widths.
	Channels, Narrower []wlan.Channel
	// Agent is false for a managed radio that runs no agent.
	Agent bool
	// Load and Present describe a foreign network.
	Load    wlan.Share
	Present Span
}

// A Client is a station.
type Client struct {
	Name string
	Place
	Weight wlan.Weight
	Kind   Kind
	// TxPower is unknown for a client that sends as loudly as the radio that hears it.
	TxPower wlan.Maybe[wlan.DBm]
	// Bands is empty if it supports all.
	Bands []wlan.Band
	// NoRadar says that it cannot use the channels that need a radar check.
	NoRadar bool
	// PHY has no standard for a client that follows its radio's.
	PHY wlan.PHY
	// Duty is the part of the time that it has a transfer running, and Uplink the part
	// of its transfers that go up.
	Duty, Uplink wlan.Share
	// Radio is where it starts, or [Nowhere] if the file does not say.
	Radio   int
	Present Span
	Idle    []Span
	Walk    []Waypoint
}

// A Waypoint is where a client is at a time. It walks straight between them.
type Waypoint struct {
	Time time.Duration
	Point
}

// PlaceAt returns where the client is at a time.
func (c *Client) PlaceAt(t time.Duration) Place {
	at, ok := c.At.Get()
	if !ok {
		return c.Place
	}
	last := Waypoint{c.Present.From, at}
	for _, next := range c.Walk {
		if t < next.Time {
			if t > last.Time {
				part := Metres(t-last.Time) / Metres(next.Time-last.Time)
				last.X, last.Y = last.X+part*(next.X-last.X), last.Y+part*(next.Y-last.Y)
			}
			break
		}
		last = next
	}
	return Place{Index: c.Index, At: wlan.Known(last.Point)}
}

// Demand is what the client counts with: its weight times its duty.
func (c *Client) Demand() wlan.Weight { return c.Weight * wlan.Weight(c.Duty) }

// Supports reports whether the client can use a band.
func (c *Client) Supports(b wlan.Band) bool { return len(c.Bands) == 0 || slices.Contains(c.Bands, b) }

// BusyAt reports whether the client is there and makes transfers.
func (c *Client) BusyAt(t time.Duration) bool {
	for _, s := range c.Idle {
		if s.Contains(t) {
			return false
		}
	}
	return c.Duty > 0 && c.Present.Contains(t)
}

// noPath is the loss between nodes with neither positions nor a measured loss.
const noPath wlan.DB = 200

// Loss returns the loss between two places on a band, the same both ways.
func (s *Site) Loss(a, b Place, band wlan.Band) wlan.DB {
	loss, ok := s.measured.between(a.Index, b.Index)
	if !ok {
		p, known := a.At.Get()
		q, also := b.At.Get()
		if !known || !also {
			return noPath
		}
		squared := float64((p.X-q.X)*(p.X-q.X) + (p.Y-q.Y)*(p.Y-q.Y))
		loss = s.Propagation.LossAt1m + wlan.DB(5*s.Propagation.Exponent*math.Log10(max(1, squared)))
	}
	extra, _ := s.extra.between(a.Index, b.Index)
	return loss + extra + s.Propagation.BandLoss[bandKey(band)]
}

func bandKey(b wlan.Band) string {
	switch b {
	case wlan.Band2GHz:
		return "2.4"
	case wlan.Band5GHz:
		return "5"
	}
	return "6"
}
