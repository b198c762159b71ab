package solve

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// liTolerance is the duality gap, per unit weight, for Li's programs.
const liTolerance = 1e-7

// fraOp solves Li's program (4) without the compensation term.
func fraOp(ctx context.Context, m *market) (outcome, error) {
	airtime, _, err := program{market: m, capped: true}.optimise(ctx, liTolerance)
	return outcome{airtime: airtime, optimal: true}, err
}

// cvapPF rounds FraOp. Li et al. cite this baseline without defining it, and say
// only that it relaxes and rounds.
func cvapPF(ctx context.Context, m *market) (outcome, error) {
	relaxed, err := fraOp(ctx, m)
	if err != nil {
		return outcome{}, err
	}
	chosen, err := m.round(ctx, m.bandwidthShares(relaxed.airtime), relaxed.airtime)
	return outcome{airtime: m.share(chosen)}, err
}

// nlaoPF is Li's Algorithm 1. It rounds on bandwidth shares, which add up to 1
// for each client, as the rounding needs.
func nlaoPF(ctx context.Context, m *market) (outcome, error) {
	return m.nlao(ctx, func(_, complemented []float64) []float64 { return m.bandwidthShares(complemented) })
}

// nlaoPFPrinted rounds on x′ itself, which need not add up to 1.
func nlaoPFPrinted(ctx context.Context, m *market) (outcome, error) {
	return m.nlao(ctx, func(relaxed, complemented []float64) []float64 {
		x := make([]float64, m.links())
		for e, t := range relaxed {
			if t > 0 {
				// A tiny t′ makes x′ huge, but an AP has no use for more places
				// than there are clients.
				x[e] = min(complemented[e]/t, float64(m.clients()))
			}
		}
		return x
	})
}

// nlao solves r-NLP (4) for t′ and c-NLP (5) for x′·t′, and rounds the fractional
// association that it gets from the two.
func (m *market) nlao(ctx context.Context, fractions func(relaxed, complemented []float64) []float64) (outcome, error) {
	relaxed, _, err := program{market: m, bonus: m.compensation(), capped: true}.optimise(ctx, liTolerance)
	if err != nil {
		return outcome{}, err
	}
	// x′ occurs only in the product x′·t′ and has no upper limit. So c-NLP is
	// r-NLP without the cap, on the links to which r-NLP gave time.
	used := make([]bool, m.links())
	for e, t := range relaxed {
		used[e] = t > 0
	}
	sub, origin := m.restrict(used)
	complemented, _, err := program{market: sub, bonus: sub.compensation()}.optimise(ctx, liTolerance)
	if err != nil {
		return outcome{}, err
	}
	chosen, err := m.round(ctx, fractions(relaxed, m.expand(complemented, origin)), relaxed)
	return outcome{airtime: m.share(chosen)}, err
}

// compensation returns the coefficient of each link's airtime in Li's term (3).
// The paper assumes rates of at least 1 Mb/s; a slower link gets none.
func (m *market) compensation() []float64 {
	bonus := make([]float64, m.links())
	for e, i := range m.owners() {
		bonus[e] = m.weight[i] * max(0, math.Log(m.rate[e]))
	}
	return bonus
}

// bandwidthShares returns the part of its client's throughput that each link carries.
func (m *market) bandwidthShares(airtime []float64) []float64 {
	shares := make([]float64, m.links())
	for i := range m.weight {
		total := m.throughput(i, airtime)
		for e := m.start[i]; e < m.start[i+1]; e++ {
			shares[e] = airtime[e] * m.rate[e] / total
		}
	}
	return shares
}

// round turns a fractional association into a whole one, after Shmoys and Tardos
// (Li, Section 3.3). The fractions on an AP fill places of size 1 in turn, the
// heaviest client first, and each client is matched to a place that it touches,
// for the greatest sum of w·ln(airtime·rate).
func (m *market) round(ctx context.Context, fractions, airtime []float64) (association, error) {
	const overlap = 1e-6 // less of a place than this is the solver's noise
	var (
		owner   = m.owners()
		options = make([][]option, m.clients())
		places  int
		stakes  = 1.0 // more than any two matchings differ by
	)
	for _, links := range m.linksByAP() {
		slices.SortStableFunc(links, func(e, f int) int { return cmp.Compare(m.weight[owner[f]], m.weight[owner[e]]) })
		filled, end := 0.0, places
		for _, e := range links {
			if fractions[e] == 0 {
				continue
			}
			i := owner[e]
			cost := -m.weight[i] * math.Log(airtime[e]*m.rate[e])
			stakes += 2 * math.Abs(cost)
			first := int(filled + overlap)
			filled += fractions[e]
			for k := first; k <= max(first, int(filled-overlap)); k++ {
				options[i] = append(options[i], option{place: places + k, link: e, cost: cost})
				end = max(end, places+k+1)
			}
		}
		places = end
	}
	// Fractions that do not add up to 1 may leave no perfect matching. Then as
	// few clients as possible double up.
	return assign(ctx, options, places, func(_, taken int) float64 { return stakes * float64(taken) }, unreported)
}
