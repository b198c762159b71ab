package solve

import (
	"math"
	"slices"
)

// A forest holds links of the graph in which node i is a client and node
// clients+a is an AP. Each node but a root knows the link to its parent.
type forest struct {
	*market
	up []int // by node; noLink at a root
}

const noLink = -1

// across returns the node at the other end of a link.
func (f *forest) across(node, e int) int {
	if node < f.clients() {
		return f.clients() + f.ap[e]
	}
	return f.owners()[e]
}

// hang makes a node the root of its tree, and then gives it a link to a parent.
func (f *forest) hang(node, link int) {
	for {
		link, f.up[node] = f.up[node], link
		if link == noLink {
			return
		}
		node = f.across(node, link)
	}
}

// removeLoops shifts airtime round each loop of links in use until one of them
// is empty (Liew–Zhang, Appendix I). No AP's total changes and no throughput
// falls. Afterwards fewer clients use several APs than there are APs, and fewer
// APs are shared than there are clients (Theorems 3 and 4).
func (m *market) removeLoops(airtime []float64) {
	f := &forest{market: m, up: slices.Repeat([]int{noLink}, m.clients()+m.aps())}
	var loop []int
	var change []float64
	for e, i := range m.owners() {
		if airtime[e] == 0 {
			continue
		}
		f.hang(i, noLink)
		loop = append(loop[:0], e)
		node := f.across(i, e)
		for ; f.up[node] != noLink; node = f.across(node, f.up[node]) {
			loop = append(loop, f.up[node])
		}
		if node == i {
			change = m.shift(airtime, loop, change[:0])
			node = f.across(i, e)
			for _, link := range loop[1:] {
				if airtime[link] == 0 {
					f.up[node] = noLink
				}
				node = f.across(node, link)
			}
		}
		if airtime[e] > 0 {
			f.up[i] = e
		}
	}
}

// shift empties a link of a loop, whose links meet by turns at an AP and at a
// client, starting with an AP. It returns change, which is scratch space.
func (m *market) shift(airtime []float64, loop []int, change []float64) []float64 {
	change = append(change, 1)
	for k := 1; k < len(loop); k++ {
		c := -change[k-1]
		if k%2 == 0 { // the client between the two links keeps its throughput
			c *= m.rate[loop[k-1]] / m.rate[loop[k]]
		}
		change = append(change, c)
	}
	// At the optimum the client that closes the loop keeps its throughput too,
	// by equation (17). Short of it, go the way in which that client gains.
	last := len(loop) - 1
	sign := math.Copysign(1, m.rate[loop[0]]+change[last]*m.rate[loop[last]])
	amount, emptied := math.Inf(1), 0
	for k, e := range loop {
		if c := sign * change[k]; c < 0 && airtime[e]/-c < amount {
			amount, emptied = airtime[e]/-c, e
		}
	}
	for k, e := range loop {
		airtime[e] = max(0, airtime[e]+amount*sign*change[k])
	}
	airtime[emptied] = 0
	return change
}

// settle returns the equilibrium on the links that a loop-free allocation uses,
// in closed form. If those are the optimum's links, that is the optimum, to
// rounding error. It returns nil if it finds none.
func (m *market) settle(airtime []float64) (exact, prices []float64) {
	const attempts = 20
	f := &forest{market: m}
	used := make([][]int, m.clients()+m.aps())
	inUse := make([]int, 0, len(used)) // backs the clients' lists
	for e, i := range m.owners() {
		if airtime[e] > 0 {
			node := f.across(i, e)
			inUse = append(inUse, e)
			used[i], used[node] = inUse[len(inUse)-1-len(used[i]):], append(used[node], e)
		}
	}
	dropped := make([]bool, m.links())
	for range attempts {
		spent, feasible := f.spending(used, dropped), true
		for e, money := range spent {
			if money < 0 {
				dropped[e], feasible = true, false
			}
		}
		if feasible {
			prices = m.sumByAP(spent)
			return m.divide(spent), prices
		}
	}
	return nil, nil
}

// spending returns what each client pays over each link, which may be negative,
// if all of its links give the same rate for their price (equation 5 of
// Liew–Zhang) and the prices in each tree add up to its weights.
func (f *forest) spending(used [][]int, dropped []bool) []float64 {
	n := f.clients()
	f.up = slices.Repeat([]int{noLink}, len(used))
	level := make([]float64, len(used)) // up to a factor: an AP's price, or a client's price of 1 Mb/s
	balance := make([]float64, len(used))
	spent := make([]float64, f.links())
	var tree []int
	for root := n; root < len(used); root++ {
		if level[root] != 0 {
			continue
		}
		level[root], tree = 1, append(tree[:0], root)
		var weights, levels float64
		for k := 0; k < len(tree); k++ {
			node := tree[k]
			if node < n {
				weights += f.weight[node]
			} else {
				levels += level[node]
			}
			for _, e := range used[node] {
				if e == f.up[node] || dropped[e] {
					continue
				}
				child := f.across(node, e)
				f.up[child], tree = e, append(tree, child)
				if level[child] = level[node] * f.rate[e]; child < n {
					level[child] = level[node] / f.rate[e]
				}
			}
		}
		// From the leaves up, each node settles what is left of its weight or
		// its price over the link to its parent.
		for _, node := range slices.Backward(tree[1:]) {
			due := level[node] * weights / levels
			if node < n {
				due = f.weight[node]
			}
			e := f.up[node]
			if spent[e] = due - balance[node]; math.Abs(spent[e]) < 1e-12*due {
				spent[e] = 0
			}
			balance[f.across(node, e)] += spent[e]
		}
	}
	return spent
}
