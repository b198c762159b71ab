package belief

import (
	"math"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

const (
	// usualQuieter is how much less power than an AP a client is taken to have.
	usualQuieter wlan.DB = 4
	// placeHours is for how long a place counts after a client has been there.
	placeHours = 24
)

// Coverage infers how far the radio could turn its power down without leaving anybody out.
//
// It answers for its present clients, and for each place where it is the loudest radio of its band, at
// everybody's full power. So no two radios can each count on the other.
type Coverage struct {
	*table
	demand *Demand
	// weakest holds, by the hour, the least signal at full power at any such place, or 0.
	weakest [placeHours]wlan.DBm
	hour    int
	// room is what was last told.
	room wlan.DB
}

// atFullPower returns the radio's signal at one of its clients, if it were not turned down.
// The client's own reading may be old, so a fall in the radio's reading counts too.
func (c *Coverage) atFullPower(client *observe.Client) wlan.DBm {
	signal := client.Downlink().Plus(c.seen.Radio.Cut() + min(c.demand.Of(client).Offset, 0))
	return min(signal, min(client.Uplink.Or(signal), client.Lately().Plus(core.SignalError)).Plus(usualQuieter))
}

// Weakest returns the present client with the least signal at the radio's full power, or nil.
func (c *Coverage) Weakest() (weakest *observe.Client, signal wlan.DBm) {
	for _, client := range c.seen.Clients.Present() {
		if s := c.atFullPower(client); weakest == nil || s < signal {
			weakest, signal = client, s
		}
	}
	return weakest, signal
}

// Room returns the most that the power may be cut by now. It is negative if places are weak already.
func (c *Coverage) Room() wlan.DB {
	least := core.Loudest
	if client, signal := c.Weakest(); client != nil {
		least = signal
	}
	for _, signal := range c.weakest {
		if signal != 0 {
			least = min(least, signal)
		}
	}
	return min(max(wlan.DB(math.Floor(float64(least.Over(core.Served)))), 0)-core.CoverageMargin, wire.MaxCut)
}

// Visit notes where the clients in the radio's own report and in its neighbours' are.
func (c *Coverage) Visit(own *wire.Report) {
	for hour := int(c.node.Now / time.Hour); c.hour < hour; c.hour++ {
		c.weakest[(c.hour+1)%placeHours] = 0
	}
	c.visit(own)
	for _, p := range c.peers.Reporting() {
		if p.HearsUs {
			c.visit(p.Report)
		}
	}
	if room := c.Room(); math.Abs(float64(room-c.room)) >= smooth.SignalBand {
		c.room = room
		c.node.Changed(core.Refinement)
	}
}

func (c *Coverage) visit(r *wire.Report) {
	radio, weakest := c.seen.Radio, &c.weakest[c.hour%placeHours]
	for i := range r.Clients {
		client, ours, others := &r.Clients[i], core.Faintest-1, core.Faintest-1
		hear := func(id wlan.MAC, signal wlan.DBm) {
			if id == c.node.ID {
				ours = signal.Plus(radio.Cut())
			} else if p := c.peers.Peer(id); p != nil && p.Live() && p.Summary.Channel.Band == radio.Channel.Band &&
				p.Summary.Serves(r.Summary.Networks[client.Network].SSID) >= 0 {
				others = max(others, signal.Plus(p.Summary.Cut))
			}
		}
		hear(r.Summary.Radio, client.Signal)
		for _, l := range client.Links {
			hear(r.Sources[l.Source].ID, l.Signal)
		}
		// A client that has only just come has yet to tell of the other radios.
		if settled := client.Surveys > 0 || client.Watched() >= c.node.Pace.Lasting; settled && ours >= max(others, core.Faintest) {
			*weakest = min(*weakest, ours.Plus(min(client.Offset, 0)))
		}
	}
}
