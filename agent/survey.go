package agent

import (
	"cmp"
	"slices"
	"time"

	"airfair/wlan"
)

// A survey is what one client hears, from its beacon reports or from its agent.
type survey struct {
	links []clientLink
	// count is the number of answers since the client last moved.
	count    int
	failures int // in a row
	next     time.Duration
	// asked is what the open request covers, and turn where the next one starts.
	asked []wlan.MHz
	turn  int
	// scale is how it writes signals into beacon reports.
	scale signalScale
}

type clientLink struct {
	bssid wlan.MAC
	// source is nil for the client's own network.
	source *source
	level
}

const (
	// maxLinks bounds what is kept of one client's hearing, strongest first.
	maxLinks = 32
	// maxAsked bounds the channels of one request; each takes the client away.
	maxAsked = 6
	// maxRequests bounds the requests that follow one sample. Each answer is an event
	// for every BSS that the client hears, which is most of a full radio's work.
	maxRequests = 10
	// maxSilences is how many empty answers in a row end the asking.
	maxSilences = 4
	// eagerSurveys is how many answers come at the fast pace.
	eagerSurveys = 8
	// touching is the least signal from an AP that may be in the client's own box.
	touching wlan.DBm = -35
	// usualSignal stands in for a client whose signal is unknown.
	usualSignal wlan.DBm = -65
)

func (c *client) surveyed() bool { return len(c.survey.links) > 0 }

// downlink returns the radio's own signal at a client. Like is compared with like:
// the client's reading if it reports, else the radio's reading of the client.
func (a *AP) downlink(c *client) wlan.DBm {
	for i := range c.survey.links {
		if l := &c.survey.links[i]; l.bssid == c.network.BSSID {
			return l.power()
		}
	}
	return c.uplink.maybe().Or(usualSignal)
}

func (a *AP) resurvey(c *client) {
	c.survey.count, c.survey.next = 0, min(c.survey.next, a.now+a.pace.measureFast)
	for i := range c.survey.links {
		c.survey.links[i].doubt()
	}
}

// askForReports sends the beacon requests that are due, to those that have waited
// longest. Each takes a client off its channel and puts long lines into hostapd's log, so
// they thin out while nothing changes. An idle client is asked only a few times.
func (a *AP) askForReports() {
	if !a.radio.Can.Measure || a.cfg.NoReports || a.mover.switching {
		return
	}
	var due []*client
	for _, c := range a.clients.present {
		if s := &c.survey; a.now >= s.next && c.last.Reports && a.whyLeftAlone(c) == "" && s.failures < maxSilences && a.now >= c.agentUntil {
			due = append(due, c)
		}
	}
	if len(due) == 0 {
		return
	}
	if len(due) > maxRequests {
		slices.SortStableFunc(due, func(x, y *client) int { return cmp.Compare(x.survey.next, y.survey.next) })
		due = due[:maxRequests]
	}
	frequencies := a.frequenciesOfInterest()
	for _, c := range due {
		s := &c.survey
		s.asked = []wlan.MHz{frequencies[0]}
		for others := frequencies[1:]; len(s.asked) < min(maxAsked, len(frequencies)); s.turn++ {
			s.asked = append(s.asked, others[s.turn%len(others)])
		}
		s.next = a.now + min(a.pace.measureFast<<min(s.failures+max(s.count-eagerSurveys, 0), 16), a.pace.measureRare)
		if !c.busy && s.count >= 2 {
			s.next = a.now + a.pace.measureRare
		}
		a.do(Measure{Client: c.mac, BSSID: c.network.BSSID, Frequencies: s.asked})
	}
}

// frequenciesOfInterest lists the radio's own primary, then those where a client
// may hear an interferer or another radio of the site.
func (a *AP) frequenciesOfInterest() []wlan.MHz {
	var others []wlan.MHz
	for _, c := range a.mover.candidates {
		others = append(others, c.Primary())
	}
	for f := range a.peers.primaries {
		others = append(others, f)
	}
	own := a.radio.Channel.Primary()
	slices.Sort(others)
	return slices.Insert(slices.DeleteFunc(slices.Compact(others), func(f wlan.MHz) bool { return f == own }), 0, own)
}

func (a *AP) measured(m Measured) {
	c := a.clients.find(m.Client)
	if c == nil {
		return
	}
	// A repeater that runs no agent, or an older one, does not name its uplink.
	if !c.repeater && slices.ContainsFunc(m.Heard, func(h Sighting) bool {
		return h.Signal >= touching && sameBox(h.BSSID, c.mac) && a.network(h.BSSID) < 0
	}) {
		c.repeater = true
		a.followed(urgent)
	}
	if heard := c.survey.scale.read(m.Heard, c.network.BSSID, c.uplink.maybe()); len(heard) > 0 {
		a.absorb(c, heard, c.survey.asked)
	} else if c.survey.failures++; c.survey.failures == maxSilences {
		a.decide(Decision{Kind: Noting, What: "client " + c.mac.String() + " is no longer asked what it hears", Why: "its beacon reports are refused or empty"})
	}
}

func (a *AP) stationReported(r StationReport) {
	c := a.clients.find(r.Client)
	if c == nil {
		return
	}
	c.agentUntil, c.asked = a.now+a.pace.measureSlow+5*time.Minute, r.Weight
	a.weigh(c)
	var covered []wlan.MHz
	for _, h := range r.Heard {
		covered = append(covered, h.Channel.Primary())
	}
	a.absorb(c, r.Heard, covered)
}

// absorb takes in what a client heard when it listened on some frequencies.
func (a *AP) absorb(c *client, heard []Sighting, covered []wlan.MHz) {
	s := &c.survey
	s.count, s.failures = s.count+1, 0
	for i := range s.links {
		s.links[i].misses++
	}
	for _, h := range heard {
		src := a.sighted(h)
		if own := h.BSSID == c.network.BSSID && plausible(h.Signal); !own && src == nil {
			continue
		}
		i := slices.IndexFunc(s.links, func(l clientLink) bool { return l.bssid == h.BSSID })
		if i < 0 {
			i, s.links = len(s.links), append(s.links, clientLink{bssid: h.BSSID})
		}
		s.links[i].source = src
		a.changed(s.links[i].hear(h.Signal))
	}
	kept := s.links[:0]
	for _, l := range s.links {
		if l.misses > 0 {
			l.misses--
			if src := l.source; src != nil && (src.dropped || slices.Contains(covered, src.primary()) && l.miss()) {
				a.changed(refinement)
				continue
			}
		}
		kept = append(kept, l)
	}
	if s.links = kept; len(kept) > maxLinks {
		slices.SortStableFunc(kept, func(x, y clientLink) int { return int(y.told - x.told) })
		s.links = kept[:maxLinks]
	}
}

// inherit takes over what a client's last radio knew of it, so that all radios
// judge it by the same readings and it does not bounce between their opinions.
func (a *AP) inherit(c *client) {
	r, was := a.peers.lastWordOn(c.mac, a.neighbours())
	if was == nil {
		return
	}
	c.moves, c.refusals = min(max(c.moves, was.Moves+1), maxMoves), max(c.refusals, was.Refusals)
	if c.busy = was.Busy; c.busy {
		c.busyUntil = a.now + a.pace.busy
	}
	if was.Surveys == 0 {
		return
	}
	c.survey.count = was.Surveys
	add := func(bssid wlan.MAC, channel wlan.Channel, signal wlan.DBm) {
		src := a.sighted(Sighting{BSSID: bssid, Channel: channel, Signal: signal})
		if bssid == c.network.BSSID || src != nil && len(c.survey.links) < maxLinks {
			x := float64(signal)
			c.survey.links = append(c.survey.links, clientLink{bssid, src, level{trend: trend{x, x, x, was.Surveys}}})
		}
	}
	addRadio := func(id wlan.MAC, signal wlan.DBm) {
		if id == a.id {
			add(c.network.BSSID, a.radio.Channel, signal)
		} else if p := a.peers.byID[id]; p != nil && len(p.summary.Networks) > 0 {
			add(p.summary.Networks[max(0, p.summary.serves(c.network.SSID))].BSSID, p.summary.Channel, signal)
		}
	}
	addRadio(r.Summary.Radio, was.Signal)
	for _, l := range was.Links {
		if s := r.Sources[l.Source]; s.Foreign != nil {
			add(s.ID, *s.Foreign, l.Signal)
		} else {
			addRadio(s.ID, l.Signal)
		}
	}
}

func (a *AP) probed(p Probed) {
	if l := a.clients.overheard[p.Client]; l != nil && plausible(p.Signal) {
		a.changed(l.hear(p.Signal))
	}
}

// listenForProbes keeps an entry for exactly those clients of the neighbours
// that do not report, so that passers-by with random addresses take no memory.
func (a *AP) listenForProbes() {
	before := a.clients.overheard
	a.clients.overheard = map[wlan.MAC]*level{}
	for _, p := range a.peers.reporting {
		if p.unsurveyed && slices.Contains(a.neighbours(), p.summary.Radio) {
			for i := range p.report.Clients {
				if c := &p.report.Clients[i]; c.Surveys == 0 && len(a.clients.overheard) < maxClients {
					if a.clients.overheard[c.MAC] = before[c.MAC]; before[c.MAC] == nil {
						a.clients.overheard[c.MAC] = new(level)
					}
				}
			}
		}
	}
}
