package agent

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// A voice is what a radio has told the others.
type voice struct {
	boot, seq uint64
	// report is the latest that was built. stale says that it is out of date.
	report                 *report
	stale                  bool
	version, stirs         uint32
	next, sentAt, urgentAt time.Duration

	gossiped   Summary
	gossipedAt time.Duration
}

const (
	// gather is how long urgent news waits for more of its kind.
	gather = 200 * time.Millisecond
	// gossipCrowd is how many peers add one more interval between gossip about load.
	gossipCrowd = 64
)

// changed notes that the radio's own report is out of date.
func (a *AP) changed(n news) {
	if a.followed(n); n >= stir {
		a.voice.stirs++
		a.planner.notice(a.now, n)
	}
}

// followed is changed for what follows from a plan. That is no stir, or on a large
// site each plan would lower the margin for the next, and they would never end.
func (a *AP) followed(n news) {
	if n == noNews {
		return
	}
	v := &a.voice
	v.stale = true
	v.version++
	switch n {
	case urgent:
		v.next, v.urgentAt = min(v.next, a.now+gather), a.now
	case stir:
		v.next = min(v.next, max(a.now, v.sentAt+a.pace.sample))
	}
	a.planner.notice(a.now, refinement)
}

// ownReport returns the radio's report as of now.
func (a *AP) ownReport() *report {
	v := &a.voice
	if v.stale {
		v.report, v.stale = a.buildReport(), false
	}
	// Reports are shared once sent, so what changes without news goes into a copy.
	r := *v.report
	r.Summary.Z = a.contendingWeight(&r.Summary)
	if score := a.clients.score; score.count > 0 {
		r.Score = new(hundredths(score.recent))
	}
	return &r
}

// publish tells the neighbours and the mesh what is new, and brings the radio in
// line with it.
func (a *AP) publish() {
	v := &a.voice
	v.next = a.now + a.pace.report
	// A crowd hears less often from each radio, unless a review may need its score.
	if a.now > max(a.air.rearranged, v.urgentAt)+a.pace.settle {
		v.next = a.now + time.Duration(float64(a.pace.report)*min(a.crowding(), 2))
	}
	if len(a.radio.Networks) == 0 {
		return
	}
	r := a.ownReport()
	v.sentAt = a.now
	if len(r.Neighbours) > 0 {
		a.send(r.Neighbours, body{Report: r})
	}
	s, was := r.Summary, v.gossiped
	moved := s.Name != was.Name || s.Up != was.Up || s.Channel != was.Channel || !slices.Equal(s.Networks, was.Networks) ||
		(s.Busy > 0) != (was.Busy > 0) || s.Listens != was.Listens || !slices.Equal(s.Uplinks, was.Uplinks)
	loaded := s.W != was.W || s.Z != was.Z || s.Clients != was.Clients || s.Delay > 1.2*was.Delay || s.Delay < was.Delay/1.2 ||
		!slices.Equal(s.Senses, was.Senses)
	// Everybody hears all gossip, so on a large site each radio says less.
	if moved || loaded && a.now >= v.gossipedAt+a.pace.gossip*time.Duration(1+len(a.peers.byID)/gossipCrowd) {
		v.gossiped, v.gossipedAt = s, a.now
		a.do(Gossip{a.message(body{Summary: &s})})
	}
	a.listenForProbes()
	a.reconcile()
}

func (a *AP) message(b body) *Message {
	a.voice.seq++
	b.Version, b.From, b.Boot, b.Seq = wireVersion, a.id, a.voice.boot, a.voice.seq
	return &Message{b}
}

func (a *AP) send(to []wlan.MAC, b body) { a.do(Send{To: to, Message: a.message(b)}) }

func (a *AP) buildReport() *report {
	r := &report{
		Version: a.voice.version, Stirs: a.voice.stirs,
		Auto: a.cfg.Mode == Auto, Options: a.options(), Unsettled: a.unsettled(), Warming: !a.mover.warm,
		Noise: a.noise(), CWMin: a.applied.cwMin, Switches: a.recentSwitches(),
	}
	a.listSources(r)
	a.fitLoads(r)
	r.Noise = a.noiseWithUnheard()
	r.Clients = slices.Grow(r.Clients, len(a.clients.present))
	for _, c := range a.clients.present {
		r.Clients = append(r.Clients, a.describeClient(c))
	}
	for _, mac := range slices.SortedFunc(maps.Keys(a.clients.overheard), wlan.MAC.Compare) {
		if l := a.clients.overheard[mac]; l.count >= 2 {
			r.Overheard = append(r.Overheard, overheard{Client: mac, Signal: l.power()})
		}
	}
	for _, p := range a.peers.reporting {
		if p.hearsUs && !slices.Contains(r.Neighbours, p.summary.Radio) && len(r.Neighbours) < maxNeighbours {
			r.Neighbours = append(r.Neighbours, p.summary.Radio)
		}
	}
	r.Summary = a.summarise(r)
	if r.Summary.Listens {
		a.allowForUnheard(r)
	}
	return r
}

func (a *AP) describeClient(c *client) reportedClient {
	d := reportedClient{
		MAC: c.mac, Network: max(0, a.network(c.network.BSSID)), Weight: c.weight, Busy: c.busy,
		Steerable: a.whyStays(c) == "", Moves: c.moves, Refusals: min(c.refusals, maxRefusals), Signal: a.downlink(c),
		Links: make([]reportedLink, 0, len(c.survey.links)),
	}
	if c.surveyed() {
		d.Surveys = min(max(c.survey.count, 1), refined)
	}
	var linked [maxNeighbours + maxForeign]bool // a radio may be heard under several BSSIDs
	for i := range c.survey.links {
		if l := &c.survey.links[i]; l.source != nil && l.source.listed >= 0 && !linked[l.source.listed] {
			linked[l.source.listed] = true
			d.Links = append(d.Links, reportedLink{Source: l.source.listed, Signal: l.power()})
		}
	}
	return d
}

func (a *AP) summarise(r *report) Summary {
	s := Summary{
		Radio: a.id, Name: clip(a.cfg.Name, maxName), Up: a.radio.Up, Channel: a.radio.Channel,
		Networks: a.radio.Networks[:min(len(a.radio.Networks), maxNetworks)], Clients: len(a.clients.present),
		Listens: a.whyPinned() == "" && !a.scanning(), Uplinks: a.radio.Uplinks,
	}
	for _, c := range a.clients.present {
		s.W += c.load()
		if c.busy {
			s.Busy++
			s.Delay += 1 / float64(a.estimatedGoodput(c))
		}
	}
	for _, src := range r.Sources {
		if src.Foreign == nil && src.signal().Or(faintest) >= maybeSensed {
			s.Senses = append(s.Senses, Sensed{Radio: src.ID, Signal: src.Signal})
		}
	}
	slices.SortStableFunc(s.Senses, func(x, y Sensed) int { return cmp.Compare(y.Signal, x.Signal) })
	s.Senses = s.Senses[:min(len(s.Senses), maxSensed)]
	s.W = tidy(s.W)
	return s
}

// contendingWeight returns z^n.
func (a *AP) contendingWeight(own *Summary) wlan.Weight {
	z := own.W
	for _, h := range own.Senses {
		if h.Signal < gibbs.SenseThreshold {
			break
		}
		if p := a.peers.byID[h.Radio]; p != nil && p.summary.Up && p.summary.Channel.Overlaps(own.Channel) {
			z += p.summary.W
		}
	}
	return tidy(z)
}

// tidy rounds away what summing tenths leaves in a weight.
func tidy(w wlan.Weight) wlan.Weight { return wlan.Weight(math.Round(1e4*float64(w)) / 1e4) }

// clip shortens a text to at most n bytes of valid UTF-8.
func clip(s string, n int) string { return strings.ToValidUTF8(s[:min(len(s), n)], "") }
