package compare

import (
	"math"
	"testing"
)

func TestIntervalsFollowStudentsT(t *testing.T) {
	// The logarithms are 0, 1 and 2: mean 1, standard error 1/√3, and t = 4.303.
	e := Geometric([]float64{1, math.E, math.E * math.E})
	if half := math.Log(e.High.Or(0) / e.Value); math.Abs(e.Value-math.E) > 1e-9 || math.Abs(half-4.303/math.Sqrt(3)) > 1e-3 {
		t.Errorf("%+v", e)
	}
	if _, ok := Geometric([]float64{2}).Low.Get(); ok {
		t.Error("one trial has an interval")
	}
}
