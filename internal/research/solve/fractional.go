package solve

import (
	"cmp"
	"context"
	"slices"

	"airfair/wlan"
)

const (
	// Tolerance is the duality gap, per unit weight, at which [Fractional] stops.
	Tolerance = 1e-8

	// roundingError is a change of utility, per unit weight, that means nothing.
	roundingError = 1e-13

	// These three affect only the speed.
	warmUpRounds = 60   // of proportional response, to guess the prices
	nearlyBest   = 0.88 // of a client's best rate for the price: worth a place in the working set
	linksPerPass = 12   // the most that a client adds to it at once
)

func fractional(ctx context.Context, m *market) (outcome, error) {
	airtime, prices, err := m.equilibrium(ctx)
	if err != nil {
		return outcome{}, err
	}
	return m.conclude(airtime, prices, Tolerance), nil
}

// equilibrium guesses the prices by a few cheap rounds of bidding, and solves
// exactly for the few links that look good at those prices. If the true prices
// make another link attractive, it adds that and solves again. The certificate
// is always taken over all links.
func (m *market) equilibrium(ctx context.Context) (airtime, prices []float64, err error) {
	guess := newBidding(m)
	for range warmUpRounds {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		guess.round()
	}
	working := make([]bool, m.links())
	m.admit(working, guess.prices)
	for {
		airtime, prices, err = m.optimiseOn(ctx, working)
		if err != nil || m.gap(airtime, prices) <= Tolerance || !m.admit(working, prices) {
			return airtime, prices, err
		}
	}
}

// admit adds to the working set the links that are nearly their client's best at
// the given prices, and reports whether there were any. It also gives each AP
// the client that likes it most, so that none is free for want of a buyer.
func (m *market) admit(working []bool, prices []float64) (added bool) {
	appeal := make([]float64, m.links()) // rate for the price, over the client's best
	keenest := slices.Repeat([]int{noLink}, m.aps())
	var near []int
	for i := range m.weight {
		lo, hi := m.start[i], m.start[i+1]
		top := 0.0
		for e := lo; e < hi; e++ {
			if appeal[e] = m.rate[e] / prices[m.ap[e]]; appeal[e] > top {
				top = appeal[e]
			}
		}
		near = near[:0]
		for e := lo; e < hi; e++ {
			appeal[e] /= top
			if a := m.ap[e]; keenest[a] == noLink || appeal[e] > appeal[keenest[a]] {
				keenest[a] = e
			}
			if !working[e] && appeal[e] >= nearlyBest {
				near = append(near, e)
			}
		}
		if len(near) > linksPerPass { // a Newton step costs the square of a client's links
			turn := i * linksPerPass % len(near) // clients break ties differently
			near = slices.Concat(near[turn:], near[:turn])
			slices.SortStableFunc(near, func(e, f int) int { return cmp.Compare(appeal[f], appeal[e]) })
			near = near[:linksPerPass]
		}
		for _, e := range near {
			working[e], added = true, true
		}
	}
	for _, e := range keenest {
		working[e] = true
	}
	return added
}

// optimiseOn solves the fractional problem on the working set. Most clients have
// one link in it, and all such clients of an AP act as one of their total weight.
func (m *market) optimiseOn(ctx context.Context, working []bool) (airtime, prices []float64, err error) {
	var (
		core   = &market{total: m.total, apID: m.apID, start: []int{0}}
		origin []int
		pooled = make([]float64, m.aps())
		own    []int
	)
	airtime = make([]float64, m.links()) // at first the weights of pooled clients
	for i, w := range m.weight {
		own = own[:0]
		for e := m.start[i]; e < m.start[i+1]; e++ {
			if working[e] {
				own = append(own, e)
			}
		}
		if len(own) == 1 {
			pooled[m.ap[own[0]]] += w
			airtime[own[0]] = w
			continue
		}
		for _, e := range own {
			core.ap, core.rate, origin = append(core.ap, m.ap[e]), append(core.rate, m.rate[e]), append(origin, e)
		}
		core.weight, core.start = append(core.weight, w), append(core.start, core.links())
	}
	for a, w := range pooled {
		if w > 0 {
			core.ap, core.rate = append(core.ap, a), append(core.rate, 1)
			core.weight, core.start = append(core.weight, w), append(core.start, core.links())
		}
	}
	solved, prices, err := program{market: core}.optimise(ctx, Tolerance/2)
	if err != nil {
		return nil, nil, err
	}
	perWeight := make([]float64, m.aps())
	for e := len(origin); e < core.links(); e++ {
		perWeight[core.ap[e]] = solved[e] / pooled[core.ap[e]]
	}
	for e, a := range m.ap {
		airtime[e] *= perWeight[a]
	}
	for k, e := range origin {
		airtime[e] = solved[k]
	}
	return airtime, prices, nil
}

// conclude tidies a nearly optimal allocation, without lowering its utility,
// and certifies it.
func (m *market) conclude(airtime, prices []float64, tolerance float64) outcome {
	m.removeLoops(airtime)
	plain := program{market: m}
	utility, bound := m.utility(airtime), plain.bound(prices, nil)
	if exact, exactPrices := m.settle(airtime); exact != nil {
		if b := plain.bound(exactPrices, nil); b < bound {
			prices, bound = exactPrices, b
		}
		if u := m.utility(exact); u >= utility-roundingError*m.total {
			airtime, utility = exact, u
		}
	}
	return outcome{
		airtime: airtime, prices: prices, bound: wlan.Known(bound),
		optimal: bound-utility <= (tolerance+roundingError)*m.total,
	}
}
