package solve

import (
	"cmp"
	"math"
	"slices"
)

// A search looks for the best association with the help of the shadow prices. At
// any prices, an association falls short of the dual bound by exactly
//
//	Σ regret(link) + Σ imbalance(load, price)
//
// and no term is negative, so a part of the sum bounds the whole.
type search struct {
	*market
	prices []float64
	regret []float64 // by link: w·ln of the client's best rate for the price, over this link's
}

func newSearch(m *market, prices []float64) *search {
	s := &search{market: m, prices: prices, regret: make([]float64, m.links())}
	value := func(e int) float64 { return m.rate[e] / prices[m.ap[e]] }
	for i, top := range m.pick(value) {
		for e := m.start[i]; e < m.start[i+1]; e++ {
			s.regret[e] = m.weight[i] * math.Log(value(top)/value(e))
		}
	}
	return s
}

// imbalance is zero where load equals price, and grows on either side.
func imbalance(load, price float64) float64 { return price*xlogx(load/price) - load + price }

// loss returns how far an association is below the dual bound.
func (s *search) loss(chosen association) float64 {
	sum := 0.0
	for _, e := range chosen {
		sum += s.regret[e]
	}
	for a, load := range newCells(s.market, chosen).load {
		sum += imbalance(load, s.prices[a])
	}
	return sum
}

// branchWork bounds the links that branch and bound looks at. It is a count and
// not a time, so that the answer is the same on every machine.
const branchWork = 5_000_000

// A tree is the state of branch and bound.
type tree struct {
	*search
	order      []int     // the clients, heaviest first
	candidates [][]int   // by client: the links that could beat the incumbent, least regret first
	load       []float64 // by AP: the weight placed on it
	open       []float64 // by AP: the weight that may yet join it
	current    association
	incumbent  association
	least      float64 // the loss to beat
	work       int
}

// branch returns an association at least as good as the incumbent, and whether it
// finished the search, which proves that association optimal.
func (s *search) branch(incumbent association) (association, bool) {
	t := &tree{
		search: s, incumbent: incumbent, least: s.loss(incumbent) - roundingError*s.total,
		candidates: make([][]int, s.clients()), current: make(association, s.clients()),
		load: make([]float64, s.aps()), open: make([]float64, s.aps()),
	}
	for e, i := range s.owners() {
		if s.regret[e] < t.least {
			t.candidates[i] = append(t.candidates[i], e)
			t.open[s.ap[e]] += s.weight[i]
		}
	}
	for i, links := range t.candidates {
		slices.SortStableFunc(links, func(e, f int) int { return cmp.Compare(s.regret[e], s.regret[f]) })
		t.order = append(t.order, i)
	}
	// Clients with no choice come first, since they only tighten the bound.
	slices.SortStableFunc(t.order, func(i, j int) int {
		return cmp.Or(cmp.Compare(min(2, len(t.candidates[i])), min(2, len(t.candidates[j]))), cmp.Compare(s.weight[j], s.weight[i]))
	})
	loss := 0.0
	for a := range t.load {
		loss += t.certain(a)
	}
	t.place(0, loss)
	return t.incumbent, t.work <= branchWork
}

// certain returns the least imbalance that an AP can still end with.
func (t *tree) certain(a int) float64 {
	switch price := t.prices[a]; {
	case t.load[a] > price:
		return imbalance(t.load[a], price)
	case t.load[a]+t.open[a] < price:
		return imbalance(t.load[a]+t.open[a], price)
	}
	return 0
}

// place tries the candidates of the client at some depth, given a lower bound on
// the loss that follows from the clients before it.
func (t *tree) place(depth int, loss float64) {
	if loss >= t.least || t.work > branchWork {
		return
	}
	if depth == len(t.order) {
		t.incumbent, t.least = slices.Clone(t.current), loss-roundingError*t.total
		return
	}
	i := t.order[depth]
	w, links := t.weight[i], t.candidates[i]
	t.work += len(links)
	for _, e := range links {
		loss -= t.certain(t.ap[e])
		t.open[t.ap[e]] -= w
		loss += t.certain(t.ap[e])
	}
	for _, e := range links {
		a := t.ap[e]
		before, load := t.certain(a), t.load[a]
		t.load[a], t.current[i] = load+w, e
		t.place(depth+1, loss+t.regret[e]+t.certain(a)-before)
		t.load[a] = load
	}
	for _, e := range links {
		t.open[t.ap[e]] += w
	}
}
