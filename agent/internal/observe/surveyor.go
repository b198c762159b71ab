package observe

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

const (
	// MaxAsked bounds the channels of one request; each takes the client away.
	MaxAsked = 6
	// MaxSilences is how many empty answers in a row end the asking.
	MaxSilences = 4
	// maxRequests bounds the requests that follow one sample. Each answer is an event
	// for every BSS that the client hears, which is most of a full radio's work.
	maxRequests = 10
	// eagerAnswers is how many answers come at the fast pace.
	eagerAnswers = 8
	// touching is the least signal from an AP that may be in the client's own box.
	touching wlan.DBm = -35
)

// A Surveyor finds out what clients hear: from 802.11k beacon reports, from their own
// agents, and from their probes.
type Surveyor struct {
	node    *core.Node
	peers   *directory.Directory
	radio   *Radio
	air     *Air
	clients *Clients
	driver  Driver

	// overheard holds the neighbours' clients that only probes can locate.
	overheard map[wlan.MAC]*smooth.Link
}

// Hearing is what one client hears.
type Hearing struct {
	// Links holds the loudest, up to [wire.MaxLinks].
	Links []ClientLink
	// Answers counts those since the client last moved, and Silences the empty ones in a row.
	Answers, Silences int

	next time.Duration
	// covered is what the open request covers, and turn where the next one starts.
	covered []wlan.MHz
	turn    int
	// scale is how it writes signals into beacon reports.
	scale signalScale
}

// A ClientLink is the path from one BSS to a client.
type ClientLink struct {
	// Source is nil for the client's own network.
	Source *Source
	smooth.Link

	bssid wlan.MAC
	fresh bool
}

// Surveyed reports whether the client has told what it hears.
func (h *Hearing) Surveyed() bool { return len(h.Links) > 0 }

// restart doubts all that was heard, and has the client asked again by a time.
func (h *Hearing) restart(by time.Duration) {
	h.Answers, h.next = 0, min(h.next, by)
	for i := range h.Links {
		h.Links[i].Doubt()
	}
}

// ask sends the beacon requests that are due, to those that have waited longest. Each
// takes a client off its channel and puts long lines into hostapd's log, so they thin
// out while nothing changes. An idle client is asked only a few times.
func (s *Surveyor) ask() {
	if !s.radio.Can.Measure || s.node.Settings.NoReports {
		return
	}
	now, pace := s.node.Now, &s.node.Pace
	var due []*Client
	for _, c := range s.clients.present {
		if now >= c.next && c.Last.Reports && s.clients.WhyLeftAlone(c) == "" && c.Silences < MaxSilences && !s.clients.HasAgent(c) {
			due = append(due, c)
		}
	}
	if len(due) == 0 {
		return
	}
	if len(due) > maxRequests {
		slices.SortStableFunc(due, func(x, y *Client) int { return cmp.Compare(x.next, y.next) })
		due = due[:maxRequests]
	}
	frequencies := s.frequenciesOfInterest()
	for _, c := range due {
		c.covered = []wlan.MHz{frequencies[0]}
		for others := frequencies[1:]; len(c.covered) < min(MaxAsked, len(frequencies)); c.turn++ {
			c.covered = append(c.covered, others[c.turn%len(others)])
		}
		c.next = now + min(pace.MeasureFast<<min(c.Silences+max(c.Answers-eagerAnswers, 0), 16), pace.MeasureRare)
		if !s.clients.busy(c) && c.Answers >= 2 {
			c.next = now + pace.MeasureRare
		}
		s.driver.Measure(c.MAC, c.Network.BSSID, c.covered)
	}
}

// frequenciesOfInterest lists the radio's own primary, then those where a client
// may hear an interferer or another radio of the site.
func (s *Surveyor) frequenciesOfInterest() []wlan.MHz {
	others := slices.Collect(maps.Keys(s.peers.Primaries()))
	for _, c := range s.radio.Candidates {
		others = append(others, c.Primary())
	}
	own := s.radio.Channel.Primary()
	slices.Sort(others)
	return slices.Insert(slices.DeleteFunc(slices.Compact(others), func(f wlan.MHz) bool { return f == own }), 0, own)
}

// Measured takes a client's beacon reports.
func (s *Surveyor) Measured(client wlan.MAC, heard []Sighting) {
	c := s.clients.Find(client)
	if c == nil {
		return
	}
	// A repeater that runs no agent, or an older one, does not name its uplink.
	if !c.repeater && slices.ContainsFunc(heard, func(h Sighting) bool {
		return h.Signal >= touching && core.SameBox(h.BSSID, c.MAC) && s.radio.Network(h.BSSID) < 0
	}) {
		c.repeater = true
		s.node.ChangedByPlan(core.Urgent)
	}
	if heard := c.scale.read(heard, c.Network.BSSID, c.Uplink.Maybe()); len(heard) > 0 {
		s.absorb(c, heard, c.covered)
	} else if c.Silences++; c.Silences == MaxSilences {
		s.node.Decide(core.Decision{Kind: core.Noting, What: "client " + c.MAC.String() + " is no longer asked what it hears", Why: "its beacon reports are refused or empty"})
	}
}

// Reported takes what a client's own agent hears, and the weight that it asks for.
func (s *Surveyor) Reported(client wlan.MAC, heard []Sighting, weight wlan.Weight) {
	c := s.clients.Find(client)
	if c == nil {
		return
	}
	c.agentUntil, c.asked = s.node.Now+s.node.Pace.MeasureSlow+5*time.Minute, weight
	s.clients.weigh(c)
	var covered []wlan.MHz
	for _, h := range heard {
		covered = append(covered, h.Channel.Primary())
	}
	s.absorb(c, heard, covered)
}

// absorb takes in what a client heard when it listened on some frequencies.
func (s *Surveyor) absorb(c *Client, heard []Sighting, covered []wlan.MHz) {
	c.Answers, c.Silences = c.Answers+1, 0
	for _, h := range heard {
		src := s.air.Sighted(h)
		if own := h.BSSID == c.Network.BSSID && core.Plausible(h.Signal); !own && src == nil {
			continue
		}
		i := slices.IndexFunc(c.Links, func(l ClientLink) bool { return l.bssid == h.BSSID })
		if i < 0 {
			i, c.Links = len(c.Links), append(c.Links, ClientLink{bssid: h.BSSID})
		}
		l := &c.Links[i]
		l.Source, l.fresh = src, true
		l.SetPower(s.air.powerOf(src))
		s.node.Changed(l.Hear(h.Signal))
	}
	kept := c.Links[:0]
	for _, l := range c.Links {
		if src := l.Source; !l.fresh && src != nil && (src.Dropped || slices.Contains(covered, src.Where().Primary()) && l.Miss()) {
			s.node.Changed(core.Refinement)
			continue
		}
		l.fresh = false
		kept = append(kept, l)
	}
	if c.Links = kept; len(kept) > wire.MaxLinks {
		slices.SortStableFunc(kept, func(x, y ClientLink) int { return int(y.Exact() - x.Exact()) })
		c.Links = kept[:wire.MaxLinks]
	}
}

// Probed takes a probe request that the radio overheard.
func (s *Surveyor) Probed(client wlan.MAC, signal wlan.DBm) {
	if l := s.overheard[client]; l != nil && core.Plausible(signal) {
		s.node.Changed(l.Hear(signal))
	}
}

// ListenFor keeps an entry for exactly those clients of the neighbours that do not
// report, so that passers-by with random addresses take no memory.
func (s *Surveyor) ListenFor(neighbours []wlan.MAC) {
	before := s.overheard
	s.overheard = map[wlan.MAC]*smooth.Link{}
	for _, p := range s.peers.Reporting() {
		if !p.Unsurveyed || !slices.Contains(neighbours, p.Summary.Radio) {
			continue
		}
		for i := range p.Report.Clients {
			if c := &p.Report.Clients[i]; c.Surveys == 0 && len(s.overheard) < wire.MaxClients {
				if s.overheard[c.MAC] = before[c.MAC]; before[c.MAC] == nil {
					s.overheard[c.MAC] = new(smooth.Link)
				}
			}
		}
	}
}

// Overheard lists the neighbours' clients that the radio has heard at least twice.
func (s *Surveyor) Overheard() (list []wire.Overheard) {
	for _, mac := range slices.SortedFunc(maps.Keys(s.overheard), wlan.MAC.Compare) {
		if l := s.overheard[mac]; l.Count() >= 2 {
			list = append(list, wire.Overheard{Client: mac, Signal: l.Signal()})
		}
	}
	return list
}
