package lockproto

import (
	"slices"
	"time"
)

// Limits on what peers can make a radio remember. At maxGrants it refuses; at
// maxSpent it forgets the oldest, whose replay could then hold it for one lease
// but, for want of a ticket, not move it.
const (
	maxGrants = 64
	maxSpent  = 128
)

type progress uint8

const (
	waiting progress = iota
	moving
	moved
)

// A grant is a promise to one holder.
type grant struct {
	lease    Lease
	ticket   uint64
	at       time.Duration
	mover    bool
	progress progress
	// released is set by a release that came while the radio was moving.
	released bool
}

func (m *Machine) find(l Lease) *grant {
	for i := range m.grants {
		if m.grants[i].lease == l {
			return &m.grants[i]
		}
	}
	return nil
}

// mover returns the exclusive grant, which is always the only one.
func (m *Machine) mover() *grant {
	if len(m.grants) == 1 && m.grants[0].mover {
		return &m.grants[0]
	}
	return nil
}

func (m *Machine) expire(now time.Duration) {
	m.grants = slices.DeleteFunc(m.grants, func(g grant) bool {
		over := g.progress != moving && (g.released || now >= g.at+LeaseTime)
		if over {
			m.spend(g.lease)
		}
		return over
	})
}

func (m *Machine) spend(l Lease) {
	if len(m.spent) == maxSpent {
		m.spent = slices.Delete(m.spent, 0, 1)
	}
	m.spent = append(m.spent, l)
}

// obey handles what a holder says.
func (m *Machine) obey(now time.Duration, msg Message, out *Output) {
	reply := func(k Kind, ticket uint64) {
		out.send(Message{Kind: k, Lease: msg.Lease, Ticket: ticket}, msg.Lease.Holder)
	}
	g := m.find(msg.Lease)
	if g == nil && slices.Contains(m.spent, msg.Lease) {
		return
	}
	switch {
	case msg.Kind == Release && g == nil:
		m.spend(msg.Lease) // it overtook its request
	case msg.Kind == Release:
		g.released = true
	case msg.Kind == Go:
		if g == nil || !g.mover || g.ticket != msg.Ticket {
			return
		}
		if g.progress == moved {
			reply(Done, 0)
		}
		out.Move = g.start(now)
	case g != nil:
		reply(Grant, g.ticket) // the first grant was lost; the lease is not extended
	case msg.Kind == RequestMover && m.Free(now),
		msg.Kind == RequestGuard && now >= LeaseTime && m.mover() == nil && len(m.grants) < maxGrants:
		reply(Grant, m.grant(now, msg.Lease, msg.Kind == RequestMover))
	default:
		reply(Refuse, 0)
	}
}

func (m *Machine) grant(now time.Duration, l Lease, mover bool) (ticket uint64) {
	ticket = m.next()
	m.grants = append(m.grants, grant{lease: l, ticket: ticket, at: now, mover: mover})
	return ticket
}

// start reports whether the move may begin now, and notes that it has.
func (g *grant) start(now time.Duration) bool {
	if g.progress != waiting || now >= g.at+GoWindow {
		return false
	}
	g.progress = moving
	return true
}

// Moved reports that the move asked for by [Output.Move] is over, whether or
// not it worked. The radio stays locked until the holder releases it, since it
// may be another mover's neighbour.
func (m *Machine) Moved(now time.Duration) Output {
	var out Output
	g := m.mover()
	if g == nil || g.progress != moving {
		return out
	}
	g.progress = moved
	done := Message{Kind: Done, Lease: g.lease}
	if g.lease.Holder != m.self {
		out.send(done, g.lease.Holder)
	} else if m.attempt != nil {
		m.collect(now, m.self, done, &out)
	}
	return out
}
