package planner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"airfair/gibbs"
	"airfair/internal/research/outcome"
	"airfair/wlan"
)

// With widths or powers there are too many plans for a whole draft to be right everywhere.
// So a rehearsal refines its best one, a few neighbouring radios at a time.

const (
	// cornerRadios is the most that are searched together, with cornerEffort for each and for
	// each of their clients. One lap tries cornersPerRadio such corners for each radio.
	cornerRadios, cornerEffort, cornersPerRadio = 6, 300, 8
	// Both knobs can buy a little for many near clients with much from a few far ones. So the
	// slowest of every slowOneIn clients count again, with slowPart of a plan's worth.
	slowOneIn, slowPart = 5, 0.2
)

// worth is what a rehearsal maximises: with channels alone, what the mean client gets.
func (r *rehearsal) worth(mean wlan.Mbps, each []wlan.Mbps) wlan.Mbps {
	if !r.Tuning || mean == 0 {
		return mean
	}
	rates := make([]float64, len(each))
	for i, rate := range each {
		rates[i] = float64(max(rate, outcome.Starved))
	}
	slices.Sort(rates)
	slow := stat.GeometricMean(rates[:1+len(rates)/slowOneIn], nil)
	return mean * wlan.Mbps(math.Pow(slow/float64(mean), slowPart))
}

// refine gives some drafts a short lap each. It goes on with the best, until a lap gains
// nothing or the games are used up.
func (r *rehearsal) refine(found []Draft) Draft {
	ties, best := tiesOf(r.Net), found[0]
	for _, d := range found {
		if r.tryCorners(&d, ties, cornersPerRadio/finalists); d.worth > best.worth {
			best = d
		}
	}
	for was := wlan.Mbps(-1); best.worth > was && r.mayPlay(); {
		was = best.worth
		r.tryWidths(&best)
		r.tryPowers(&best)
		r.polish(&best)
		r.tryCorners(&best, ties, cornersPerRadio)
	}
	return best
}

func (r *rehearsal) tryCorners(best *Draft, ties []map[int]wlan.DBm, perRadio int) {
	for k := 0; k < perRadio*r.Managed && r.mayPlay(); k++ {
		n := r.rng.IntN(r.Managed)
		near := rim(ties, []int{n})
		r.tryCorner(best, r.doubted(k), append(near[:min(len(near), 1+r.rng.IntN(cornerRadios-1))], n))
	}
}

// tryCorner searches again for some radios and their clients, while the rest keep still.
func (r *rehearsal) tryCorner(best *Draft, net *gibbs.Network, corner []int) {
	net, steps, budget := rebased(net, best.Plan), slices.Clone(r.Steps), cornerEffort*len(corner)
	for n := range net.Radios {
		if !slices.Contains(corner, n) {
			if net.Radios[n].Options, steps[n] = nil, nil; best.Gain(n) != 0 {
				steps[n] = []wlan.DB{best.Gain(n)}
			}
		}
	}
	for i := range net.Clients {
		if c := &net.Clients[i]; slices.Contains(corner, c.Radio) {
			budget += cornerEffort
		} else {
			c.Options = nil
		}
	}
	d := *best
	if d.Plan = channelRound(net, d.Plan, budget, r.rng).Plan(); anyStep(steps) {
		d.Plan = powerRound(net, d.Plan, steps, budget, r.rng).Plan()
		gains := make([]wlan.DB, len(steps))
		copy(gains, best.Gains)
		for _, n := range corner {
			gains[n] = d.Gain(n)
		}
		d.Gains = gains
	}
	if !slices.Equal(d.Channels, best.Channels) || !slices.Equal(d.Radios, best.Radios) || !slices.Equal(d.Gains, best.Gains) {
		r.try(best, d)
	}
}

// tryWidths tries each radio on the other primaries of its block, and at half and twice its width.
func (r *rehearsal) tryWidths(best *Draft) {
	for n, channels := range r.Channels {
		from := best.Channels[n]
		for _, c := range channels {
			near := c.SameSpectrum(from) || c.Overlaps(from) && (c.Width == 2*from.Width || 2*c.Width == from.Width)
			if d := *best; near && c != from && slices.Contains(d.Radios, n) {
				d.Channels = replaced(d.Channels, n, c)
				r.try(best, d)
			}
		}
	}
}

// tryPowers tries each radio at full power, and up to two steps from where it is.
func (r *rehearsal) tryPowers(best *Draft) {
	for n, steps := range r.Steps {
		from := best.Gain(n)
		for _, gain := range append([]wlan.DB{0}, steps...) {
			near := gain == 0 || max(gain-from, from-gain) <= 2*powerStep
			if d := *best; near && gain != from && slices.Contains(d.Radios, n) {
				d.Gains = make([]wlan.DB, len(r.Steps))
				copy(d.Gains, best.Gains)
				d.Gains[n] = gain
				r.try(best, d)
			}
		}
	}
}
