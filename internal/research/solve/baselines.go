package solve

// The papers define these baselines for equal weights. Here "equal" airtime or
// throughput is in proportion to weight, and a load is a sum of weights.

// perChannel is proportional fairness on each AP alone (Liew–Zhang, Theorem 2b).
func perChannel(m *market) []float64 {
	claims := make([]float64, m.links())
	for e, i := range m.owners() {
		claims[e] = m.weight[i]
	}
	return m.divide(claims)
}

// maxThroughput is MT: each AP shares its time among its fastest clients.
func maxThroughput(m *market) []float64 {
	fastest := make([]float64, m.aps())
	for e, a := range m.ap {
		fastest[a] = max(fastest[a], m.rate[e])
	}
	claims := make([]float64, m.links())
	for e, i := range m.owners() {
		if m.rate[e] == fastest[m.ap[e]] {
			claims[e] = m.weight[i]
		}
	}
	return m.divide(claims)
}

func (m *market) strongest() association {
	return m.pick(func(e int) float64 { return m.rate[e] })
}

// strongestEqualAirtime is SS-AF, and Li's SSF.
func strongestEqualAirtime(m *market) []float64 { return m.share(m.strongest()) }

// strongestEqualThroughput is SS-TF, which is what plain 802.11 does.
func strongestEqualThroughput(m *market) []float64 {
	claims := make([]float64, m.links())
	for i, e := range m.strongest() {
		claims[e] = m.weight[i] / m.rate[e]
	}
	return m.divide(claims)
}

// leastLoaded is LLF: clients arrive in order, and each joins the AP in range
// with the least load, the fastest on a tie.
func leastLoaded(m *market) []float64 {
	load := make([]float64, m.aps())
	chosen := make(association, m.clients())
	for i, w := range m.weight {
		top := m.start[i]
		for e := top + 1; e < m.start[i+1]; e++ {
			here, there := load[m.ap[e]], load[m.ap[top]]
			if here < there || here == there && m.rate[e] > m.rate[top] {
				top = e
			}
		}
		chosen[i] = top
		load[m.ap[top]] += w
	}
	return m.share(chosen)
}
