package belief

import (
	"cmp"
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// A radio that does not scan hears only its own channel. Of the others it knows what it
// heard while it was there, and what its peers and clients tell.
const (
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
	return math.Abs(float64(h.signal.Or(core.Faintest)-told.signal.Or(core.Faintest))) > smooth.SignalBand ||
		math.Abs(float64(h.load.Or(0)-told.load.Or(0))) > smooth.LoadBand
}

// linkTo returns the signal between this radio and a peer, which is the same both ways.
func (b *Beliefs) linkTo(p *directory.Peer) (wlan.DBm, bool) {
	if p.Report == nil || !p.Live() || p.Summary.Channel.Band != b.seen.Radio.Channel.Band || len(p.Summary.Networks) == 0 {
		return 0, false
	}
	if src := b.seen.Air.Source(p.Summary.Networks[0].BSSID); src != nil && src.Link.Known() {
		return src.Link.Signal(), true
	}
	if i := slices.IndexFunc(p.Report.Sources, func(s wire.Source) bool { return s.ID == b.node.ID && !s.Hearsay }); i >= 0 {
		return p.Report.Sources[i].Heard().Get()
	}
	return 0, false
}

// Age brings every source's hearsay up to date.
func (b *Beliefs) Age() {
	var told map[*observe.Source]hearsay
	if b.seen.Radio.Up && !b.seen.Scanner.Scanning() {
		told = b.testimony()
		b.Loads.forgetOld()
	}
	for _, src := range b.ranked {
		if h := told[src.Source]; h.differs(src.hearsay) {
			src.hearsay = h
			b.node.Changed(core.Refinement)
		}
	}
}

// testimony returns the loudest that any witness suggests for each source.
func (b *Beliefs) testimony() map[*observe.Source]hearsay {
	air, own, told := b.seen.Air, b.seen.Radio.Channel, map[*observe.Source]hearsay{}
	tell := func(src *observe.Source, signal wlan.DBm, load wlan.Maybe[wlan.Share]) {
		if src != nil && signal > told[src].signal.Or(core.Faintest) {
			told[src] = hearsay{wlan.Known(min(signal, -1)), load}
		}
	}
	// The radio's own ears have the last word on its own channel.
	elsewhere := func(c wlan.Channel) bool { return c.Band == own.Band && c.Primary() != own.Primary() }
	for _, c := range b.seen.Clients.Present() {
		for i := range c.Links {
			if l := &c.Links[i]; l.Source != nil && elsewhere(l.Source.Where()) {
				tell(l.Source, min(c.Downlink(), l.Signal()).Plus(-detour), wlan.Maybe[wlan.Share]{})
			}
		}
	}
	// Witnesses may disagree on where a network is, so only the loudest is asked.
	var foreign []observe.Sighting
	for _, p := range b.peers.Reporting() {
		link, ok := b.linkTo(p)
		if !ok {
			continue
		}
		for _, s := range p.Report.Sources {
			if signal, heard := s.Heard().Get(); heard && !s.Hearsay && s.Foreign != nil && elsewhere(*s.Foreign) {
				foreign = append(foreign, observe.Sighting{BSSID: s.ID, Channel: *s.Foreign, Signal: min(link, signal).Plus(-detour), Utilisation: wlan.Known(s.Load)})
			}
		}
		// A peer's reading of this radio is better than any detour.
		if src := air.Sighted(observe.Sighting{BSSID: p.Summary.Networks[0].BSSID, Channel: p.Summary.Channel, Signal: link}); src != nil {
			told[src] = hearsay{signal: wlan.Known(min(link, -1))}
		}
	}
	slices.SortStableFunc(foreign, func(x, y observe.Sighting) int {
		return cmp.Or(x.BSSID.Compare(y.BSSID), cmp.Compare(y.Signal, x.Signal))
	})
	for _, h := range slices.CompactFunc(foreign, func(x, y observe.Sighting) bool { return x.BSSID == y.BSSID }) {
		if src := air.Source(h.BSSID); src == nil || src.Peer == nil && (elsewhere(src.Channel) || !src.Link.Known()) {
			tell(air.Sighted(h), h.Signal, h.Utilisation)
		}
	}
	return told
}

// allowForUnheard completes the picture of a radio that may move without scanning.
func (b *Beliefs) allowForUnheard(p *Picture) {
	radio := b.seen.Radio
	// Two such radios on different channels cannot tell whether they would interfere.
	for _, s := range b.peers.Listeners(radio.Channel.Band) {
		p.addNeighbour(s.Radio)
	}
	for _, c := range radio.Candidates {
		w := b.seen.Scanner.Watch(c.Primary())
		heard := c.Overlaps(radio.Channel) || w != nil && w.Heard > 0 && b.node.Now < w.Heard+observe.LongMemory
		if !heard && !slices.ContainsFunc(b.peers.Reporting(), func(peer *directory.Peer) bool {
			link, ok := b.linkTo(peer)
			return ok && link >= nearWitness && watches(peer.Report, c)
		}) {
			p.Unheard = append(p.Unheard, c)
		}
	}
}

// watches reports whether a radio hears who is on a channel.
func watches(r *wire.Report, c wlan.Channel) bool {
	return c.Overlaps(r.Summary.Channel) || !r.Summary.Listens && slices.ContainsFunc(r.Options, c.Overlaps)
}
