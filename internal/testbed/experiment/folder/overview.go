package folder

import (
	"math"
	"slices"
	"sort"
	"time"

	"gonum.org/v1/gonum/stat"

	"airfair/internal/research/outcome"
	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

// points bounds those of a curve over time.
const points = 120

// An overview keeps what the plots over all trials need.
type overview struct {
	*experiment.Results
	// curves has, for each trial, the mean client's throughput at each sample.
	curves [][]outcome.Moment
}

// add counts a client between its bursts with what it last got.
func (o *overview) add(v view) {
	var means []outcome.Moment
	last := make([]wlan.Maybe[wlan.Mbps], len(v.Clients))
	for k, readings := range v.series {
		var rates []wlan.Mbps
		var weights []wlan.Weight
		for i, r := range readings {
			if r.seconds > 0 {
				last[i] = r.rate()
			}
			if rate, ok := last[i].Get(); ok {
				rates, weights = append(rates, rate), append(weights, v.plan.Clients[i].Weight)
			}
		}
		if len(rates) > 0 {
			means = append(means, outcome.Moment{At: v.Samples[k].At, Mean: outcome.ScoreOf(rates, weights).Mean})
		}
	}
	o.Trials, o.curves = append(o.Trials, v.Summary), append(o.curves, means)
}

// compare makes a figure with a curve for each treatment, from the places of its trials in o.Trials.
func (o *overview) compare(f figure, p panel, draw func(treatment int, trials []int) curve) figure {
	for n, t := range o.Plan.Treatments {
		var trials []int
		for k := range o.Trials {
			if o.Trials[k].Treatment.Name == t.Name {
				trials = append(trials, k)
			}
		}
		f.names, p.curves = append(f.names, t.Name), append(p.curves, draw(n, trials))
	}
	f.grey, f.panels = true, []panel{p}
	return f
}

func (o *overview) figures() []figure {
	return []figure{
		o.compare(figure{
			file: "convergence-throughput", title: "Throughput of the mean client", x: trialClock,
			caption: "Geometric means over clients and repetitions. An idle client, and a trial that is over, count with what they last got.",
		}, panel{y: axis{label: "Mb/s", zero: true}}, o.convergence),
		o.compare(figure{
			file: "convergence-changes", title: "Switches, moves and changes of power so far", x: trialClock, caption: "Means over repetitions.",
		}, panel{y: axis{label: "changes", zero: true}}, o.changes),
		o.distribution("throughput", "throughput", axis{label: "Mb/s", log: true}, func(r experiment.Result) (float64, bool) {
			rate, ok := r.Counted().Get()
			return float64(rate), ok
		}),
		o.distribution("delay", "delay under load", axis{label: "median round trip, ms", log: true}, func(r experiment.Result) (float64, bool) {
			d, ok := r.Delay.Get()
			return d.Seconds() * 1000, ok
		}),
		o.distribution("loss", "loss under load", axis{label: "% of pings", zero: true}, func(r experiment.Result) (float64, bool) {
			loss, ok := r.PingLoss.Get()
			return 100 * loss, ok
		}),
		o.clients(),
	}
}

// convergence runs to the end of the longest trial. One that is over counts with what was measured in it.
func (o *overview) convergence(_ int, trials []int) (c curve) {
	var end time.Duration
	for _, k := range trials {
		end = max(end, o.Trials[k].Measured.To)
	}
	sample := max(o.Plan.Sample, time.Second)
	step := (end / points).Truncate(sample) + sample
	for to := step; to < end+step; to += step {
		var logs []float64
		for _, k := range trials {
			means, t := o.curves[k], &o.Trials[k]
			after := func(at time.Duration) int {
				return sort.Search(len(means), func(i int) bool { return means[i].At > at })
			}
			var own []float64
			// A step without a sample, as between rounds, has the one before.
			for _, m := range means[min(after(to-step), max(after(to)-1, 0)):after(to)] {
				own = append(own, math.Log(float64(m.Mean)))
			}
			if to-step >= t.Measured.To && t.Score.Mean > 0 {
				logs = append(logs, math.Log(float64(t.Score.Mean)))
			} else if len(own) > 0 {
				logs = append(logs, stat.Mean(own, nil))
			}
		}
		if len(logs) > 0 {
			c.add(min(to, end).Seconds(), math.Exp(stat.Mean(logs, nil)))
		}
	}
	return c
}

func (o *overview) changes(_ int, trials []int) (c curve) {
	var times []time.Duration
	var end time.Duration
	for _, k := range trials {
		times, end = append(times, o.Trials[k].Changes...), max(end, o.Trials[k].Measured.To)
	}
	if slices.Sort(times); len(trials) == 0 {
		return c
	}
	c.add(0, 0)
	n := float64(len(trials))
	for i, at := range times {
		c.add(at.Seconds(), float64(i)/n)
		c.add(at.Seconds(), float64(i+1)/n)
		end = max(end, at)
	}
	c.add(end.Seconds(), float64(len(times))/n)
	return c
}

func (o *overview) distribution(name, title string, x axis, value func(experiment.Result) (float64, bool)) figure {
	f := figure{file: "distribution-" + name, title: "The clients' " + title, x: x, caption: "Each client counts once for the measured round of each repetition."}
	return o.compare(f, panel{y: axis{label: "% of clients at or below", zero: true}}, func(_ int, trials []int) (c curve) {
		var values []float64
		for _, k := range trials {
			for _, r := range o.Trials[k].Clients {
				if v, ok := value(r); ok {
					values = append(values, v)
				}
			}
		}
		slices.Sort(values)
		for i, v := range values {
			c.add(v, 100*float64(i)/float64(len(values)))
			c.add(v, 100*float64(i+1)/float64(len(values)))
		}
		return c
	})
}

// clients shows who gains and who loses, if their names fit under a plot.
func (o *overview) clients() figure {
	f := figure{file: "distribution-clients", title: "Throughput of each client", caption: "Each dot is the measured round of one repetition."}
	if len(o.Plan.Clients) > mostPlaces {
		return f
	}
	for _, c := range o.Plan.Clients {
		f.x.categories = append(f.x.categories, c.Name)
	}
	return o.compare(f, panel{y: axis{label: "Mb/s", zero: true}, dots: true}, func(treatment int, trials []int) (c curve) {
		for _, k := range trials {
			for i, r := range o.Trials[k].Clients {
				if rate, ok := r.Counted().Get(); ok {
					c.add(float64(i)+beside(treatment, len(o.Plan.Treatments)), float64(rate))
				}
			}
		}
		return c
	})
}
