package solve

import "math"

// An envelope is a symmetric positive definite matrix over the APs, with an
// entry wherever two have a client in common. Row a is zero left of first[a],
// and so is its Cholesky factor, which saves most of the work on a wide site.
type envelope struct {
	first []int
	cells []float64 // square, row by row
}

func newEnvelope(m *market) *envelope {
	v := &envelope{first: make([]int, m.aps()), cells: make([]float64, m.aps()*m.aps())}
	for a := range v.first {
		v.first[a] = a
	}
	for i := range m.weight {
		heard := m.ap[m.start[i]:m.start[i+1]]
		lowest := heard[0]
		for _, a := range heard {
			lowest = min(lowest, a)
		}
		for _, a := range heard {
			v.first[a] = min(v.first[a], lowest)
		}
	}
	return v
}

func (v *envelope) row(a int) []float64 {
	n := len(v.first)
	return v.cells[a*n : (a+1)*n]
}

// factor replaces the matrix by its Cholesky factor. An entry off the diagonal
// is the sum of its two cells, so that callers may add to either.
func (v *envelope) factor() {
	for a, from := range v.first {
		row := v.row(a)
		for b := from; b < a; b++ {
			above, lo := v.row(b), max(from, v.first[b])
			row[b] = (row[b] + above[a] - dot(row[lo:b], above[lo:b])) / above[b]
		}
		pivot := row[a] - dot(row[from:a], row[from:a])
		if !(pivot > 1e-15*row[a]) {
			// Rounding has eaten the pivot. A huge one holds this unknown still.
			pivot = 1e200
		}
		row[a] = math.Sqrt(pivot)
	}
}

// solve replaces a right-hand side by the solution, after factor.
func (v *envelope) solve(x []float64) {
	for a, from := range v.first {
		row := v.row(a)
		x[a] = (x[a] - dot(row[from:a], x[from:a])) / row[a]
	}
	for a := len(x) - 1; a >= 0; a-- {
		row := v.row(a)
		x[a] /= row[a]
		for b := v.first[a]; b < a; b++ {
			x[b] -= row[b] * x[a]
		}
	}
}

func dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum := 0.0
	for k, v := range x {
		sum += v * y[k]
	}
	return sum
}
