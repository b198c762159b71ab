package planner

import (
	"math/rand/v2"
	"slices"
	"testing"

	"airfair/gibbs"
	"airfair/internal/research/site"
)

// floor returns a long one, with 100 APs and 600 clients.
func floor(t *testing.T) *gibbs.Network {
	t.Helper()
	s, err := site.FromFile(site.Grid(25, 4, 600, 1))
	if err != nil {
		t.Fatal(err)
	}
	net, _ := s.Network(0)
	return net
}

func TestASearchInPartsGainsAsMuchAsOneOfTheWhole(t *testing.T) {
	t.Parallel()
	whole := floor(t)
	searched, pieced := gibbs.NewFair(whole), gibbs.NewFair(whole)
	start := searched.Value()
	gibbs.Search(searched, passes*partEffort*700, rand.New(rand.NewPCG(1, 2)))

	var steps []float64
	plan, err := InParts(t.Context(), Problem{Net: floor(t)}, rand.New(rand.NewPCG(1, 2)), func(part float64) { steps = append(steps, part) })
	if err != nil || !slices.IsSorted(steps) || steps[len(steps)-1] != 1 {
		t.Fatalf("progress %v, error %v", steps, err)
	}
	if gibbs.Adopt(pieced, plan); start-pieced.Value() < 0.97*(start-searched.Value()) {
		t.Errorf("from %.0f, the energy falls to %.0f in parts and to %.0f as a whole", start, pieced.Value(), searched.Value())
	}
}
