package kauffmann

import (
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
