package render

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// Gonum's own tickers often label only one to three values, too few to read a plot by.

func labelled(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 6, 64)}
}

// linearTicks labels up to ten multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) []plot.Tick {
	least := (high - low) / 9
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	var step float64
	for _, factor := range []float64{10, 5, 2, 1} {
		if factor == 10 || factor*decade >= least {
			step = factor * decade
		}
	}
	var ticks []plot.Tick
	for k := range 10 {
		if v := (math.Ceil(low/step) + float64(k)) * step; v <= high {
			ticks = append(ticks, labelled(v))
		}
	}
	return ticks
}

// logTicks labels the powers of ten, and 2 and 5 times them where there is room.
func logTicks(low, high float64) []plot.Tick {
	factors := []float64{1, 2, 5}
	switch {
	case high/low < 10:
		return linearTicks(low, high)
	case high/low > 1e4:
		factors = factors[:1]
	}
	var ticks []plot.Tick
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for _, factor := range factors {
			if v := factor * math.Pow(10, power); low <= v && v <= high {
				ticks = append(ticks, labelled(v))
			}
		}
	}
	return ticks
}
