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
	"airfair/wlan"
)

// These experiments take a quarter of the paper's area, at the same density.
const smallField, smallDraws = 125, 8

// sigmas are the deviations of shadowing.
var sigmas = []wlan.DB{0, 3, 6, 9, 12}

// delays are the mean ones of a network, in s/Mb.
type delays struct{ before, after float64 }

// shadowed is figure 1, right: the gain of algorithms 3 and 6 over random channels
// and the strongest signal.
func shadowed(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	outcomes, err := reproduce.Draws(ctx, seed, smallDraws, progress, func(_ int, rng *rand.Rand) (o []delays, _ error) {
		f := newField(smallField, cellArea, rng)
		for _, f.shadowing = range sigmas {
			net := f.sporadic()
			e, users := gibbs.NewDelay(net, model), len(net.Clients)
			before := e.Value() / float64(users)
			gibbs.Adopt(e, greedyChannels(net, rng))
			greedyUsers(e, users, rng)
			o = append(o, delays{before, e.Value() / float64(users)})
		}
		return o, nil
	})
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(outcomes, reportShadowed), nil
}

func reportShadowed(outcomes [][]delays) (report reproduce.Report) {
	series := []reproduce.Series{{Name: "random channels, strongest signal"}, {Name: "Alg. 3 and 6"}}
	var gains, cuts []float64
	for k, sigma := range sigmas {
		before := reproduce.Mean(outcomes, func(o []delays) float64 { return o[k].before })
		after := reproduce.Mean(outcomes, func(o []delays) float64 { return o[k].after })
		series[0].Add(float64(sigma), before)
		series[1].Add(float64(sigma), after)
		gains, cuts = append(gains, 100*(1-after/before)), append(cuts, before-after)
	}
	first, last := gains[0], gains[len(gains)-1]
	report.Add(
		reproduce.Claim("Fig. 1: least cut in delay under 0 to 12 dB of shadowing (%)", slices.Min(gains), slices.Min(gains) > 0, "above 0").Abrupt(),
		reproduce.Claim("Fig. 1: cut in delay at 12 dB less that at 0 dB (s/Mb)", cuts[len(cuts)-1]-cuts[0], cuts[len(cuts)-1] < cuts[0], "below 0"),
		reproduce.Claim("Fig. 1: cut in delay at 12 dB less that at 0 dB (points)", last-first, last < first, "below 0").
			Otherwise("our shadowing is independent on each link, which gives users more good APs to choose from; the paper does not describe its own"),
	)
	report.Plots = []reproduce.Plot{{
		Name: "fig1-right", Title: "Shadowing", Series: series,
		X: reproduce.Axis{Label: "standard deviation (dB)"}, Y: reproduce.Axis{Label: "mean potential delay (s/Mb)"},
	}}
	return report
}

// Users come and go every churnInterval, for churnSteps of them.
const (
	churnInterval = 90 * time.Second
	churnSteps    = int(3 * time.Hour / churnInterval)
)

// percents are the turnovers of figure 2.
var percents = []float64{0, 10, 50, 100}

// turnover is figure 2. The APs stay, on the channels of algorithm 3.
func turnover(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	outcomes, err := reproduce.Draws(ctx, seed, smallDraws, progress, func(_ int, rng *rand.Rand) (o [][]float64, _ error) {
		f := newField(smallField, cellArea, rng)
		net := f.sporadic()
		channels := greedyChannels(net, rng).Channels
		for _, percent := range percents {
			o = append(o, f.churn(*net, channels, percent/100))
		}
		return o, nil
	})
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(outcomes, reportTurnover), nil
}

func reportTurnover(outcomes [][][]float64) (report reproduce.Report) {
	plot := reproduce.Plot{
		Name: "fig2", Title: "Users who come and go", Style: reproduce.Lines,
		X: reproduce.Axis{Label: "time (hours)"}, Y: reproduce.Axis{Label: "mean potential delay (s/Mb)"},
	}
	lastHour := func(s reproduce.Series) float64 {
		return reproduce.Mean(s.Y[2*churnSteps/3:], func(y float64) float64 { return y })
	}
	for k, percent := range percents {
		s := reproduce.Series{Name: fmt.Sprintf("turnover %g%%", percent)}
		for step := range churnSteps {
			s.Add(float64(step+1)*churnInterval.Hours(), reproduce.Mean(outcomes, func(o [][]float64) float64 { return o[k][step] }))
		}
		if plot.Series = append(plot.Series, s); k > 0 {
			change := 100 * (lastHour(s)/lastHour(plot.Series[0]) - 1)
			report.Add(reproduce.Claim("Fig. 2: delay at "+s.Name+" against none (%)", change, math.Abs(change) <= 15, "±15"))
		}
	}
	report.Plots = []reproduce.Plot{plot}
	return report
}

// churn replaces a part of the users in each user interval, and returns the mean
// delays. A new user takes a transition of algorithm 6 at once, the others on their timers.
func (f *field) churn(net gibbs.Network, channels []wlan.Channel, part float64) (delays []float64) {
	const chance = float64(churnInterval) / float64(userInterval)
	plan := gibbs.Plan{Channels: channels}
	for range churnSteps {
		net.Clients = slices.Clone(net.Clients)
		var due []int
		for _, i := range f.rng.Perm(len(net.Clients)) {
			if f.rng.Float64() < part*chance && plan.Radios != nil {
				net.Clients[i] = f.sporadicUser()
				plan.Radios[i], due = net.Clients[i].Radio, append(due, i)
			} else if f.rng.Float64() < chance {
				due = append(due, i)
			}
		}
		e := gibbs.NewDelay(&net, model)
		gibbs.Adopt(e, plan)
		for _, i := range due {
			gibbs.MoveStep(e, i, 0, f.rng)
		}
		plan, delays = e.Plan(), append(delays, e.Value()/float64(len(net.Clients)))
	}
	return delays
}
