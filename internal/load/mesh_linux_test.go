package load

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"airfair/internal/sitekey"
)

const loopback = "127.0.0.1"

// usualRing gives each radio eight neighbours and ten clients.
func usualRing(size int) *ring { return newRing(size, 4, 10) }

// BenchmarkForming starts 200 agents at once. Then every other one gets a
// different key until each half has given up on the other, and its own key back.
func BenchmarkForming(b *testing.B) {
	const n = 200
	key, other := sitekey.Generate(), sitekey.Generate()
	began := time.Now()
	boxes := startBoxes(b, usualRing(n).radios, key, loopback, 0)
	awaitPeers(b, boxes, n-1)
	formed := time.Since(began)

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

// BenchmarkTraffic measures a site from its fourth minute on, for the twelve
// minutes in which each of 200 agents starts one periodic push/pull.
func BenchmarkTraffic(b *testing.B) {
	for _, n := range []int{20, 200} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			warm := time.After(3 * time.Minute)
			// One at a time, so that a busy machine keeps up.
			boxes := startBoxes(b, usualRing(n).radios, sitekey.Generate(), loopback, 400*time.Millisecond)
			awaitPeers(b, boxes, n-1)
			<-warm
			before := readMeters(boxes)
			var t traffic
			for b.Loop() {
				for range 3 {
					time.Sleep(4 * time.Minute)
					t = trafficSince(boxes, before)
					b.Logf("after %v: %+v", b.Elapsed().Round(time.Minute), t)
				}
			}
			b.ReportMetric(t.mean, "B/s-mean")
			b.ReportMetric(t.most, "B/s-most")
			b.ReportMetric(t.neighbours, "neighbours-each")
			b.ReportMetric(t.lost, "peers-lost-each")
		})
	}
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
