package bench

import (
	"fmt"
	"runtime"
	"syscall"
	"testing"
	"time"

	"airfair/internal/research/sim"
	"airfair/internal/research/site"
)

// BenchmarkScale simulates an hour of 50 and of 500 APs, with ten clients each, on
// one open floor. Run it alone: the peak of memory is the whole process's.
func BenchmarkScale(b *testing.B) {
	hour := func(columns, rows int, seed uint64) (clock, processor float64) {
		s, err := site.FromFile(site.Grid(columns, rows, 10*columns*rows, 1))
		if err != nil {
			b.Fatal(err)
		}
		runtime.GC()
		began, used := time.Now(), processorTime(b)
		r, err := simulate(b, subject{Site: s}, seed, time.Hour)
		if err != nil {
			b.Fatal(err)
		}
		clock, processor = time.Since(began).Seconds(), (processorTime(b) - used).Seconds()
		stock := sim.Untouched(s, 0, sim.Ideal)
		b.Logf("%d APs, seed %d: %.1f s, mean %.2f×, slowest tenth %.2f×, %+v",
			s.Managed, seed, clock, r.After.Mean/stock.Mean, r.After.Slowest/stock.Slowest, r.Stats)
		return clock, processor
	}
	// One small run varies by a fifth with its seed, so four stand around the large one.
	var small, smallWork, large, largeWork float64
	for seed := uint64(1); seed <= 4; seed++ {
		clock, processor := hour(10, 5, seed)
		if small, smallWork = small+clock/4, smallWork+processor/4; seed == 2 {
			large, largeWork = hour(25, 20, 1)
		}
	}
	b.ReportMetric(small, "50-s")
	b.ReportMetric(large, "500-s")
	b.ReportMetric(large/small, "500/50")
	b.ReportMetric(largeWork, "500-processor-s")
	b.ReportMetric(largeWork/smallWork, "500/50-processor")
	b.ReportMetric(float64(usage(b).Maxrss)/1024, "peak-MiB")
}

// BenchmarkPlanScale plans busy floors of up to 410 radios and 10,000 clients. Time that
// grows linearly shows as the same figure for each client.
func BenchmarkPlanScale(b *testing.B) {
	for _, columns := range []int{10, 20, 41} {
		s, err := site.FromFile(site.BusyGrid(columns, 5, 10_000*columns/41, 1))
		if err != nil {
			b.Fatal(err)
		}
		used := processorTime(b)
		plan := sim.Plan(s, 1)
		used = processorTime(b) - used
		b.Logf("%d radios, %d clients: %.1f s of processor, mean %.2f× stock", s.Managed, len(s.Clients), used.Seconds(), plan.Mean/sim.Untouched(s, 0, sim.Ideal).Mean)
		b.ReportMetric(1000*used.Seconds()/float64(len(s.Clients)), fmt.Sprintf("%d-ms/client", s.Managed))
	}
}

func usage(b *testing.B) (u syscall.Rusage) {
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &u); err != nil {
		b.Fatal(err)
	}
	return u
}

// processorTime returns what the process has used of all cores.
func processorTime(b *testing.B) time.Duration {
	u := usage(b)
	return time.Duration(u.Utime.Nano() + u.Stime.Nano())
}
