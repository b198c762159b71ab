package agent

import (
	"cmp"
	"math"
	"slices"
	"time"

	"airfair/wlan"
)

// A radio that does not scan hears only its own channel. Of the others it knows what it
// heard while it was there, and what its peers and clients tell.
const (
	// longMemory is how long it believes what it heard on a channel that it has left.
	longMemory = 24 * time.Hour
	// detour is how much fainter a source is taken to be than the weaker of two legs:
	// from the source to a witness, and from the witness to the radio.
	detour wlan.DB = 3
	// nearWitness is the least signal of a peer that hears about what this radio would.
	nearWitness wlan.DBm = -75
)

// hearsay is what others' readings suggest of a source at this radio.
type hearsay struct {
	signal wlan.Maybe[wlan.DBm]
	load   wlan.Maybe[wlan.Share]
}

// differs reports whether h is worth telling in place of what was told.
func (h hearsay) differs(told hearsay) bool {
	return math.Abs(float64(h.signal.Or(faintest)-told.signal.Or(faintest))) > signalBand ||
		math.Abs(float64(h.load.Or(0)-told.load.Or(0))) > loadBand
}

// measuredSignal returns a report's own reading of a radio.
func (r *report) measuredSignal(id wlan.MAC) wlan.Maybe[wlan.DBm] {
	if i := slices.IndexFunc(r.Sources, func(s reportedSource) bool { return s.ID == id && !s.Hearsay }); i >= 0 {
		return r.Sources[i].signal()
	}
	return wlan.Maybe[wlan.DBm]{}
}

// linkTo returns the signal between this radio and a peer, which is the same both ways.
func (a *AP) linkTo(p *peer) (wlan.DBm, bool) {
	if p.report == nil || !p.live() || p.summary.Channel.Band != a.radio.Channel.Band || len(p.summary.Networks) == 0 {
		return 0, false
	}
	if src := a.air.sources[p.summary.Networks[0].BSSID]; src != nil && src.signal.known() {
		return src.signal.power(), true
	}
	return p.report.measuredSignal(a.id).Get()
}

// gatherHearsay brings every source's hearsay up to date.
func (a *AP) gatherHearsay() {
	var told map[*source]hearsay
	if a.radio.Up && !a.scanning() {
		told = a.testimony()
		for _, d := range a.air.dials {
			if d.others.count > 0 && a.now > d.surveyed+longMemory {
				d.others, d.strangers = trend{}, trend{}
				a.changed(refinement)
			}
		}
	}
	for _, src := range a.air.ranked {
		if h := told[src]; h.differs(src.hearsay) {
			src.hearsay = h
			a.changed(refinement)
		}
	}
}

// testimony returns the loudest that any witness suggests for each source.
func (a *AP) testimony() map[*source]hearsay {
	told := map[*source]hearsay{}
	tell := func(src *source, signal wlan.DBm, load wlan.Maybe[wlan.Share]) {
		if src != nil && signal > told[src].signal.Or(faintest) {
			told[src] = hearsay{wlan.Known(min(signal, -1)), load}
		}
	}
	// The radio's own ears have the last word on its own channel.
	elsewhere := func(c wlan.Channel) bool {
		return c.Band == a.radio.Channel.Band && c.Primary() != a.radio.Channel.Primary()
	}
	for _, c := range a.clients.present {
		for i := range c.survey.links {
			if src := c.survey.links[i].source; src != nil && elsewhere(src.where()) {
				tell(src, min(a.downlink(c), c.survey.links[i].power()).Plus(-detour), wlan.Maybe[wlan.Share]{})
			}
		}
	}
	// Witnesses may disagree on where a network is, so only the loudest is asked.
	var foreign []Sighting
	for _, p := range a.peers.reporting {
		link, ok := a.linkTo(p)
		if !ok {
			continue
		}
		for _, s := range p.report.Sources {
			if signal, heard := s.signal().Get(); heard && !s.Hearsay && s.Foreign != nil && elsewhere(*s.Foreign) {
				foreign = append(foreign, Sighting{s.ID, *s.Foreign, min(link, signal).Plus(-detour), wlan.Known(s.Load)})
			}
		}
		// A peer's reading of this radio is better than any detour.
		if src := a.sighted(Sighting{BSSID: p.summary.Networks[0].BSSID, Channel: p.summary.Channel, Signal: link}); src != nil {
			told[src] = hearsay{signal: wlan.Known(min(link, -1))}
		}
	}
	slices.SortStableFunc(foreign, func(x, y Sighting) int { return cmp.Or(x.BSSID.Compare(y.BSSID), cmp.Compare(y.Signal, x.Signal)) })
	for _, h := range slices.CompactFunc(foreign, func(x, y Sighting) bool { return x.BSSID == y.BSSID }) {
		if src := a.air.sources[h.BSSID]; src == nil || src.peer == nil && (elsewhere(src.channel) || !src.signal.known()) {
			tell(a.sighted(h), h.Signal, h.Utilisation)
		}
	}
	return told
}

// allowForUnheard completes the report of a radio that may move without scanning.
func (a *AP) allowForUnheard(r *report) {
	// Two such radios on different channels cannot tell whether they would interfere.
	for _, s := range a.peers.listeners(a.radio.Channel.Band) {
		if !slices.Contains(r.Neighbours, s.Radio) && len(r.Neighbours) < maxNeighbours {
			r.Neighbours = append(r.Neighbours, s.Radio)
		}
	}
	for _, c := range a.mover.candidates {
		d := a.air.dial(c.Primary())
		heard := c.Overlaps(a.radio.Channel) || d != nil && d.heard > 0 && a.now < d.heard+longMemory
		if !heard && !slices.ContainsFunc(a.peers.reporting, func(p *peer) bool {
			link, ok := a.linkTo(p)
			return ok && link >= nearWitness && p.report.watches(c)
		}) {
			r.Unheard = append(r.Unheard, c)
		}
	}
}

// watches reports whether the radio hears who is on a channel.
func (r *report) watches(c wlan.Channel) bool {
	return c.Overlaps(r.Summary.Channel) || !r.Summary.Listens && slices.ContainsFunc(r.Options, c.Overlaps)
}
