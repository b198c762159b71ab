package chen

import (
	"testing"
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
