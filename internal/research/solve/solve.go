// Package solve shares the airtime of APs that do not interfere among clients,
// given the rate of every link. The aim is proportional fairness: the greatest
// Σ w·ln(throughput in Mb/s). The package holds airfair's own solvers, and the
// algorithms and baselines of Liew and Zhang (2008) and of Li et al. (2010).
//
// Every method is deterministic, and leaves out clients that hear no AP.
package solve

import (
	"context"
	"fmt"
	"slices"

	"airfair/wlan"
)

// A Problem is a sparse table of rates.
type Problem struct {
	APs     int // APs are numbered from 0
	Clients []Client

	// Progress, if set, gets from [Best] the part of its work that is done.
	Progress func(float64)
}

// A Client is one row of the table.
type Client struct {
	Weight wlan.Weight // above zero

	// Links names each AP at most once. Of two links with the same rate, the
	// earlier counts as the stronger signal.
	Links []Link
}

// A Link is the rate that a client gets while it has an AP's air to itself.
type Link struct {
	AP   int
	Rate wlan.Mbps // zero is out of range
}

// A Grant is a part of one AP's airtime.
type Grant struct {
	AP    int
	Share wlan.Share
}

// A Solution is an allocation of airtime. Its slices follow Problem.Clients.
type Solution struct {
	Airtime    [][]Grant // only shares above zero
	Throughput []wlan.Mbps
	LeftOut    []int // the clients that hear no AP

	// Utility is Σ w·ln(Mb/s) over the clients that hear an AP. It is -Inf if
	// one of them gets nothing.
	Utility float64

	// Optimal says that the method proved its result the best of its kind: to
	// within its tolerance if fractional, or else among associations that give
	// each client one AP.
	Optimal bool

	// Prices holds each AP's shadow price, the utility that a unit of its
	// airtime is worth, if the method solves the fractional problem.
	Prices []float64

	// Bound is a utility that no allocation exceeds, if the method found one.
	Bound wlan.Maybe[float64]
}

// EquivalentAirtime returns a client's airtime valued at the shadow prices,
// which at the optimum equals its weight (Liew–Zhang, Theorem 1). It needs Prices.
func (s *Solution) EquivalentAirtime(client int) float64 {
	sum := 0.0
	for _, g := range s.Airtime[client] {
		sum += s.Prices[g.AP] * float64(g.Share)
	}
	return sum
}

// Solve applies a method to a problem.
func Solve(ctx context.Context, method Method, p Problem) (*Solution, error) {
	entry, err := method.entry()
	if err != nil {
		return nil, err
	}
	m, err := newMarket(p)
	if err != nil {
		return nil, err
	}
	if m.clients() == 0 {
		return m.solution(p, outcome{optimal: true}), nil
	}
	out, err := entry.run(ctx, m)
	if err != nil {
		return nil, fmt.Errorf("method %s: %w", method, err)
	}
	return m.solution(p, out), nil
}

// Bound returns a utility that no allocation exceeds, even if clients may use
// several APs at once. It is certified by duality, and lies within [Tolerance]
// per unit weight of the fractional optimum.
func Bound(ctx context.Context, p Problem) (float64, error) {
	m, err := newMarket(p)
	if err != nil || m.clients() == 0 {
		return 0, err
	}
	_, prices, err := m.equilibrium(ctx)
	if err != nil {
		return 0, err
	}
	return m.unit * program{market: m}.bound(prices, nil), nil
}

// An outcome is a method's result in the terms of its market.
type outcome struct {
	airtime []float64 // by link
	prices  []float64 // by AP: the shadow prices, or nil
	bound   wlan.Maybe[float64]
	optimal bool
}

func (m *market) solution(p Problem, out outcome) *Solution {
	s := &Solution{
		Airtime:    make([][]Grant, len(p.Clients)),
		Throughput: make([]wlan.Mbps, len(p.Clients)),
		LeftOut:    m.leftOut,
		Utility:    m.unit * m.utility(out.airtime),
		Optimal:    out.optimal,
	}
	grants := make([]Grant, 0, m.clients()+m.aps()) // backs all of s.Airtime
	for i, id := range m.clientID {
		first := len(grants)
		s.Throughput[id] = wlan.Mbps(m.throughput(i, out.airtime))
		for e := m.start[i]; e < m.start[i+1]; e++ {
			if x := out.airtime[e]; x > 0 {
				grants = append(grants, Grant{AP: m.apID[m.ap[e]], Share: wlan.Share(x)})
			}
		}
		s.Airtime[id] = slices.Clip(grants[first:])
	}
	if out.prices != nil {
		s.Prices = make([]float64, p.APs)
		for a, id := range m.apID {
			s.Prices[id] = m.unit * out.prices[a]
		}
	}
	if bound, ok := out.bound.Get(); ok {
		// At the optimum, rounding can put either of the two on top.
		s.Bound = wlan.Known(max(m.unit*bound, s.Utility))
	}
	return s
}
