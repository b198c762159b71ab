package dcf

import "time"

// 802.11's timing for best effort traffic.
const (
	slot, aifs = 9 * time.Microsecond, 43 * time.Microsecond
	// A frame is followed by its acknowledgement. Whoever followed the frame and could
	// not decode it waits for a slow one.
	acknowledgement, slowAcknowledgement = 48 * time.Microsecond, 60 * time.Microsecond
	// tie is how long it takes to notice a frame. One that starts sooner collides with it.
	tie          = 4 * time.Microsecond
	widestWindow = 1023
)

// access is a radio's part in the contention.
type access struct {
	// contending is set while it has a frame ready. It then sends after backoff more
	// slots, which run from idleFrom unless it defers.
	contending bool
	backoff    int
	idleFrom   time.Duration
	// reserved is the end of the last acknowledgement that it has to wait for.
	reserved time.Duration
	// busy is the time that it has spent sending or deferring, up to busySince.
	busy, busySince time.Duration
	cw, cwMin       int
}

func (r *radio) defers() bool { return r.ear.heard >= audible }

// widen doubles the window after a failure. One at the widest uses up the retries, and
// the next frame starts afresh.
func (a *access) widen() {
	if a.cw == widestWindow {
		a.cw = a.cwMin
	} else {
		a.cw = min(2*a.cw+1, widestWindow)
	}
}

// countBusy must come before each change in whether the radio sends or defers.
func (r *radio) countBusy(now time.Duration) {
	if r.frame.onAir || r.defers() {
		r.busy += now - r.busySince
	}
	r.busySince = now
}

func (g *Game) playUntil(end time.Duration) {
	for {
		seat, t := g.agenda.first()
		if g.now = min(t, end); t >= end {
			return
		}
		switch r := &g.radios[seat]; {
		case r.frame.onAir:
			g.finish(r)
		case r.contending:
			g.start(r)
		default:
			g.contend(r)
		}
	}
}

func (g *Game) begin(r *radio) {
	if r.gap > 0 {
		r.arrival = g.pause(r)
	}
	if r.sends() {
		g.contend(r)
	}
}

// pause draws the time to a foreign network's next burst.
func (g *Game) pause(r *radio) time.Duration {
	return time.Duration(min(g.rng.ExpFloat64()*r.gap, float64(never)))
}

// refill queues what there is to send by now.
func (g *Game) refill(r *radio) {
	if r.gap == 0 {
		if r.queued == 0 && !r.frame.polling || g.now > r.queuedAt+lifetime {
			r.nextTurn(g.now)
		}
		return
	}
	for ; r.arrival <= g.now; r.arrival += g.pause(r) {
		r.queued = min(r.queued+foreignPackets, foreignQueue)
	}
}

// contend draws a backoff, or else waits for something to send.
func (g *Game) contend(r *radio) {
	g.refill(r)
	r.contending, r.backoff = r.queued > 0 || r.frame.polling, g.rng.IntN(r.cw+1)
	switch {
	case !r.contending:
		g.agenda.set(r.seat, r.arrival)
	case r.defers():
		g.agenda.set(r.seat, never)
	default:
		g.countDown(r)
	}
}

func (g *Game) countDown(r *radio) {
	r.idleFrom = max(g.now, r.reserved) + aifs
	g.agenda.set(r.seat, r.idleFrom+slot*time.Duration(r.backoff))
}

// freeze stops a countdown, unless it is too late for that.
func (g *Game) freeze(r *radio) {
	if g.agenda.at(r.seat) <= g.now+tie {
		return
	}
	if g.now >= r.idleFrom {
		r.backoff = max(0, r.backoff-1-int((g.now-r.idleFrom)/slot))
	}
	g.agenda.set(r.seat, never)
}

// hear changes the sum of what a radio hears.
func (g *Game) hear(r *radio, change power) {
	if r.defers() != (r.ear.heard+change >= audible) {
		g.flip(r)
	}
	r.ear.heard += change
}

// flip is for a radio that is about to begin or cease to defer.
func (g *Game) flip(r *radio) {
	switch r.countBusy(g.now); {
	case !r.contending:
	case !r.defers():
		g.freeze(r)
	case g.agenda.at(r.seat) == never:
		g.countDown(r)
	}
}

func (g *Game) start(r *radio) {
	if r.gap > 0 {
		g.refill(r)
	}
	r.countBusy(g.now)
	r.contending, r.ear.following = false, nil
	g.agenda.set(r.seat, g.now+r.compose(g.now))
	for _, n := range r.near {
		if !n.frame.onAir {
			n.ear.offer(r, n.signal, g.now)
		}
		if g.hear(n.radio, n.signal); n.served == nil {
			continue
		}
		signal := n.served.hears[n.back]
		if n.frame.polling || g.now >= n.frame.ended+acknowledgement { // or the client is answering
			n.theirs.offer(r, signal, g.now)
		}
		if n.theirs.heard += signal; n.frame.onAir {
			n.frame.missed = n.frame.missed || g.now <= n.frame.began+tie && !standsOut(n.served.signal, n.theirs.din())
			n.frame.follow(n.theirs.din(), g.now)
		}
	}
}

func (g *Game) finish(r *radio) {
	r.countBusy(g.now)
	r.frame.onAir, r.frame.ended, r.reserved = false, g.now, g.now+acknowledgement
	answered := r.served == nil || r.deliver(g.now)
	if r.served == nil {
		r.queued -= r.frame.packets
	}
	for k, n := range r.near {
		answer := n.signal // a foreign network's client is taken to stand beside it
		if r.served != nil {
			answer = r.served.hears[k]
		}
		switch followed := n.ear.release(r); {
		case answered && answer >= audible, followed && n.ear.din()-n.signal <= rates[r.frame.rate].tolerance(n.signal):
			n.reserved = max(n.reserved, g.now+acknowledgement)
		case followed:
			n.reserved = g.now + slowAcknowledgement
		}
		if g.hear(n.radio, -n.signal); n.served == nil {
			continue
		}
		n.theirs.release(r)
		if n.theirs.heard -= n.served.hears[n.back]; n.frame.onAir {
			n.frame.follow(n.theirs.din(), g.now)
		}
	}
	g.contend(r)
}
