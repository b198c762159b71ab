// Package lockproto is the Local-Coord lock of Chen, de Veciana and Rappaport
// (2009, section III), made safe against lost messages and crashes.
//
// A holder locks two kinds of radio. Movers, the holder among them, are locked
// exclusively (the paper's ψ = −1). Guards, the movers' neighbours, promise only
// to stay where they are, and can promise that to many holders (ψ counts them).
//
//	holder                mover               guard
//	Acquire ─ Request ──▶ ─────────────────▶
//	Held    ◀─ Grant ──── ◀─────────────────
//	Commit  ─ Go ───────▶ Move
//	        ◀─ Done ───── Moved
//	Ended   ─ Release ──▶ ─────────────────▶
//
// Invariant: if every holder locks all neighbours of its movers, two neighbours
// never move under different leases at once. It rests on two things. A mover
// refuses every request until it has moved, however long that takes. And a mover
// takes Go only within GoWindow of a grant that the holder received within
// ReplyWindow of asking, so its move ends before any guard's LeaseTime does.
//
// The package does no I/O. Times are readings of the radio's own monotonic
// clock, and are never compared between radios.
package lockproto

import (
	"time"

	"airfair/wlan"
)

// The protocol's times. ReplyWindow + GoWindow + MoveTime is a fifth less than
// LeaseTime, which allows clocks to run 10% fast or slow.
const (
	// ReplyWindow is how long a holder waits for grants.
	ReplyWindow = 3 * time.Second
	// GoWindow is how long after its grant a mover may still be told to move.
	GoWindow = 5 * time.Second
	// MoveTime is how long a move may take.
	MoveTime = 8 * time.Second
	// LeaseTime is how long a grant lasts if no release comes, and how long a
	// radio that has just started refuses everything.
	LeaseTime = 20 * time.Second

	resendEvery = 500 * time.Millisecond
)

// Never is what [Machine.Wake] returns when nothing is due.
const Never = time.Duration(1<<63 - 1)

// A Lease names one attempt of one holder.
type Lease struct {
	Holder  wlan.MAC `cbor:"1,keyasint"`
	Attempt uint64   `cbor:"2,keyasint"`
}

// A Kind is the type of a message.
type Kind uint8

// The kinds of message. Their values are part of the wire format.
const (
	RequestGuard Kind = iota + 1
	RequestMover
	Grant
	Refuse
	Go
	Done
	Release
)

// A Message is one step of the protocol.
type Message struct {
	Kind  Kind  `cbor:"1,keyasint"`
	Lease Lease `cbor:"2,keyasint"`
	// Ticket is chosen by a granter and echoed in Go, so that a replayed
	// request and Go cannot move anybody a second time.
	Ticket uint64 `cbor:"3,keyasint,omitempty"`
}

// An Envelope is a message to send.
type Envelope struct {
	To      []wlan.MAC
	Message Message
}

// An Outcome is the end of an attempt, as its holder sees it.
type Outcome uint8

// The outcomes.
const (
	// Finished means that every mover that was told to move has answered.
	Finished Outcome = iota + 1
	// Refused means that a radio was locked already.
	Refused
	// Unanswered means that a radio did not answer in time.
	Unanswered
	// Abandoned means that the holder gave the lock up unused.
	Abandoned
)

// Output is what a call on a [Machine] causes.
type Output struct {
	Send []Envelope
	// Held says that all have granted: call Commit or Abandon.
	Held bool
	// Move says that this radio must make its move now, then call Moved.
	Move bool
	// Ended is set when this radio's own attempt is over.
	Ended Outcome
	// Culprit is the radio that refused or did not answer.
	Culprit wlan.MAC
	// Silent lists all that did not answer, Culprit first.
	Silent []wlan.MAC
}

func (o *Output) send(m Message, to ...wlan.MAC) {
	if len(to) > 0 {
		o.Send = append(o.Send, Envelope{To: to, Message: m})
	}
}

// A Machine is one radio's side of the protocol, as holder and as granter.
type Machine struct {
	self wlan.MAC
	// serial numbers both attempts and tickets.
	serial  uint64
	attempt *attempt
	grants  []grant
	// spent holds leases that were released or have run out, oldest first.
	spent []Lease
}

// New returns the machine of a radio that starts at time 0. Give it a fresh
// random nonce at every start, so that its leases differ from its earlier ones.
func New(self wlan.MAC, nonce uint64) *Machine {
	return &Machine{self: self, serial: nonce}
}

// Psi returns the paper's ψ: −1 for a mover, else the number of holders that
// the radio guards for.
func (m *Machine) Psi(now time.Duration) int {
	m.expire(now)
	if m.mover() != nil {
		return -1
	}
	return len(m.grants)
}

// Free reports whether the radio could start an attempt or become a mover.
func (m *Machine) Free(now time.Duration) bool {
	return now >= LeaseTime && m.attempt == nil && m.Psi(now) == 0
}

// Receive handles a message from another radio. Duplicates, late messages and
// unknown kinds change nothing.
func (m *Machine) Receive(now time.Duration, from wlan.MAC, msg Message) Output {
	var out Output
	m.expire(now)
	switch msg.Kind {
	case RequestGuard, RequestMover, Go, Release:
		if from == msg.Lease.Holder && from != m.self {
			m.obey(now, msg, &out)
		}
	case Grant, Refuse, Done:
		if m.attempt != nil && m.attempt.lease == msg.Lease {
			m.collect(now, from, msg, &out)
		}
	}
	return out
}

// Wake returns when [Machine.Tick] is next due.
func (m *Machine) Wake() time.Duration {
	if m.attempt == nil {
		return Never
	}
	return min(m.attempt.resend, m.attempt.deadline)
}

func (m *Machine) next() uint64 {
	m.serial++
	return m.serial
}
