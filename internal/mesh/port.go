package mesh

import (
	"bytes"
	"fmt"
	"slices"
	"time"

	"airfair/wlan"
)

// These bound the messages that wait for one radio, and the parcels that wait
// for the network. Further ones are dropped, and counted.
const (
	maxInbox      = 256
	maxInboxBytes = 1 << 20
	maxOutbox     = 256
)

// A Delivery is a record or a message from another radio.
type Delivery struct {
	From wlan.MAC
	// Payload is shared, and must not be changed. If it is empty, the mesh has
	// lost the radio; when the radio is back, its record is delivered again.
	Payload []byte
}

// A Port is one radio's access to the mesh. None of its methods waits for the
// network, and all keep the payload that they are given.
type Port struct {
	mesh  *Mesh
	radio wlan.MAC
	ready signal
	since time.Time

	// The table's lock guards the rest.
	inbox []Delivery
	// recordAt finds the waiting record of a radio in inbox. A newer one takes
	// its place, so records need no limit of their own and are never dropped.
	recordAt     map[wlan.MAC]int
	messageBytes int
}

// Attach connects one of this box's radios. The records of all other radios
// wait for it at once.
func (m *Mesh) Attach(radio wlan.MAC) (*Port, error) {
	t := m.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ports[radio] != nil {
		return nil, fmt.Errorf("two radios of this box have the address %v", radio)
	}
	if _, known := t.own[radio]; !known && len(t.own) >= maxRadios {
		return nil, fmt.Errorf("this box has had more than %d radios; restart the agent", maxRadios)
	}
	p := &Port{mesh: m, radio: radio, ready: newSignal(), since: time.Now(), recordAt: map[wlan.MAC]int{}}
	t.ports[radio] = p
	t.elect(radio)
	for other, r := range t.current {
		p.putRecord(other, r.Payload)
	}
	return p, nil
}

// Close tells the other radios that this one is gone. It is the port's last use.
func (p *Port) Close() {
	t := p.mesh.table
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.ports, p.radio)
	t.setOwn(p.radio, nil)
}

// Publish replaces the radio's record. An unchanged record costs nothing.
func (p *Port) Publish(payload []byte) {
	if len(payload) == 0 || len(payload) > MaxRecord {
		p.mesh.traffic.dropped.Add(1)
		return
	}
	t := p.mesh.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if !bytes.Equal(t.own[p.radio].Payload, payload) {
		t.setOwn(p.radio, payload)
	}
}

// Send passes a message to radios on this box and on others, once for each box.
// A radio that has no record is skipped.
func (p *Port) Send(to []wlan.MAC, payload []byte) {
	m, t := p.mesh, p.mesh.table
	if len(payload) == 0 || len(payload) > MaxMessage {
		m.traffic.dropped.Add(1)
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	remote := map[*box][]wlan.MAC{}
	for _, radio := range to {
		if local := t.ports[radio]; local != nil {
			if !local.putMessage(p.radio, payload) {
				m.traffic.dropped.Add(1)
			}
		} else if b := t.boxes[t.current[radio].Owner]; b != nil && !slices.Contains(remote[b], radio) {
			remote[b] = append(remote[b], radio)
		}
	}
	for b, radios := range remote {
		m.post(parcel{b.id, b.addr, frame{Message: &message{From: p.radio, To: radios, Payload: payload}}})
	}
}

func (m *Mesh) post(p parcel) {
	if !offer(m.outbox, p) {
		m.traffic.dropped.Add(1)
	}
}

// Ready signals that [Port.Take] may have something.
func (p *Port) Ready() <-chan struct{} { return p.ready }

// Take returns all that has arrived, in order.
func (p *Port) Take() []Delivery {
	t := p.mesh.table
	t.mu.Lock()
	defer t.mu.Unlock()
	inbox := p.inbox
	p.inbox, p.messageBytes = nil, 0
	clear(p.recordAt)
	return inbox
}

func (p *Port) putRecord(from wlan.MAC, payload []byte) {
	if i, waiting := p.recordAt[from]; waiting {
		p.inbox[i].Payload = payload
		return
	}
	p.recordAt[from] = len(p.inbox)
	p.inbox = append(p.inbox, Delivery{from, payload})
	p.ready.raise()
}

func (p *Port) putMessage(from wlan.MAC, payload []byte) bool {
	if len(payload) == 0 || len(p.inbox)-len(p.recordAt) >= maxInbox || p.messageBytes+len(payload) > maxInboxBytes {
		return false
	}
	p.messageBytes += len(payload)
	p.inbox = append(p.inbox, Delivery{from, payload})
	p.ready.raise()
	return true
}
