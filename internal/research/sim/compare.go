package sim

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"airfair/agent"
	"airfair/internal/research/compare"
	"airfair/internal/research/site"
)

// Compare runs stock and some policies on a site, with so many seeds from
// opt.Seed on, on all cores. An exported site is measured against [Present]. progress gets the part that is done, concurrently.
func Compare(ctx context.Context, s *site.Site, policies []agent.PolicyName, seeds int, opt Options, progress func(float64)) (*compare.Report, error) {
	r := &compare.Report{
		Title: s.Name, Site: s, Start: Start(s), Policies: []agent.PolicyName{Stock},
		Method: fmt.Sprintf("From airfair's simulator and its own model of throughput, not from radios: %g simulated hours a trial, scored over the last quarter, with %s clients and seeds %d to %d.",
			opt.Duration.Round(36*time.Second).Hours(), cmp.Or(opt.Clients, Ideal), opt.Seed, opt.Seed+uint64(seeds)-1),
	}
	if s.Exported() {
		r.Policies = []agent.PolicyName{Present, Stock}
	}
	for _, p := range policies {
		if err := CheckPolicy(p); err != nil {
			return nil, err
		}
		if !slices.Contains(r.Policies, p) {
			r.Policies = append(r.Policies, p)
		}
	}
	for _, p := range r.Policies {
		for k := range uint64(seeds) {
			r.Trials = append(r.Trials, compare.Trial{Policy: p, Seed: opt.Seed + k})
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var done atomic.Int64 // simulated milliseconds
	total := float64(len(r.Trials)) * float64(max(opt.Duration.Milliseconds(), 1))
	for i := range r.Trials {
		t, opt, last := &r.Trials[i], opt, time.Duration(0)
		opt.Agent.Policy, opt.Seed = t.Policy, t.Seed
		opt.Progress = func(now time.Duration) {
			progress(float64(done.Add((now - last).Milliseconds())) / total)
			last = now
		}
		group.Go(func() error {
			result, err := Run(ctx, s, opt)
			if err != nil {
				return fmt.Errorf("policy %s, seed %d: %w", t.Policy, t.Seed, err)
			}
			t.Result = *result
			return nil
		})
	}
	return r, group.Wait()
}
