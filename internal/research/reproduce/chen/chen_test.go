package chen

import (
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/reproduce"
)

// Four of the ten draws keep it quick under the race detector.
func TestFigure4HoldsForSixteenAPs(t *testing.T) {
	report, err := figure4(4, 4)(t.Context(), 1, nil)
	if err != nil || len(report.Results) == 0 {
		t.Fatalf("%d results, error %v", len(report.Results), err)
	}
	for _, r := range report.Results {
		if r.Fails() {
			t.Errorf("%s is %v, want %s", r.Item, r.Ours, r.Tolerance)
		}
	}
}

func TestEveryVariantHasRowsFromItsOwnPolicy(t *testing.T) {
	f := field{side: 2, draws: 2, variants: variants, duration: 30 * time.Minute}
	report, err := f.run(t.Context(), 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(report.Results) != 2*len(variants)+2 || slices.ContainsFunc(report.Results, func(r reproduce.Result) bool { return !r.Agents || r.Uncertainty == nil }) {
		t.Errorf("%+v", report.Results)
	}
	for _, v := range variants {
		if _, err := agent.ParsePolicy(string(v.policy)); err != nil || !strings.HasSuffix(string(v.policy), strings.ToLower(v.name)) {
			t.Errorf("%s runs as %s: %v", v.name, v.policy, err)
		}
	}
}
