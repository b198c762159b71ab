package belief

import (
	"cmp"
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// FewNeighbours is how many peers a radio takes as neighbours, however faint they
// are. Further ones must be close, or else count as noise. That keeps the reports
// to send and the radios to lock from growing with the floor.
const FewNeighbours = 16

// A Picture is what a report says of the air. [wire.Report] describes the fields.
type Picture struct {
	Sources    []wire.Source
	Neighbours []wlan.MAC
	Background []gibbs.Load
	Noise      wlan.DBm
	Unheard    []wlan.Channel
	// Listens says that the radio may change channel but does not scan.
	Listens bool

	// peersHeard counts the peers among all sources, listed or not.
	peersHeard float64
	// ranking holds all sources, loudest first, and places the same by slot, until
	// the picture is adopted.
	ranking []*place
	places  []place
}

type place struct {
	*source
	// loudest is its signal at the radio or at any client, and index its place among
	// the picture's sources, or −1.
	loudest wlan.DBm
	index   int
}

const silent = core.Faintest - 1

// Draw returns the picture as of now, and changes nothing.
func (b *Beliefs) Draw() *Picture {
	p := &Picture{Listens: b.seen.Radio.WhyPinned() == "" && !b.seen.Scanner.Scanning()}
	b.rank(p)
	b.list(p)
	b.Loads.fit(p)
	p.Noise = b.noiseWithUnheard(p)
	for _, peer := range b.peers.Reporting() {
		if peer.HearsUs {
			p.addNeighbour(peer.Summary.Radio)
		}
	}
	for _, id := range b.peers.Siblings(b.seen.Radio.Box) {
		p.addNeighbour(id) // its clients may go there without having heard it
	}
	if p.Listens {
		b.allowForUnheard(p)
	}
	return p
}

// Adopt makes a picture that has just been drawn the one that further inference starts from.
func (b *Beliefs) Adopt(p *Picture) {
	for i, at := range p.ranking {
		b.ranked[i], at.listed = at.source, at.index
	}
	b.picture, p.ranking, p.places = p, nil, nil
}

// Index returns the place of a source among those of a picture that is not yet adopted, or −1.
func (p *Picture) Index(s *observe.Source) int {
	if s == nil || s.Dropped {
		return -1
	}
	return p.places[s.Slot].index
}

func (p *Picture) addNeighbour(id wlan.MAC) {
	if !slices.Contains(p.Neighbours, id) && len(p.Neighbours) < wire.MaxNeighbours {
		p.Neighbours = append(p.Neighbours, id)
	}
}

// rank sorts the sources by how loud they are at the radio or at any client.
func (b *Beliefs) rank(p *Picture) {
	p.places, p.ranking = make([]place, len(b.bySlot)), make([]*place, len(b.ranked))
	for i, src := range b.ranked {
		p.places[src.Slot] = place{src, src.Link.Or(src.hearsay.signal.Or(silent)), -1}
		p.ranking[i] = &p.places[src.Slot]
	}
	for _, c := range b.seen.Clients.Present() {
		for i := range c.Links {
			if l := &c.Links[i]; l.Source != nil && !l.Source.Dropped {
				at := &p.places[l.Source.Slot]
				at.loudest = max(at.loudest, l.Signal())
			}
		}
	}
	slices.SortFunc(p.ranking, func(x, y *place) int {
		if x.loudest != y.loudest {
			return cmp.Compare(y.loudest, x.loudest)
		}
		return x.BSSID.Compare(y.BSSID)
	})
}

// close reports whether the radio senses a source, or a client could be sent to it.
func (s *place) close() bool {
	return s.loudest >= core.WeakestTarget || s.Link.Known() && s.Link.Signal() >= gibbs.SenseThreshold ||
		s.hearsay.signal.Or(core.Faintest) >= gibbs.SenseThreshold
}

// list lists the radios that this one or its clients hear, loudest first.
func (b *Beliefs) list(p *Picture) {
	p.Sources, p.Neighbours = make([]wire.Source, 0, len(p.ranking)), make([]wlan.MAC, 0, len(p.ranking))
	foreign := 0
	for _, src := range p.ranking {
		if src.loudest == silent {
			return
		}
		s, at := wire.Source{ID: src.BSSID}, -1
		if src.Peer == nil {
			s.Foreign, s.Load = new(src.Channel), core.Hundredths(src.guess())
			at = slices.IndexFunc(p.Sources, func(o wire.Source) bool { // another SSID of the same radio
				return o.Foreign != nil && *o.Foreign == src.Channel && core.SameBox(o.ID, src.BSSID)
			})
		} else {
			if p.peersHeard += src.part(); len(src.Peer.Summary.Networks) > 1 {
				at = slices.IndexFunc(p.Sources, func(o wire.Source) bool { return o.ID == src.Peer.Summary.Radio })
			}
			s.ID = src.Peer.Summary.Radio
		}
		switch {
		case at >= 0:
		case src.Peer == nil && foreign < wire.MaxForeign:
			foreign++
		case src.Peer != nil && (len(p.Neighbours) < FewNeighbours || len(p.Neighbours) < wire.MaxNeighbours && src.close()):
			p.Neighbours = append(p.Neighbours, s.ID)
		default:
			continue
		}
		if at < 0 {
			s.Penalty = b.Penalties.paid[s.ID].share
			at, p.Sources = len(p.Sources), append(p.Sources, s)
		}
		src.index = at
		src.describe(&p.Sources[at])
	}
}

// describe adds one of a radio's networks to its entry.
func (s *source) describe(listed *wire.Source) {
	switch told := s.hearsay.signal.Or(0); {
	case s.Link.Known() && (listed.Signal == 0 || listed.Hearsay):
		listed.Signal, listed.Hearsay = min(s.Link.Signal(), -1), false
	case told != 0 && listed.Signal == 0:
		listed.Signal, listed.Hearsay = told, true
	}
	if !s.Agentless() {
		return
	}
	listed.SameSSID = true
	if count, ok := s.Stations.Get(); ok {
		if listed.Stations != nil {
			count += *listed.Stations
		}
		listed.Stations = new(min(count, observe.MostStations))
	}
}

// On a large floor, radios too faint to be heard add up to more than the thermal
// noise, and a plan that ignores them sends clients to links that do not work.
// Their number follows from how many are barely heard: with a path loss exponent of
// 3.5, the next 10 dB down hold 5.6 times as many as the last 5 dB that are audible.
const (
	barelyHeard               = gibbs.SenseThreshold - 3
	unheardPerBarely          = 5.6
	unheardPower     wlan.DBm = -95
)

// noiseWithUnheard returns the noise plus what the site's radios should add on one
// channel if they are unheard, or too faint to be listed in the report. Gossip
// tells how many unheard ones there can be at most.
func (b *Beliefs) noiseWithUnheard(p *Picture) wlan.DBm {
	var barely, unheard, unlisted float64
	channels, radio := 0, b.seen.Radio
	for f, count := range b.peers.Primaries() {
		if c, err := wlan.ChannelAt(f, 20, 0); err == nil && c.Band == radio.Channel.Band {
			unheard, channels = unheard+float64(count), channels+1
		}
	}
	for _, s := range p.ranking {
		if s.Peer == nil || !s.Link.Known() {
			continue
		}
		part, signal := s.part(), s.Link.Signal()
		if unheard -= part; signal < barelyHeard {
			barely += part
		}
		if s.index < 0 && signal < gibbs.SenseThreshold {
			unlisted += part * signal.Milliwatts()
		}
	}
	count := min(max(unheard, 0), unheardPerBarely*barely)
	added := (count*unheardPower.Milliwatts() + unlisted) / float64(max(channels, len(radio.Candidates), 1))
	return wlan.DBm(math.Round(2*float64(wlan.FromMilliwatts(b.seen.Air.Noise().Milliwatts()+added))) / 2)
}
