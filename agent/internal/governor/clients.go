package governor

import (
	"fmt"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// maxDeparted bounds the histories of clients that have left. The oldest go first.
const maxDeparted = 256

// Clients says when a client may be asked to move.
type Clients struct {
	node    *core.Node
	present map[wlan.MAC]*History
	// departed is sorted by time.
	departed []*History
	// undoneAt is when the radio last had a part in undoing a plan.
	undoneAt time.Duration
}

// A History is how a client has taken to requests. It outlives its stay.
type History struct {
	// Moves counts its recent changes of radio, and raises the price of the next.
	Moves int
	// Refusals counts the requests to move that it ignored or undid.
	Refusals int
	// Silences counts the beacon requests in a row that it had left unanswered when it left.
	Silences int

	mac       wlan.MAC
	restUntil time.Duration
	// sent says that it last left on request.
	sent       bool
	came, left time.Duration
	// steerable is whether a plan could move it, at the last look.
	steerable bool
}

// Of returns the history of a client that is present.
func (t *Clients) Of(client wlan.MAC) *History { return t.present[client] }

// Arrived starts the rest that follows every arrival, whoever caused it. was is the
// client in the report of its last radio, or nil.
func (t *Clients) Arrived(client wlan.MAC, was *wire.Client) *History {
	now, h := t.node.Now, &History{mac: client}
	if i := slices.IndexFunc(t.departed, func(d *History) bool { return d.mac == client }); i >= 0 {
		h = t.departed[i]
		t.departed = slices.Delete(t.departed, i, i+1)
	}
	t.present[client] = h
	h.came, h.restUntil = now, max(h.restUntil, now+t.node.Pace.Rest)
	if h.sent && now < h.left+t.node.Pace.Rest && h.left >= t.undoneAt {
		h.Refusals = wire.MaxRefusals // it has shown where it wants to be
		t.Refused(client, "it came back by itself")
	}
	moves := h.Moves
	if h.sent = false; was != nil {
		h.Moves, h.Refusals = min(max(h.Moves, was.Moves+1), wire.MaxMoves), max(h.Refusals, was.Refusals)
	}
	t.cameOrWent(h.Moves > moves) // if it left by itself, its last radio tells
	return h
}

// Left keeps the history of a client that has gone, on request or not.
func (t *Clients) Left(client wlan.MAC, sent bool, silences int) {
	h := t.present[client]
	delete(t.present, client)
	if h.left, h.sent, h.Silences = t.node.Now, sent, silences; len(t.departed) == maxDeparted {
		t.departed = slices.Delete(t.departed, 0, 1)
	}
	t.departed = append(t.departed, h)
	t.cameOrWent(sent)
}

func (t *Clients) cameOrWent(planned bool) {
	if planned {
		t.node.ChangedByPlan(core.Urgent)
	} else {
		t.node.Changed(core.Urgent)
	}
}

// Undoing notes that a plan is being undone, so that clients who come back have not refused.
func (t *Clients) Undoing() { t.undoneAt = t.node.Now }

// Refused gives a client a long rest. The request may only have been lost, so it gets one more.
func (t *Clients) Refused(client wlan.MAC, why string) {
	h := t.present[client]
	h.Refusals = min(h.Refusals+1, wire.MaxRefusals)
	pause := t.node.Pace.Rest << 4
	h.restUntil = t.node.Now + pause
	what := fmt.Sprintf("client %v stays; no request for %v", client, pause)
	if h.GivenUp() {
		what = fmt.Sprintf("client %v stays, and is left alone", client)
	}
	t.node.Decide(core.Decision{Kind: core.Noting, What: what, Why: why})
	t.node.ChangedByPlan(core.Urgent)
}

// GivenUp reports whether the client has been asked in vain so often that it is left alone.
func (h *History) GivenUp() bool { return h.Refusals >= 2 }

// WhyRests says why no plan may move a client yet, if none may.
func (t *Clients) WhyRests(h *History) string {
	switch {
	case t.node.Now >= h.restUntil:
		return ""
	case h.Refusals > 0:
		return "it did not follow the last request, and is resting"
	}
	return "it has arrived lately, and is resting"
}

// SetSteerable notes whether a plan could move a client now, so that neighbours hear when that changes.
func (t *Clients) SetSteerable(h *History, steerable bool) {
	if steerable != h.steerable {
		h.steerable = steerable
		t.node.ChangedByPlan(core.Shift)
	}
}

func (t *Clients) age() {
	now, memory := t.node.Now, t.node.Pace.Memory
	for _, h := range t.present {
		if h.Moves > 0 && now >= h.came+memory {
			h.Moves, h.came = h.Moves-1, now
		}
	}
	t.departed = slices.DeleteFunc(t.departed, func(h *History) bool { return now > h.left+memory })
}
