package agent

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/exchange"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// settleBeacon is how long a beacon may take to show a client's arrival.
	settleBeacon = 2 * time.Second
	// smallGain is a gain in Σ w ln Mb/s that a second mover would turn into a loss.
	smallGain = 0.5
	// littleDuty is the duty under which a station has too little to gain, and may be in a call.
	littleDuty wlan.Share = 0.05
	// maxHeardBSS bounds what a station remembers; the faintest strangers go first.
	maxHeardBSS = 64
)

// A look is the state of a station's scanning.
type look struct {
	// next is the time of a look that the timer did not ask for.
	next time.Duration
	// calm counts the looks in a row that changed nothing. The timer passes until calmUntil.
	calm      int
	calmUntil time.Duration
	// asked is what the last look covered, and turn where the next one starts.
	asked []wlan.MHz
	turn  int
	// timed says that the timer began it, so that it may end in a move.
	timed bool
	// favourite is the BSS that won the last look, and has to win one more.
	favourite wlan.MAC
}

func (l *look) wake() { l.calm, l.calmUntil = 0, 0 }

type heardBSS struct {
	Beacon
	link smooth.Link
	// fresh says that the last look heard it.
	fresh     bool
	shunUntil time.Duration
}

func (s *Station) find(bssid wlan.MAC) *heardBSS {
	if i := slices.IndexFunc(s.heard, func(b *heardBSS) bool { return b.BSSID == bssid }); i >= 0 {
		return s.heard[i]
	}
	return nil
}

// served returns the station's own BSS, if that runs airfair.
func (s *Station) served() *heardBSS {
	if b := s.find(s.link.BSSID); s.linked() && b != nil && b.Summary != nil {
		return b
	}
	return nil
}

func (s *Station) forgetSignals() {
	for _, b := range s.heard {
		b.link, b.fresh = smooth.Link{}, false
	}
	s.look.wake()
}

// listen starts a look. On a network without airfair the station neither sends
// nor leaves its channel.
func (s *Station) listen() {
	l := &s.look
	l.timed, l.next = l.next == core.Never || !l.favourite.IsZero(), core.Never
	if !s.linked() || !s.roaming.target.IsZero() {
		l.favourite = wlan.MAC{}
		return
	}
	own, primary := s.served(), s.link.Channel.Primary()
	l.asked = []wlan.MHz{primary}
	if b := s.find(l.favourite); b != nil && !l.favourite.IsZero() {
		l.asked = slices.Compact(append(l.asked, b.Channel.Primary()))
	} else if own != nil && s.link.Fixed == "" {
		others := slices.DeleteFunc(slices.Clone(own.Summary.Neighbours), func(f wlan.MHz) bool { return f == primary })
		for range min(len(others), observe.MaxAsked-1) {
			l.asked, l.turn = append(l.asked, others[l.turn%len(others)]), l.turn+1
		}
	}
	s.out.do(Listen{Frequencies: slices.Clone(l.asked), Passive: own == nil})
}

func (s *Station) listened(ev Listened) {
	l := &s.look
	favourite, timed, wasServed := l.favourite, l.timed, s.served() != nil
	if l.favourite, l.timed = (wlan.MAC{}), false; !s.linked() || len(ev.Beacons) == 0 {
		return
	}
	heard, shifted := s.absorb(ev.Beacons)
	if s.report(heard); s.served() != nil && s.served().link.Known() {
		if s.attainable = s.choices()[0].throughput; !s.transferring.Known() {
			s.weighTraffic()
		}
	}
	if l.calm++; shifted && (wasServed || s.served() != nil) {
		l.calm = 0
	}
	switch {
	case s.served() == nil:
		s.calmFor(min(1<<min(l.calm, 5)-2, maxUnserved))
		return
	case s.policy.Restless:
	case s.busy():
		s.calmFor(min(l.calm, maxCalm))
	default:
		s.calmFor(min(2+l.calm, 2*maxCalm))
	}
	// Loads that change between the two looks before a move mean that others are on
	// the way, and that the beacons lag behind them.
	if inFlux := shifted && !favourite.IsZero(); timed && !inFlux && s.whyStays() == "" {
		s.transition(favourite)
	}
}

func (s *Station) calmFor(intervals int) {
	s.look.calmUntil = s.node.Now + time.Duration(intervals)*s.cfg.SteerInterval
}

// absorb takes in a look. It returns what was believable, and whether the load on
// the station's network has changed.
func (s *Station) absorb(beacons []Beacon) (heard []Sighting, shifted bool) {
	for _, b := range s.heard {
		b.fresh = false
	}
	for _, next := range beacons[:min(len(beacons), 8*maxHeardBSS)] {
		if !core.Plausible(next.Signal) || !next.Channel.Valid() || next.BSSID.IsZero() {
			continue
		}
		b := s.find(next.BSSID)
		if b == nil {
			b = new(heardBSS)
			s.heard = append(s.heard, b)
		} else if b.fresh {
			continue
		}
		if next.Summary != nil && (next.Network == s.link.Network || next.BSSID == s.link.BSSID) {
			shifted = shifted || b.Summary == nil || b.Summary.Busy != next.Summary.Busy || b.Channel != next.Channel
		}
		b.Beacon, b.fresh = next, true
		b.link.Hear(next.Signal)
	}
	s.heard = slices.DeleteFunc(s.heard, func(b *heardBSS) bool {
		gone := !b.fresh && (!b.link.Known() || slices.Contains(s.look.asked, b.Channel.Primary()) && b.link.Miss())
		return gone && b.BSSID != s.link.BSSID && s.node.Now >= b.shunUntil
	})
	rank := func(b *heardBSS) int {
		return slices.Index([]bool{b.BSSID == s.link.BSSID, s.node.Now < b.shunUntil, b.Network == s.link.Network, true}, true)
	}
	slices.SortStableFunc(s.heard, func(a, b *heardBSS) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(b.link.Exact(), a.link.Exact())) })
	s.heard = slices.Delete(s.heard, min(len(s.heard), maxHeardBSS), len(s.heard))
	for _, b := range s.heard {
		if b.fresh {
			heard = append(heard, b.Sighting)
		}
	}
	return heard, shifted
}

// whyStays says why the station may not move now, if it may not.
func (s *Station) whyStays() string {
	switch r := &s.roaming; {
	case !r.target.IsZero():
		return "it is roaming to " + r.target.String()
	case !s.linked():
		return "it is not connected"
	case s.link.Fixed != "":
		return s.link.Fixed
	case s.served() == nil:
		return "its AP is not heard to run airfair in auto mode, so it does nothing"
	case s.policy.ChannelsOnly:
		return "the policy chooses only channels"
	case s.duty() < littleDuty:
		return "it has too little to send for a move to matter"
	case s.node.Now < r.restUntil && r.failures > 0:
		return "the last roam failed, and it is resting"
	case s.node.Now < r.restUntil:
		return "it has moved lately, and is resting"
	}
	return ""
}

// choose picks among the choices, of which the first is where the station is.
func (s *Station) choose(choices []stationChoice) stationChoice {
	if s.chooser == nil {
		energies := make([]float64, len(choices))
		for i, c := range choices {
			energies[i] = c.energy + c.price
		}
		return choices[gibbs.Transition(energies, 0, 0, s.node.Rand)]
	}
	table, client := s.exchange(s.radios(choices[0].heardBSS))
	for _, c := range choices[1:] {
		client.Options = append(client.Options, c.at)
	}
	cells, err := s.chooser.Choose(table, []exchange.Client{client}, s.age, s.node.Rand)
	if err != nil {
		s.node.Decide(s.policy.GaveUp(err))
	}
	return choices[1+slices.Index(client.Options, cells[0])]
}

// transition takes one step of the sampler among the BSSes just heard. Under the
// default policy a winner must win again after a pause, by when the beacons show
// any other station that has had the same idea.
func (s *Station) transition(favourite wlan.MAC) {
	choices := slices.DeleteFunc(s.choices(), func(c stationChoice) bool { return !c.fresh || c.undone })
	if len(choices) < 2 || choices[0].BSSID != s.link.BSSID {
		return
	}
	here, there := choices[0], s.choose(choices)
	touched := max(here.Summary.W+there.Summary.W, core.LeastWeight)
	d := core.Decision{
		Kind: core.Steering, What: fmt.Sprintf("roam from %v to %v", here.BSSID, there.BSSID),
		Why:       fmt.Sprintf("%s there, against %s here", there.describe(), here.describe()),
		Predicted: wlan.Known(min(math.Expm1((here.energy-there.energy)/float64(touched)), wire.MaxGain)),
	}
	switch r := &s.roaming; {
	case there.BSSID == here.BSSID:
		r.proposed = wlan.MAC{}
	case s.cfg.Mode != Auto:
		if d.Kind = core.Proposing; r.proposed != there.BSSID {
			r.proposed = there.BSSID
			s.node.Decide(d)
		}
	case s.chooser == nil && there.BSSID != favourite:
		// A small gain is gone once one station has taken it, and all on the radio see
		// it. Each takes its turn less often, so that two seldom move at once.
		ourTurn := here.energy-there.energy >= smallGain || s.node.Rand.IntN(max(here.Summary.Busy, 1)) == 0
		if s.look.wake(); favourite.IsZero() && ourTurn {
			s.look.favourite, s.look.next = there.BSSID, s.node.Now+settleBeacon+time.Duration(s.node.Rand.Int64N(int64(settleBeacon)))
		}
	default:
		r.target, r.targetSignal, r.deadline = there.BSSID, there.link.Signal(), s.node.Now+roamTime
		s.node.Decide(d)
		s.out.do(Roam{BSSID: there.BSSID, Frequency: there.Channel.Primary()})
	}
}
