package solve

import (
	"fmt"
	"math"
)

// A market is a problem laid out for arithmetic. The name is from economics:
// proportional fairness is the equilibrium at which every client spends its
// weight on the airtime that gives it most throughput for the price.
//
// Every client in it has a link. By convention i is a client, a an AP and e a link.
type market struct {
	weight []float64 // by client; the mean is 1
	total  float64   // the sum of the weights
	unit   float64   // the problem's weight that counts as 1 here
	start  []int     // client i has the links start[i] to start[i+1]-1
	ap     []int     // by link
	rate   []float64 // by link, in Mb/s, above zero

	owner []int // see owners

	clientID, apID []int // the numbers in the problem
	leftOut        []int
	progress       func(float64)
}

func unreported(float64) {}

func newMarket(p Problem) (*market, error) {
	if p.APs < 0 {
		return nil, fmt.Errorf("a problem cannot have %d APs", p.APs)
	}
	size := 0
	for _, c := range p.Clients {
		size += len(c.Links)
	}
	n := len(p.Clients)
	m := &market{
		weight: make([]float64, 0, n), clientID: make([]int, 0, n), start: make([]int, 1, n+1),
		ap: make([]int, 0, size), rate: make([]float64, 0, size), progress: unreported,
	}
	if p.Progress != nil {
		m.progress = p.Progress
	}
	namedBy := make([]int, p.APs) // the last client to name the AP, plus 1
	for id, c := range p.Clients {
		if !(c.Weight > 0) || math.IsInf(float64(c.Weight), 0) {
			return nil, fmt.Errorf("client %d: weight %g is not a number above zero", id, c.Weight)
		}
		for _, l := range c.Links {
			switch {
			case l.AP < 0 || l.AP >= p.APs:
				return nil, fmt.Errorf("client %d: there is no AP %d", id, l.AP)
			case namedBy[l.AP] == id+1:
				return nil, fmt.Errorf("client %d: two links to AP %d", id, l.AP)
			case !(l.Rate >= 0) || math.IsInf(float64(l.Rate), 0):
				return nil, fmt.Errorf("client %d: %g is not a rate", id, l.Rate)
			case l.Rate > 0:
				m.ap, m.rate = append(m.ap, l.AP), append(m.rate, float64(l.Rate))
			}
			namedBy[l.AP] = id + 1
		}
		if m.links() == m.start[m.clients()] {
			m.leftOut = append(m.leftOut, id)
			continue
		}
		m.start = append(m.start, m.links())
		m.weight = append(m.weight, float64(c.Weight))
		m.clientID = append(m.clientID, id)
	}
	for _, w := range m.weight {
		m.unit += w / float64(m.clients())
	}
	for i := range m.weight {
		m.weight[i] /= m.unit
	}
	m.total = float64(m.clients())
	m.renumber(p.APs)
	return m, nil
}

// renumber drops the APs that nobody hears, and numbers the rest breadth first.
// APs with a client in common then have close numbers, which keeps the envelope
// of the interior-point method's matrix narrow.
func (m *market) renumber(aps int) {
	links, owner := group(m.ap, aps), m.owners()
	number := make([]int, aps) // the new number, plus 1
	seen := make([]bool, m.clients())
	reach := func(a int) {
		if number[a] == 0 && len(links[a]) > 0 {
			m.apID = append(m.apID, a)
			number[a] = len(m.apID)
		}
	}
	next := 0
	for root := range aps {
		for reach(root); next < len(m.apID); next++ {
			for _, e := range links[m.apID[next]] {
				if i := owner[e]; !seen[i] {
					seen[i] = true
					for _, a := range m.ap[m.start[i]:m.start[i+1]] {
						reach(a)
					}
				}
			}
		}
	}
	for e, a := range m.ap {
		m.ap[e] = number[a] - 1
	}
}

func (m *market) clients() int { return len(m.weight) }
func (m *market) aps() int     { return len(m.apID) }
func (m *market) links() int   { return len(m.ap) }

// restrict returns the market with only some links, of which every client must
// keep one, and the number that each has in m.
func (m *market) restrict(keep []bool) (sub *market, origin []int) {
	sub = &market{weight: m.weight, total: m.total, apID: m.apID, start: make([]int, 1, len(m.start))}
	for i := range m.weight {
		for e := m.start[i]; e < m.start[i+1]; e++ {
			if keep[e] {
				sub.ap, sub.rate, origin = append(sub.ap, m.ap[e]), append(sub.rate, m.rate[e]), append(origin, e)
			}
		}
		sub.start = append(sub.start, sub.links())
	}
	return sub, origin
}

// expand carries values from the links of a restricted market back to those of m.
func (m *market) expand(values []float64, origin []int) []float64 {
	all := make([]float64, m.links())
	for k, e := range origin {
		all[e] = values[k]
	}
	return all
}

// owners returns the client of each link.
func (m *market) owners() []int {
	if m.owner == nil {
		m.owner = make([]int, m.links())
		for i := range m.weight {
			for e := m.start[i]; e < m.start[i+1]; e++ {
				m.owner[e] = i
			}
		}
	}
	return m.owner
}

// linksByAP returns the links of each AP, in the order of their clients.
func (m *market) linksByAP() [][]int { return group(m.ap, m.aps()) }

// group returns, for each key from 0 to n-1, the positions at which it occurs.
func group(keys []int, n int) [][]int {
	counts := make([]int, n)
	for _, key := range keys {
		counts[key]++
	}
	groups, space := make([][]int, n), make([]int, len(keys))
	for key, count := range counts {
		groups[key], space = space[:0:count], space[count:]
	}
	for position, key := range keys {
		groups[key] = append(groups[key], position)
	}
	return groups
}

func (m *market) throughput(i int, airtime []float64) float64 {
	sum := 0.0
	for e := m.start[i]; e < m.start[i+1]; e++ {
		sum += airtime[e] * m.rate[e]
	}
	return sum
}

func (m *market) utility(airtime []float64) float64 {
	sum := 0.0
	for i, w := range m.weight {
		sum += w * math.Log(m.throughput(i, airtime))
	}
	return sum
}

// sumByAP adds up a value of the links for each AP.
func (m *market) sumByAP(values []float64) []float64 {
	sums := make([]float64, m.aps())
	for e, a := range m.ap {
		sums[a] += values[e]
	}
	return sums
}

// divide turns claims on links into airtime, in place: each AP shares all of its
// time in proportion to the claims on it.
func (m *market) divide(claims []float64) []float64 {
	sums := m.sumByAP(claims)
	for e, a := range m.ap {
		if claims[e] > 0 {
			claims[e] /= sums[a]
		}
	}
	return claims
}

// An association holds the one link that each client uses.
type association []int

// share returns the best airtime for an association: in proportion to weight
// (Li, Theorem 3).
func (m *market) share(chosen association) []float64 {
	claims := make([]float64, m.links())
	for i, e := range chosen {
		claims[e] = m.weight[i]
	}
	return m.divide(claims)
}

// pick associates each client by its link of the highest score, the first on a tie.
func (m *market) pick(score func(e int) float64) association {
	chosen := make(association, m.clients())
	for i := range chosen {
		top := math.Inf(-1)
		chosen[i] = m.start[i]
		for e := m.start[i]; e < m.start[i+1]; e++ {
			if s := score(e); s > top {
				chosen[i], top = e, s
			}
		}
	}
	return chosen
}
