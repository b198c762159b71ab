package solve

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// best gives each client one AP. With equal weights min-cost flow is exact. With
// unequal weights the problem is NP-hard: best rounds the fractional optimum,
// improves on that by local search, and tries to prove the result optimal.
func best(ctx context.Context, m *market) (outcome, error) {
	if slices.Min(m.weight) == slices.Max(m.weight) {
		c := newCells(m, m.strongest())
		err := c.reassign(ctx, m.weightClasses()[0], m.progress)
		return outcome{airtime: m.share(c.chosen), optimal: true}, err
	}
	relaxed, err := fractional(ctx, m)
	if err != nil {
		return outcome{}, err
	}
	chosen, err := m.round(ctx, m.bandwidthShares(relaxed.airtime), relaxed.airtime)
	if err != nil {
		return outcome{}, err
	}
	s := newSearch(m, relaxed.prices)
	if chosen, err = s.improve(ctx, chosen); err != nil {
		return outcome{}, err
	}
	chosen, proved := s.branch(chosen)
	return outcome{airtime: m.share(chosen), bound: relaxed.bound, optimal: proved}, nil
}

func bestResponse(m *market) []float64 {
	c := newCells(m, m.strongest())
	c.respond()
	return m.share(c.chosen)
}

// weightClasses groups the clients of each weight.
func (m *market) weightClasses() [][]int {
	var classes [][]int
	index := map[float64]int{}
	for i, w := range m.weight {
		if _, ok := index[w]; !ok {
			index[w], classes = len(classes), append(classes, nil)
		}
		classes[index[w]] = append(classes[index[w]], i)
	}
	return classes
}

// cells is an association that is being improved. Its utility is
// Σ w·ln(w·rate) − Σ load·ln(load), where a load is the weight on an AP.
type cells struct {
	*market
	chosen association
	load   []float64
}

func newCells(m *market, chosen association) *cells {
	c := &cells{market: m, chosen: slices.Clone(chosen), load: make([]float64, m.aps())}
	for i, e := range chosen {
		c.load[m.ap[e]] += m.weight[i]
	}
	return c
}

func xlogx(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return x * math.Log(x)
}

// crowding returns what a weight costs on top of a load.
func crowding(load, weight float64) float64 { return xlogx(load+weight) - xlogx(load) }

// gain returns the change of utility if client i moves to link e.
func (c *cells) gain(i, e int) float64 {
	old, w := c.chosen[i], c.weight[i]
	if e == old {
		return 0
	}
	return w*math.Log(c.rate[e]/c.rate[old]) + crowding(c.load[c.ap[old]]-w, w) - crowding(c.load[c.ap[e]], w)
}

func (c *cells) move(i, e int) {
	c.load[c.ap[c.chosen[i]]] -= c.weight[i]
	c.load[c.ap[e]] += c.weight[i]
	c.chosen[i] = e
}

// respond moves one client at a time to its best AP, until none can raise the utility.
func (c *cells) respond() {
	for moved := true; moved; {
		moved = false
		for i := range c.chosen {
			top, topGain := noLink, roundingError*c.total
			for e := c.start[i]; e < c.start[i+1]; e++ {
				if g := c.gain(i, e); g > topGain {
					top, topGain = e, g
				}
			}
			if top != noLink {
				c.move(i, top)
				moved = true
			}
		}
	}
}

// reassign places some clients of one weight optimally, while the rest stay put.
func (c *cells) reassign(ctx context.Context, class []int, progress func(float64)) error {
	w, others := c.weight[class[0]], slices.Clone(c.load)
	options := make([][]option, len(class))
	for k, i := range class {
		others[c.ap[c.chosen[i]]] -= w
		for e := c.start[i]; e < c.start[i+1]; e++ {
			options[k] = append(options[k], option{place: c.ap[e], link: e, cost: -w * math.Log(c.rate[e])})
		}
	}
	links, err := assign(ctx, options, c.aps(), func(a, taken int) float64 {
		return crowding(others[a]+float64(taken)*w, w)
	}, progress)
	for k, e := range links {
		c.move(class[k], e)
	}
	return err
}

// improve returns an association at least as good, in which no single client can
// gain by moving. It alternates annealing with descent.
func (s *search) improve(ctx context.Context, chosen association) (association, error) {
	const (
		stepsPerClient = 200
		maxSteps       = 400_000
	)
	// A fixed seed gives the same answer to the same table.
	rng := rand.New(rand.NewPCG(1, 1))
	loss := s.loss(chosen)
	heats := []float64{0, 2, 1, 0.5, 1, 0.5, 0.25}
	for round, heat := range heats {
		s.progress(float64(round+1) / float64(len(heats)+1))
		c := newCells(s.market, chosen)
		if heat > 0 && loss > 0 { // the loss of an average AP sets the scale
			s.anneal(c, heat*loss/float64(s.aps()), min(maxSteps, stepsPerClient*s.clients()), rng)
		}
		for _, class := range s.weightClasses() {
			if len(class) > 1 {
				if err := c.reassign(ctx, class, unreported); err != nil {
					return nil, err
				}
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.respond()
		if l := s.loss(c.chosen); l <= loss {
			chosen, loss = c.chosen, l
		}
	}
	return chosen, nil
}

// anneal tries random moves at a falling temperature. In half of them the client
// pushes another out of its new AP, which covers swaps.
func (s *search) anneal(c *cells, temperature float64, steps int, rng *rand.Rand) {
	// Only links whose regret the temperature can pay for are worth trying.
	type candidate struct{ client, link int }
	var all []candidate
	byClient, byAP := make([][]int, s.clients()), make([][]candidate, s.aps())
	for e, i := range s.owners() {
		if s.regret[e] <= 10*temperature || c.chosen[i] == e {
			byClient[i] = append(byClient[i], e)
		}
	}
	for i, links := range byClient {
		if len(links) > 1 {
			for _, e := range links {
				all, byAP[s.ap[e]] = append(all, candidate{i, e}), append(byAP[s.ap[e]], candidate{i, e})
			}
		}
	}
	if len(all) == 0 {
		return
	}
	cooling := math.Pow(0.02, 1/float64(steps))
	for range steps {
		temperature *= cooling
		in := all[rng.IntN(len(all))]
		old := c.chosen[in.client]
		if old == in.link {
			continue
		}
		there := byAP[s.ap[in.link]]
		out := there[rng.IntN(len(there))]
		pushes := c.chosen[out.client] == out.link && rng.IntN(2) == 0
		gain := c.gain(in.client, in.link)
		c.move(in.client, in.link)
		if pushes {
			out.link = byClient[out.client][rng.IntN(len(byClient[out.client]))]
			gain += c.gain(out.client, out.link)
		}
		if gain < -temperature*rng.ExpFloat64() {
			c.move(in.client, old)
		} else if pushes {
			c.move(out.client, out.link)
		}
	}
}
