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
	Clients  Behaviour

	// Progress, if set, is called with the simulated time, [samples] times in all.
	Progress func(done time.Duration)
	// Log, if set, gets every decision, with At in simulated time.
	Log func(radio string, d agent.Decision)
}

// DefaultOptions returns the settings of a day with the default policy.
func DefaultOptions() Options {
	return Options{Agent: agent.DefaultConfig(), Seed: 1, Duration: 24 * time.Hour, Clients: Field}
}

// samples is the length of a timeline. Its points are closer together at the
// start, where most happens.
const samples = 200

// unscored returns when the last quarter of a run begins, over which it is scored.
func (opt *Options) unscored() time.Duration { return opt.Duration - opt.Duration/4 }

// A world is one run.
type world struct {
	site *site.Site
	opt  Options
	rng  *rand.Rand
	queue

	radios []*radio
	// clients holds the site's clients, and then the uplinks of its APs.
	clients []*client
	cache   gainCache
	agents  []*radio
	rival   *steerer
	air     air
	stats   outcome.Stats
	err     error
	// observing says that agents start in that mode, as on a [Live] site.
	observing bool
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
	result := &outcome.Result{Before: w.snapshot()}
	w.startPolicy()
	w.startAir()
	var unscored []service
	w.after(opt.Duration/2, func() { result.Halfway = w.stats })
	w.after(opt.unscored(), func() { unscored = w.servedSince(nil) })
	if err := w.runOut(ctx, result); err != nil {
		return nil, err
	}
	end := w.finalSnapshot()
	result.After, result.End, result.Stats = end, end.Score, w.stats
	if served := w.servedSince(unscored); w.score(served).Mean > 0 {
		result.After = w.snapshotOf(served)
		result.After.AssociationGap = end.AssociationGap
	}
	return result, nil
}

// RunStock returns what [Run] would have as After under the [Stock] baseline, with the
// same transfers. It is quicker, since it plays the air only while that is scored.
func RunStock(ctx context.Context, s *site.Site, opt Options) (outcome.Snapshot, error) {
	opt.Agent.Policy = Stock
	w := newWorld(s, opt)
	w.after(opt.unscored(), w.startAir)
	if err := w.runUntil(ctx, opt.Duration); err != nil {
		return outcome.Snapshot{}, err
	}
	if served := w.servedSince(nil); w.score(served).Mean > 0 {
		return w.snapshotOf(served), nil
	}
	return w.snapshot(), nil
}

// runOut runs to the end, and keeps the timeline.
func (w *world) runOut(ctx context.Context, result *outcome.Result) error {
	var earlier []service
	mean := result.Before.Mean
	for i := range samples + 1 {
		part := float64(i) / samples
		until := time.Duration(float64(w.opt.Duration) * part * part)
		if err := w.runUntil(ctx, until); err != nil {
			return err
		}
		// A point holds until most clients have had transfers to judge by.
		if served := w.servedSince(earlier); w.telling(served) {
			mean, earlier = w.score(served).Mean, w.servedSince(nil)
		}
		result.Timeline = append(result.Timeline, outcome.Moment{At: until, Mean: mean})
		if w.opt.Progress != nil {
			w.opt.Progress(until)
		}
	}
	return nil
}

// telling reports whether some service is enough for a point of the timeline: any at all
// if demand is steady, and else three transfers for the average client.
func (w *world) telling(served []service) bool {
	seconds := 0.0
	for _, s := range served {
		seconds += s.seconds
	}
	return seconds > 0 && (w.steady() || seconds > 3*meanTransfer.Seconds()*float64(len(served)))
}

// newWorld sets up a site as it is at time 0, with no agent running.
func newWorld(s *site.Site, opt Options) *world {
	w := &world{site: s, opt: opt, rng: rand.New(rand.NewPCG(opt.Seed, 0))}
	for n := range s.Radios {
		w.radios = append(w.radios, w.newRadio(n))
	}
	for i := range s.Clients {
		w.addClient(&s.Clients[i])
	}
	for k := range s.Uplinks {
		w.addUplink(&s.Uplinks[k])
	}
	w.chooseAtBoot()
	w.stage()
	for _, p := range s.Pulses {
		w.after(p.At, func() { w.strike(p) })
	}
	return w
}

// source returns the random numbers of one node, which no policy can shift.
func (w *world) source(of site.Place) *rand.Rand {
	return rand.New(rand.NewPCG(w.opt.Seed*0x9e3779b97f4a7c15, uint64(of.Index+1)*0xbf58476d1ce4e5b9))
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

// noteChange counts a switch, a change of power or a move.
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
const radioPrefix, clientPrefix, disguisePrefix = 0x02, 0x06, 0x0a

func address(prefix byte, index int) wlan.MAC {
	return wlan.MAC{prefix, prefix &^ radioPrefix, byte(index >> 16), byte(index >> 8), byte(index), 0}
}

func indexOf(mac wlan.MAC) int { return int(mac[2])<<16 | int(mac[3])<<8 | int(mac[4]) }
