package actuator

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

const (
	// quietWait is for how many samples a request waits for a quiet moment, unless the client's
	// duty is seldomQuiet or more.
	quietWait              = 6
	seldomQuiet wlan.Share = 0.7
	// scanLife is a little over the time for which wpa_supplicant trusts a scan. Until then it
	// would look for a target on its old channel, and lose its link.
	scanLife = 11 * time.Second
)

// Steering asks clients to move.
type Steering struct {
	*above
	tuner *Tuner

	order *wire.Order
	// waiting holds the order's requests that wait for their targets or for a quiet moment.
	waiting []wire.Steer
	taken   time.Duration
	// open holds the requests that clients have yet to follow.
	open map[wlan.MAC]*request
}

type request struct {
	target core.Candidate
	until  time.Duration
	// again says that it has yet to be sent a second time.
	again bool
}

// whyBarred says why a client gets no request to move, if it does not.
func (s *Steering) whyBarred(c *observe.Client) string {
	switch why := s.seen.Clients.WhyUnmovable(c); {
	case why != "":
		return why
	case s.governor.Clients.Of(c.MAC).GivenUp():
		return "it has ignored or undone every request to move"
	case s.open[c.MAC] != nil:
		return "it has been asked to move"
	}
	return ""
}

// WhyStays says why no plan may move a client now, if none may.
func (s *Steering) WhyStays(c *observe.Client) string {
	return cmp.Or(s.whyBarred(c), s.governor.Clients.WhyRests(s.governor.Clients.Of(c.MAC)))
}

// Take keeps those of an order's requests that this radio's own rules permit.
func (s *Steering) Take(o *wire.Order) {
	s.order, s.taken = o, s.node.Now
	s.waiting = slices.DeleteFunc(slices.Clone(o.Steers), func(move wire.Steer) bool {
		c := s.seen.Clients.Find(move.Client)
		return c == nil || !o.Undo && s.WhyStays(c) != ""
	})
}

// Cancel drops the requests that have not been sent.
func (s *Steering) Cancel() { s.waiting = nil }

// Send sends the requests whose targets are ready: a client must not look for a radio
// on a channel that it has yet to reach.
func (s *Steering) Send() {
	if len(s.waiting) == 0 || s.tuner.Switching() {
		return
	}
	before := len(s.waiting)
	if s.waiting = slices.DeleteFunc(s.waiting, s.settle); len(s.waiting) < before {
		s.node.ChangedByPlan(core.Urgent)
	}
}

// settle sends a request or gives it up, and returns false if it has to wait.
func (s *Steering) settle(move wire.Steer) bool {
	c, peer := s.seen.Clients.Find(move.Client), s.peers.Peer(move.To)
	if c == nil || peer == nil || !s.node.Settings.Acting || s.whyBarred(c) != "" {
		return true
	}
	network := peer.Summary.Serves(c.Network.SSID)
	if network < 0 || !peer.Live() || peer.Summary.Channel != move.Channel {
		return s.node.Now >= s.taken+s.node.Pace.Arrive
	}
	ready := s.taken
	if peer.Switched > 0 {
		ready = max(ready, peer.Switched+scanLife)
	}
	if s.node.Now < ready {
		return false
	}
	// A roam stalls a client, so one that has pauses gets the time to reach one.
	if !c.Quiet() && s.beliefs.Demand.Of(c).Duty < seldomQuiet && !s.order.Undo && s.node.Now < ready+quietWait*s.node.Pace.Sample {
		return false
	}
	target := core.Candidate{Network: peer.Summary.Networks[network], Channel: move.Channel}
	s.open[c.MAC] = &request{target, s.node.Now + s.node.Pace.Arrive, s.governor.Clients.Of(c.MAC).Refusals == 0}
	s.driver.Steer(c.MAC, c.Network.BSSID, target)
	s.obey(s.order, core.Steering, fmt.Sprintf("client %v to %s", c.MAC, peer.Summary.Name), move.Why)
	return true
}

// Left closes the request of a client that has gone, and reports whether it had one.
func (s *Steering) Left(client wlan.MAC) bool {
	_, asked := s.open[client]
	delete(s.open, client)
	return asked
}

// Age repeats requests, and takes those that are over for refused.
func (s *Steering) Age() {
	s.Send()
	now, arrive := s.node.Now, s.node.Pace.Arrive
	for _, c := range s.seen.Clients.Present() {
		// A request is one frame, and a plan may hang on it, so it gets a second chance.
		r := s.open[c.MAC]
		if r != nil && r.again && now >= r.until-arrive*3/4 {
			if s.node.Settings.Acting && s.seen.Clients.WhyLeftAlone(c) == "" {
				s.driver.Steer(c.MAC, c.Network.BSSID, r.target)
			}
			r.again, r.until = false, max(r.until, now+arrive/2)
		}
		if r != nil && now >= r.until {
			delete(s.open, c.MAC)
			s.governor.Clients.Refused(c.MAC, "it did not follow the request")
		}
		s.governor.Clients.SetSteerable(s.governor.Clients.Of(c.MAC), s.WhyStays(c) == "")
	}
}
