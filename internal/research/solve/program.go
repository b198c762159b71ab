package solve

import "math"

// A program is the concave problem
//
//	maximise Σ w·ln(throughput) + Σ bonus·airtime
//
// in which no AP gives out more than 1 of airtime. With neither bonus nor cap it
// is Liew and Zhang's problem (1); Li's programs (4) and (5) are the other cases.
type program struct {
	*market
	bonus  []float64 // by link; nil is none
	capped bool      // no client's airtime adds up to more than 1
}

func (p program) bonusOf(e int) float64 {
	if p.bonus == nil {
		return 0
	}
	return p.bonus[e]
}

func (p program) objective(airtime []float64) float64 {
	sum := p.utility(airtime)
	for e, b := range p.bonus {
		sum += b * airtime[e]
	}
	return sum
}

// bound returns the Lagrangian dual, which no feasible objective exceeds, at any
// prices for the time of the APs and, if the program is capped, of the clients.
func (p program) bound(apPrices, clientPrices []float64) float64 {
	sum := 0.0
	for _, price := range apPrices {
		sum += price
	}
	for i, w := range p.weight {
		own := 0.0
		if p.capped {
			own = clientPrices[i]
		}
		cheapest := math.Inf(1) // the price of 1 Mb/s
		for e := p.start[i]; e < p.start[i+1]; e++ {
			if cost := (apPrices[p.ap[e]] + own - p.bonusOf(e)) / p.rate[e]; cost < cheapest {
				cheapest = cost
			}
		}
		if cheapest <= 0 {
			return math.Inf(1)
		}
		sum += own + w*(math.Log(w/cheapest)-1)
	}
	return sum
}

// fit scales airtime, in place, so that it keeps within the program's limits.
func (p program) fit(airtime []float64) {
	if !p.capped {
		p.divide(airtime)
		return
	}
	used := p.sumByAP(airtime)
	for i := range p.weight {
		own := 0.0
		for _, x := range airtime[p.start[i]:p.start[i+1]] {
			own += x
		}
		for e := p.start[i]; e < p.start[i+1]; e++ {
			airtime[e] /= max(1, own, used[p.ap[e]])
		}
	}
}

// gap returns how far, at most, a feasible allocation is from the fractional
// optimum, per unit weight, as any prices certify.
func (m *market) gap(airtime, prices []float64) float64 {
	return (program{market: m}.bound(prices, nil) - m.utility(airtime)) / m.total
}

// marginalPrices returns, for each AP, the most that any client's utility gains
// from a unit of its airtime. At the optimum these are the shadow prices
// (Liew–Zhang, equation 6).
func (m *market) marginalPrices(airtime []float64) []float64 {
	prices := make([]float64, m.aps())
	for i, w := range m.weight {
		perMbps := w / m.throughput(i, airtime)
		for e := m.start[i]; e < m.start[i+1]; e++ {
			prices[m.ap[e]] = max(prices[m.ap[e]], perMbps*m.rate[e])
		}
	}
	return prices
}
