package solve

import "context"

const (
	// slowTolerance is the duality gap, per unit weight, at which the two
	// first-order methods stop.
	slowTolerance = 1e-6

	// slowWork bounds their rounds times links. A method that reaches it
	// returns what it has, with Optimal false.
	slowWork = 2e9

	roundsPerCheck = 20 // a certificate costs more than a round
)

// slowRounds returns how many rounds a first-order method may take.
func (m *market) slowRounds() int { return min(1e6, slowWork/m.links()) }

// A bidding is proportional response: each AP shares its time
// in proportion to the bids, and each client then splits its weight into new bids
// in proportion to the throughput that the APs gave it.
type bidding struct {
	*market
	bids    []float64 // by link
	prices  []float64 // by AP: the sum of the bids
	inverse []float64
}

func newBidding(m *market) *bidding {
	b := &bidding{market: m, bids: make([]float64, m.links()), inverse: make([]float64, m.aps())}
	for i, w := range m.weight {
		for e := m.start[i]; e < m.start[i+1]; e++ {
			b.bids[e] = w / float64(m.start[i+1]-m.start[i])
		}
	}
	b.prices = m.sumByAP(b.bids)
	return b
}

func (b *bidding) round() {
	// Losing bids shrink for ever. The floor keeps them clear of subnormal
	// numbers, which are slow.
	const floor = 1e-100
	for a, price := range b.prices {
		b.inverse[a], b.prices[a] = 1/price, 0
	}
	for i, w := range b.weight {
		lo, hi := b.start[i], b.start[i+1]
		heard, rate, bids := b.ap[lo:hi], b.rate[lo:hi], b.bids[lo:hi]
		total := 0.0
		for k, a := range heard {
			bids[k] *= rate[k] * b.inverse[a]
			total += bids[k]
		}
		scale := w / total
		for k, a := range heard {
			bids[k] = bids[k]*scale + floor
			b.prices[a] += bids[k]
		}
	}
}

func (b *bidding) airtime() []float64 { return b.divide(append([]float64(nil), b.bids...)) }

// converge bids until the gap is at most slowTolerance or the rounds are spent.
func (b *bidding) converge(ctx context.Context) error {
	for round := range b.slowRounds() {
		if round%(5*roundsPerCheck) == 0 {
			if err := ctx.Err(); err != nil || b.gap(b.airtime(), b.prices) <= slowTolerance {
				return err
			}
		}
		b.round()
	}
	return nil
}

func proportionalResponse(ctx context.Context, m *market) (outcome, error) {
	b := newBidding(m)
	if err := b.converge(ctx); err != nil {
		return outcome{}, err
	}
	return m.conclude(b.airtime(), b.prices, slowTolerance), nil
}
