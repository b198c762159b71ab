package bench

import (
	"syscall"
	"testing"
	"time"

	"airfair/internal/sim"
	"airfair/internal/site"
)

// BenchmarkScale simulates an hour of 50 and of 500 APs, with ten clients each, on
// one open floor. Run it alone: the peak of memory is the whole process's.
func BenchmarkScale(b *testing.B) {
	hour := func(name string, columns, rows int) time.Duration {
		s, err := site.Grid(columns, rows, 10*columns*rows, 1).Site()
		if err != nil {
			b.Fatal(err)
		}
		began := time.Now()
		r, err := simulate(b, subject{Site: s}, 1, time.Hour)
		if err != nil {
			b.Fatal(err)
		}
		took, stock := time.Since(began), sim.Untouched(s, 0)
		b.ReportMetric(took.Seconds(), name+"-s")
		b.ReportMetric(float64(r.After.Mean/stock.Mean), name+"-mean/stock")
		b.ReportMetric(float64(r.After.Slowest/stock.Slowest), name+"-p10/stock")
		b.Logf("%s: %+v", name, r.Stats)
		return took
	}
	small := hour("50", 10, 5)
	b.ReportMetric(float64(hour("500", 25, 20))/float64(small), "500/50")
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(usage.Maxrss)/1024, "peak-MiB")
}
