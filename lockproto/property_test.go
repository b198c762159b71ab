package lockproto

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"airfair/wlan"
)

// A world runs radios over a hostile network, in steps of true time.
type world struct {
	rng    *rand.Rand
	now    time.Duration
	radios []*radio
	flying []flight
	// faulty is false in the calm spell at the end of a run.
	faulty bool
	// forgetful plants a bug: a restarted radio does not wait out its leases.
	forgetful bool
	moves     int
	broken    error
}

type radio struct {
	id wlan.MAC
	m  *Machine
	// knows lists the radios that this one knows to interfere with it.
	knows  []int
	booted time.Duration
	rate   float64
	movers []wlan.MAC
	// A move goes on in hostapd even if the agent crashes; owed is false then.
	moveEnds time.Duration
	lease    Lease
	owed     bool
}

type flight struct {
	due      time.Duration
	from, to int
	msg      Message
}

const step = 50 * time.Millisecond

func newWorld(seed uint64) *world {
	w := &world{rng: rand.New(rand.NewPCG(seed, 0)), faulty: true}
	for i := range 2 + w.rng.IntN(5) {
		r := &radio{id: wlan.MAC{5: byte(i)}, rate: 0.9 + 0.2*w.rng.Float64()}
		r.m = New(r.id, w.rng.Uint64())
		for j, other := range w.radios {
			known := w.rng.IntN(5) // by neither, by one side, by the other, or by both
			if known == 1 || known > 2 {
				r.knows = append(r.knows, j)
			}
			if known >= 2 {
				other.knows = append(other.knows, i)
			}
		}
		w.radios = append(w.radios, r)
	}
	return w
}

func (w *world) clock(r *radio) time.Duration {
	return time.Duration(float64(w.now-r.booted) * r.rate)
}

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.rng.Int64N(int64(d))) }

func (w *world) post(from, to int, msg Message) {
	if !w.faulty {
		w.flying = append(w.flying, flight{w.now, from, to, msg})
		return
	}
	for range []int{0, 1, 1, 1, 2, 3}[w.rng.IntN(6)] {
		delay := []time.Duration{step, step, step, time.Second, 10 * time.Second, time.Minute}[w.rng.IntN(6)]
		w.flying = append(w.flying, flight{w.now + w.upTo(delay), from, to, msg})
	}
}

func (w *world) apply(i int, out Output) {
	r := w.radios[i]
	for _, e := range out.Send {
		for _, to := range e.To {
			w.post(i, int(to[5]), e.Message)
		}
	}
	if out.Move {
		r.lease, r.moveEnds, r.owed = r.m.mover().lease, w.now+w.upTo(MoveTime*9/10), true
		w.moves++
		for j, o := range w.radios {
			near := slices.Contains(r.knows, j) || slices.Contains(o.knows, i)
			if near && o.moveEnds > w.now && o.lease != r.lease {
				w.broken = fmt.Errorf("at %v radios %d and %d move under different leases", w.now, i, j)
			}
		}
	}
	if out.Held {
		w.apply(i, r.m.Commit(w.clock(r), r.movers))
	}
}

func (w *world) acquire(i int) {
	r := w.radios[i]
	if !r.m.Free(w.clock(r)) {
		return
	}
	var guards []wlan.MAC
	r.movers = nil
	for j, o := range w.radios {
		if j == i || w.rng.IntN(4) == 0 {
			r.movers = append(r.movers, o.id)
			for _, k := range o.knows {
				guards = append(guards, w.radios[k].id)
			}
		}
	}
	w.apply(i, r.m.Acquire(w.clock(r), r.movers, guards))
}

func (w *world) run(d time.Duration) {
	for end := w.now + d; w.now < end; w.now += step {
		var due []flight
		w.flying = slices.DeleteFunc(w.flying, func(f flight) bool {
			if f.due <= w.now {
				due = append(due, f)
			}
			return f.due <= w.now
		})
		for _, f := range due {
			r := w.radios[f.to]
			w.apply(f.to, r.m.Receive(w.clock(r), w.radios[f.from].id, f.msg))
		}
		for i, r := range w.radios {
			switch dice := w.rng.IntN(3000); {
			case r.owed && w.now >= r.moveEnds:
				r.owed = false
				w.apply(i, r.m.Moved(w.clock(r)))
			case w.clock(r) >= r.m.Wake():
				w.apply(i, r.m.Tick(w.clock(r)))
			case dice == 0 && w.faulty:
				r.m, r.booted, r.owed = New(r.id, w.rng.Uint64()), w.now, false
				if w.forgetful {
					r.booted -= 2 * LeaseTime
				}
			case dice < 30:
				w.acquire(i)
			}
		}
	}
}

func TestNeighboursNeverMoveUnderDifferentLeases(t *testing.T) {
	t.Parallel()
	moves := 0
	for seed := range uint64(100) {
		w := newWorld(seed)
		w.run(5 * time.Minute)
		moves += w.moves

		w.faulty, w.moves = false, 0
		w.run(90 * time.Second)
		if w.broken != nil {
			t.Fatalf("seed %d: %v", seed, w.broken)
		}
		if w.moves == 0 {
			t.Fatalf("seed %d: nobody moved after the faults ended", seed)
		}
	}
	if moves < 1000 {
		t.Errorf("only %d moves were made under faults, too few to test anything", moves)
	}
}

func TestThePropertyCatchesARadioThatForgetsItsLeases(t *testing.T) {
	t.Parallel()
	for seed := range uint64(100) {
		w := newWorld(seed)
		w.forgetful = true
		if w.run(5 * time.Minute); w.broken != nil {
			return
		}
	}
	t.Error("no seed found the planted bug")
}
