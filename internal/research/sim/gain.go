package sim

import (
	"math"
	"math/bits"

	"airfair/internal/research/site"
	"airfair/wlan"
)

// A gainCache remembers path gains, which every new game asks for again. Each pair of
// nodes has one place in it, which on a large site it shares with others.
type gainCache []struct {
	key  uint64
	gain float64
}

const largestGainCache = 1 << 21

// gains returns the part of one node's power that reaches another on a band. The nodes
// are the radios, and then the clients.
func (w *world) gains(band wlan.Band) func(a, b int) float64 {
	nodes := uint64(len(w.radios) + len(w.clients))
	if w.cache == nil {
		w.cache = make(gainCache, min(largestGainCache, 1<<bits.Len64(3*nodes*nodes)))
	}
	cache, first := w.cache, 1+nodes*nodes*map[wlan.Band]uint64{wlan.Band5GHz: 1, wlan.Band6GHz: 2}[band]
	return func(a, b int) float64 {
		key := first + uint64(max(a, b))*nodes + uint64(min(a, b))
		entry := &cache[key&uint64(len(cache)-1)]
		if entry.key == key {
			return entry.gain
		}
		gain, lasting := w.gain(a, b, band)
		if lasting {
			entry.key, entry.gain = key, gain
		}
		return gain
	}
}

func (w *world) gain(a, b int, band wlan.Band) (gain float64, lasting bool) {
	p, pWalks := w.placeOf(a)
	q, qWalks := w.placeOf(b)
	loss := w.site.Loss(p, q, band)
	if a == b {
		loss = 0
	} else if p.Index == q.Index { // two antennas of one box, which may have no position
		loss = min(loss, w.site.Propagation.LossAt1m)
	}
	return math.Exp(-float64(loss) * math.Ln10 / 10), !pWalks && !qWalks
}

func (w *world) placeOf(node int) (at site.Place, walks bool) {
	if node < len(w.radios) {
		return w.radios[node].spec.Place, false
	}
	c := w.clients[node-len(w.radios)]
	return c.place, len(c.spec.Walk) > 0
}
