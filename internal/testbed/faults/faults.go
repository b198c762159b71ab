// Package faults runs whole agents through a random schedule of faults, and checks
// what docs/protocol.md promises. A seed fixes the site, the faults and the agents'
// own randomness, so a failure replays.
//
// A schedule is a storm and then a calm. Throughout, it checks the lock's
// invariant, that no forbidden channel is asked for, that every message decodes
// and that nothing panics. The calm starts with every radio on one channel, and
// ends once each agent that acts has seen itself or a neighbour switch.
//
// The checks see only events and actions, never an agent's state. The air is as
// simple as will make agents act; package sim is the one that predicts throughput.
package faults

import (
	"fmt"
	"io"
	"math/rand/v2"
	"runtime/debug"
	"time"

	"airfair/agent"
	"airfair/internal/research/sim/events"
	"airfair/wlan"
)

// Tally counts what schedules exercised, which shows that the checks had work to do.
type Tally struct {
	Faults, Messages, Switches int
	// Guarded counts the switches of radios that knew a neighbour. Together and
	// Unpromised count overlaps between neighbours: under one lease, and where the
	// invariant promises nothing.
	Guarded, Together, Unpromised int
	// Resizes and Checks count the switches to another width and to an unchecked channel, and
	// Cuts the times that a power was lowered.
	Resizes, Checks, Cuts int
}

// Add adds another tally.
func (t *Tally) Add(o Tally) {
	t.Faults += o.Faults
	t.Messages += o.Messages
	t.Switches += o.Switches
	t.Guarded += o.Guarded
	t.Together += o.Together
	t.Unpromised += o.Unpromised
	t.Resizes += o.Resizes
	t.Checks += o.Checks
	t.Cuts += o.Cuts
}

// Run plays the schedule of a seed, and returns the first broken promise. If trace
// is not nil, it gets the faults, the lock's messages and the agents' decisions.
func Run(seed uint64, trace io.Writer) (Tally, error) {
	w := newWorld(seed)
	w.trace = trace
	err := w.run()
	return w.tally, err
}

// A world is one schedule. Its time is true time, which no agent can read.
type world struct {
	rng   *rand.Rand
	now   time.Duration
	queue events.Queue[func()]
	// serial orders messages.
	serial uint64
	nodes  []*node

	// storm is how long faults are injected, and calm is set afterwards, for no longer
	// than recovery.
	storm, recovery time.Duration
	calm            bool
	// loss is the part of all messages that is lost, and also the parts that are late
	// and repeated. flaky is the like for switches and scans.
	loss, flaky float64
	foreign     []agent.Sighting
	// apart is how much fainter than its own a cell hears the other radios.
	apart wlan.DB
	// clocksSound is when no lease is left that was timed across a jump.
	clocksSound time.Duration

	// tamper, if set, changes what an agent is told. Tests plant bugs with it.
	tamper func(n *node, ev agent.Event) agent.Event

	trace io.Writer
	tally Tally
	err   error
}

func (w *world) run() (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("at %v: panic: %v\n%s", w.now, p, debug.Stack())
		}
	}()
	for _, n := range w.nodes {
		w.after(w.upTo(3*time.Second), n.start)
	}
	w.after(w.upTo(20*time.Second), w.strike)
	w.after(w.storm, w.becalm)
	for w.err == nil && (!w.calm || w.stuck() != nil) {
		if w.queue.Len() == 0 || w.now > w.storm+w.recovery {
			w.failf("no progress: neither %s nor a neighbour has switched since the faults ended", w.stuck())
			break
		}
		var do func()
		w.now, do = w.queue.Pop()
		do()
	}
	return w.err
}

func (w *world) failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf("at %v: %w", w.now, fmt.Errorf(format, args...))
	}
}

func (w *world) logf(format string, args ...any) {
	if w.trace != nil {
		fmt.Fprintf(w.trace, "%9.3f %s\n", w.now.Seconds(), fmt.Sprintf(format, args...))
	}
}

func (w *world) chance(p float64) bool { return w.rng.Float64() < p }

func (w *world) upTo(d time.Duration) time.Duration { return time.Duration(w.rng.Int64N(int64(d))) }

func pick[T any](w *world, from ...T) T { return from[w.rng.IntN(len(from))] }

func (w *world) after(d time.Duration, do func()) { w.queue.Push(w.now+d, do) }
