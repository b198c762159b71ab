package agent

import (
	"cmp"
	"slices"
	"time"

	"airfair/wlan"
)

// An airTable is what scans and surveys have shown.
type airTable struct {
	// sources holds every BSS that the radio or its clients hear, by BSSID, and
	// ranked holds the same, loudest first as of the last report.
	sources map[wlan.MAC]*source
	ranked  []*source
	dials   []*dial
	noise   noiseFloor
	// peersHeard counts the peers among the sources, as of the last report.
	peersHeard float64
	// rearranged is when a neighbour last switched, woke or fell silent.
	rearranged time.Duration
	// shortfalls counts the surveys in a row that showed less air than expected, and
	// fellShort is when they began.
	shortfalls int
	fellShort  time.Duration

	nextScan time.Duration
	// home is the record of listening on the radio's own channel, and away of scanning others.
	home, away record
	// putOff counts the scans in a row that have given way to traffic.
	putOff int
}

// A record is how one way of hearing neighbours has fared.
type record struct {
	worked   int
	failures int // in a row
	failure  string
}

func (r *record) failing() bool { return r.failures >= 10 || r.worked == 0 && r.failures >= 3 }

// A dial is one 20 MHz channel that the radio watches.
type dial struct {
	frequency wlan.MHz
	// major dials are primaries of candidates and of neighbours.
	major bool
	scans int
	// last is when a scan was last asked for, and heard when one last worked.
	last, heard time.Duration
	surveyed    time.Duration
	// others is the air that anybody else uses. strangers is the same, from times
	// when no peer in range was sending there.
	others, strangers trend
}

func newAirTable() airTable { return airTable{sources: map[wlan.MAC]*source{}} }

// whyStaysHome says why the radio never leaves its channel to scan, if it does not. A
// scan costs its clients air, which only a radio that could move has a use for.
func (a *AP) whyStaysHome() string {
	if a.cfg.NoScans {
		return "the operator has turned scans off"
	}
	return cmp.Or(a.radio.NoScan, a.whyPinned())
}

// scanning reports whether the radio hears other channels itself.
func (a *AP) scanning() bool { return a.whyStaysHome() == "" && !a.air.away.failing() }

// blind reports whether the radio cannot even hear who is on its own channel.
func (a *AP) blind() bool { return a.air.home.failing() && !a.scanning() }

func (t *airTable) dial(f wlan.MHz) *dial {
	for _, d := range t.dials {
		if d.frequency == f {
			return d
		}
	}
	return nil
}

// planScans decides which frequencies to watch: all where a network could
// overlap a channel that the radio has or may get.
func (a *AP) planScans() {
	var dials []*dial
	watch := func(f wlan.MHz, major bool) {
		i := slices.IndexFunc(dials, func(d *dial) bool { return d.frequency == f })
		if i < 0 {
			d := a.air.dial(f)
			if d == nil {
				d = &dial{frequency: f}
			}
			d.major, i, dials = false, len(dials), append(dials, d)
		}
		dials[i].major = dials[i].major || major
	}
	if a.radio.Up {
		mine := append([]wlan.Channel{a.radio.Channel}, a.mover.candidates...)
		for _, c := range mine {
			watch(c.Primary(), true)
		}
		for _, c := range slices.Concat(mine, a.radio.Usable) {
			if slices.ContainsFunc(mine, c.Overlaps) {
				watch(c.Primary(), a.peers.primaries[c.Primary()] > 0)
			}
		}
		// A peer that cannot scan learns from us whether it would hear us.
		for _, s := range a.peers.listeners(a.radio.Channel.Band) {
			watch(s.Channel.Primary(), false)
		}
	}
	a.air.dials = dials
}

// scansWanted is how often a dial is scanned before the picture counts as
// complete. Listening on the radio's own channel costs its clients nothing.
func (a *AP) scansWanted(d *dial) int {
	if d.frequency == a.radio.Channel.Primary() {
		return 8
	}
	if !a.scanning() {
		return 0
	}
	rounds := min(max(int(a.cfg.ChannelInterval/a.pace.scanFast)/(len(a.mover.candidates)+3), 2), 8)
	switch {
	case d.major:
		return rounds
	case slices.ContainsFunc(a.peers.listeners(a.radio.Channel.Band), func(s *Summary) bool { return s.Channel.Primary() == d.frequency }):
		return 2
	}
	return rounds / 4
}

// mostPutOff is how many scans in a row may give way to traffic.
const mostPutOff = 3

// scan looks at the one frequency that is most overdue.
func (a *AP) scan() {
	a.air.nextScan = a.now + a.pace.scanFast
	if !a.radio.Up || a.mover.switching || a.lock.Psi(a.now) < 0 {
		return
	}
	var next *dial
	most, catchingUp := -1.0, false
	for _, d := range a.air.dials {
		overdue := (a.now - d.last).Seconds()
		if d.major {
			overdue *= 4
		}
		behind := d.scans < a.scansWanted(d)
		if behind && !catchingUp || behind == catchingUp && overdue > most {
			next, most, catchingUp = d, overdue, behind
		}
	}
	if !catchingUp || a.blind() {
		a.air.nextScan = a.now + a.pace.scanSlow
	}
	switch home := a.air.dial(a.radio.Channel.Primary()); {
	case a.whyStaysHome() != "":
		next = home
	case next == home:
	case !catchingUp && a.clients.active() && a.air.putOff < mostPutOff:
		next, a.air.putOff = home, a.air.putOff+1
	default:
		a.air.putOff = 0
	}
	// The jitter keeps neighbours from always being away at the same moment.
	a.air.nextScan += time.Duration(a.rng.Int64N(int64(a.pace.scanFast / 4)))
	next.last = a.now
	a.askScan(next.frequency)
}

func (a *AP) askScan(f wlan.MHz) { a.do(Scan{Frequency: f, Stay: a.whyStaysHome() != ""}) }

// scannedEnough reports whether the first sweeps are over.
func (a *AP) scannedEnough() bool {
	return a.air.home.worked+a.air.away.worked > 0 && !slices.ContainsFunc(a.air.dials, func(d *dial) bool { return d.scans < a.scansWanted(d) })
}

// longAbsence is how long a radio may be down, or its agent stopped, before what
// it has heard is too old to say who its neighbours are.
const longAbsence = 5 * time.Minute

// measureAfresh keeps the radio out of plans until it has repeated the first sweeps.
func (a *AP) measureAfresh() {
	for _, d := range a.air.dials {
		d.scans = 0
	}
	if a.mover.warm {
		a.mover.warm = false
		a.changed(urgent)
	}
}

// noteOutcome keeps the record of a scan, and reports whether it worked.
func (a *AP) noteOutcome(s Scanned) bool {
	wasBlind, wasScanning, r := a.blind(), a.scanning(), &a.air.away
	if s.Frequency == a.radio.Channel.Primary() {
		r = &a.air.home
	}
	if s.Err == "" {
		r.worked, r.failures = r.worked+1, 0
	} else {
		r.failures, r.failure = r.failures+1, s.Err
	}
	switch blind, scanning := a.blind(), a.scanning(); {
	case blind && !wasBlind:
		a.decide(Decision{Kind: Failing, What: "scans fail; the radio keeps its channel", Why: s.Err})
	case wasScanning && !scanning:
		a.decide(Decision{Kind: Failing, What: "scans of other channels fail; the radio learns of them from peers and clients", Why: s.Err})
	case blind != wasBlind || scanning != wasScanning:
		a.measureAfresh()
	default:
		return s.Err == ""
	}
	a.changed(stir)
	return s.Err == ""
}

func (a *AP) scanned(s Scanned) {
	d := a.air.dial(s.Frequency)
	if d != nil {
		d.scans++
	}
	if !a.noteOutcome(s) {
		return
	}
	if d != nil {
		d.heard = a.now
	}
	for _, h := range s.Heard {
		if src := a.sighted(h); src != nil {
			src.sameSSID = src.sameSSID || src.peer == nil && slices.Contains(s.SameSSID, h.BSSID)
			a.changed(src.signal.hear(h.Signal))
			a.noteLoad(src, h)
			if count, ok := s.Stations[h.BSSID]; ok {
				a.noteStations(src, count)
			}
		}
	}
	a.ageSources(s)
	if s.Frequency != a.radio.Channel.Primary() {
		s.Survey.Own = wlan.Known[wlan.Share](0)
		a.surveyed(d, s.Survey)
	}
}

// network returns the index of one of the radio's own BSSes, or −1.
func (a *AP) network(bssid wlan.MAC) int {
	return slices.IndexFunc(a.radio.Networks, func(n Network) bool { return n.BSSID == bssid })
}
