// Package sim is a discrete-event simulator. It runs the product's own agents, lock
// and message codec, one instance for each radio and each station agent, and
// simulates only the radios, the wired network and the clock.
//
// An agent gets what it could really measure: signals with a fixed error for each
// link and fading in each sample, and nothing under −90 dBm. It never sees a
// position or a true loss. The same seed gives the same result.
package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// Options says how to run a site.
type Options struct {
	// Agent is the configuration of every radio's agent. The simulator fills in the
	// mode, and the names, channels and weights of the site. Its policy may also be
	// a baseline, such as [Stock], under which no agent runs.
	Agent    agent.Config
	Seed     uint64
	Duration time.Duration

	// Progress, if set, is called with the simulated time, [samples] times in all.
	Progress func(done time.Duration)
	// Log, if set, gets every decision, with At in simulated time.
	Log func(radio string, d agent.Decision)
}

// DefaultOptions returns the settings of a day with the default policy.
func DefaultOptions() Options {
	return Options{Agent: agent.DefaultConfig(), Seed: 1, Duration: 24 * time.Hour}
}

// samples is the length of a timeline. Its points are closer together at the
// start, where most happens.
const samples = 200

// A world is one run.
type world struct {
	site *site.Site
	opt  Options
	rng  *rand.Rand
	queue

	radios  []*radio
	clients []*client
	agents  []*radio
	air     air
	stats   outcome.Stats
	err     error
}

// Run simulates a site.
func Run(ctx context.Context, s *site.Site, opt Options) (*outcome.Result, error) {
	if err := CheckPolicy(opt.Agent.Policy); err != nil {
		return nil, err
	}
	if opt.Duration < 0 {
		return nil, fmt.Errorf("the duration %v is negative", opt.Duration)
	}
	w := newWorld(s, opt)
	if opt.Agent.Policy != Stock {
		w.startAgents()
	}
	result := &outcome.Result{Before: w.snapshot()}
	for i := range samples + 1 {
		part := float64(i) / samples
		until := time.Duration(float64(opt.Duration) * part * part)
		if err := w.runUntil(ctx, until); err != nil {
			return nil, err
		}
		result.Timeline = append(result.Timeline, outcome.Moment{At: until, Mean: w.glimpse().Mean})
		if opt.Progress != nil {
			opt.Progress(until)
		}
	}
	result.After, result.Stats = w.finalSnapshot(), w.stats
	result.Timeline[samples].Mean = result.After.Mean
	return result, nil
}

// newWorld sets up a site as it is at time 0, with no agent running.
func newWorld(s *site.Site, opt Options) *world {
	w := &world{site: s, opt: opt, rng: rand.New(rand.NewPCG(opt.Seed, 0))}
	for n := range s.Radios {
		w.radios = append(w.radios, w.newRadio(n))
	}
	for i := range s.Clients {
		w.clients = append(w.clients, w.newClient(i))
	}
	w.chooseAtBoot()
	w.stage()
	return w
}

func (w *world) runUntil(ctx context.Context, until time.Duration) error {
	for steps := 0; w.err == nil; steps++ {
		if steps%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		e, ok := w.next(until)
		if !ok {
			return nil
		}
		w.handle(e)
	}
	return w.err
}

func (w *world) handle(e entry) {
	if e.radio != nil {
		w.step(e.radio, e.event)
	} else {
		e.call()
	}
}

// noteChange counts a switch or a move.
func (w *world) noteChange(counter *int) {
	*counter++
	w.stats.LastChange = w.now.Round(time.Millisecond).Seconds()
}

// between draws a time from a range.
func (w *world) between(low, high time.Duration) time.Duration {
	return low + time.Duration(w.rng.Int64N(int64(high-low)))
}

// Addresses hold the index of their owner, in bytes that agents do not take for
// several SSIDs of one radio, or for a client in the same box as a radio.
const radioPrefix, clientPrefix = 0x02, 0x06

func address(prefix byte, index int) wlan.MAC {
	return wlan.MAC{prefix, prefix &^ radioPrefix, byte(index >> 16), byte(index >> 8), byte(index), 0}
}

func indexOf(mac wlan.MAC) int { return int(mac[2])<<16 | int(mac[3])<<8 | int(mac[4]) }
