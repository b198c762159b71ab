package load

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/footprint"
	"airfair/internal/sitekey"
	"airfair/wlan"
)

// crowdedRing has 21 radios that all hear one another. The first has 100 clients.
func crowdedRing() *ring {
	g := newRing(21, 10, 10)
	g.radios[0].clients = 100
	return g
}

// A usage is what /proc says of a process.
type usage struct {
	cpu time.Duration
	// The sizes are in MB of 10⁶ bytes. Peak is the largest resident size so far.
	resident, anonymous, peak float64
}

func usageOf(tb testing.TB, pid int) (u usage) {
	tb.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	must(tb, err)
	for name, size := range map[string]*float64{"VmRSS:": &u.resident, "RssAnon:": &u.anonymous, "VmHWM:": &u.peak} {
		_, rest, _ := strings.Cut(string(status), name)
		_, err := fmt.Sscan(rest, size)
		must(tb, err)
		*size *= 1024 / 1e6
	}
	u.cpu, _ = cpuOf(tb, pid)
	return u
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

// neighboursMark is in the environment of the process that runs the other
// agents, and holds the seed's address. Their key comes on standard input.
const neighboursMark = "AIRFAIR_LOAD_SEED"

// BenchmarkBusyAgent measures this process, which runs one agent with 20
// neighbours and 100 clients, for five minutes after its warm-up.
func BenchmarkBusyAgent(b *testing.B) {
	radios := crowdedRing().radios
	if seed := os.Getenv(neighboursMark); seed != "" {
		runNeighbours(b, radios[1:], seed)
		return
	}
	footprint.Shrink()
	key := sitekey.Generate()
	subject := startBox(b, radios[0], key, loopback, "")
	others := exec.Command(os.Args[0], "-test.run=^$", "-test.bench=^BenchmarkBusyAgent$")
	others.Env, others.Stderr = append(os.Environ(), neighboursMark+"="+subject.address()), os.Stderr
	stdin, err := others.StdinPipe()
	must(b, err)
	must(b, others.Start())
	defer func() { _, _ = stdin.Close(), others.Wait() }()
	_, err = fmt.Fprintln(stdin, key.Reveal())
	must(b, err)
	awaitPeers(b, []*box{subject}, len(radios)-1)

	time.Sleep(6 * time.Minute)
	before := usageOf(b, os.Getpid())
	for b.Loop() {
		time.Sleep(5 * time.Minute)
	}
	after := usageOf(b, os.Getpid())
	r := subject.status().Radios[0]
	if len(r.Neighbours) != 20 || len(r.Clients) != 100 {
		b.Errorf("it has %d neighbours and %d clients", len(r.Neighbours), len(r.Clients))
	}
	b.ReportMetric(100*(after.cpu-before.cpu).Seconds()/b.Elapsed().Seconds(), "%-of-a-core")
	b.ReportMetric(after.resident, "MB-resident")
	b.ReportMetric(after.anonymous, "MB-anonymous")
	b.ReportMetric(after.peak, "MB-peak")
}

// runNeighbours returns when standard input ends.
func runNeighbours(b *testing.B, radios []*radio, seed string) {
	var line string
	_, err := fmt.Scanln(&line)
	must(b, err)
	keys, err := sitekey.Parse("standard input", line)
	must(b, err)
	for _, r := range radios {
		startBox(b, r, keys[0], loopback, seed)
	}
	for b.Loop() {
		_, _ = fmt.Scanln(&line)
	}
}

// BenchmarkPassersBy shows an agent 100,000 addresses as fast as it takes them.
// Each probes, and is a client for one sample. Nothing has time to expire, so
// only the bounds of the tables keep the heap flat.
func BenchmarkPassersBy(b *testing.B) {
	r := crowdedRing().radios[0]
	subject := startBox(b, r, sitekey.Generate(), loopback, "")
	seen := 0
	heapAfter := func(addresses int) float64 {
		for seen < addresses {
			var sample agent.Sampled
			for range 100 {
				seen++
				client := wlan.MAC{10, 0, byte(seen >> 24), byte(seen >> 16), byte(seen >> 8), byte(seen)}
				r.events <- agent.Probed{Client: client, Signal: -60}
				sample.Clients = append(sample.Clients, r.sampleOf(client, true))
			}
			r.events <- sample
		}
		await(b, "an empty queue", func() bool { return len(r.events) == 0 })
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
