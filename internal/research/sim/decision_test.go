package sim

import (
	"slices"
	"testing"
	"time"

	"airfair/internal/research/site"
)

// BenchmarkDecision times every step of the agents of 20 APs with 200 clients, over
// their first half hour. The slowest is a whole decision: the view, the short search
// and the long one.
func BenchmarkDecision(b *testing.B) {
	s := checked(b, site.Grid(5, 4, 200, 1))
	var slowest []time.Duration
	for b.Loop() {
		w := newWorld(s, DefaultOptions())
		w.startAgents()
		w.startAir()
		var longest time.Duration
		for e, ok := w.next(30 * time.Minute); ok; e, ok = w.next(30 * time.Minute) {
			began := time.Now()
			w.handle(e)
			longest = max(longest, time.Since(began))
		}
		slowest = append(slowest, longest)
	}
	// The runs are the same, so the least of them is the one that was disturbed least.
	b.ReportMetric(slices.Min(slowest).Seconds()*1000, "slowest-step-ms")
}
