package lockproto

import (
	"slices"
	"time"

	"airfair/wlan"
)

type phase uint8

const (
	asking phase = iota
	holding
	committed
)

// An attempt is the holder's side of a lease.
type attempt struct {
	lease Lease
	phase phase
	// parties[0] is the holder.
	parties          []party
	began            time.Duration
	resend, deadline time.Duration
}

type party struct {
	id     wlan.MAC
	mover  bool
	ticket uint64
	// awaited is true while the party owes a Grant, or later a Done.
	awaited bool
}

// Acquire starts an attempt, unless the radio is not [Machine.Free]. The radio
// itself is always a mover, and a radio in both lists is a mover.
func (m *Machine) Acquire(now time.Duration, movers, guards []wlan.MAC) Output {
	if !m.Free(now) {
		return Output{Ended: Refused, Culprit: m.self}
	}
	a := &attempt{
		lease:    Lease{Holder: m.self, Attempt: m.next()},
		parties:  []party{{id: m.self, mover: true}},
		began:    now,
		deadline: now + ReplyWindow,
	}
	for i, id := range slices.Concat(movers, guards) {
		if a.party(id) == nil {
			a.parties = append(a.parties, party{id: id, mover: i < len(movers), awaited: true})
		}
	}
	m.attempt = a
	m.grant(now, a.lease, true)
	var out Output
	a.ask(now, &out)
	m.advance(&out)
	return out
}

// Commit tells some of the movers to move. It does nothing unless the lock is
// held, and gives the lock up if the time to use it has passed.
func (m *Machine) Commit(now time.Duration, movers []wlan.MAC) Output {
	var out Output
	a := m.attempt
	if a == nil || a.phase != holding {
		return out
	}
	if now >= a.deadline {
		return m.Abandon()
	}
	a.phase, a.deadline = committed, a.began+ReplyWindow+GoWindow+MoveTime
	for i := range a.parties {
		p := &a.parties[i]
		p.awaited = p.mover && slices.Contains(movers, p.id)
	}
	if a.parties[0].awaited {
		out.Move = m.find(a.lease).start(now)
	}
	a.ask(now, &out)
	m.advance(&out)
	return out
}

// Abandon gives up an attempt that has not been committed.
func (m *Machine) Abandon() Output {
	var out Output
	if m.attempt != nil && m.attempt.phase != committed {
		m.end(Abandoned, &out)
	}
	return out
}

// Tick repeats what has not been answered, and ends an attempt whose time is up.
func (m *Machine) Tick(now time.Duration) Output {
	var out Output
	switch a := m.attempt; {
	case a == nil:
	case now >= a.deadline && a.phase == holding:
		m.end(Abandoned, &out)
	case now >= a.deadline:
		for _, p := range a.parties {
			if p.awaited {
				out.Silent = append(out.Silent, p.id)
			}
		}
		out.Culprit = out.Silent[0]
		m.end(Unanswered, &out)
	case now >= a.resend:
		a.ask(now, &out)
	}
	return out
}

// collect handles an answer to the present attempt.
func (m *Machine) collect(now time.Duration, from wlan.MAC, msg Message, out *Output) {
	a := m.attempt
	p := a.party(from)
	if p == nil || !p.awaited || now >= a.deadline {
		return
	}
	switch {
	case a.phase == asking && msg.Kind == Refuse:
		out.Culprit = from
		m.end(Refused, out)
	case a.phase == asking && msg.Kind == Grant, a.phase == committed && msg.Kind == Done:
		p.awaited, p.ticket = false, msg.Ticket
		m.advance(out)
	}
}

// advance moves on to the next phase once nobody owes an answer.
func (m *Machine) advance(out *Output) {
	switch a := m.attempt; {
	case a.firstAwaited() != nil:
	case a.phase == asking:
		a.phase, a.resend, a.deadline = holding, Never, a.began+GoWindow
		out.Held = true
	default:
		m.end(Finished, out)
	}
}

// end closes the attempt. While a mover may still be moving, the guards are
// not released: their leases run out instead.
func (m *Machine) end(how Outcome, out *Output) {
	a := m.attempt
	m.attempt, out.Ended = nil, how
	if a.phase == committed && how != Finished {
		return
	}
	if g := m.find(a.lease); g != nil {
		g.released = true
	}
	others := make([]wlan.MAC, 0, len(a.parties))
	for _, p := range a.parties[1:] {
		others = append(others, p.id)
	}
	out.send(Message{Kind: Release, Lease: a.lease}, others...)
}

// ask sends the present phase's message to all who have not answered it.
func (a *attempt) ask(now time.Duration, out *Output) {
	a.resend = now + resendEvery
	var movers, guards []wlan.MAC
	for _, p := range a.parties[1:] {
		switch {
		case !p.awaited:
		case a.phase == committed:
			out.send(Message{Kind: Go, Lease: a.lease, Ticket: p.ticket}, p.id)
		case p.mover:
			movers = append(movers, p.id)
		default:
			guards = append(guards, p.id)
		}
	}
	out.send(Message{Kind: RequestMover, Lease: a.lease}, movers...)
	out.send(Message{Kind: RequestGuard, Lease: a.lease}, guards...)
}

func (a *attempt) party(id wlan.MAC) *party {
	for i := range a.parties {
		if a.parties[i].id == id {
			return &a.parties[i]
		}
	}
	return nil
}

func (a *attempt) firstAwaited() *party {
	for i := range a.parties {
		if a.parties[i].awaited {
			return &a.parties[i]
		}
	}
	return nil
}
