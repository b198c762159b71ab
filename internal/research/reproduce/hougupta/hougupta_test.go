package hougupta

import (
	"math"
	"math/rand/v2"
	"testing"

	"airfair/internal/research/reproduce"
)

func TestQuickExperimentsHold(t *testing.T) {
	report, err := reproduce.Run(t.Context(), reproduce.Quick(Experiments()), 1, nil)
	if err != nil || len(report.Results) == 0 {
		t.Fatalf("%d results, error %v", len(report.Results), err)
	}
	for _, r := range report.Results {
		if r.Fails() {
			t.Errorf("%s is %v, want %s", r.Item, r.Ours, r.Tolerance)
		}
	}
}

// The values come from a calculation that shares no code with airfair.
func TestOptimumOfFigure1(t *testing.T) {
	for k, want := range []float64{-5.995095, 7.484135} {
		l := line(k + 1)
		if got, _ := optimum(l.start(rand.New(rand.NewPCG(1, 1))), l.channels); math.Abs(got-want) > 1e-6 {
			t.Errorf("%d channels: the optimum is %v, want %v", k+1, got, want)
		}
	}
}
