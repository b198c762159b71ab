package bench

import (
	"runtime"
	"syscall"
	"testing"
	"time"

	"airfair/internal/sim"
	"airfair/internal/site"
)

// BenchmarkScale simulates an hour of 50 and of 500 APs, with ten clients each, on
// one open floor. Run it alone: the peak of memory is the whole process's.
func BenchmarkScale(b *testing.B) {
	hour := func(columns, rows int, seed uint64) float64 {
		s, err := site.Grid(columns, rows, 10*columns*rows, 1).Site()
		if err != nil {
			b.Fatal(err)
		}
		runtime.GC()
		began := time.Now()
		r, err := simulate(b, subject{Site: s}, seed, time.Hour)
		if err != nil {
			b.Fatal(err)
		}
		took, stock := time.Since(began), sim.Untouched(s, 0)
		b.Logf("%d APs, seed %d: %.1f s, mean %.2f×, slowest tenth %.2f×, %+v",
			s.Managed, seed, took.Seconds(), r.After.Mean/stock.Mean, r.After.Slowest/stock.Slowest, r.Stats)
		return took.Seconds()
	}
	// One small run varies by a fifth with its seed, so four stand around the large one.
	small := hour(10, 5, 1) + hour(10, 5, 2)
	large := hour(25, 20, 1)
	small = (small + hour(10, 5, 3) + hour(10, 5, 4)) / 4
	b.ReportMetric(small, "50-s")
	b.ReportMetric(large, "500-s")
	b.ReportMetric(large/small, "500/50")
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(usage.Maxrss)/1024, "peak-MiB")
}
