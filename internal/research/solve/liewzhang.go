package solve

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
)

// twoUser is the algorithm of Liew–Zhang, Section IV-A, with weights. In the
// order of the ratio of their two rates, the APs up to some boundary serve the
// first client and the rest the second; only the boundary may be shared.
func twoUser(_ context.Context, m *market) (outcome, error) {
	if m.clients() != 2 {
		return outcome{}, fmt.Errorf("it needs two clients that hear an AP, and there are %d", m.clients())
	}
	aps := make([]pair, m.aps())
	for e, i := range m.owners() {
		aps[m.ap[e]].rate[i], aps[m.ap[e]].link[i] = m.rate[e], e
	}
	sortPairs(aps)
	// With the boundary before AP k, the throughputs are first[k] and second[k].
	first, second := make([]float64, len(aps)+1), make([]float64, len(aps)+1)
	for k := range aps {
		first[k+1] = first[k] + aps[k].rate[0]
		back := len(aps) - 1 - k
		second[back] = second[back+1] + aps[back].rate[1]
	}
	w := m.weight
	boundary := sort.Search(len(aps), func(k int) bool { // Property 2
		return w[0]*aps[k].rate[0]*second[k+1] <= w[1]*aps[k].rate[1]*first[k+1]
	})
	b := aps[boundary].rate
	part := (w[0]*(1+second[boundary+1]/b[1]) - w[1]*first[boundary]/b[0]) / (w[0] + w[1]) // Step 5
	return m.concludeSplit(aps, boundary, part), nil
}

// twoChannel is the algorithm of Liew–Zhang, Appendix II, with weights. In the
// order of the ratio of their two rates, the clients up to some boundary use the
// first AP and the rest the second; only the boundary may use both.
func twoChannel(_ context.Context, m *market) (outcome, error) {
	if m.aps() > 2 {
		return outcome{}, fmt.Errorf("it needs at most two APs that a client hears, and there are %d", m.aps())
	}
	clients := make([]pair, m.clients())
	for e, i := range m.owners() {
		clients[i].rate[m.ap[e]], clients[i].link[m.ap[e]] = m.rate[e], e
		clients[i].weight = m.weight[i]
	}
	sortPairs(clients)
	before := make([]float64, len(clients)+1) // the weight of the clients before k
	for k, c := range clients {
		before[k+1] = before[k] + c.weight
	}
	total := before[len(clients)]
	boundary := sort.Search(len(clients), func(k int) bool { // Property 5
		return clients[k].rate[0]*(total-before[k+1]) <= clients[k].rate[1]*before[k+1]
	})
	c := clients[boundary]
	part := (total*c.rate[0]/(c.rate[0]+c.rate[1]) - before[boundary]) / c.weight // Step 4
	return m.concludeSplit(clients, boundary, part), nil
}

// A pair is an AP with its links to two clients, or a client with its links to
// two APs. A missing link has rate 0.
type pair struct {
	rate   [2]float64
	link   [2]int
	weight float64 // of a client; 0 for an AP
}

func sortPairs(pairs []pair) {
	slices.SortStableFunc(pairs, func(p, q pair) int { return cmp.Compare(q.rate[0]/q.rate[1], p.rate[0]/p.rate[1]) })
}

// concludeSplit puts the pairs before the boundary on their first link, those
// after it on their second, and the given part of the boundary on its first.
func (m *market) concludeSplit(pairs []pair, boundary int, part float64) outcome {
	claims := make([]float64, m.links())
	for k, p := range pairs {
		onFirst := max(0, min(1, part))
		switch {
		case k < boundary || p.rate[1] == 0:
			onFirst = 1
		case k > boundary || p.rate[0] == 0:
			onFirst = 0
		}
		for side, share := range [2]float64{onFirst, 1 - onFirst} {
			if share > 0 {
				claims[p.link[side]] = share * cmp.Or(p.weight, 1)
			}
		}
	}
	airtime := m.divide(claims)
	return m.conclude(airtime, m.marginalPrices(airtime), Tolerance)
}

// firstZeta is the step ζ at the start. The paper gives none.
const firstZeta = 0.03

// liewZhang is the general algorithm of Liew–Zhang, Section IV-B. Every AP at
// once moves airtime towards the clients whose utility gains most from it. A step
// that would lower the utility is tried again with half the ζ.
func liewZhang(ctx context.Context, m *market) (outcome, error) {
	var (
		airtime    = perChannel(m)
		byAP       = m.linksByAP()
		gain       = make([]float64, m.links()) // ∂y/∂P
		change     = make([]float64, m.links())
		throughput = make([]float64, m.clients())
		zeta       = firstZeta
	)
	for round := range m.slowRounds() {
		if round%roundsPerCheck == 0 {
			if err := ctx.Err(); err != nil {
				return outcome{}, err
			}
			if m.gap(m.divide(airtime), m.marginalPrices(airtime)) <= slowTolerance {
				break
			}
		}
		for i, w := range m.weight {
			throughput[i] = m.throughput(i, airtime)
			for e := m.start[i]; e < m.start[i+1]; e++ {
				gain[e] = w * m.rate[e] / throughput[i]
			}
		}
		for _, links := range byAP {
			rebalance(links, airtime, gain, change, zeta)
		}
		rise := 0.0
		for i, w := range m.weight {
			rise += w * math.Log1p(m.throughput(i, change)/throughput[i])
		}
		if !(rise >= 0) {
			zeta /= 2
			continue
		}
		for e, c := range change {
			airtime[e] = max(0, airtime[e]+c)
		}
	}
	return m.conclude(m.divide(airtime), m.marginalPrices(airtime), slowTolerance), nil
}

// rebalance sets the change of airtime on the links of one AP (Steps 1 to 3).
func rebalance(links []int, airtime, gain, change []float64, zeta float64) {
	// The reference R is the mean gain of the links in use and of the idle ones
	// above R. After the first pass idle links can only drop out.
	reference, taking := math.Inf(1), 0
	takesPart := func(e int) bool { return airtime[e] > 0 || gain[e] >= reference }
	for range len(links) + 2 {
		sum, count := 0.0, 0
		for _, e := range links {
			if takesPart(e) {
				sum, count = sum+gain[e], count+1
			}
		}
		if count == taking {
			break
		}
		reference, taking = sum/float64(count), count
	}
	// The changes add up to zero, so while no airtime falls below 0 none can
	// pass 1, and the paper's limit α never binds before its β.
	step, emptied := zeta, noLink
	for _, e := range links {
		if fall := reference - gain[e]; airtime[e] > 0 && step*fall > airtime[e] {
			step, emptied = airtime[e]/fall, e
		}
	}
	for _, e := range links {
		switch {
		case e == emptied:
			change[e] = -airtime[e]
		case takesPart(e):
			change[e] = step * (gain[e] - reference)
		default:
			change[e] = 0
		}
	}
}
