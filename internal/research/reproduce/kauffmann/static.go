package kauffmann

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/internal/research/reproduce"
)

const (
	// The paper's mean times between transitions.
	apInterval, userInterval = 3 * time.Hour, 15 * time.Minute
	// Timelines have a point for each user interval.
	timelineSteps = int(18 * time.Hour / userInterval)
	// The paper gives no T₀. These are small beside the differences that matter, in
	// picowatts and in seconds a megabit.
	apHeat, userHeat = 0.1, 0.1
)

// A staticOutcome is what one draw of the paper's large network comes to.
type staticOutcome struct {
	// uncontended is the part of the APs with no contender after algorithm 3.
	uncontended float64
	// nearest and balanced are the throughputs after algorithm 3, and after 3 and 6.
	nearest, balanced []float64
	// timelines are mean delays under algorithm 1, algorithm 4, and both.
	timelines [3][]float64
}

func drawStatic(_ int, rng *rand.Rand) (o staticOutcome, _ error) {
	net := newField(500, cellArea, rng).sporadic()
	e, users := gibbs.NewDelay(net, model), len(net.Clients)
	start := e.Plan()
	gibbs.Adopt(e, greedyChannels(net, rng))
	for n := range net.Radios {
		o.uncontended += math.Floor(float64(e.Share(n))) / float64(len(net.Radios))
	}
	o.nearest = throughputs(e, users)
	greedyUsers(e, users, rng)
	o.balanced = throughputs(e, users)
	for k := range o.timelines {
		gibbs.Adopt(e, start)
		o.timelines[k] = timeline(net, e, k != 1, k != 0, rng)
	}
	return o, nil
}

// timeline runs the annealed samplers on exponential timers, and returns the mean
// delay after each user interval. Age is counted in a timer's mean intervals.
func timeline(net *gibbs.Network, e *gibbs.Delay, aps, users bool, rng *rand.Rand) []float64 {
	const slower = float64(apInterval / userInterval)
	f := gibbs.NewInterference(&gibbs.Network{Radios: net.Radios}, nil)
	delays := []float64{e.Value() / float64(len(net.Clients))}
	for step := range timelineSteps {
		for k := 0.0; aps && k < float64(len(net.Radios))/slower; k++ {
			gibbs.SwitchStep(f, rng.IntN(len(net.Radios)), gibbs.Logarithmic(apHeat)(float64(step)/slower), rng)
		}
		gibbs.Adopt(e, f.Plan())
		for k := 0; users && k < len(net.Clients); k++ {
			gibbs.MoveStep(e, rng.IntN(len(net.Clients)), gibbs.Logarithmic(userHeat)(float64(step)), rng)
		}
		for i := range net.Clients {
			if !e.Linked(i) { // a switch has drowned its link
				gibbs.MoveStep(e, i, 0, rng)
			}
		}
		delays = append(delays, e.Value()/float64(len(net.Clients)))
	}
	return delays
}

func meanDelay(rates []float64) float64 {
	return reproduce.Mean(rates, func(r float64) float64 { return 1 / r })
}

func static(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	outcomes, err := reproduce.Draws(ctx, seed, 5, progress, drawStatic)
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(outcomes, reportStatic), nil
}

func reportStatic(outcomes []staticOutcome) (report reproduce.Report) {
	const unknownRates = "the paper does not give its rates, noise or loss at 1 m, so only ratios compare"
	nearest := reproduce.Mean(outcomes, func(o staticOutcome) float64 { return meanDelay(o.nearest) })
	balanced := reproduce.Mean(outcomes, func(o staticOutcome) float64 { return meanDelay(o.balanced) })
	report.Add(
		reproduce.Between("Section V-A: APs free of contention after Alg. 3 (%)", 99.8,
			math.Round(1e4*reproduce.Mean(outcomes, func(o staticOutcome) float64 { return o.uncontended }))/100, 99, 100),
		reproduce.WithinPercent("Fig. 1: delay after Alg. 3 (s/Mb)", 1.45, nearest, 20).Otherwise(unknownRates),
		reproduce.WithinPercent("Fig. 1: delay after Alg. 3 and 6 (s/Mb)", 0.8, balanced, 20).Otherwise(unknownRates),
		cutByAssociation("Fig. 1: change in delay from adding Alg. 6 (%)", balanced, nearest),
	)
	convergence(&report, outcomes)

	for _, slow := range []struct{ under, before, after float64 }{{0.2, 43, 7}, {0.5, 1400, 125}} {
		before := reproduce.Mean(outcomes, func(o staticOutcome) float64 { return countWithin(o.nearest, 0, slow.under) })
		after := reproduce.Mean(outcomes, func(o staticOutcome) float64 { return countWithin(o.balanced, 0, slow.under) })
		item := fmt.Sprintf("Fig. 4: users under %g kb/s", 1000*slow.under)
		report.Add(
			reproduce.WithinPercent(item+" on the nearest AP", slow.before, before, 20).Otherwise(unknownRates),
			reproduce.WithinPercent(item+" after Alg. 6", slow.after, after, 20).Otherwise(unknownRates),
			reproduce.Claim(item+", change (%)", 100*(after/before-1), after < before, "below 0").Against(math.Round(100*(slow.after/slow.before-1))),
		)
	}
	report.Plots = append(report.Plots, histogram(outcomes))
	return report
}

// cutByAssociation tests the main result of figure 1, from the delays with and without it.
func cutByAssociation(item string, with, without float64) reproduce.Result {
	return reproduce.Between(item, -45, 100*(with/without-1), -60, -35)
}

// convergence reports figure 1's timelines.
func convergence(report *reproduce.Report, outcomes []staticOutcome) {
	plot := reproduce.Plot{
		Name: "fig1-left", Title: "500 APs and 5,000 users", Style: reproduce.Lines,
		X: reproduce.Axis{Label: "time (hours)"}, Y: reproduce.Axis{Label: "mean potential delay (s/Mb)"},
	}
	for k, name := range []string{"Alg. 1", "Alg. 4", "Alg. 1 and 4"} {
		s := reproduce.Series{Name: name}
		for step := range timelineSteps + 1 {
			s.Add(float64(step)*userInterval.Hours(), reproduce.Mean(outcomes, func(o staticOutcome) float64 { return o.timelines[k][step] }))
		}
		plot.Series = append(plot.Series, s)
	}
	// hours is how long a timeline takes to make four fifths of its gain.
	hours := func(s reproduce.Series) float64 {
		return s.X[slices.IndexFunc(s.Y, func(y float64) bool { return y <= s.Y[0]-0.8*(s.Y[0]-slices.Min(s.Y)) })]
	}
	last := func(k int) float64 { return plot.Series[k].Y[timelineSteps] }
	report.Add(
		cutByAssociation("Fig. 1: change in delay from adding Alg. 4 to Alg. 1 (%)", last(2), last(0)),
		reproduce.Between("Fig. 1: transitions of an AP for 80% of Alg. 1's gain", 2, hours(plot.Series[0])/apInterval.Hours(), 0, 4).Abrupt(),
		reproduce.Between("Fig. 1: transitions of a user for 80% of Alg. 4's gain", 4, hours(plot.Series[1])/userInterval.Hours(), 0, 8).Abrupt(),
	)
	report.Plots = append(report.Plots, plot)
}

func countWithin(rates []float64, low, high float64) (count float64) {
	for _, r := range rates {
		if low <= r && r < high {
			count++
		}
	}
	return count
}

func histogram(outcomes []staticOutcome) reproduce.Plot {
	series := []reproduce.Series{{Name: "nearest AP"}, {Name: "Alg. 6"}}
	for low := 1.0 / 64; low < 32; low *= 2 {
		middle := low * math.Sqrt2
		series[0].Add(middle, reproduce.Mean(outcomes, func(o staticOutcome) float64 { return countWithin(o.nearest, low, 2*low) }))
		series[1].Add(middle, reproduce.Mean(outcomes, func(o staticOutcome) float64 { return countWithin(o.balanced, low, 2*low) }))
	}
	return reproduce.Plot{
		Name: "fig4", Title: "Throughput of 5,000 users", Series: series,
		X: reproduce.Axis{Label: "throughput (Mb/s)", Log: true}, Y: reproduce.Axis{Label: "users in each octave", Log: true},
	}
}
