package observe

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// A Scanner decides where and when to scan, and knows how complete the picture is.
type Scanner struct {
	node   *core.Node
	peers  *directory.Directory
	radio  *Radio
	driver Driver

	watches []*Watch
	next    time.Duration
	// home is the record of listening on the radio's own channel, and away of scanning others.
	home, away record
	// putOff counts the scans in a row that have given way to traffic.
	putOff int
	warm   bool
}

// A Watch is one 20 MHz channel that the radio scans.
type Watch struct {
	Frequency wlan.MHz
	// Heard is when a scan last worked.
	Heard time.Duration

	// major ones are primaries of candidates and of neighbours.
	major bool
	scans int
	asked time.Duration
}

// A record is how one way of hearing neighbours has fared.
type record struct {
	worked   int
	failures int // in a row
	failure  string
}

func (r *record) failing() bool { return r.failures >= 10 || r.worked == 0 && r.failures >= 3 }

// Scanning reports whether the radio hears other channels itself.
func (s *Scanner) Scanning() bool { return s.radio.WhyStaysHome() == "" && !s.away.failing() }

// blind reports whether the radio cannot even hear who is on its own channel.
func (s *Scanner) blind() bool { return s.home.failing() && !s.Scanning() }

// Warm reports whether the radio has measured enough to take part in plans.
func (s *Scanner) Warm() bool { return s.warm }

// WhyUnready says why the radio knows too little to switch, if it does.
func (s *Scanner) WhyUnready() string {
	switch {
	case s.blind():
		return "its scans fail, so it cannot know its neighbours: " + s.home.failure
	case !s.warm:
		return "it is still measuring its surroundings"
	}
	return ""
}

// Watches returns the channels that the radio watches.
func (s *Scanner) Watches() []*Watch { return s.watches }

// Watch finds the watch on a frequency, or returns nil.
func (s *Scanner) Watch(f wlan.MHz) *Watch {
	for _, w := range s.watches {
		if w.Frequency == f {
			return w
		}
	}
	return nil
}

// Home returns the watch on the radio's own primary, or nil while it is down.
func (s *Scanner) Home() *Watch { return s.Watch(s.radio.Channel.Primary()) }

// plan decides which frequencies to watch: all where a network could
// overlap a channel that the radio has or may get.
func (s *Scanner) plan() {
	var watches []*Watch
	watch := func(f wlan.MHz, major bool) {
		i := slices.IndexFunc(watches, func(w *Watch) bool { return w.Frequency == f })
		if i < 0 {
			w := s.Watch(f)
			if w == nil {
				w = &Watch{Frequency: f}
			}
			w.major, i, watches = false, len(watches), append(watches, w)
		}
		watches[i].major = watches[i].major || major
	}
	if r := s.radio; r.Up {
		mine := append([]wlan.Channel{r.Channel}, r.Candidates...)
		for _, u := range r.ToCheck {
			mine = append(mine, u.Channel)
		}
		for _, c := range mine {
			watch(c.Primary(), true)
		}
		for _, c := range slices.Concat(mine, r.Usable) {
			if slices.ContainsFunc(mine, c.Overlaps) {
				watch(c.Primary(), s.peers.Primaries()[c.Primary()] > 0)
			}
		}
		// A peer that cannot scan learns from us whether it would hear us.
		for _, l := range s.peers.Listeners(r.Channel.Band) {
			watch(l.Channel.Primary(), false)
		}
	}
	s.watches = watches
}

// wanted is how often a channel is scanned before the picture counts as
// complete. Listening on the radio's own channel costs its clients nothing.
func (s *Scanner) wanted(w *Watch) int {
	if w.Frequency == s.radio.Channel.Primary() {
		return 8
	}
	if !s.Scanning() {
		return 0
	}
	rounds := min(max(int(s.node.Settings.ChannelInterval/s.node.Pace.ScanFast)/(len(s.radio.Candidates)+3), 2), 8)
	switch {
	case w.major:
		return rounds
	case slices.ContainsFunc(s.peers.Listeners(s.radio.Channel.Band), func(l *wire.Summary) bool { return l.Channel.Primary() == w.Frequency }):
		return 2
	}
	return rounds / 4
}

// Wake returns when the next scan is due.
func (s *Scanner) Wake() time.Duration { return s.next }

// mostPutOff is how many scans in a row may give way to traffic.
const mostPutOff = 3

// Tick scans the frequency that is most overdue, if a scan is due and the radio is not moving.
func (s *Scanner) Tick(moving bool, clients *Clients) {
	now, pace := s.node.Now, &s.node.Pace
	if now < s.next {
		return
	}
	if s.next = now + pace.ScanFast; !s.radio.Up || moving {
		return
	}
	next, catchingUp := s.mostOverdue()
	if !catchingUp || s.blind() {
		s.next = now + pace.ScanSlow
	}
	switch home := s.Home(); {
	case s.radio.WhyStaysHome() != "":
		next = home
	case next == home:
	case !catchingUp && clients.active() && s.putOff < mostPutOff:
		next, s.putOff = home, s.putOff+1
	default:
		s.putOff = 0
	}
	// The jitter keeps neighbours from always being away at the same moment.
	s.next += time.Duration(s.node.Rand.Int64N(int64(pace.ScanFast / 4)))
	next.asked = now
	s.Ask(next.Frequency)
}

// mostOverdue prefers the channels that are behind with their first sweeps.
func (s *Scanner) mostOverdue() (next *Watch, catchingUp bool) {
	most := -1.0
	for _, w := range s.watches {
		overdue := (s.node.Now - w.asked).Seconds()
		if w.major {
			overdue *= 4
		}
		behind := w.scans < s.wanted(w)
		if behind && !catchingUp || behind == catchingUp && overdue > most {
			next, most, catchingUp = w, overdue, behind
		}
	}
	return next, catchingUp
}

// Ask scans a frequency now.
func (s *Scanner) Ask(f wlan.MHz) { s.driver.Scan(f, s.radio.WhyStaysHome() != "") }

// Age ends the warm-up once the first sweeps are over.
func (s *Scanner) Age() {
	if s.warm || !s.radio.Up || s.node.Now < s.node.Pace.WarmUp {
		return
	}
	swept := s.home.worked+s.away.worked > 0 && !slices.ContainsFunc(s.watches, func(w *Watch) bool { return w.scans < s.wanted(w) })
	if s.warm = swept || s.blind(); s.warm {
		s.node.Changed(core.Urgent)
	}
}

// Restart keeps the radio out of plans until it has repeated the first sweeps.
func (s *Scanner) Restart() {
	for _, w := range s.watches {
		w.scans = 0
	}
	if s.warm {
		s.warm = false
		s.node.Changed(core.Urgent)
	}
}

// Scanned keeps the record of a scan, and reports whether it worked.
func (s *Scanner) Scanned(scan Scan) bool {
	worked := scan.Err == ""
	if w := s.Watch(scan.Frequency); w != nil {
		if w.scans++; worked {
			w.Heard = s.node.Now
		}
	}
	wasBlind, wasScanning, r := s.blind(), s.Scanning(), &s.away
	if scan.Frequency == s.radio.Channel.Primary() {
		r = &s.home
	}
	if worked {
		r.worked, r.failures = r.worked+1, 0
	} else {
		r.failures, r.failure = r.failures+1, scan.Err
	}
	switch blind, scanning := s.blind(), s.Scanning(); {
	case blind && !wasBlind:
		s.node.Decide(core.Decision{Kind: core.Failing, What: "scans fail; the radio keeps its channel", Why: scan.Err})
	case wasScanning && !scanning:
		s.node.Decide(core.Decision{Kind: core.Failing, What: "scans of other channels fail; the radio learns of them from peers and clients", Why: scan.Err})
	case blind != wasBlind || scanning != wasScanning:
		s.Restart()
	default:
		return worked
	}
	s.node.Changed(core.Shift)
	return worked
}
