package history

import (
	"math"
	"time"

	"airfair/wlan"
)

const (
	step    = 5 * time.Minute
	periods = int(span / step)
)

// A scale packs a reading into a byte that keeps the order. 0 stands for no reading.
type scale struct {
	pack, unpack func(float64) float64
}

var (
	whole = scale{func(x float64) float64 { return x }, func(x float64) float64 { return x }}
	dBm   = scale{func(x float64) float64 { return x + 128 }, func(x float64) float64 { return x - 128 }}
	// mbps errs by 2.5% or 0.1 Mb/s at most, up to 30 Gb/s.
	mbps = scale{
		func(x float64) float64 { return 20 * math.Log1p(10*max(x, 0)) },
		func(x float64) float64 { return math.Round(math.Expm1(x/20)) / 10 },
	}
)

// A measure is one series of a track.
type measure struct {
	name string
	scale
	// lowest says which reading of a period is kept: trouble should not be averaged away.
	lowest bool
}

type measures [3]measure

var (
	ofRadios  = measures{{"clients", whole, false}, {"traffic_mbps", mbps, false}, {"foreign_percent", whole, false}}
	ofClients = measures{{"signal_dbm", dBm, true}, {"predicted_mbps", mbps, true}, {"traffic_mbps", mbps, false}}
)

// A ring holds a day of readings.
type ring struct {
	cells [periods][len(measures{})]byte
	// newest numbers the last period that was written.
	newest int
}

func (r *ring) add(now time.Duration, ms *measures, readings ...wlan.Maybe[float64]) {
	period := int(now / step)
	for p := max(r.newest, period-periods) + 1; p <= period; p++ {
		clear(r.cells[p%periods][:])
	}
	r.newest = period
	for i, reading := range readings {
		x, ok := reading.Get()
		if !ok || math.IsNaN(x) {
			continue
		}
		cell, packed := &r.cells[period%periods][i], 1+byte(min(max(math.Round(ms[i].pack(x)), 0), 254))
		if *cell == 0 || ms[i].lowest == (packed < *cell) {
			*cell = packed
		}
	}
}

// series returns the day that ends now.
func (r *ring) series(now time.Duration, ms *measures) map[string][]wlan.Maybe[float64] {
	all, first := map[string][]wlan.Maybe[float64]{}, int(now/step)-periods+1
	for i, m := range ms {
		values := make([]wlan.Maybe[float64], periods)
		for p := max(first, 0); p <= r.newest; p++ {
			if packed := r.cells[p%periods][i]; packed > 0 {
				values[p-first] = wlan.Known(m.unpack(float64(packed - 1)))
			}
		}
		all[m.name] = values
	}
	return all
}
