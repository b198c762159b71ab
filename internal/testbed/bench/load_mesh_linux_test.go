package bench

import (
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
	"time"

	"airfair/internal/mesh/sitekey"
)

const loopback = "127.0.0.1"

// usualRing gives each radio eight neighbours and ten clients.
func usualRing(size int) *ring { return newRing(size, 4, 10) }

// BenchmarkLoadForming starts 200 agents at once. Then every other one gets a
// different key until each half has given up on the other, and its own key back.
func BenchmarkLoadForming(b *testing.B) {
	const n = 200
	key, other := sitekey.Generate(), sitekey.Generate()
	before, _ := cpuOf(b, os.Getpid())
	began := time.Now()
	boxes := startBoxes(b, usualRing(n).radios, key, loopback)
	awaitPeers(b, boxes, n-1)
	formed := time.Since(began)
	used, _ := cpuOf(b, os.Getpid())
	b.Log("processor time for each, until then:", (used-before)/n)

	var healing time.Duration
	for b.Loop() {
		for pair := range slices.Chunk(boxes, 2) {
			pair[1].rekey(other)
		}
		b.Log("split after", awaitPeers(b, boxes, n/2-1))
		// memberlist gossips to the dead for 30 s, which would mend the split for us.
		time.Sleep(35 * time.Second)
		began = time.Now()
		for pair := range slices.Chunk(boxes, 2) {
			pair[1].rekey(key)
		}
		awaitPeers(b, boxes, n-1)
		healing = max(healing, time.Since(began))
	}
	if got := len(boxes[n-1].status().Peers); got != n-1 {
		b.Errorf("the log tells of %d peers, and the status of %d", n-1, got)
	}
	b.ReportMetric(formed.Seconds(), "s-to-form")
	b.ReportMetric(healing.Seconds(), "s-to-heal")
}

// starvedMark is in the environment of the process that is kept short of the processor.
const starvedMark = "AIRFAIR_LOAD_STARVED"

// BenchmarkLoadStarved starts 200 agents at once, in a process that is stopped whenever it
// has had more than 0.4 of a core. It counts the peers lost until a minute after they meet.
func BenchmarkLoadStarved(b *testing.B) {
	const n, share = 200, 0.4
	if os.Getenv(starvedMark) != "" {
		began := time.Now()
		boxes := startBoxes(b, usualRing(n).radios, sitekey.Generate(), loopback)
		awaitPeers(b, boxes, n-1)
		formed := time.Since(began)
		for b.Loop() {
			time.Sleep(time.Minute)
		}
		awaitPeers(b, boxes, n-1)
		var lost float64
		for _, box := range boxes {
			lost += float64(box.left.Load()) / n
		}
		b.ReportMetric(formed.Seconds(), "s-to-form")
		b.ReportMetric(lost, "peers-lost-each")
		return
	}
	for b.Loop() {
		agents := exec.CommandContext(b.Context(), os.Args[0], "-test.run=^$", "-test.bench=^BenchmarkLoadStarved$", "-test.benchtime=1x")
		agents.Env, agents.Stdout, agents.Stderr = append(os.Environ(), starvedMark+"=1", "GOMAXPROCS=1"), os.Stdout, os.Stderr
		must(b, agents.Start())
		throttle(b, agents.Process, share)
		must(b, agents.Wait())
	}
}

// throttle holds a child to a share of a core, and returns when it has ended.
func throttle(tb testing.TB, p *os.Process, share float64) {
	for at, used := time.Now(), time.Duration(0); ; {
		time.Sleep(40 * time.Millisecond)
		now, ended := cpuOf(tb, p.Pid)
		if ended {
			return
		}
		if debt := time.Duration(float64(now-used)/share) - time.Since(at); debt > 0 {
			must(tb, p.Signal(syscall.SIGSTOP))
			time.Sleep(debt)
			must(tb, p.Signal(syscall.SIGCONT))
		}
		at, used = time.Now(), now
	}
}

// BenchmarkLoadTraffic measures two sites side by side from their fourth minute on, for
// the twelve minutes in which each of 200 agents starts one periodic push/pull.
func BenchmarkLoadTraffic(b *testing.B) {
	warm := time.After(3 * time.Minute)
	sites, before := map[int][]*box{}, map[int][]meter{}
	for _, n := range []int{20, 200} {
		sites[n] = startBoxes(b, usualRing(n).radios, sitekey.Generate(), loopback)
		awaitPeers(b, sites[n], n-1)
	}
	<-warm
	for n, boxes := range sites {
		before[n] = readMeters(boxes)
	}
	for b.Loop() {
		time.Sleep(12 * time.Minute)
	}
	few, many := trafficSince(sites[20], before[20]), trafficSince(sites[200], before[200])
	b.Logf("among 20: %+v; among 200: %+v", few, many)
	if max(few.most, many.most) > 2000 || many.mean > 2*few.mean {
		b.Error("that is over 2 kB/s, or over twice as much among 200")
	}
	b.ReportMetric(few.mean, "B/s-among-20")
	b.ReportMetric(many.mean, "B/s-among-200")
}

// A meter is a box's counters at one time.
type meter struct {
	at                     time.Time
	sent, left, neighbours float64
}

func readMeters(boxes []*box) (meters []meter) {
	for _, box := range boxes {
		s := box.status()
		meters = append(meters, meter{time.Now(), float64(s.Mesh.SentBytes), float64(box.left.Load()), float64(len(s.Radios[0].Neighbours))})
	}
	return meters
}

// traffic has the bytes that a box sends in a second, and two means over the
// boxes. If any peer was lost, the machine was too busy for a steady state.
type traffic struct{ mean, most, neighbours, lost float64 }

func trafficSince(boxes []*box, before []meter) (t traffic) {
	n := float64(len(boxes))
	for i, now := range readMeters(boxes) {
		rate := (now.sent - before[i].sent) / now.at.Sub(before[i].at).Seconds()
		t = traffic{t.mean + rate/n, max(t.most, rate), t.neighbours + now.neighbours/n, t.lost + (now.left-before[i].left)/n}
	}
	return t
}
