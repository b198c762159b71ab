package directory

import (
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// An Update is a peer's summary before and after. A peer that is new was, and one
// that is forgotten is, the zero summary.
type Update struct{ Was, Is *wire.Summary }

// Retuned reports whether the peer has changed channel, come up or gone down.
func (u Update) Retuned() bool { return u.Was.Channel != u.Is.Channel || u.Was.Up != u.Is.Up }

// Renamed reports whether its networks have changed.
func (u Update) Renamed() bool { return !slices.Equal(u.Was.Networks, u.Is.Networks) }

// ListensAnew reports whether it has begun or ceased to move without scanning, or has so moved.
func (u Update) ListensAnew() bool {
	return u.Was.Listens != u.Is.Listens || u.Is.Listens && u.Retuned()
}

// Receive takes in a peer's message, and returns the change to its summary if there is
// a newer one. neighbours are the radio's own.
func (d *Directory) Receive(m *wire.Message, neighbours []wlan.MAC) (u Update, updated bool) {
	p, summary := d.byID[m.From], m.Carried()
	if p == nil {
		if summary == nil || len(d.byID) >= maxPeers {
			return u, false
		}
		p = &Peer{Summary: new(wire.Summary), boot: m.Boot}
		d.byID[m.From] = p
	}
	if p.boot != m.Boot {
		// Boots have no order, so this may as well be a late word from an earlier one.
		p.boot, p.summarySeq, p.reportSeq = m.Boot, 0, 0
		d.doubt(m.From)
	} else if m.Answer && m.Seq > p.summarySeq {
		d.trust(m.From)
	}
	if p.gone {
		p.gone = false
		d.absent = slices.DeleteFunc(d.absent, func(q *Peer) bool { return q == p })
		d.node.ChangedNearby(core.Shift)
	}
	if updated = summary != nil && m.Seq > p.summarySeq; updated {
		if u = (Update{p.Summary, summary}); u.Was.Channel.Valid() && u.Was.Channel != u.Is.Channel {
			p.Switched = d.node.Now
		}
		p.Summary, p.summarySeq = summary, m.Seq
		d.index(p, u)
	}
	if m.Report != nil && m.Seq > p.reportSeq {
		d.takeReport(p, m.Report, neighbours)
		p.reportSeq = m.Seq
	}
	return u, updated
}

// index brings the tables that follow from summaries up to date.
func (d *Directory) index(p *Peer, u Update) {
	for _, mac := range u.Was.Uplinks {
		count(d.uplinks, mac, -1)
	}
	for _, mac := range u.Is.Uplinks {
		count(d.uplinks, mac, +1)
	}
	for _, f := range u.Was.Radar {
		count(d.radar, f, -1)
	}
	for _, f := range u.Is.Radar {
		count(d.radar, f, +1)
	}
	if u.Was.Checking != u.Is.Checking || !slices.Equal(u.Was.Radar, u.Is.Radar) {
		d.node.Changed(core.Refinement) // the radio's own options follow
	}
	if id := p.Summary.Radio; u.Was.Box != u.Is.Box {
		if d.boxes[u.Was.Box] = slices.DeleteFunc(d.boxes[u.Was.Box], func(r wlan.MAC) bool { return r == id }); len(d.boxes[u.Was.Box]) == 0 {
			delete(d.boxes, u.Was.Box)
		}
		if !u.Is.Box.IsZero() {
			d.boxes[u.Is.Box] = append(d.boxes[u.Is.Box], id)
		}
	}
	if u.ListensAnew() {
		d.listening = slices.DeleteFunc(d.listening, func(s *wire.Summary) bool { return s.Radio == p.Summary.Radio })
		if u.Is.Listens && u.Is.Up {
			d.listening = append(d.listening, u.Is)
		}
	}
	if u.Renamed() {
		for _, n := range u.Was.Networks {
			if d.byBSSID[n.BSSID] == p {
				delete(d.byBSSID, n.BSSID)
			}
		}
		for _, n := range u.Is.Networks {
			d.byBSSID[n.BSSID] = p
		}
	}
	if u.Retuned() && u.Was.Up {
		count(d.primaries, u.Was.Channel.Primary(), -1)
	}
	if u.Retuned() && u.Is.Up {
		count(d.primaries, u.Is.Channel.Primary(), +1)
	}
}

func count[K comparable](counts map[K]int, key K, step int) {
	if counts[key] += step; counts[key] == 0 {
		delete(counts, key)
	}
}

func (d *Directory) takeReport(p *Peer, r *wire.Report, neighbours []wlan.MAC) {
	was := p.Report
	if was == nil {
		d.reporting = append(d.reporting, p)
	}
	p.Report, p.Reported = r, d.node.Now
	if was != nil && p.reportSeq > 0 && was.Version == r.Version {
		return
	}
	p.previous = was
	p.Unsurveyed = slices.ContainsFunc(r.Clients, func(c wire.Client) bool { return c.Surveys == 0 })
	if hearsUs := r.Lists(d.node.ID); hearsUs != p.HearsUs {
		p.HearsUs = hearsUs
		d.node.Changed(core.Refinement)
	}
	switch {
	case !slices.Contains(core.Closest(neighbours), r.Summary.Radio): // its own will see to it
	case was != nil && was.Shifts != r.Shifts: // a first report may only follow from a client's move
		d.node.ChangedNearby(core.Shift)
	default:
		d.node.ChangedNearby(core.Refinement)
	}
}
