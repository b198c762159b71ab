// Package experiment runs a testbed of real APs through policies and repetitions,
// and measures what its clients get.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/research/compare"
	"airfair/internal/research/outcome"
	"airfair/wlan"
)

// leaseMargin is how long a policy outlasts the round for which it was set.
const leaseMargin = time.Minute

// A Client is a station with an iperf3 server.
type Client struct {
	Name, Host string
	Port       uint16
	// Weight counts in the report's mean. It is not sent to the APs.
	Weight wlan.Weight
}

// A Plan says what to try.
type Plan struct {
	// Policies has the baseline first.
	Policies    []agent.PolicyName
	Repetitions int
	Clients     []Client
	// Round is the length of one run of traffic, and so of a measurement.
	Round time.Duration
	// Quiet is the time without a switch or a move that counts as settled, and
	// Limit the time after which a trial is measured anyway.
	Quiet, Limit time.Duration
}

// A Testbed is the APs and clients.
type Testbed struct {
	// Change makes a change on every AP, and returns how they are.
	Change func(context.Context, override.Change) ([]status.Box, error)
	// Load runs traffic to a client for a time.
	Load func(context.Context, Client, time.Duration) (wlan.Mbps, error)
	// Reset, if set, puts the testbed back as it was. It runs before each trial.
	Reset func(context.Context) error
	Now   func() time.Time
}

// A Trial is one run of one policy. Its Seed is the repetition, from 1.
type Trial struct {
	compare.Trial
	// Settled is false if the APs were still making changes.
	Settled bool
	// Errors says, by client, why there is no throughput. Such a client counts as starved.
	Errors []error
}

// Order returns the trials to run. Without a reset, all of the stock ones come first,
// while the network is untouched. The others take turns to go first.
func (p Plan) Order(reset bool) []Trial {
	var first, rest []Trial
	for n := range p.Repetitions {
		for k := range p.Policies {
			t := Trial{Trial: compare.Trial{Policy: p.Policies[(k+n)%len(p.Policies)], Seed: uint64(n + 1)}}
			if t.Policy == override.Stock && !reset {
				first = append(first, t)
			} else {
				rest = append(rest, t)
			}
		}
	}
	return append(first, rest...)
}

// Run runs the plan, and passes on each trial as it ends. However it ends, it
// tries to give the APs their own settings back.
func Run(ctx context.Context, p Plan, bed Testbed, done func(Trial) error) (err error) {
	for i, err := range p.load(ctx, bed, time.Second).Errors {
		if err != nil {
			return errors.Join(ctx.Err(), fmt.Errorf("client %s: %w", p.Clients[i].Name, err))
		}
	}
	defer func() {
		end := override.Change{Override: override.Override{Kind: override.Experiment}, Lift: true}
		if _, failed := bed.Change(context.WithoutCancel(ctx), end); failed != nil {
			err = errors.Join(err, fmt.Errorf("the policy ends by itself within %v on %w", p.lease(), failed))
		}
	}()
	for _, t := range p.Order(bed.Reset != nil) {
		if err := p.try(ctx, bed, &t); err != nil {
			return fmt.Errorf("policy %s, repetition %d: %w", t.Policy, t.Seed, err)
		}
		if err := done(t); err != nil {
			return err
		}
	}
	return nil
}

func (p Plan) lease() time.Duration { return p.Round + leaseMargin }

// try keeps the clients busy all along, since agents plan for busy clients. The
// measurement is the first round that starts settled and sees no change.
func (p Plan) try(ctx context.Context, bed Testbed, t *Trial) error {
	set := func(policy agent.PolicyName) ([]status.Box, error) {
		return bed.Change(ctx, override.Change{Override: override.Override{Kind: override.Experiment, Policy: policy, For: p.lease()}})
	}
	if bed.Reset != nil {
		// The last policy must not undo the reset, and this one must start afresh.
		if _, err := set(override.Stock); err != nil {
			return err
		}
		if err := bed.Reset(ctx); err != nil {
			return err
		}
	}
	before, err := set(t.Policy)
	if err != nil {
		return err
	}
	start := bed.Now()
	for changed := start; ; {
		began := bed.Now()
		round := p.load(ctx, bed, p.Round)
		if err := ctx.Err(); err != nil {
			return err
		}
		if !slices.Contains(round.Errors, nil) {
			return fmt.Errorf("no client can be reached: %w", round.Errors[0])
		}
		after, err := set(t.Policy)
		if err != nil {
			return err
		}
		if switches, moves := changes(before, after); switches+moves > 0 {
			changed = bed.Now()
			t.Stats.ChannelSwitches += switches
			t.Stats.ClientMoves += moves
			t.Stats.LastChange = changed.Sub(start).Seconds()
		}
		before = after
		t.After, t.Errors = round.After, round.Errors
		t.Timeline = append(t.Timeline, outcome.Moment{At: bed.Now().Sub(start), Mean: t.After.Mean})
		t.Settled = began.Sub(changed) >= p.Quiet || t.Policy == override.Stock && !changed.After(began)
		if t.Settled || began.Sub(start) >= p.Limit {
			return nil
		}
	}
}

// load runs one round, to all clients at once.
func (p Plan) load(ctx context.Context, bed Testbed, span time.Duration) (t Trial) {
	n := len(p.Clients)
	rates, weights := make([]wlan.Mbps, n), make([]wlan.Weight, n)
	t.Errors, t.After.Throughput = make([]error, n), make([]wlan.Maybe[wlan.Mbps], n)
	var wg sync.WaitGroup
	for i, c := range p.Clients {
		wg.Go(func() {
			rates[i], t.Errors[i] = bed.Load(ctx, c, span)
			weights[i], t.After.Throughput[i] = c.Weight, wlan.Known(rates[i])
		})
	}
	wg.Wait()
	t.After.Score = outcome.ScoreOf(rates, weights)
	return t
}

// changes counts the switches between two looks, and the clients that are on another radio.
func changes(before, after []status.Box) (switches, moves int) {
	radios, homes := map[wlan.MAC]status.Radio{}, map[wlan.MAC][]wlan.MAC{}
	for _, box := range before {
		for _, r := range box.Radios {
			radios[r.Radio] = r
			for _, c := range r.Clients {
				homes[c.MAC] = append(homes[c.MAC], r.Radio)
			}
		}
	}
	for _, box := range after {
		for _, r := range box.Radios {
			switch was, known := radios[r.Radio]; {
			case known && r.Switches > was.Switches:
				switches += int(r.Switches - was.Switches)
			case known && r.Spectrum != was.Spectrum:
				switches++ // by radar, or by hand
			}
			for _, c := range r.Clients {
				if was := homes[c.MAC]; was != nil && !slices.Contains(was, r.Radio) {
					moves++
				}
			}
		}
	}
	return switches, moves
}
