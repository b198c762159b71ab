package solve

import (
	"context"
	"fmt"
	"math"
	"slices"
)

const (
	maxNewtonSteps = 200  // 10 to 30 are usual
	toBoundary     = 0.99 // the part of the way to zero that one step may take a variable
)

// An interior is a primal-dual interior-point method for a program, with
// Mehrotra's predictor and corrector. The optimum is where these pairs of
// positive variables have the products on the right:
//
//	link:    airtime x       slack s = p + q − bonus − β·rate     0
//	AP:      idle time       price p                              0
//	client:  idle time       price q, if the program is capped    0
//	client:  throughput T    price β of 1 Mb/s                    its weight
//
// The unknowns of each client are eliminated from a Newton step, which leaves
// one equation for each AP. So a step's time is linear in the number of clients.
type interior struct {
	program

	// The pairs, in the order above, and the Newton step for each.
	primal, dual, dPrimal, dDual []float64
	atAP, atCap, atRate          int // where each kind begins

	path   []float64 // the products at the start; those that end at 0 shrink in step
	ratio  []float64 // primal/dual
	push   []float64 // the wanted change of the product, over dual
	blocks []block
	matrix *envelope
}

// A block is what remains of one client's two equations after elimination.
type block struct {
	capInv  float64 // 1/Σ ratio, over its links and its idle time; 0 without a cap
	mean    float64 // the mean rate, weighted by those ratios; 0 without a cap
	rateInv float64 // 1/(Σ ratio·(rate − mean)² + T/β)
}

// optimise returns feasible airtime and prices for the APs, at which the gap to
// the dual bound is at most tolerance per unit weight.
func (p program) optimise(ctx context.Context, tolerance float64) (airtime, prices []float64, err error) {
	s := newInterior(p)
	allowed, least := tolerance*p.total, math.Inf(1)
	for range maxNewtonSteps {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		s.step(allowed / 20)
		if s.products(0) > 4*allowed {
			continue
		}
		airtime, prices = s.airtime(), s.dual[s.atAP:s.atCap]
		gap := p.bound(prices, s.dual[s.atCap:s.atRate]) - p.objective(airtime)
		if gap <= allowed {
			return airtime, slices.Clone(prices), nil
		}
		if gap < least {
			least = gap
		}
	}
	return nil, nil, fmt.Errorf("the duality gap stays at %.2g per unit weight, above %g: the rates or weights span too wide a range",
		least/p.total, tolerance)
}

func newInterior(p program) *interior {
	s := &interior{program: p, atAP: p.links(), blocks: make([]block, p.clients()), matrix: newEnvelope(p.market)}
	s.atCap = s.atAP + p.aps()
	s.atRate = s.atCap
	if p.capped {
		s.atRate += p.clients()
	}
	for _, v := range []*[]float64{&s.primal, &s.dual, &s.dPrimal, &s.dDual, &s.path, &s.ratio, &s.push} {
		*v = make([]float64, s.atRate+p.clients())
	}
	s.begin()
	return s
}

// begin finds a point well inside the feasible region. Each AP gives airtime by
// weight to all who hear it and keeps some, at prices too high for anybody.
func (s *interior) begin() {
	idle, prices := s.primal[s.atAP:s.atCap], s.dual[s.atAP:s.atCap]
	for i, w := range s.weight {
		for _, a := range s.ap[s.start[i]:s.start[i+1]] {
			prices[a] += 1.1 * w
		}
	}
	for a := range prices {
		idle[a] = 1
		if prices[a] == 0 {
			prices[a] = 1
		}
	}
	markup := 0.0
	for i, w := range s.weight {
		own, used := 0.0, 0.0
		if s.capped {
			own = w * float64(s.start[i+1]-s.start[i]+1)
		}
		for e := s.start[i]; e < s.start[i+1]; e++ {
			s.dual[e] = prices[s.ap[e]] + own
			s.primal[e] = w / s.dual[e]
			idle[s.ap[e]] -= s.primal[e]
			used += s.primal[e]
		}
		if s.capped {
			s.primal[s.atCap+i], s.dual[s.atCap+i] = 1-used, own
		}
		total := s.throughput(i, s.primal)
		s.primal[s.atRate+i], s.dual[s.atRate+i] = total, w/total
		for e := s.start[i]; e < s.start[i+1]; e++ {
			markup = max(markup, 2*(w/total*s.rate[e]+max(0, s.bonusOf(e)))/s.dual[e])
		}
	}
	for k := range s.atRate {
		s.dual[k] *= markup
	}
	for i := range s.weight {
		for e := s.start[i]; e < s.start[i+1]; e++ {
			s.dual[e] -= s.dual[s.atRate+i]*s.rate[e] + s.bonusOf(e)
		}
	}
	for k := range s.atRate {
		s.path[k] = s.primal[k] * s.dual[k]
	}
	sum := s.products(0)
	for k := range s.atRate {
		s.path[k] /= sum
	}
}

// products sums the products that must end at zero, after a step of some length.
func (s *interior) products(length float64) float64 {
	sum := 0.0
	for k, x := range s.primal[:s.atRate] {
		sum += (x + length*s.dPrimal[k]) * (s.dual[k] + length*s.dDual[k])
	}
	return sum
}

// step takes one Newton step. It aims for a sum of products no lower than floor,
// since precision is lost as they shrink.
func (s *interior) step(floor float64) {
	s.factor()

	// The predictor aims straight at the optimum, to see how far that goes.
	for k, x := range s.primal {
		s.push[k] = -x
	}
	for i, w := range s.weight {
		s.push[s.atRate+i] += w / s.dual[s.atRate+i]
	}
	s.direction()
	reach, now := min(1, s.room()), s.products(0)
	shrink := s.products(reach) / now
	target := max(now*shrink*shrink*shrink, min(floor, now/2))

	// The corrector aims at the path, and allows for the predictor's curvature.
	for k, y := range s.dual {
		s.push[k] += (target*s.path[k] - reach*s.dPrimal[k]*s.dDual[k]) / y
	}
	s.direction()
	length := min(1, toBoundary*s.room())
	for k := range s.primal {
		s.primal[k] += length * s.dPrimal[k]
		s.dual[k] += length * s.dDual[k]
	}
}

// room returns the length of step at which the first variable reaches zero.
func (s *interior) room() float64 {
	length := 2.0
	for k, x := range s.primal {
		if x+length*s.dPrimal[k] < 0 {
			length = -x / s.dPrimal[k]
		}
		if s.dual[k]+length*s.dDual[k] < 0 {
			length = -s.dual[k] / s.dDual[k]
		}
	}
	return length
}

// factor builds and factors the equations for the change of the APs' prices.
func (s *interior) factor() {
	for k, x := range s.primal {
		s.ratio[k] = x / s.dual[k]
	}
	clear(s.matrix.cells)
	for a := range s.aps() {
		s.matrix.row(a)[a] = s.ratio[s.atAP+a]
	}
	var lever []float64
	for i := range s.blocks {
		lo, hi := s.start[i], s.start[i+1]
		heard, rate, ratio := s.ap[lo:hi], s.rate[lo:hi], s.ratio[lo:hi]
		b, spread := block{}, s.ratio[s.atRate+i]
		if s.capped {
			sum := s.ratio[s.atCap+i]
			for _, d := range ratio {
				sum += d
			}
			b.capInv, b.mean = 1/sum, dot(ratio, rate)/sum
			spread += s.ratio[s.atCap+i] * b.mean * b.mean
			s.subtract(heard, ratio, b.capInv)
		}
		lever = lever[:0]
		for k, d := range ratio {
			lever = append(lever, d*(rate[k]-b.mean))
			spread += lever[k] * (rate[k] - b.mean)
			s.matrix.row(heard[k])[heard[k]] += d
		}
		b.rateInv = 1 / spread
		s.subtract(heard, lever, b.rateInv)
		s.blocks[i] = b
	}
	s.matrix.factor()
}

// subtract takes scale·v·vᵀ from the rows and columns of some APs.
func (s *interior) subtract(aps []int, v []float64, scale float64) {
	for k, a := range aps {
		row, f := s.matrix.row(a), scale*v[k]
		for l, b := range aps[:k+1] {
			row[b] -= f * v[l]
		}
	}
}

// direction finds the Newton step for s.push. It also undoes whatever rounding
// has done to the sums of airtime and throughput.
func (s *interior) direction() {
	dPrice, dBeta := s.dDual[s.atAP:s.atCap], s.dDual[s.atRate:]
	for a := range dPrice {
		dPrice[a] = s.push[s.atAP+a] + s.primal[s.atAP+a] - 1
	}

	// Each client's answer if the APs' prices stood still, and the demand that
	// would follow. dq is kept without its part mean·dβ until the end.
	for i, b := range s.blocks {
		var airtime, throughput, dq float64
		for e := s.start[i]; e < s.start[i+1]; e++ {
			airtime += s.primal[e] + s.push[e]
			throughput += (s.primal[e] + s.push[e]) * s.rate[e]
		}
		short := s.primal[s.atRate+i] + s.push[s.atRate+i] - throughput
		if s.capped {
			excess := airtime + s.primal[s.atCap+i] + s.push[s.atCap+i] - 1
			dq, short = excess*b.capInv, short+excess*b.mean
			s.dDual[s.atCap+i] = dq
		}
		dBeta[i] = short * b.rateInv
		for e := s.start[i]; e < s.start[i+1]; e++ {
			dPrice[s.ap[e]] += s.primal[e] + s.push[e] - s.ratio[e]*(dq-(s.rate[e]-b.mean)*dBeta[i])
		}
	}
	s.matrix.solve(dPrice)

	for i, b := range s.blocks {
		var plain, levered, dq float64
		for e := s.start[i]; e < s.start[i+1]; e++ {
			v := s.ratio[e] * dPrice[s.ap[e]]
			plain += v
			levered += v * (s.rate[e] - b.mean)
		}
		dBeta[i] += levered * b.rateInv
		if s.capped {
			dq = s.dDual[s.atCap+i] - plain*b.capInv
			s.dDual[s.atCap+i] = dq + b.mean*dBeta[i]
		}
		for e := s.start[i]; e < s.start[i+1]; e++ {
			s.dDual[e] = dPrice[s.ap[e]] + dq - (s.rate[e]-b.mean)*dBeta[i]
		}
	}
	for k, d := range s.dDual {
		s.dPrimal[k] = s.push[k] - s.ratio[k]*d
	}
}

// airtime returns the current point, made feasible, without the links that are
// on their way to zero: those whose part in the client's throughput is less than
// the part of their cost that is slack.
func (s *interior) airtime() []float64 {
	airtime := make([]float64, s.links())
	for i := range s.weight {
		total, beta := s.primal[s.atRate+i], s.dual[s.atRate+i]
		for e := s.start[i]; e < s.start[i+1]; e++ {
			x, slack := s.primal[e], s.dual[e]
			if max(x, x*s.rate[e]/total) > slack/(slack+beta*s.rate[e]) {
				airtime[e] = x
			}
		}
	}
	s.fit(airtime)
	return airtime
}
