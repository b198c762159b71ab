package faults

import (
	"errors"
	"slices"
	"time"

	"github.com/fxamacker/cbor/v2"

	"airfair/agent"
	"airfair/lockproto"
)

// A packet is a message that has been through the codec.
type packet struct {
	message *agent.Message
	from    *node
	life    *life
	serial  uint64
	// lock is its step of the lock, read from the bytes. A grant's is left out.
	lock lockproto.Message
}

func (n *node) pack(m *agent.Message) *packet {
	if n.old {
		m = n.w.inFirstRelease(m)
	}
	data := m.Encode()
	decoded, err := agent.Decode(data)
	if err != nil {
		n.w.failf("%s sent what no peer reads: %w", n, err)
		decoded = m
	}
	n.w.serial++
	n.w.tally.Messages++
	p := &packet{message: decoded, from: n, life: n.life, serial: n.w.serial}
	if _, ok := m.Summary(); !ok {
		var wire struct {
			Lock lockproto.Message `cbor:"7,keyasint"`
		}
		if err := cbor.Unmarshal(data, &wire); err != nil {
			n.w.failf("%s sent a malformed step of the lock: %w", n, err)
		}
		p.lock = wire.Lock
	}
	return p
}

var kindNames = map[lockproto.Kind]string{
	lockproto.RequestGuard: "a request to guard", lockproto.RequestMover: "a request to move",
	lockproto.Refuse: "a refusal", lockproto.Go: "go", lockproto.Done: "done", lockproto.Release: "a release",
}

// send loses, delays and repeats a message for each receiver. It reports whether
// the message is a step of the lock.
func (n *node) send(s agent.Send) bool {
	w, p := n.w, n.pack(s.Message)
	if k := p.lock.Kind; k == lockproto.RequestGuard || k == lockproto.RequestMover {
		n.lease = p.lock.Lease
	}
	for _, to := range w.nodes {
		if !slices.Contains(s.To, to.id) || n.cut[to.index] || n.apart != to.apart || w.chance(w.loss) {
			continue
		}
		for again := true; again; again = w.chance(w.loss) {
			delay := 20 * time.Millisecond
			if w.chance(w.loss) {
				delay = pick(w, time.Second, 10*time.Second, time.Minute)
			}
			w.after(w.upTo(delay), func() { to.receive(p) })
		}
	}
	// A report has many readers as a rule, and a grant only one.
	return p.lock.Kind != 0 || len(s.To) == 1
}

func (n *node) receive(p *packet) {
	if p.lock.Kind != 0 && n.w.trace != nil {
		n.w.logf("%s gets %s from %s, attempt %x", n, kindNames[p.lock.Kind], p.from, uint16(p.lock.Lease.Attempt))
	}
	m := p.message
	if n.old {
		m = n.w.inFirstRelease(m)
	}
	n.post(input{agent.Received{Message: m}, p})
}

func (w *world) inFirstRelease(m *agent.Message) *agent.Message {
	data, err := firstRelease.strip(m.Encode())
	stripped, unreadable := agent.Decode(data)
	if err = errors.Join(err, unreadable); err != nil {
		w.failf("the first release cannot read a message: %w", err)
		return m
	}
	return stripped
}

// syncMesh gives each agent the newest gossip of those on its side, and tells it
// who has gone. Gossip finds a way round a one-way link, and a hung agent stays in.
func (w *world) syncMesh() {
	for _, n := range w.nodes {
		for i, o := range w.nodes {
			switch reachable := o.life != nil && o.apart == n.apart; {
			case n.life == nil || n == o:
			case reachable && o.record != nil && n.records[i] != o.record:
				n.records[i] = o.record
				n.receive(o.record)
			case !reachable && n.records[i] != nil:
				n.records[i] = nil
				n.tell(agent.PeerLeft{Radio: o.id})
			}
		}
	}
}
