package bench

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/wlan"
)

// crowdedRing has 21 radios that all hear one another. The first has 100 clients.
func crowdedRing() *ring {
	g := newRing(21, 10, 10)
	g.radios[0].clients = 100
	return g
}

// cpuOf returns the user and system time of all a process's threads, and whether it is a zombie.
func cpuOf(tb testing.TB, pid int) (used time.Duration, ended bool) {
	tb.Helper()
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	must(tb, err)
	fields := strings.Fields(string(stat))
	var user, system int64
	_, err = fmt.Sscan(fields[13]+" "+fields[14], &user, &system)
	must(tb, err)
	return time.Duration(user+system) * 10 * time.Millisecond, fields[2] == "Z" // USER_HZ is 100
}

// BenchmarkLoadPassersBy shows an agent 100,000 addresses as fast as it takes them.
// Each probes, and is a client for one sample. Nothing has time to expire, so
// only the bounds of the tables keep the heap flat.
func BenchmarkLoadPassersBy(b *testing.B) {
	r := crowdedRing().radios[0]
	subject := startBox(b, r, sitekey.Generate(), loopback, "")
	seen := 0
	heapAfter := func(addresses int) float64 {
		for seen < addresses {
			var sample agent.Sampled
			for range 100 {
				seen++
				client := wlan.MAC{10, 0, byte(seen >> 24), byte(seen >> 16), byte(seen >> 8), byte(seen)}
				r.Queue <- agent.Probed{Client: client, Signal: -60}
				sample.Clients = append(sample.Clients, r.sampleOf(client, true))
			}
			r.Queue <- sample
		}
		await(b, "an empty queue", func() bool { return len(r.Queue) == 0 })
		subject.status()
		runtime.GC()
		runtime.GC() // The second empties the pools.
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc) / 1e3
	}
	first, early := heapAfter(100), heapAfter(10_000)
	var late float64
	for b.Loop() {
		late = heapAfter(seen + 90_000)
	}
	b.ReportMetric(first, "kB-after-100")
	b.ReportMetric(early, "kB-after-10000")
	b.ReportMetric(late, "kB-at-end")
}
