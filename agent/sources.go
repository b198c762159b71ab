package agent

import (
	"cmp"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// maxSources bounds the table. When it is full, a new BSS replaces the faintest.
const maxSources = 256

// A source is a BSS that the radio or one of its clients hears.
type source struct {
	bssid wlan.MAC
	// dropped is set once it has left the table. Clients' links may still point to it.
	dropped bool
	// deferred is set once the survey has shown that the radio senses it.
	deferred bool
	// sameSSID is set once a scan has found it serving one of the radio's SSIDs, and
	// stations is then how many clients its beacons count.
	sameSSID bool
	stations wlan.Maybe[int]
	// idle is set while the last surveys that could tell found such an AP's channel empty.
	idle bool
	// peer is nil for a foreign network.
	peer *peer
	// loudest is its signal at the radio or at any client, and listed its index
	// among the sources of the last report, or −1.
	loudest wlan.DBm
	listed  int
	// signal is unknown if only clients hear it.
	signal level
	// hearsay stands in for it at a radio that does not scan.
	hearsay hearsay
	heard   time.Duration
	channel wlan.Channel
	// load is its BSS Load, from times when none of ours was sending beside it.
	load trend
	// ceiling is its BSS Load at any time, which its own load cannot exceed.
	ceiling trend
}

// where trusts a peer's word over the last scan.
func (s *source) where() wlan.Channel {
	if s.peer != nil {
		return s.peer.summary.Channel
	}
	return s.channel
}

func (s *source) primary() wlan.MHz { return s.where().Primary() }

// part returns how much of its radio a peer's BSS stands for, since each SSID is a source.
func (s *source) part() float64 { return 1 / float64(len(s.peer.summary.Networks)) }

// newsOf rates the coming or going of a source. Faint ones do that all the time.
func newsOf(signal wlan.DBm) news {
	if signal < gibbs.SenseThreshold-3 {
		return refinement
	}
	return stir
}

// sighted notes that a BSS exists, and returns it unless it is one of our own or
// makes no sense.
func (a *AP) sighted(h Sighting) *source {
	if !plausible(h.Signal) || a.network(h.BSSID) >= 0 {
		return nil
	}
	t := &a.air
	src := t.sources[h.BSSID]
	if (src == nil || src.channel != h.Channel) && !h.Channel.Valid() {
		return nil
	}
	if src == nil {
		if len(t.sources) >= maxSources && !t.evictFainterThan(h.Signal) {
			return nil
		}
		src = &source{bssid: h.BSSID, peer: a.peers.byBSSID[h.BSSID], listed: -1}
		t.sources[h.BSSID], t.ranked = src, append(t.ranked, src)
	}
	if src.channel != h.Channel {
		src.channel, src.idle = h.Channel, false
		if src.peer == nil {
			a.changed(newsOf(h.Signal))
		}
	}
	src.heard = a.now
	return src
}

// assign says whose a BSSID is, with nil for nobody's.
func (a *AP) assign(bssid wlan.MAC, p *peer) {
	if p == nil {
		delete(a.peers.byBSSID, bssid)
	} else {
		a.peers.byBSSID[bssid] = p
	}
	if src := a.air.sources[bssid]; src != nil {
		src.peer = p
	}
}

// ageSources counts a miss against those that a scan should have heard, and
// forgets those that nobody has heard for long.
func (a *AP) ageSources(s Scanned) {
	a.air.drop(func(src *source) bool {
		missed := src.signal.known() && src.primary() == s.Frequency &&
			!slices.ContainsFunc(s.Heard, func(h Sighting) bool { return h.BSSID == src.bssid })
		if missed && src.signal.miss() {
			a.changed(newsOf(src.signal.power()))
			src.signal, src.deferred = level{}, false
		}
		expired := a.now > src.heard+max(a.pace.memory, time.Hour)
		if !a.scanning() && src.primary() != s.Frequency {
			expired = a.now > src.heard+longMemory
		}
		if expired && src.signal.known() {
			a.changed(refinement)
		}
		return expired
	})
}

func (t *airTable) drop(unwanted func(*source) bool) {
	t.ranked = slices.DeleteFunc(t.ranked, func(src *source) bool {
		if src.dropped = unwanted(src); src.dropped {
			src.listed = -1
			delete(t.sources, src.bssid)
		}
		return src.dropped
	})
}

func (t *airTable) evictFainterThan(signal wlan.DBm) bool {
	power := func(src *source) wlan.DBm { return src.signal.maybe().Or(faintest) }
	victim := slices.MinFunc(t.ranked, func(x, y *source) int { return cmp.Or(cmp.Compare(power(x), power(y)), x.bssid.Compare(y.bssid)) })
	if power(victim) >= signal {
		return false
	}
	t.drop(func(src *source) bool { return src == victim })
	return true
}

// rankSources sorts the sources by how loud they are at the radio or at any
// client, and returns those that anybody hears.
func (a *AP) rankSources() []*source {
	const silent = faintest - 1
	ranked := a.air.ranked
	for _, src := range ranked {
		src.loudest, src.listed = src.signal.maybe().Or(src.hearsay.signal.Or(silent)), -1
	}
	for _, c := range a.clients.present {
		for i := range c.survey.links {
			if l := &c.survey.links[i]; l.source != nil {
				l.source.loudest = max(l.source.loudest, l.power())
			}
		}
	}
	slices.SortFunc(ranked, func(x, y *source) int {
		if x.loudest != y.loudest {
			return cmp.Compare(y.loudest, x.loudest)
		}
		return x.bssid.Compare(y.bssid)
	})
	if end := slices.IndexFunc(ranked, func(src *source) bool { return src.loudest == silent }); end >= 0 {
		return ranked[:end]
	}
	return ranked
}

// fewNeighbours is how many peers a radio takes as neighbours, however faint they
// are. Further ones must be close, or else count as noise. That keeps the reports
// to send and the radios to lock from growing with the floor.
const fewNeighbours = 16

// crowd is how many peers a radio and its clients may hear before it slows down.
const crowd = 32

// crowding returns how many crowds they hear, and at least 1.
func (a *AP) crowding() float64 { return max(1, a.air.peersHeard/crowd) }

// close reports whether the radio senses a source, or a client could be sent to it.
func (s *source) close() bool {
	return s.loudest >= weakestTarget || s.signal.known() && s.atRadio() >= gibbs.SenseThreshold ||
		s.hearsay.signal.Or(faintest) >= gibbs.SenseThreshold
}

// listSources lists the radios that this one or its clients hear, loudest first.
func (a *AP) listSources(r *report) {
	heard, foreign := a.rankSources(), 0
	r.Sources, r.Neighbours = make([]reportedSource, 0, len(heard)), make([]wlan.MAC, 0, len(heard))
	a.air.peersHeard = 0
	for _, src := range heard {
		if src.peer != nil {
			a.air.peersHeard += src.part()
		}
		s, at := reportedSource{ID: src.bssid}, -1
		if p := src.peer; p == nil {
			s.Foreign, s.Load = new(src.channel), hundredths(src.guess())
			at = sibling(r.Sources, src.bssid, src.channel)
		} else if s.ID = p.summary.Radio; len(p.summary.Networks) > 1 {
			at = slices.IndexFunc(r.Sources, func(o reportedSource) bool { return o.ID == s.ID })
		}
		switch {
		case at >= 0:
		case src.peer == nil && foreign < maxForeign:
			foreign++
		case src.peer != nil && (len(r.Neighbours) < fewNeighbours || len(r.Neighbours) < maxNeighbours && src.close()):
			r.Neighbours = append(r.Neighbours, s.ID)
		default:
			continue
		}
		if at < 0 {
			s.Toll = a.tolls.paid[s.ID].share
			at, r.Sources = len(r.Sources), append(r.Sources, s)
		}
		switch listed, told := &r.Sources[at], src.hearsay.signal.Or(0); {
		case src.signal.known() && (listed.Signal == 0 || listed.Hearsay):
			listed.Signal, listed.Hearsay = min(src.atRadio(), -1), false
		case told != 0 && listed.Signal == 0:
			listed.Signal, listed.Hearsay = told, true
		}
		if src.listed = at; src.agentless() {
			r.Sources[at].addUnmanaged(src)
		}
	}
}
