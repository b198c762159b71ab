package dcf

import (
	"math/bits"
	"time"
)

const (
	// turn is how much a sender queues for one link, and longestFrame the most that
	// it sends at once. Packets that are not through after lifetime are dropped.
	turn, longestFrame, lifetime = 3 * time.Millisecond, 5484 * time.Microsecond, 500 * time.Millisecond
	// preamble comes before each aggregate, and poll is a request for a lost acknowledgement.
	preamble, poll = 36 * time.Microsecond, 32 * time.Microsecond
	// rts is the length of a request to send, and cts the time from its end to the aggregate.
	rts, cts = 52 * time.Microsecond, 76 * time.Microsecond

	// A foreign network's load comes as foreignPackets at a time, at random. With their
	// overhead they take foreignBurst. It queues at most foreignQueue.
	foreignPackets, foreignQueue = 10, 500
	foreignBurst                 = 1931 * time.Microsecond
)

// A sender is an AP with its downloads, a client with its upload, or a foreign network.
type sender struct {
	// All that a neighbour's frame touches comes first.
	ear ear
	// served is the link whose turn it is, or nil, and theirs is its receiver. Other
	// links' receivers are not followed.
	served *link
	theirs ear
	frame  frame
	access
	// spans holds its spectrum at each width. The first is the primary channel.
	spans  [widths]span
	widest width

	seat    int
	antenna antenna
	modern  bool
	near    []neighbour
	links   []*link
	murmurs []murmur
	hum     power
	// queued counts the packets to send, which have waited since queuedAt.
	queued   int
	queuedAt time.Duration
	// gap is the mean time between a foreign network's bursts, and arrival that of the next.
	gap     float64
	arrival time.Duration
	// sent is the time that it has spent sending since the counters were reset, and ever in all.
	sent, ever time.Duration
}

// A frame is an aggregate of packets, a poll or an RTS.
type frame struct {
	onAir bool
	// polling says that the last frame went unanswered, and missed that the receiver did
	// not lock on to this one.
	polling, missed bool
	// asking says that this is an RTS, and cleared that one has just been answered.
	asking, cleared bool
	width           width
	span            span
	// began and ended are those of the last frame, and paused the end of the one before.
	began, ended, paused time.Duration
	rate, packets        int
	// din is all that the receiver gets within the span. While that is over tolerance,
	// as it has been since jammed, packets are lost.
	din, tolerance power
	jammed         time.Duration
	lost           uint64
}

// within returns the part of a signal of the frame that falls within a span.
func (f *frame) within(s span, signal power) power { return signal >> f.width * f.span.shared(s) }

// onPrimary is the same for a sender's primary channel.
func (f *frame) onPrimary(s *sender, signal power) power {
	if !f.span.overlaps(s.spans[0]) {
		return 0
	}
	return signal >> f.width
}

func (s *sender) sends() bool { return len(s.links) > 0 || s.gap > 0 }

func (s *sender) resetCounters(now time.Duration) {
	s.sent, s.busy, s.busySince = 0, 0, now
	for _, l := range s.links {
		l.airtime, l.bits = 0, 0
	}
}

// nextTurn queues packets for the link that is furthest behind in airtime.
func (s *sender) nextTurn(now time.Duration) {
	l := s.links[0]
	for _, other := range s.links {
		if other.charged < l.charged {
			l = other
		}
	}
	s.queued, s.queuedAt, s.frame.polling = int((turn+preamble)/rates[l.rate].packet), now, false
	if l == s.served {
		return
	}
	s.served, s.theirs = l, ear{noise: l.noise, widest: s.widest}
	for k, signal := range l.hears {
		if other := s.near[k].sender; other.frame.onAir {
			signal = other.frame.onPrimary(s, signal)
			// It was free to lock on to a frame that began in its own sender's last pause.
			if began := other.frame.began; began >= s.frame.paused+acknowledgement && began < s.frame.began-tie {
				s.theirs.offer(other, signal, began)
			}
			s.theirs.heard += signal
		}
	}
}

// freeWidth returns the widest frame, up to some limit, whose secondary channels are idle.
func (s *sender) freeWidth(w width, now time.Duration) width {
	for k := 0; k < len(s.near) && w > 0; k++ {
		n := &s.near[k]
		if f := &n.frame; f.onAir && n.heard >= audibleAside && now > f.began+tie && !f.span.overlaps(s.spans[0]) {
			for f.span.overlaps(s.spans[w]) {
				w--
			}
		}
	}
	return w
}

// aggregate returns how many packets go into a frame at a rate, and its length.
func (s *sender) aggregate(rate int) (packets int, length time.Duration) {
	packets = min(s.queued, int((longestFrame-preamble)/rates[rate].packet))
	return packets, preamble + time.Duration(packets)*rates[rate].packet
}

// compose makes the sender's next frame, and returns how long it takes.
func (s *sender) compose(now time.Duration) (length time.Duration) {
	f, l := &s.frame, s.served
	f.asking = l != nil && l.guarded > 0 && !f.cleared && !f.polling
	f.onAir, f.cleared, f.paused, f.began = true, false, f.ended, now
	switch {
	case l == nil:
		f.width, f.rate = s.freeWidth(s.widest, now), foreignRate
	case f.asking:
		f.width, f.rate = 0, 0
	default:
		f.width = s.freeWidth(l.widest, now)
		f.rate = l.chooseRate(f.width)
	}
	switch f.span = s.spans[f.width]; {
	case f.asking:
		f.packets, length = 1, rts
	case f.polling:
		f.rate, f.packets, length = min(f.rate, fastestPoll), 1, poll
	default:
		f.packets, length = s.aggregate(f.rate)
	}
	if l != nil {
		f.missed = !s.theirs.offer(s, l.signal>>f.width, now)
		f.din, f.tolerance, f.jammed, f.lost = l.noise<<f.width, rates[f.rate].tolerance(l.signal), never, 0
		for k, signal := range l.hears {
			if other := &s.near[k].frame; other.onAir {
				f.din += other.within(f.span, signal)
			}
		}
		f.follow(f.din, now)
	}
	return length
}

// follow takes the receiver's din from now on.
func (f *frame) follow(din power, now time.Duration) {
	switch jammed := din > f.tolerance; {
	case jammed && f.jammed == never:
		f.jammed = now
	case !jammed && f.jammed != never:
		packet := func(t time.Duration) time.Duration { return max(t-f.began-preamble, 0) / rates[f.rate].packet }
		f.lost |= 2<<packet(now) - 1<<packet(f.jammed)
		f.jammed = never
	}
}

// deliver ends a frame on a link, and reports whether the receiver answers it.
func (s *sender) deliver(now time.Duration) bool {
	f, l := &s.frame, s.served
	l.airtime, l.charged = l.airtime+now-f.began, l.charged+float64(now-f.began)/float64(l.weight)
	din := f.din
	f.follow(0, now)
	through := bits.OnesCount64((1<<f.packets - 1) &^ f.lost)
	if s.theirs.release(s); f.missed {
		through = 0
	}
	heard := through > 0 && standsOut(l.answer>>f.width, s.ear.din())
	if f.asking {
		if f.cleared = heard; !heard {
			s.widen()
		}
		return through > 0
	}
	if !f.polling {
		l.bits, s.queued = l.bits+float64(through)*l.payload(f.width), s.queued-through
		if s.modern {
			l.learn(f.rate, float32(through)/float32(f.packets))
		}
	}
	if f.polling = !heard; f.polling {
		s.widen()
	} else if s.cw, s.retries = s.cwMin, 0; !s.modern {
		l.rate = rateFor(l.signal, din, topRate(l.phy.Standard, f.width))
	}
	return through > 0
}
