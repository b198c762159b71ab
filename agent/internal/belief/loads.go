package belief

import (
	"maps"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// leastLoad is what beacons alone take. mostLoad is what a network that
	// always has something to send keeps, as an AP of the site without an agent may.
	leastLoad, mostLoad wlan.Share = 0.02, 0.8
	// unexplained is the least busy time that is believed with no network in
	// sight. A short survey is too coarse for less.
	unexplained wlan.Share = 0.2
)

// Loads infers how much air each foreign network uses, which no counter says. A BSS Load
// element and a survey both count our own radios too, so they give the load only while
// none of ours is sending nearby, and otherwise an upper bound on it.
type Loads struct {
	*table
	busy map[*observe.Watch]*occupancy
}

// An occupancy is the use of one 20 MHz channel.
type occupancy struct {
	// others is the air that anybody else uses. strangers is the same, from times
	// when no peer in range was sending there.
	others, strangers smooth.Load
	surveyed          time.Duration
}

var unsurveyed occupancy

func (l *Loads) on(w *observe.Watch) *occupancy {
	if o := l.busy[w]; o != nil {
		return o
	}
	return &unsurveyed
}

// Sighted takes the BSS Load element of a source that a scan has heard.
func (l *Loads) Sighted(s *observe.Source, h observe.Sighting) {
	u, ok := core.OnlyIf(h.Utilisation, core.IsShare).Get()
	if !ok || s.Peer != nil {
		return
	}
	src := l.of(s)
	before := src.guess()
	src.ceiling.Add(u)
	change := core.Refinement
	if ours := l.oursSendOn(h.Channel, core.Faintest) || l.seen.Clients.Sending() && h.Channel.Overlaps(l.seen.Radio.Channel); !ours {
		change = max(change, src.load.Add(l.node.Now, l.node.Pace.Lasting, u))
	}
	if src.guess() != before {
		l.node.Changed(change)
	}
}

// guess returns a foreign network's load, from its own beacons. While ours send
// beside it, half of the air that it finds busy is taken to be its own.
func (s *source) guess() wlan.Share {
	ceiling := s.ceiling.Value()
	load := max(core.AssumedLoad, ceiling/2)
	switch {
	case s.load.Known():
		load = s.load.Value()
	case s.idle && !s.ceiling.Known():
		load = leastLoad
	case !s.ceiling.Known():
		load = s.hearsay.load.Or(load)
	}
	if s.ceiling.Known() {
		load = min(load, ceiling)
	}
	return min(max(load, leastLoad), mostLoad)
}

// oursSendOn reports whether a busy peer, heard above a level, overlaps c.
func (l *Loads) oursSendOn(c wlan.Channel, above wlan.DBm) bool {
	return l.picture == nil || slices.ContainsFunc(l.ranked, func(s *source) bool {
		return s.Peer != nil && s.listed >= 0 && s.Link.Or(core.Faintest) >= above && s.Peer.Summary.Channel.Overlaps(c) && s.Peer.Summary.Sending()
	})
}

// Surveyed takes the busy time of a channel. w is nil if the radio does not watch it.
func (l *Loads) Surveyed(w *observe.Watch, s observe.Survey) {
	busy, ok := core.OnlyIf(s.Busy, core.IsShare).Get()
	if w == nil || !ok {
		return
	}
	o := l.busy[w]
	if o == nil {
		maps.DeleteFunc(l.busy, func(old *observe.Watch, _ *occupancy) bool { return l.seen.Scanner.Watch(old.Frequency) != old })
		o = new(occupancy)
		l.busy[w] = o
	}
	own, ownKnown := core.OnlyIf(s.Own, core.IsShare).Get()
	others := max(0, busy-own)
	ceiling, floor, change := o.ceiling(), o.floor(), core.Refinement
	o.others.Add(l.node.Now, l.node.Pace.Lasting, others)
	o.surveyed = l.node.Now
	// A survey that began before a neighbour left would blame its traffic on strangers.
	telling := (ownKnown || !l.seen.Clients.Sending()) && l.quiet()
	if c, err := wlan.ChannelAt(w.Frequency, 20, 0); err == nil && telling && !l.oursSendOn(c, core.MaybeSensed) {
		change = max(change, o.strangers.Add(l.node.Now, l.node.Pace.Lasting, others))
		l.noteIdle(w.Frequency, o)
	}
	// Only a lasting jump in what strangers use is a change in the world. All else may be our own doing.
	bounded := l.picture != nil && l.picture.sensedLoad(w.Frequency) > 0
	if o.floor() != floor || bounded && min(ceiling, mostLoad) != min(o.ceiling(), mostLoad) {
		l.node.Changed(change)
	}
}

// noteIdle remembers which agentless APs a survey has shown to be idle. Once a peer sends
// beside one, surveys no longer tell. If it then counted as busy again, plans would
// take turns in making way for it and in coming back.
func (l *Loads) noteIdle(f wlan.MHz, o *occupancy) {
	seen, ok := o.strangersSeen().Get()
	if !ok {
		return
	}
	for _, src := range l.ranked {
		if src.Agentless() && src.Channel.Primary() == f && src.Link.Or(core.Faintest) >= core.InSurvey {
			before := src.guess()
			if src.idle = seen <= core.IdleLoad; src.guess() != before {
				l.node.Changed(core.Refinement)
			}
		}
	}
}

// forgetOld drops the surveys of channels that a radio which does not scan left long ago.
func (l *Loads) forgetOld() {
	for _, w := range l.seen.Scanner.Watches() {
		if o := l.busy[w]; o != nil && l.node.Now > o.surveyed+observe.LongMemory {
			delete(l.busy, w)
			l.node.Changed(core.Refinement)
		}
	}
}

// ceiling and floor bound what foreign sources in range use of the channel.
func (o *occupancy) ceiling() wlan.Share {
	if !o.others.Known() {
		return 1
	}
	return o.others.Value()
}

func (o *occupancy) floor() wlan.Share {
	if floor := o.strangersSeen().Or(0); floor >= unexplained {
		return floor
	}
	return 0
}

func (o *occupancy) strangersSeen() wlan.Maybe[wlan.Share] {
	if o.strangers.Count() < 2 {
		return wlan.Maybe[wlan.Share]{}
	}
	return wlan.Known(min(o.strangers.Value(), o.ceiling()))
}

// fit scales the loads of the foreign networks in range to what the
// surveys allow, and lists the busy time that no network explains.
func (l *Loads) fit(p *Picture) {
	for _, w := range l.seen.Scanner.Watches() {
		o, guessed := l.on(w), p.sensedLoad(w.Frequency)
		fitted := min(max(guessed, o.floor()), o.ceiling())
		for i := range p.Sources {
			if s := &p.Sources[i]; sensedAt(s, w.Frequency) {
				s.Load = core.Hundredths(min(max(s.Load*fitted/guessed, leastLoad), mostLoad))
			}
		}
		rest := fitted - p.sensedLoad(w.Frequency)
		if c, err := wlan.ChannelAt(w.Frequency, 20, 0); err == nil && rest >= unexplained {
			p.Background = append(p.Background, gibbs.Load{Channel: c, Share: core.Hundredths(rest)})
		}
	}
}

func (p *Picture) sensedLoad(f wlan.MHz) (sum wlan.Share) {
	for i := range p.Sources {
		if sensedAt(&p.Sources[i], f) {
			sum += p.Sources[i].Load
		}
	}
	return sum
}

// sensedAt reports whether s is a foreign network that is surely part of the
// busy time at a frequency.
func sensedAt(s *wire.Source, f wlan.MHz) bool {
	return s.Foreign != nil && s.Heard().Or(core.Faintest) >= core.InSurvey && s.Foreign.Overlaps(wlan.Channel{Centre: f, Width: 20})
}

// OnPrimary returns what foreign networks that the radio senses use of a channel's primary.
func (p *Picture) OnPrimary(c wlan.Channel) wlan.Share { return p.sensedLoad(c.Primary()) }
