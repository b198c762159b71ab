package folder

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"airfair/agent"
	"airfair/internal/testbed/experiment"
)

// mostPlaces is how many radios and channels can be told apart on one axis.
const mostPlaces = 12

var trialClock = axis{label: "seconds since the treatment was set", zero: true}

// figure shows each client over one trial.
func (v view) figure(name string) figure {
	f := figure{
		file: "trial-" + name, title: fmt.Sprintf("Trial %d: %s, repetition %d", v.Number, v.Treatment.Name, v.Repetition), x: trialClock,
		caption: fmt.Sprintf("Upright lines are decisions to switch, steer or change power. The measured round is from %.0f to %.0f s.", v.Measured.From.Seconds(), v.Measured.To.Seconds()),
	}
	for _, d := range v.Decisions {
		if slices.Contains([]agent.DecisionKind{agent.Switching, agent.Powering, agent.Steering, agent.Reverting}, d.Kind) {
			f.marks = append(f.marks, d.At.Seconds())
		}
	}
	for _, c := range v.plan.Clients {
		f.names = append(f.names, c.Name)
	}
	f.panels = []panel{
		v.panel(axis{label: "Mb/s", zero: true}, func(k, i int) (float64, bool) {
			rate, ok := v.series[k][i].rate().Get()
			return float64(rate), ok
		}),
		v.panel(axis{label: "round trip, ms", log: true, zero: true}, func(k, i int) (float64, bool) {
			d, ok := v.series[k][i].delay().Get()
			return d.Seconds() * 1000, ok
		}),
		v.panel(axis{label: "signal, dBm"}, func(k, i int) (float64, bool) {
			signal, ok := v.Samples[k].Places[i].Signal.Get()
			return float64(signal), ok
		}),
		v.categories("radio", func(p experiment.Place) string { return experiment.Cell(p.Radio) }),
		v.categories("channel", func(p experiment.Place) string { return p.Channel.String() }),
	}
	return f
}

// panel draws a value of sample k and client i. In a long trial, a point is the mean of several.
func (v view) panel(y axis, value func(k, i int) (float64, bool)) panel {
	p, group := panel{y: y, curves: make([]curve, len(v.Clients))}, len(v.Samples)/(3*points)+1
	for i := range p.curves {
		for first := 0; first < len(v.Samples); first += group {
			end, sum, n := min(first+group, len(v.Samples)), 0.0, 0.0
			for k := first; k < end; k++ {
				if x, ok := value(k, i); ok {
					sum, n = sum+x, n+1
				}
			}
			if n == 0 {
				sum = math.NaN()
			}
			p.curves[i].add(v.Samples[end-1].At.Seconds(), sum/max(n, 1))
		}
	}
	return p
}

// categories draws where each client is, a little apart from the others there.
func (v view) categories(label string, of func(experiment.Place) string) panel {
	var all []string
	for _, s := range v.Samples {
		for _, p := range s.Places {
			if p.Radio != "" && !slices.Contains(all, of(p)) {
				all = append(all, of(p))
			}
		}
	}
	if len(all) > mostPlaces {
		return panel{}
	}
	slices.SortFunc(all, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) }) // 6 before 11
	return v.panel(axis{label: label, categories: all}, func(k, i int) (float64, bool) {
		p := v.Samples[k].Places[i]
		return float64(slices.Index(all, of(p))) + beside(i, len(v.Clients)), p.Radio != ""
	})
}

// beside returns how far the kth of n stands from the middle of its category.
func beside(k, n int) float64 { return 0.45 * (float64(k) - float64(n-1)/2) / float64(n) }
