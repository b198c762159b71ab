package mesh

import (
	"slices"
	"testing"
)

func TestPushPullsGrowRarerUntilAWaveOfUpdatesHasPassed(t *testing.T) {
	var d dispute
	var got []int
	for probe := 1; probe <= 30; probe++ {
		// Our members change until the twentieth probe, and are never the peers'.
		if d.compare(boxID(min(probe, 20)), 99) {
			got = append(got, probe)
		}
	}
	if want := []int{2, 4, 8, 16, 21, 23, 27}; !slices.Equal(got, want) {
		t.Errorf("push/pulls at the probes %v, want %v", got, want)
	}
	if d.compare(20, 20) || d.compare(20, 99) {
		t.Error("one disagreement after an agreement is worth a push/pull")
	}
}
