package mesh

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/fxamacker/cbor/v2"

	"airfair/wlan"
)

// deskAddress stands for the box in messages. It is a group address, which no
// radio has, and it never has a record.
var deskAddress = wlan.MAC{3, 'd', 'e', 's', 'k', 1}

const (
	// MaxAnswer bounds a question or an answer. A larger one is dropped.
	MaxAnswer = MaxMessage - 64
	// maxQuestions bounds those that wait for an answer here. Further ones are dropped.
	maxQuestions = 8
)

// A Desk lets boxes ask each other questions. It costs nothing while nobody asks.
type Desk struct {
	port *Port

	mu      sync.Mutex
	waiting map[uint64]chan<- []byte
}

// A note is a question or its answer.
type note struct {
	// Asker is zero in an answer.
	Asker  boxID  `cbor:"1,keyasint,omitempty"`
	Number uint64 `cbor:"2,keyasint"`
	Body   []byte `cbor:"3,keyasint"`
}

// Desk opens the box's one desk.
func (m *Mesh) Desk() (*Desk, error) {
	port, err := m.Attach(deskAddress)
	if err != nil {
		return nil, err
	}
	return &Desk{port: port, waiting: map[uint64]chan<- []byte{}}, nil
}

// Run takes in answers, and answers questions one at a time, until ctx ends.
func (d *Desk) Run(ctx context.Context, answer func(ctx context.Context, question []byte) []byte) {
	questions := make(chan note, maxQuestions)
	var wg sync.WaitGroup
	defer wg.Wait()
	defer close(questions)
	wg.Go(func() {
		for q := range questions {
			d.send(func(b *box) bool { return b.id == q.Asker }, note{Number: q.Number, Body: answer(ctx, q.Body)})
		}
	})
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.port.Ready():
		}
		for _, delivery := range d.port.Take() {
			var n note
			switch {
			case delivery.From != deskAddress: // a radio's record
			case cbor.Unmarshal(delivery.Payload, &n) != nil:
				d.port.Malformed()
			case n.Asker == 0:
				d.mu.Lock()
				offer(d.waiting[n.Number], n.Body)
				d.mu.Unlock()
			case !offer(questions, n):
				d.port.mesh.traffic.dropped.Add(1)
			}
		}
	}
}

// Ask returns the answer of the box at an address. It asks again until one comes
// or ctx ends, so a question must do no harm if it is repeated.
func (d *Desk) Ask(ctx context.Context, addr netip.AddrPort, question []byte) ([]byte, error) {
	m := d.port.mesh
	number, answer := rand.Uint64(), make(chan []byte, 1)
	d.mu.Lock()
	d.waiting[number] = answer
	d.mu.Unlock()
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		delete(d.waiting, number)
	}()
	for ctx.Err() == nil {
		m.table.mu.Lock()
		self := m.table.self
		m.table.mu.Unlock()
		if self != 0 {
			d.send(func(b *box) bool { return b.addr == addr }, note{self, number, question})
		}
		select {
		case body := <-answer:
			return body, nil
		case <-ctx.Done():
		case <-time.After(m.probe):
		}
	}
	return nil, errors.New("it does not answer")
}

// send posts a note to the live boxes that match. After a restart, two have one address.
func (d *Desk) send(match func(*box) bool, n note) {
	m := d.port.mesh
	if len(n.Body) > MaxAnswer {
		m.traffic.dropped.Add(1)
		return
	}
	payload, _ := cbor.Marshal(n) // Every type in a note has an encoding.
	m.table.mu.Lock()
	defer m.table.mu.Unlock()
	for _, b := range m.table.boxes {
		if b.live && match(b) {
			m.post(parcel{to: b.id, addr: b.addr, frame: frame{Message: &message{From: deskAddress, To: []wlan.MAC{deskAddress}, Payload: payload}}})
		}
	}
}
