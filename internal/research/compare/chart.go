package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"airfair/internal/research/outcome"
)

// The plot area of a chart, in the units of its SVG.
const chartLeft, chartRight, chartTop, chartBottom = 50, 505, 10, 270

type chart struct {
	Title, XLabel, YLabel string
	XTicks, YTicks        []tick
	Lines                 []line
}

type tick struct {
	At    float64
	Label string
}

type line struct {
	Name, Colour, Dashes, Points string
}

// An axis maps values to the units of the SVG.
type axis struct {
	low, high, from, to float64
	logarithmic         bool
}

func (a axis) at(x float64) float64 {
	x = min(max(x, a.low), a.high)
	part := (x - a.low) / (a.high - a.low)
	if a.logarithmic {
		part = math.Log(x/a.low) / math.Log(a.high/a.low)
	}
	return a.from + part*(a.to-a.from)
}

// roundNumbers calls f with 0.01, 0.02, 0.05, 0.1 and so on, until it returns false.
func roundNumbers(f func(float64) bool) {
	for exponent := -2; exponent < 9; exponent++ {
		for _, digit := range []float64{1, 2, 5} {
			if !f(digit * math.Pow10(exponent)) {
				return
			}
		}
	}
}

func (a axis) ticks() []tick {
	var ticks []tick
	add := func(x float64) { ticks = append(ticks, tick{a.at(x), fmt.Sprintf("%.4g", x)}) }
	roundNumbers(func(step float64) bool {
		if a.logarithmic {
			if step >= a.low && step <= a.high {
				add(step)
			}
			return true
		}
		if a.high/step > 6 {
			return true
		}
		for k := range int(a.high/step+1e-9) + 1 {
			add(float64(k) * step)
		}
		return false
	})
	return ticks
}

// A series is one policy's points.
type series [][2]float64

func (r *Report) draw(c chart, x, y axis, all []series) chart {
	x.from, x.to, y.from, y.to = chartLeft, chartRight, chartBottom, chartTop
	c.XTicks, c.YTicks = x.ticks(), y.ticks()
	for i, s := range all {
		var points strings.Builder
		for _, p := range s {
			fmt.Fprintf(&points, "%s,%s ", px(x.at(p[0])), px(y.at(p[1])))
		}
		dashes := []string{"none", "7 3", "2 3"}[i/len(palette)%3]
		c.Lines = append(c.Lines, line{string(r.Policies[i]), palette[i%len(palette)], dashes, points.String()})
	}
	return c
}

func (r *Report) charts() []chart {
	var charts []chart
	if c, ok := r.throughputChart(); ok {
		charts = append(charts, c)
	}
	if c, ok := r.timeChart(); ok {
		charts = append(charts, c)
	}
	return charts
}

// maxPoints bounds the points of one distribution, so that a large site makes no large page.
const maxPoints = 300

func (r *Report) throughputChart() (chart, bool) {
	var all []series
	low, high := math.Inf(1), 0.0
	for _, policy := range r.Policies {
		var rates []float64
		for _, t := range r.trialsOf(policy) {
			for _, rate := range t.After.Throughput {
				if rate, ok := rate.Get(); ok {
					rates = append(rates, floored(rate))
				}
			}
		}
		slices.Sort(rates)
		var s series
		for i, n, below := 0, len(rates), 0.0; i < n; i++ {
			if i%(n/maxPoints+1) == 0 || i == n-1 {
				part := 100 * float64(i+1) / float64(n)
				s, below = append(s, [2]float64{rates[i], below}, [2]float64{rates[i], part}), part
				low, high = min(low, rates[i]), max(high, rates[i])
			}
		}
		all = append(all, s)
	}
	c := chart{Title: "Throughput of the clients, over all trials", XLabel: "Mb/s", YLabel: "% of clients at or below"}
	return r.draw(c, axis{low: low / 1.6, high: high * 1.6, logarithmic: true}, axis{high: 100}, all), high > 0
}

func (r *Report) timeChart() (chart, bool) {
	var all []series
	var end time.Duration
	high := 0.0
	for _, policy := range r.Policies {
		var s series
		trials := r.trialsOf(policy)
		var longest []outcome.Moment
		for _, t := range trials {
			if len(t.Timeline) > len(longest) {
				longest = t.Timeline
			}
		}
		for k, moment := range longest {
			var means []float64
			for _, t := range trials {
				// A testbed's trials differ in length. One that is over keeps its last value.
				if n := len(t.Timeline); n > 0 {
					means = append(means, floored(t.Timeline[min(k, n-1)].Mean))
				}
			}
			at, mean := moment.At, Geometric(means).Value
			s, end, high = append(s, [2]float64{at.Minutes(), mean}), max(end, at), max(high, mean)
		}
		all = append(all, s)
	}
	c := chart{Title: "Utility over time, as the mean client's throughput", XLabel: "minutes", YLabel: "Mb/s"}
	x := axis{high: end.Minutes()}
	if end > 2*time.Hour {
		x.low, x.logarithmic = 1, true
	}
	return r.draw(c, x, axis{high: 1.1 * high}, all), end > 0
}
