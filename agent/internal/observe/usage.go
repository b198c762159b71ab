package observe

import (
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

const (
	// backoffIdle is the idle air that even a full channel has.
	backoffIdle wlan.Share = 0.1
	// leastWithin is the air that a radio could win on any channel by contending for it.
	leastWithin wlan.Share = 0.15
	// A client that transfers for less of a sample than thin, and still has traffic, trickles.
	thin wlan.Share = 0.2
	// leastCall is the traffic of a voice call.
	leastCall wlan.Mbps = 0.02
)

// steadyTrickle is how many such samples in a row are more than the two ends of a burst.
const steadyTrickle = 3

// Usage is how a client used the air in the last sample.
type Usage struct {
	// Transferring is the part of the time that it took all that it could get.
	Transferring wlan.Maybe[wlan.Share]

	// waiting says that its packets were piling up at both ends of the sample.
	waiting   bool
	trickles  int
	busyUntil time.Duration
}

// Quiet reports whether the client moved next to nothing in the last sample.
func (c *Client) Quiet() bool { return c.Last.Traffic.Or(0) < leastCall && !c.Last.Backlogged }

// measureUsage works out for how long each client transferred. Bytes do not tell: a
// stream may fill a slow link and hardly touch a fast one. Air does, once it is set against the
// air that was within the client's reach.
//
// A client that transfers for a part x of the time, among others whose x sum to s, takes
// r = x / (1 + s) of the air within the radio's reach. Solved for x, that is
// q / (1 − Σ q), with q = r / (1 + r).
func (t *Clients) measureUsage(s Survey) {
	air := func(c *Client) wlan.Share {
		return min(1, max(c.Last.Airtime.Or(0), wlan.Share(c.Last.Traffic.Or(0)/t.Goodput(c))))
	}
	var used, sum wlan.Share
	for _, c := range t.present {
		used += air(c)
	}
	within := max(used, 1-backoffIdle)
	if busy, ok := core.OnlyIf(s.Busy, core.IsShare).Get(); ok {
		within = max(used+max(0, 1-backoffIdle-busy), leastWithin)
	}
	part := func(c *Client) wlan.Share { return air(c) / (within + air(c)) }
	for _, c := range t.present {
		sum += part(c)
	}
	for _, c := range t.present {
		traffic, counted := c.Last.Traffic.Get()
		x := min(1, part(c)/(1-sum))
		switch _, timed := c.Last.Airtime.Get(); {
		case c.waiting: // one that gets no turn moves nothing and uses no air
			x, c.Transferring = 1, wlan.Known[wlan.Share](1)
		case counted || timed:
			c.Transferring = wlan.Known(x)
		default:
			c.Transferring = wlan.Maybe[wlan.Share]{}
			c.busyUntil = max(c.busyUntil, t.node.Now+2*t.node.Pace.Sample)
			continue
		}
		if c.trickles++; traffic < leastCall || x >= thin {
			c.trickles = 0
		}
		if traffic > BusyTraffic || x > core.LeastDuty {
			c.busyUntil = t.node.Now + t.node.Pace.Busy
		}
	}
}
