package mesh

import (
	"bytes"
	"cmp"
	"net/netip"
	"sync"
	"time"

	"airfair/wlan"
)

const (
	// maxBoxes bounds the table. A new box pushes out the one that has been
	// lost for longest, and is ignored if all are alive.
	maxBoxes = 1024
	// maxRadios bounds the records of one box. Further ones are ignored.
	maxRadios = 32
	// recordsKept is how long a lost box's records wait for its return.
	recordsKept = 10 * time.Minute
)

// A box is another member, alive or lost.
type box struct {
	id   boxID
	name string
	// addr is unset if the box is known only by its records.
	addr netip.AddrPort
	live bool
	// since is when live last changed.
	since   time.Time
	records map[wlan.MAC]record
	// owed is set while the box is to be sent all of our records.
	owed bool
	// outbid is set once our versions were raised over this box's claims to our
	// radios. Once is enough for an earlier run of this agent, and two live
	// boxes that claim one radio must not bid for ever.
	outbid map[wlan.MAC]bool
}

// A table is all that a box knows of the mesh. It outlives sessions. None of
// its methods blocks or calls memberlist, whose callbacks run under its locks.
type table struct {
	// work is raised when there are records to send.
	work signal

	mu sync.Mutex
	// former is the id before self, which peers take for alive a while longer.
	self, former boxID
	boxes        map[boxID]*box
	ports        map[wlan.MAC]*Port
	// own holds this box's records, and changed those that peers have yet to get.
	own     map[wlan.MAC]record
	changed map[wlan.MAC]bool
	// current holds the record in force for each radio that is present.
	current map[wlan.MAC]record
}

func newTable() *table {
	return &table{
		work:    newSignal(),
		boxes:   map[boxID]*box{},
		ports:   map[wlan.MAC]*Port{},
		own:     map[wlan.MAC]record{},
		changed: map[wlan.MAC]bool{},
		current: map[wlan.MAC]record{},
	}
}

// restart gives the box a new id, as which it knows nobody yet.
func (t *table) restart(self boxID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.self, t.former = self, cmp.Or(t.self, t.former)
	for _, b := range t.boxes {
		if b.live {
			t.setLive(b, false)
		}
	}
}

// boxFor returns the entry of a box, a new one if need be, or nil if there is no room.
func (t *table) boxFor(id boxID) *box {
	if b := t.boxes[id]; b != nil {
		return b
	}
	if len(t.boxes) >= maxBoxes {
		var oldest *box
		for _, b := range t.boxes {
			if !b.live && (oldest == nil || b.since.Before(oldest.since)) {
				oldest = b
			}
		}
		if oldest == nil {
			return nil
		}
		delete(t.boxes, oldest.id)
	}
	b := &box{id: id, since: time.Now(), records: map[wlan.MAC]record{}}
	t.boxes[id] = b
	return b
}

// joined reports whether the box is new among the live ones.
func (t *table) joined(self, id boxID, name string, addr netip.AddrPort) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if self != t.self || id == t.former {
		return false
	}
	b := t.boxFor(id)
	if b == nil || b.live {
		return false
	}
	b.name, b.addr, b.owed = name, addr, true
	t.setLive(b, true)
	t.work.raise()
	return true
}

// left reports whether the address of the box has fallen silent, which it has
// not if the box has restarted.
func (t *table) left(self, id boxID) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	b := t.boxes[id]
	if self != t.self || b == nil || !b.live {
		return false
	}
	t.setLive(b, false)
	return !t.liveAddresses()[b.addr]
}

func (t *table) setLive(b *box, live bool) {
	b.live, b.since = live, time.Now()
	for radio := range b.records {
		t.elect(radio)
	}
}

func (t *table) liveAddresses() map[netip.AddrPort]bool {
	live := map[netip.AddrPort]bool{}
	for _, b := range t.boxes {
		if b.live {
			live[b.addr] = true
		}
	}
	return live
}

// merge keeps those of other boxes' records that are newer.
func (t *table) merge(records []record) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, r := range records {
		if r.Owner == t.self || r.Owner == t.former {
			continue
		}
		b := t.boxFor(r.Owner)
		if b == nil {
			continue
		}
		old, known := b.records[r.Radio]
		if r.Version <= old.Version || !known && len(b.records) >= maxRadios {
			continue
		}
		b.records[r.Radio] = r
		if own := t.own[r.Radio]; len(own.Payload) > 0 && r.Version >= own.Version && !b.outbid[r.Radio] {
			if b.outbid == nil {
				b.outbid = map[wlan.MAC]bool{}
			}
			b.outbid[r.Radio] = true
			t.setOwn(r.Radio, own.Payload)
		}
		if b.live {
			t.elect(r.Radio)
		}
	}
}

// setOwn replaces the record of one of this box's radios.
func (t *table) setOwn(radio wlan.MAC, payload []byte) {
	version := t.own[radio].Version
	for _, b := range t.boxes {
		version = max(version, b.records[radio].Version)
	}
	t.own[radio] = record{Radio: radio, Version: version + 1, Payload: payload}
	t.changed[radio] = true
	t.work.raise()
	t.elect(radio)
}

// elect finds the record in force for a radio, and tells the local radios if it
// has changed. That is this box's own, or else the newest of any live box: an
// agent that was killed counts as alive for some seconds beside its successor.
func (t *table) elect(radio wlan.MAC) {
	best := t.own[radio]
	if t.ports[radio] == nil {
		best = record{}
		for _, b := range t.boxes {
			r, ok := b.records[radio]
			if ok && b.live && (r.Version > best.Version || r.Version == best.Version && r.Owner > best.Owner) {
				best = r
			}
		}
	}
	before := t.current[radio]
	if len(best.Payload) == 0 {
		delete(t.current, radio)
	} else {
		t.current[radio] = best
	}
	if bytes.Equal(before.Payload, best.Payload) && (before.Owner == best.Owner || len(best.Payload) == 0) {
		return
	}
	for _, p := range t.ports {
		if p.radio != radio {
			p.putRecord(radio, best.Payload)
		}
	}
}

// receive passes another box's message to the radios that it names.
func (t *table) receive(from boxID, m *message) (dropped bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if b := t.boxes[from]; b == nil || !b.live {
		return false
	}
	for _, to := range m.To {
		if p := t.ports[to]; p != nil && !p.putMessage(m.From, m.Payload) {
			dropped = true
		}
	}
	return dropped
}
