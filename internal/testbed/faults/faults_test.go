package faults

import (
	"flag"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"

	"airfair/agent"
	"airfair/lockproto"
)

var (
	schedules = flag.Uint64("schedules", 6, "how many schedules to run")
	first     = flag.Uint64("first", 0, "the seed of the first")
	replay    = flag.Int64("seed", -1, "run only this schedule, with a trace")
)

func TestSchedules(t *testing.T) {
	if *replay >= 0 {
		if _, err := Run(uint64(*replay), t.Output()); err != nil {
			t.Fatal(err)
		}
		return
	}
	t.Parallel()
	var (
		next, failures atomic.Uint64
		workers        sync.WaitGroup
	)
	tallies := make([]Tally, runtime.GOMAXPROCS(0))
	for i := range tallies {
		workers.Go(func() {
			for k := next.Add(1) - 1; k < *schedules && failures.Load() < 10; k = next.Add(1) - 1 {
				tally, err := Run(*first+k, nil)
				if tallies[i].Add(tally); err != nil {
					failures.Add(1)
					t.Errorf("make faults SEED=%d: %v", *first+k, err)
				}
			}
		})
	}
	workers.Wait()
	var sum Tally
	for _, tally := range tallies {
		sum.Add(tally)
	}
	t.Logf("%d schedules: %+v", *schedules, sum)
	if uint64(sum.Guarded) < *schedules {
		t.Error("too few switches had a neighbour for the checks to mean anything")
	}
	if *schedules >= 1000 && min(sum.Resizes, sum.Checks, sum.Cuts) == 0 {
		t.Error("some knob was never turned")
	}
}

// cheapSeeds returns the first seeds with a short storm and no radio under the fair
// policy, whose search is most of a schedule's cost.
func cheapSeeds(count int) (seeds []uint64) {
	for seed := uint64(0); len(seeds) < count; seed++ {
		w := newWorld(seed)
		if w.storm < 2*time.Minute && !slices.ContainsFunc(w.nodes, func(n *node) bool { return n.cfg.Policy == agent.Fair }) {
			seeds = append(seeds, seed)
		}
	}
	return seeds
}

func TestCheapSchedules(t *testing.T) {
	t.Parallel()
	for _, seed := range cheapSeeds(24) {
		if _, err := Run(seed, nil); err != nil {
			t.Errorf("make faults SEED=%d: %v", seed, err)
		}
	}
}

func TestASeedReplays(t *testing.T) {
	t.Parallel()
	for _, seed := range cheapSeeds(2) {
		var once, again strings.Builder
		_, _ = Run(seed, &once) // TestCheapSchedules judges it
		_, _ = Run(seed, &again)
		if once.String() != again.String() || !strings.Contains(once.String(), "ends its switch") {
			t.Errorf("seed %d gave\n%s\nand then\n%s", seed, &once, &again)
		}
	}
}

// recast returns a tamperer that turns one step of the lock into another.
func recast(t *testing.T, from, to lockproto.Kind) func(*node, agent.Event) agent.Event {
	return func(_ *node, ev agent.Event) agent.Event {
		received, ok := ev.(agent.Received)
		if !ok {
			return ev
		}
		var fields map[int]cbor.RawMessage
		var step lockproto.Message
		if cbor.Unmarshal(received.Message.Encode(), &fields) != nil || cbor.Unmarshal(fields[7], &step) != nil || step.Kind != from {
			return ev
		}
		step.Kind = to
		fields[7], _ = cbor.Marshal(step)
		data, _ := cbor.Marshal(fields)
		m, err := agent.Decode(data)
		if err != nil {
			t.Fatal(err)
		}
		return agent.Received{Message: m}
	}
}

func TestPlantedBugsAreCaught(t *testing.T) {
	t.Parallel()
	for _, bug := range []struct {
		name, want string
		// from is a seed that has caught it, which saves the search.
		from  uint64
		plant func(*world)
	}{
		{"a holder takes a refusal for a grant", "different leases", 74, func(w *world) {
			w.tamper = recast(t, lockproto.Refuse, lockproto.Grant)
		}},
		{"an agent overlooks radar", "forbidden channel", 22, func(w *world) {
			w.tamper = func(n *node, ev agent.Event) agent.Event {
				if r, ok := ev.(agent.Radio); ok {
					r.Usable = n.band()
					return r
				}
				return ev
			}
		}},
		{"an agent stays pinned", "no progress", 2, func(w *world) {
			w.recovery = w.storm
			w.tamper = func(_ *node, ev agent.Event) agent.Event {
				if c, ok := ev.(agent.Configure); ok {
					c.Config.Pinned = true
					return c
				}
				return ev
			}
		}},
	} {
		caught := false
		for seed := bug.from; seed < 500 && !caught; seed++ {
			w := newWorld(seed)
			for _, n := range w.nodes {
				n.cfg.Policy, n.cfg.Temperature = "kauffmann-fixed", 100 // restless, and cheap
			}
			bug.plant(w)
			if err := w.run(); err != nil && strings.Contains(err.Error(), bug.want) {
				caught = true
				t.Logf("%s: seed %d: %v", bug.name, seed, err)
			}
		}
		if !caught {
			t.Errorf("%s: no seed caught it", bug.name)
		}
	}
}
