package liewzhang

import (
	"testing"

	"airfair/internal/research/reproduce"
)

func TestQuickExperimentsHoldOrAreExplained(t *testing.T) {
	report, err := reproduce.Run(t.Context(), reproduce.Quick(Experiments()), 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	failing := 0
	for _, r := range report.Results {
		if !r.Fails() {
			continue
		}
		if failing++; r.Note == "" {
			t.Errorf("%s: %v is not within %s", r.Item, r.Ours, r.Tolerance)
		}
	}
	if len(report.Results) != 21 || failing != 1 {
		t.Errorf("%d of %d results do not hold; docs/solve.md explains 1", failing, len(report.Results))
	}
}
