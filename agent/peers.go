package agent

import (
	"slices"
	"time"

	"airfair/wlan"
)

const (
	// peerGrace is how long a radio that has left the mesh, or has fallen silent,
	// still has to grant its neighbours' locks. After that it is a foreign network,
	// so that one dead agent cannot freeze a site.
	peerGrace = 5 * time.Minute
	// maxPeers bounds the table; further radios count as foreign.
	maxPeers = 4096
)

type peerTable struct {
	byID, byBSSID map[wlan.MAC]*peer
	// primaries counts the peers on each primary channel.
	primaries map[wlan.MHz]int
	// listening holds the summaries of those that are up, and may move without scanning.
	listening []*Summary
	// uplinks has the addresses under which the peers' boxes are Wi-Fi clients, with how
	// many radios say so.
	uplinks map[wlan.MAC]int
	// absent lists those that have left, and reporting those with a report.
	absent, reporting []*peer
	// oldest is a time before which none of those reports came.
	oldest time.Duration
	// doubted lists those that are asked for a summary until they answer, next at
	// nextAsk. They may have been dropped from the table meanwhile.
	doubted []wlan.MAC
	nextAsk time.Duration
}

type peer struct {
	summary *Summary
	// report is nil unless the peer is a neighbour or granted us a lock lately.
	// previous is the one before it, which still lists clients that just left.
	report, previous *report
	reported         time.Duration
	// hearsUs says that the report lists this radio as a source.
	hearsUs bool
	// unsurveyed says that it lists a client which does not tell what it hears.
	unsurveyed bool

	boot, summarySeq, reportSeq uint64
	gone                        bool
	goneAt                      time.Duration
}

func newPeerTable() peerTable {
	return peerTable{byID: map[wlan.MAC]*peer{}, byBSSID: map[wlan.MAC]*peer{}, primaries: map[wlan.MHz]int{}, uplinks: map[wlan.MAC]int{}}
}

func (p *peer) live() bool { return !p.gone && p.summary.Up }

// sending reports whether the peer has a busy client.
func (p *peer) sending() bool { return p.summary.Busy > 0 }

// serves returns the index of the radio's network with an SSID, or −1.
func (s *Summary) serves(ssid string) int {
	return slices.IndexFunc(s.Networks, func(n Network) bool { return n.SSID == ssid })
}

func (a *AP) receive(m *Message) {
	if m == nil || m.body.From == a.id {
		return
	}
	b := &m.body
	p := a.peers.byID[b.From]
	summary := b.summary()
	if p == nil && summary != nil && len(a.peers.byID) < maxPeers {
		p = &peer{summary: &Summary{}, boot: b.Boot}
		a.peers.byID[b.From] = p
	}
	if p != nil {
		if p.boot != b.Boot {
			// Boots have no order, so this may as well be a late word from an earlier one.
			p.boot, p.summarySeq, p.reportSeq = b.Boot, 0, 0
			a.peers.doubt(b.From)
		} else if b.Answer && b.Seq > p.summarySeq {
			a.peers.trust(b.From)
		}
		if p.gone {
			p.gone = false
			a.peers.absent = slices.DeleteFunc(a.peers.absent, func(q *peer) bool { return q == p })
			a.planner.notice(a.now, stir)
		}
		if summary != nil && b.Seq > p.summarySeq {
			p.summarySeq = b.Seq
			a.takeSummary(p, summary)
		}
		if b.Report != nil && b.Seq > p.reportSeq {
			a.takeReport(p, b.Report)
			p.reportSeq = b.Seq
		}
	}
	if b.Ask {
		a.send([]wlan.MAC{b.From}, body{Summary: &a.ownReport().Summary, Answer: true})
	}
	if b.Lock != nil {
		a.lockMessage(b)
	}
}

func (a *AP) takeSummary(p *peer, s *Summary) {
	was := p.summary
	p.summary = s
	a.peers.countUplinks(was, -1)
	a.peers.countUplinks(s, +1)
	if was.Listens != s.Listens || s.Listens && (was.Channel != s.Channel || was.Up != s.Up) {
		a.noteListener(s, s.Listens && s.Up)
	}
	if !slices.Equal(was.Networks, s.Networks) {
		a.unindex(p, was)
		for _, n := range s.Networks {
			a.assign(n.BSSID, p)
		}
		if slices.ContainsFunc(slices.Concat(was.Networks, s.Networks), func(n Network) bool { return a.air.sources[n.BSSID] != nil }) {
			a.changed(urgent) // what seemed foreign is a neighbour, or the reverse
		}
	}
	if (was.Channel != s.Channel || (was.Busy > 0) != (s.Busy > 0)) && slices.Contains(a.neighbours(), s.Radio) {
		a.air.rearranged, a.voice.next = a.now, min(a.voice.next, a.now+a.pace.report)
		if was.Channel.Overlaps(a.radio.Channel) || s.Channel.Overlaps(a.radio.Channel) {
			a.tolls.rearranged = a.now
		}
	}
	if was.Channel != s.Channel || was.Up != s.Up {
		a.countPrimary(was, -1)
		a.countPrimary(s, +1)
		a.steer()
	}
}

func (t *peerTable) countUplinks(s *Summary, step int) {
	for _, mac := range s.Uplinks {
		if t.uplinks[mac] += step; t.uplinks[mac] == 0 {
			delete(t.uplinks, mac)
		}
	}
}

func (a *AP) noteListener(s *Summary, listens bool) {
	t := &a.peers
	if t.listening = slices.DeleteFunc(t.listening, func(o *Summary) bool { return o.Radio == s.Radio }); listens {
		t.listening = append(t.listening, s)
	}
	if s.Channel.Band == a.radio.Channel.Band {
		a.planScans()
		a.changed(refinement)
	}
}

// listeners returns the peers on a band that may move without scanning.
func (t *peerTable) listeners(band wlan.Band) []*Summary {
	return slices.DeleteFunc(slices.Clone(t.listening), func(s *Summary) bool { return s.Channel.Band != band })
}

func (a *AP) unindex(p *peer, s *Summary) {
	for _, n := range s.Networks {
		if a.peers.byBSSID[n.BSSID] == p {
			a.assign(n.BSSID, nil)
		}
	}
}

func (a *AP) countPrimary(s *Summary, step int) {
	if !s.Up {
		return
	}
	f := s.Channel.Primary()
	count := a.peers.primaries[f] + step
	if a.peers.primaries[f] = count; count == 0 {
		delete(a.peers.primaries, f)
	}
	if count == 0 || count == step {
		a.planScans()
	}
}

func (a *AP) takeReport(p *peer, r *report) {
	was := p.report
	if was == nil {
		a.peers.reporting = append(a.peers.reporting, p)
	}
	p.report, p.reported = r, a.now
	if was != nil && p.reportSeq > 0 && was.Version == r.Version {
		return
	}
	p.previous = was
	p.unsurveyed = slices.ContainsFunc(r.Clients, func(c reportedClient) bool { return c.Surveys == 0 })
	hearsUs := r.lists(a.id)
	if hearsUs != p.hearsUs {
		p.hearsUs = hearsUs
		a.changed(refinement)
	}
	switch {
	case !slices.Contains(closest(a.neighbours()), r.Summary.Radio): // its own will see to it
	case was != nil && was.Stirs != r.Stirs: // a first report may only follow from a client's move
		a.planner.notice(a.now, stir)
	default:
		a.planner.notice(a.now, refinement)
	}
}

// peerLeft stops the asking too: the mesh will say when the radio is back.
func (a *AP) peerLeft(id wlan.MAC) {
	a.peers.trust(id)
	a.startGrace(id)
}

// peerSilent handles a radio that did not answer for the lock. The mesh may never
// report it: its agent may hang, or a late message may have outlived it.
func (a *AP) peerSilent(id wlan.MAC) {
	if a.startGrace(id) {
		a.peers.doubt(id)
	}
}

// startGrace reports whether the radio counted as present until now.
func (a *AP) startGrace(id wlan.MAC) bool {
	p := a.peers.byID[id]
	if p == nil || p.gone {
		return false
	}
	p.gone, p.goneAt = true, a.now
	a.peers.absent = append(a.peers.absent, p)
	return true
}

func (t *peerTable) doubt(id wlan.MAC) {
	if !slices.Contains(t.doubted, id) && len(t.doubted) < maxPeers {
		t.doubted, t.nextAsk = append(t.doubted, id), 0
	}
}

func (t *peerTable) trust(id wlan.MAC) {
	t.doubted = slices.DeleteFunc(t.doubted, func(d wlan.MAC) bool { return d == id })
}

func (a *AP) askDoubted() {
	if t := &a.peers; len(t.doubted) > 0 && a.now >= t.nextAsk {
		t.nextAsk = a.now + a.pace.report
		a.send(slices.Clone(t.doubted), body{Summary: &a.ownReport().Summary, Ask: true})
	}
}

func (a *AP) forgetReports() {
	// A radio in a crowd repeats its report half as often, and a few may be lost.
	t, life := &a.peers, max(9*a.pace.report, 3*time.Minute)
	if a.now <= t.oldest+life {
		return
	}
	t.oldest = a.now
	t.reporting = slices.DeleteFunc(t.reporting, func(p *peer) bool {
		if a.now <= p.reported+life {
			t.oldest = min(t.oldest, p.reported)
			return false
		}
		if p.hearsUs {
			a.changed(refinement)
		}
		p.report, p.previous, p.hearsUs = nil, nil, false
		return true
	})
}

func (a *AP) forgetAbsent() {
	t := &a.peers
	t.absent = slices.DeleteFunc(t.absent, func(p *peer) bool {
		if a.now < p.goneAt+peerGrace {
			return false
		}
		if slices.Contains(a.neighbours(), p.summary.Radio) {
			a.decide(Decision{Kind: Noting, What: p.summary.Name + " now counts as a foreign network", Why: "it has been out of reach for " + peerGrace.String()})
			a.changed(stir)
		}
		a.unindex(p, p.summary)
		a.countPrimary(p.summary, -1)
		t.countUplinks(p.summary, -1)
		if p.summary.Listens {
			a.noteListener(p.summary, false)
		}
		delete(t.byID, p.summary.Radio)
		p.hearsUs = false
		return true
	})
}

// neighbours lists the peers that interfere, as of the last report.
func (a *AP) neighbours() []wlan.MAC {
	if a.voice.report == nil {
		return nil
	}
	return a.voice.report.Neighbours
}

// lastWordOn finds a client in the reports of some peers.
func (t *peerTable) lastWordOn(mac wlan.MAC, among []wlan.MAC) (*report, *reportedClient) {
	for _, pick := range []func(*peer) *report{
		func(p *peer) *report { return p.report },
		func(p *peer) *report { return p.previous },
	} {
		for _, id := range among {
			if p := t.byID[id]; p != nil && pick(p) != nil {
				if c := pick(p).client(mac); c != nil {
					return pick(p), c
				}
			}
		}
	}
	return nil, nil
}
