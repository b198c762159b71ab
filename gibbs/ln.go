package gibbs

import "math"

// lnTable holds, for each value of a mantissa's top bits, the inverse and the
// logarithm of the least mantissa that begins so.
var lnTable = func() (t [1 << lnBits]struct{ inverse, ln float64 }) {
	for i := range t {
		m := 1 + float64(i)/float64(len(t))
		t[i].inverse, t[i].ln = 1/m, math.Log(m)
	}
	return t
}()

const lnBits = 8

// ln is [math.Log] for positive normal numbers, to 1e-12, without a division. A
// search spends a tenth of its time in the library's.
func ln(x float64) float64 {
	const mantissa = 52
	bits := math.Float64bits(x)
	entry := &lnTable[bits>>(mantissa-lnBits)%(1<<lnBits)]
	r := math.Float64frombits(bits%(1<<mantissa)|1023<<mantissa)*entry.inverse - 1
	return float64(int(bits>>mantissa)-1023)*math.Ln2 + entry.ln + r*(1-r*(0.5-r*(1.0/3-r/4)))
}
