package sim

import (
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/site"
)

func busyOffice(b *testing.B) *site.Site {
	s, err := site.Load("../site/testdata/busy/office.json")
	if err != nil {
		b.Fatal(err)
	}
	return s
}

// BenchmarkDecision times every step of a site's agents, over their first half hour. The slowest
// is a whole decision: the view, the short search and the long one.
func BenchmarkDecision(b *testing.B) {
	tuned := DefaultOptions()
	tuned.Agent.Tune = agent.TuneChannel | agent.TuneWidth | agent.TunePower
	b.Run("floor", func(b *testing.B) { slowestStep(b, checked(b, site.Grid(5, 4, 200, 1)), DefaultOptions()) })
	b.Run("office", func(b *testing.B) { slowestStep(b, busyOffice(b), DefaultOptions()) })
	b.Run("office-all-knobs", func(b *testing.B) { slowestStep(b, busyOffice(b), tuned) })
}

func slowestStep(b *testing.B, s *site.Site, opt Options) {
	var slowest []time.Duration
	for b.Loop() {
		w := newWorld(s, opt)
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

func BenchmarkOfficeDay(b *testing.B) {
	s, opt := busyOffice(b), DefaultOptions()
	opt.Duration = 24 * time.Hour
	for b.Loop() {
		if _, err := Run(b.Context(), s, opt); err != nil {
			b.Fatal(err)
		}
	}
}
