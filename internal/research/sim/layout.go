package sim

import (
	"context"

	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
)

// RunUnscored plays what [Run] does, for a caller that has its own measure. It returns the
// last layout, and saves the appraisals, which are much of a short run's work.
func RunUnscored(ctx context.Context, s *site.Site, opt Options) (site.Layout, outcome.Stats, error) {
	if err := CheckPolicy(opt.Agent.Policy); err != nil {
		return site.Layout{}, outcome.Stats{}, err
	}
	w := newWorld(s, opt)
	w.startPolicy()
	w.startAir()
	if err := w.runUntil(ctx, opt.Duration); err != nil {
		return site.Layout{}, outcome.Stats{}, err
	}
	return w.snapshotOf(w.servedSince(nil)).Layout, w.stats, nil
}
