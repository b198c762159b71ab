package agent

import (
	"fmt"
	"time"
)

// A history is how a client has taken to being moved. It outlives its stay.
type history struct {
	// moves counts its recent changes of radio, and raises the price of the next.
	moves int
	// refusals counts the requests that it ignored or undid.
	refusals  int
	restUntil time.Duration
	// waitUntil is the end of an open request, or 0.
	waitUntil time.Duration
	// repeat is the open request, until it has been sent a second time.
	repeat *Steer
	// sent says that it last left on request.
	sent       bool
	came, left time.Duration
	// steerable is whether a plan could move it, at the last look.
	steerable bool
}

const (
	// maxRefusals is how often a client is asked in vain before it is left alone.
	maxRefusals = 3
	maxMoves    = 8
)

// welcome starts the rest that follows every arrival, whoever caused it.
func (a *AP) welcome(c *client) {
	c.came, c.restUntil = a.now, max(c.restUntil, a.now+a.pace.rest)
	if c.sent && a.now < c.left+a.pace.rest && c.left >= a.mover.undoneAt {
		a.refused(c, "it came back by itself")
	}
	c.sent = false
}

func (a *AP) farewell(c *client) {
	c.left, c.sent, c.waitUntil = a.now, c.waitUntil > 0, 0
}

func (a *AP) refused(c *client, why string) {
	c.refusals++
	pause := a.pace.rest << (2 * min(c.refusals, maxRefusals))
	c.restUntil, c.waitUntil = a.now+pause, 0
	what := fmt.Sprintf("client %v stays; no request for %v", c.mac, pause)
	if c.refusals >= maxRefusals {
		what = fmt.Sprintf("client %v stays, and is left alone", c.mac)
	}
	a.decide(Decision{Kind: Noting, What: what, Why: why})
	a.followed(urgent)
}

func (a *AP) ageSteering(c *client) {
	// A request is one frame, and a plan may hang on it, so it gets a second chance.
	if c.repeat != nil && c.waitUntil > 0 && a.now >= c.waitUntil-a.pace.arrive*3/4 {
		if a.cfg.Mode == Auto && a.whyLeftAlone(c) == "" {
			a.do(*c.repeat)
		}
		c.repeat, c.waitUntil = nil, max(c.waitUntil, a.now+a.pace.arrive/2)
	}
	if c.waitUntil > 0 && a.now >= c.waitUntil {
		a.refused(c, "it did not follow the request")
	}
	if c.moves > 0 && a.now >= c.came+a.pace.memory {
		c.moves, c.came = c.moves-1, a.now
	}
	if steerable := a.whyStays(c) == ""; steerable != c.steerable {
		c.steerable = steerable
		a.followed(stir)
	}
}

// whyLeftAlone says why a client gets no request of any kind, if it gets none.
func (a *AP) whyLeftAlone(c *client) string {
	switch {
	case c.excluded:
		return "the operator has excluded it from steering"
	case c.repeater || a.peers.uplinks[c.mac] > 0:
		return "it is the uplink of another AP"
	}
	return c.last.Fixed
}

// whyBarred says why a client gets no request to move, if it does not.
func (a *AP) whyBarred(c *client) string {
	switch why := a.whyLeftAlone(c); {
	case why != "":
		return why
	case a.now < c.agentUntil:
		return "its own agent chooses"
	case !a.radio.Can.Steer:
		return "this radio cannot steer"
	case !c.last.Transitions:
		return "it does not support 802.11v"
	case c.refusals >= maxRefusals:
		return "it has ignored every request to move"
	case c.waitUntil > 0:
		return "it has been asked to move"
	}
	return ""
}

// whyStays says why no plan may move a client now, if none may.
func (a *AP) whyStays(c *client) string {
	switch why := a.whyBarred(c); {
	case why != "" || a.now >= c.restUntil:
		return why
	case c.refusals > 0:
		return "it did not follow the last request, and is resting"
	}
	return "it has arrived lately, and is resting"
}

// steer sends the requests of the present order whose targets are ready: a
// client must not look for a radio on a channel that it has yet to reach.
func (a *AP) steer() {
	m := &a.mover
	if len(m.steers) == 0 || m.switching {
		return
	}
	waiting := m.steers[:0]
	for _, s := range m.steers {
		c, target := a.clients.find(s.Client), a.peers.byID[s.To]
		if c == nil || target == nil || a.cfg.Mode != Auto || a.whyBarred(c) != "" || a.now >= m.steerBy {
			continue
		}
		network := target.summary.serves(c.network.SSID)
		if network < 0 || !target.live() || target.summary.Channel != s.Channel {
			waiting = append(waiting, s)
			continue
		}
		c.waitUntil = a.now + a.pace.arrive
		request := Steer{Client: c.mac, BSSID: c.network.BSSID, Target: Candidate{target.summary.Networks[network], s.Channel}}
		if c.repeat = nil; c.refusals == 0 {
			c.repeat = &request
		}
		a.do(request)
		a.decide(m.order.decision(Steering, fmt.Sprintf("client %v to %s", c.mac, target.summary.Name), s.Why))
	}
	if len(waiting) < len(m.steers) {
		a.followed(urgent)
	}
	m.steers = waiting
}
