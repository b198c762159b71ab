package sim

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"airfair/gibbs"
	"airfair/internal/research/site"
)

func TestASearchInPartsGainsAsMuchAsOneOfTheWhole(t *testing.T) {
	t.Parallel()
	w := newWorld(checked(t, site.Grid(25, 4, 600, 1)), Options{})
	whole, _ := w.ownChoices()
	searched, pieced := gibbs.NewFair(whole), gibbs.NewFair(whole)
	start := searched.Value()
	gibbs.Search(searched, passes*partEffort*700, rand.New(rand.NewPCG(1, 2)))

	net, _ := w.ownChoices()
	var steps []float64
	plan, err := searchInParts(t.Context(), net, nil, rand.New(rand.NewPCG(1, 2)), func(part float64) { steps = append(steps, part) })
	if err != nil || !slices.IsSorted(steps) || steps[len(steps)-1] != 1 {
		t.Fatalf("progress %v, error %v", steps, err)
	}
	if gibbs.Adopt(pieced, plan); start-pieced.Value() < 0.97*(start-searched.Value()) {
		t.Errorf("from %.0f, the energy falls to %.0f in parts and to %.0f as a whole", start, pieced.Value(), searched.Value())
	}
}

func TestAPlanCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, columns := range []int{2, mostRehearsedRadios + 1} {
		if _, err := PlanBy(ctx, "fair", checked(t, site.Grid(columns, 1, 2, 1)), 0, 1, func(float64) {}); !errors.Is(err, context.Canceled) {
			t.Errorf("%d radios: %v", columns, err)
		}
	}
}
