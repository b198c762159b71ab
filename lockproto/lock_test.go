package lockproto

import (
	"testing"
	"time"

	"airfair/wlan"
)

var a, b, c = wlan.MAC{1}, wlan.MAC{2}, wlan.MAC{3}

const t0 = LeaseTime

// only returns the one message of an output.
func only(t *testing.T, out Output, want Kind) Message {
	t.Helper()
	if len(out.Send) != 1 || out.Send[0].Message.Kind != want {
		t.Fatalf("sent %+v, want one message of kind %d", out.Send, want)
	}
	return out.Send[0].Message
}

func TestTimersThatFireTogetherRefuseEachOther(t *testing.T) {
	ma, mb := New(a, 0), New(b, 0)
	fromA := only(t, ma.Acquire(t0, nil, []wlan.MAC{b}), RequestGuard)
	fromB := only(t, mb.Acquire(t0, nil, []wlan.MAC{a}), RequestGuard)
	refusal := only(t, mb.Receive(t0, a, fromA), Refuse)
	only(t, ma.Receive(t0, b, fromB), Refuse)
	if out := ma.Receive(t0, b, refusal); out.Ended != Refused || out.Culprit != b || !ma.Free(t0) {
		t.Errorf("after a refusal: %+v, free %v", out, ma.Free(t0))
	}
}

// Chen et al., table I: ψ counts the holders, and a repeated unlock must not.
func TestAGuardCountsHolders(t *testing.T) {
	m := New(c, 0)
	for _, holder := range []wlan.MAC{a, b, a} {
		only(t, m.Receive(t0, holder, Message{Kind: RequestGuard, Lease: Lease{holder, 1}}), Grant)
	}
	for range 2 {
		m.Receive(t0, a, Message{Kind: Release, Lease: Lease{a, 1}})
	}
	m.Receive(t0, a, Message{Kind: Release, Lease: Lease{b, 1}})
	m.Receive(t0, a, Message{Kind: RequestGuard, Lease: Lease{a, 1}})
	if got := m.Psi(t0); got != 1 {
		t.Errorf("ψ = %d, want 1", got)
	}
	if !m.Free(t0 + LeaseTime) {
		t.Error("a lease that was never released did not run out")
	}
}

func TestAMoverIgnoresALateOrReplayedGo(t *testing.T) {
	request := Message{Kind: RequestMover, Lease: Lease{a, 1}}
	m := New(b, 0)
	order := Message{Kind: Go, Lease: request.Lease, Ticket: only(t, m.Receive(t0, a, request), Grant).Ticket}
	if m.Receive(t0+GoWindow, a, order).Move {
		t.Error("moved after the window")
	}
	restarted := New(b, 1000)
	only(t, restarted.Receive(t0, a, request), Grant)
	if restarted.Receive(t0, a, order).Move {
		t.Error("moved on the ticket of an earlier life")
	}
}

func TestASlowMoverStaysLocked(t *testing.T) {
	m := New(a, 0)
	if !m.Acquire(t0, nil, nil).Held || !m.Commit(t0, []wlan.MAC{a}).Move {
		t.Fatal("a radio without neighbours could not move")
	}
	late := t0 + time.Hour
	m.Tick(late)
	only(t, m.Receive(late, b, Message{Kind: RequestGuard, Lease: Lease{b, 1}}), Refuse)
	if m.Moved(late); !m.Free(late) {
		t.Error("still locked after the move")
	}
}

func TestNoAnswerMeansNoMove(t *testing.T) {
	m := New(a, 0)
	m.Acquire(t0, nil, []wlan.MAC{b})
	only(t, m.Tick(m.Wake()), RequestGuard)
	if m.Commit(t0, []wlan.MAC{a}).Move {
		t.Error("moved without a grant")
	}
	if out := m.Tick(t0 + ReplyWindow); out.Ended != Unanswered || out.Culprit != b {
		t.Errorf("at the deadline: %+v", out)
	}
}
