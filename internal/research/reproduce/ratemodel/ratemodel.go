// Package ratemodel holds what the experiments on rate tables share: the step from
// SNR to rate, and the statistics of an allocation.
package ratemodel

import (
	"cmp"
	"slices"

	"airfair/internal/research/solve"
	"airfair/wlan"
)

// A Ladder lists rates, slowest first, with the least SNR that each needs.
type Ladder []struct {
	SNR  wlan.DB
	Rate wlan.Mbps
}

// Client returns a client of weight 1 that has the given SNR from each AP. Its
// links run from the strongest to the weakest.
func (l Ladder) Client(snr []wlan.DB) solve.Client {
	c := solve.Client{Weight: 1}
	for ap, have := range snr {
		for _, step := range slices.Backward(l) {
			if have >= step.SNR {
				c.Links = append(c.Links, solve.Link{AP: ap, Rate: step.Rate})
				break
			}
		}
	}
	slices.SortStableFunc(c.Links, func(a, b solve.Link) int { return cmp.Compare(snr[b.AP], snr[a.AP]) })
	return c
}

// Total returns the sum of throughputs, in Mb/s.
func Total(throughputs []wlan.Mbps) float64 {
	sum := 0.0
	for _, t := range throughputs {
		sum += float64(t)
	}
	return sum
}

// Jain returns Jain's index of fairness, which is 1 if all throughputs are equal.
func Jain(throughputs []wlan.Mbps) float64 {
	squares := 0.0
	for _, t := range throughputs {
		squares += float64(t * t)
	}
	if squares == 0 {
		return 1
	}
	sum := Total(throughputs)
	return sum * sum / (float64(len(throughputs)) * squares)
}
