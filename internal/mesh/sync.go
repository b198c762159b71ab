package mesh

import (
	"net/netip"
	"time"
)

// A parcel is a frame on its way to one box.
type parcel struct {
	to    boxID
	addr  netip.AddrPort
	frame frame
}

// owe notes that a box has asked for our records.
func (t *table) owe(id boxID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if b := t.boxes[id]; b != nil {
		b.owed = true
		t.work.raise()
	}
}

// due returns the records that live boxes have yet to be sent, one a parcel so
// that each fits a datagram, and takes them as sent.
func (t *table) due() []parcel {
	t.mu.Lock()
	defer t.mu.Unlock()
	var parcels []parcel
	for _, b := range t.boxes {
		for radio, r := range t.own {
			if b.live && (b.owed || t.changed[radio]) {
				r.Owner = t.self
				parcels = append(parcels, parcel{b.id, b.addr, frame{Records: []record{r}}})
			}
		}
		b.owed = false
	}
	clear(t.changed)
	return parcels
}

// snapshot returns the records of this box for a push/pull, and those of as many
// other live ones, in no fixed order, as fill room bytes.
func (t *table) snapshot(room int) []record {
	t.mu.Lock()
	defer t.mu.Unlock()
	var records []record
	for _, r := range t.own {
		r.Owner = t.self
		records = append(records, r)
	}
	const overhead = 40 // bytes of CBOR around a payload, at most
	for _, b := range t.boxes {
		for _, r := range b.records {
			if b.live && room > 0 {
				records = append(records, r)
				room -= len(r.Payload) + overhead
			}
		}
	}
	return records
}

// digestOf returns the digest that a box would send if it agreed with us.
func (t *table) digestOf(id boxID) digest {
	t.mu.Lock()
	defer t.mu.Unlock()
	d := digest{Members: t.self}
	records := t.own
	if id != t.self {
		records = nil
	}
	for _, b := range t.boxes {
		if b.live {
			d.Members ^= b.id
		}
		if b.id == id {
			records = b.records
		}
	}
	for _, r := range records {
		d.Versions += r.Version
	}
	return d
}

// census returns how many boxes are alive, this one included, and whether the
// given one is among them.
func (t *table) census(id boxID) (size int, live bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	size, live = 1, id == t.self
	for _, b := range t.boxes {
		if b.live {
			size++
			live = live || b.id == id
		}
	}
	return size, live
}

// addresses returns where the live boxes are, and where the lost ones were. It
// also forgets what is of no more use about the lost ones.
func (t *table) addresses() (live map[netip.AddrPort]bool, lost []netip.AddrPort) {
	t.mu.Lock()
	defer t.mu.Unlock()
	live = t.liveAddresses()
	for id, b := range t.boxes {
		if b.live {
			continue
		}
		if !live[b.addr] && t.succeeded(b) {
			delete(t.boxes, id)
			continue
		}
		if time.Since(b.since) > recordsKept {
			clear(b.records)
			if !b.addr.IsValid() || live[b.addr] {
				delete(t.boxes, id)
			}
		}
		if b.addr.IsValid() && !live[b.addr] {
			lost = append(lost, b.addr)
		}
	}
	return live, lost
}

// succeeded reports whether other live boxes now have all the radios of a lost
// one. Its address may then belong to anybody.
func (t *table) succeeded(lost *box) bool {
	for radio, r := range lost.records {
		if now := t.current[radio]; now.Owner == 0 || now.Version < r.Version {
			return false
		}
	}
	return lost.addr.IsValid() && len(lost.records) > 0
}
