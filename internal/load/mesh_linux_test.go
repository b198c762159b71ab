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
	boxes := startBoxes(b, usualRing(n).radios, key, loopback)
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
			boxes := startBoxes(b, usualRing(n).radios, sitekey.Generate(), loopback)
			b.Log("formed after", awaitPeers(b, boxes, n-1))
			time.Sleep(3 * time.Minute)
			before, since := make([]uint64, n), make([]time.Time, n)
			var left int64
			for i, box := range boxes {
				before[i], since[i] = box.status().Mesh.SentBytes, time.Now()
				left -= box.left.Load()
			}
			for b.Loop() {
				time.Sleep(12 * time.Minute)
			}
			var sum, most, neighbours float64
			for i, box := range boxes {
				s := box.status()
				rate := float64(s.Mesh.SentBytes-before[i]) / time.Since(since[i]).Seconds()
				sum, most, left = sum+rate, max(most, rate), left+box.left.Load()
				for _, r := range s.Radios {
					neighbours += float64(len(r.Neighbours))
				}
			}
			b.ReportMetric(sum/float64(n), "B/s-mean")
			b.ReportMetric(most, "B/s-most")
			b.ReportMetric(neighbours/float64(n), "neighbours-each")
			// Above 0, the machine was too busy for a steady state.
			b.ReportMetric(float64(left)/float64(n), "peers-lost-each")
		})
	}
}
