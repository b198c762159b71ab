package dcf

import "time"

// 802.11's timing for best effort traffic.
const (
	slot, aifs = 9 * time.Microsecond, 43 * time.Microsecond
	// A frame is followed by its acknowledgement. Whoever followed the frame and could
	// not decode it waits for a slow one.
	acknowledgement, slowAcknowledgement = 48 * time.Microsecond, 60 * time.Microsecond
	// tie is how long it takes to notice a frame. One that starts sooner collides with it.
	tie = 4 * time.Microsecond
	// modernWindow is the widest that hostapd gives an AP's own queue.
	widestWindow, modernWindow = 1023, 63
	mostRetries                = 6
)

// access is a sender's part in the contention.
type access struct {
	// contending is set while it has a frame ready. It then sends after backoff more
	// slots, which run from idleFrom unless it defers.
	contending bool
	backoff    int
	idleFrom   time.Duration
	// reserved is the end of the last acknowledgement that it has to wait for.
	reserved time.Duration
	// busy is the time that it has spent sending or deferring, up to busySince.
	busy, busySince           time.Duration
	cw, cwMin, cwMax, retries int
}

func (s *sender) defers() bool { return s.ear.heard >= audible || s.ear.following != nil }

// widen doubles the window after a failure. When the retries are used up, the next
// frame starts afresh.
func (a *access) widen() {
	if a.retries == mostRetries {
		a.cw, a.retries = a.cwMin, 0
	} else {
		a.cw, a.retries = min(2*a.cw+1, a.cwMax), a.retries+1
	}
}

// countBusy must come before each change in whether the sender sends or defers.
func (s *sender) countBusy(now time.Duration) { s.count(now, s.defers()) }

func (s *sender) count(now time.Duration, deferred bool) {
	if s.frame.onAir || deferred {
		s.busy += now - s.busySince
	}
	s.busySince = now
}

func (g *Game) playUntil(end time.Duration) {
	for {
		seat, t := g.agenda.first()
		if g.now = min(t, end); t >= end {
			return
		}
		switch s := &g.senders[seat]; {
		case s.frame.onAir:
			g.finish(s)
		case s.contending || s.frame.cleared:
			g.start(s)
		default:
			g.contend(s)
		}
	}
}

func (g *Game) begin(s *sender) {
	if s.gap > 0 {
		s.arrival = g.pause(s)
	}
	if s.sends() {
		g.contend(s)
	}
}

// pause draws the time to a foreign network's next burst.
func (g *Game) pause(s *sender) time.Duration {
	return time.Duration(min(g.rng.ExpFloat64()*s.gap, float64(never)))
}

// refill queues what there is to send by now.
func (g *Game) refill(s *sender) {
	if s.gap == 0 {
		if s.queued == 0 && !s.frame.polling || g.now > s.queuedAt+lifetime {
			s.nextTurn(g.now)
		}
		return
	}
	for ; s.arrival <= g.now; s.arrival += g.pause(s) {
		s.queued = min(s.queued+foreignPackets, foreignQueue)
	}
}

// contend draws a backoff, or else waits for something to send.
func (g *Game) contend(s *sender) {
	g.refill(s)
	s.contending, s.backoff = s.queued > 0 || s.frame.polling, g.rng.IntN(s.cw+1)
	switch {
	case !s.contending:
		g.agenda.set(s.seat, s.arrival)
	case s.defers():
		g.agenda.set(s.seat, never)
	default:
		g.countDown(s)
	}
}

func (g *Game) countDown(s *sender) {
	s.idleFrom = max(g.now, s.reserved) + aifs
	g.agenda.set(s.seat, s.idleFrom+slot*time.Duration(s.backoff))
}

// freeze stops a countdown, unless it is too late for that.
func (g *Game) freeze(s *sender) {
	if g.agenda.at(s.seat) <= g.now+tie {
		return
	}
	if g.now >= s.idleFrom {
		s.backoff = max(0, s.backoff-1-int((g.now-s.idleFrom)/slot))
	}
	g.agenda.set(s.seat, never)
}

// hear changes the sum of what a sender hears, once its ear has had its say. deferred is
// whether it deferred before that.
func (g *Game) hear(s *sender, change power, deferred bool) {
	if s.ear.heard += change; s.defers() == deferred {
		return
	}
	switch s.count(g.now, deferred); {
	case !s.contending:
	case !deferred:
		g.freeze(s)
	case g.agenda.at(s.seat) == never:
		g.countDown(s)
	}
}

func (g *Game) start(s *sender) {
	if s.gap > 0 {
		g.refill(s)
	}
	s.countBusy(g.now)
	s.contending, s.ear.following = false, nil
	g.agenda.set(s.seat, g.now+s.compose(g.now))
	f := &s.frame
	for k := range s.near {
		n := &s.near[k]
		signal, deferred := f.onPrimary(n.sender, n.signal), n.defers()
		if !n.frame.onAir {
			n.ear.offer(s, signal, g.now)
		}
		if g.hear(n.sender, signal, deferred); n.served == nil {
			continue
		}
		whole := n.served.hears[n.back]
		signal = f.onPrimary(n.sender, whole)
		if n.frame.polling || g.now >= n.frame.ended+acknowledgement { // or the receiver is answering
			n.theirs.offer(s, signal, g.now)
		}
		n.theirs.heard += signal
		if theirs := &n.frame; theirs.onAir {
			theirs.missed = theirs.missed || g.now <= theirs.began+tie && !standsOut(n.served.signal>>theirs.width, n.theirs.din())
			theirs.din += f.within(theirs.span, whole)
			theirs.follow(theirs.din, g.now)
		}
	}
}

func (g *Game) finish(s *sender) {
	f := &s.frame
	s.countBusy(g.now)
	f.onAir, f.ended, s.reserved = false, g.now, g.now+acknowledgement
	s.sent, s.ever = s.sent+g.now-f.began, s.ever+g.now-f.began
	answered := s.served == nil || s.deliver(g.now)
	if s.served == nil {
		s.queued -= f.packets
	}
	until := g.now + acknowledgement
	if f.asking && answered {
		_, length := s.aggregate(s.served.rate)
		until += cts + length
	}
	for k := range s.near {
		n := &s.near[k]
		signal := f.onPrimary(n.sender, n.signal)
		answer := signal // a foreign network's client is taken to stand beside it
		if s.served != nil {
			answer = f.onPrimary(n.sender, s.served.answers[k])
		}
		rest, deferred := n.ear.din()-signal, n.defers()
		switch followed := n.ear.release(s); {
		case followed && rest <= rates[f.rate].tolerance(signal):
			n.reserved = max(n.reserved, until)
		case answered && answer<<f.width >= audible && !f.asking:
			n.reserved = max(n.reserved, until)
		case answered && answer >= audible && !n.frame.onAir && n.ear.following == nil && standsOut(answer, rest):
			g.silence(n.sender, until)
		case followed:
			n.reserved = max(n.reserved, g.now+slowAcknowledgement)
		}
		if g.hear(n.sender, -signal, deferred); n.served == nil {
			continue
		}
		whole := n.served.hears[n.back]
		n.theirs.release(s)
		n.theirs.heard -= f.onPrimary(n.sender, whole)
		if theirs := &n.frame; theirs.onAir {
			theirs.din -= f.within(theirs.span, whole)
			theirs.follow(theirs.din, g.now)
		}
	}
	if f.cleared {
		g.agenda.set(s.seat, g.now+cts)
	} else {
		g.contend(s)
	}
}

// silence makes a sender wait, as a CTS does even to one that did not hear the RTS.
func (g *Game) silence(s *sender, until time.Duration) {
	if s.reserved = max(s.reserved, until); s.contending && !s.defers() {
		g.freeze(s)
		g.countDown(s)
	}
}
