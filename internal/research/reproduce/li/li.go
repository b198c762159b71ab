// Package li repeats the experiments of Li, Cui, Wang and Cheng, "Approximate
// Optimization for Proportional Fair AP Association in Multi-rate WLANs" (WASA 2010).
package li

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/ratemodel"
	"airfair/internal/research/solve"
)

// Paper is the paper's name on the command line.
const Paper = "li"

const (
	users = 200 // except in Fig. 3
	draws = 20  // the paper does not say
)

// Experiments returns the paper's experiments.
func Experiments() []reproduce.Experiment {
	var all []reproduce.Experiment
	for _, l := range layouts {
		all = append(all, reproduce.Experiment{Paper: Paper, Name: "Table 3 and Figs. 1 and 2, " + l.String(), Quick: true, Run: l.table3})
	}
	for _, l := range layouts {
		all = append(all, reproduce.Experiment{Paper: Paper, Name: "Fig. 3, " + l.String(), Run: l.figure3})
	}
	return append(all, reproduce.Experiment{Paper: Paper, Name: "Equation (1)", Run: withInterference})
}

// compared lists the methods of the paper's plots.
var compared = []solve.Method{solve.FraOp, solve.NLAOPF, solve.CvapPF, solve.SSF, solve.LLF}

var labels = map[solve.Method]string{
	solve.FraOp: "FraOp", solve.NLAOPF: "NLAO-PF", solve.CvapPF: "cvapPF", solve.SSF: "SSF", solve.LLF: "LLF",
	solve.NLAOPFPrinted: "NLAO-PF as printed", solve.BestResponse: "best response", solve.Best: "the optimum",
}

// published is Table 3, by layout. Its variances follow from the mean and Jain's index.
var published = [...]scores{
	uniform: {
		solve.FraOp:  {mean: 4.82, jain: 0.87, utility: 129.18},
		solve.NLAOPF: {mean: 4.79, jain: 0.86, utility: 128.01},
		solve.CvapPF: {mean: 4.19, jain: 0.87, utility: 117.32},
		solve.SSF:    {mean: 4.82, jain: 0.71, utility: 120.18},
		solve.LLF:    {mean: 3.87, jain: 0.85, utility: 109.53},
	},
	hotSpot: {
		solve.FraOp:  {mean: 4.06, jain: 0.94, utility: 119.51},
		solve.NLAOPF: {mean: 4.05, jain: 0.93, utility: 118.73},
		solve.CvapPF: {mean: 3.55, jain: 0.93, utility: 108.01},
		solve.SSF:    {mean: 2.04, jain: 0.39, utility: 38.12},
		solve.LLF:    {mean: 3.17, jain: 0.85, utility: 92.64},
	},
}

const (
	cvapReason = "the paper does not define cvapPF; ours is plain rounding of FraOp, which loses almost nothing"
	ssfReason  = "the paper does not say exactly where its hot spot is, or how SSF shares a cell, and SSF depends on both; " +
		"an independent calculation gives 3.65 Mb/s, 0.19 and 59.7"
)

func (l layout) table3(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, err error) {
	methods := append([]solve.Method{solve.NLAOPFPrinted, solve.BestResponse, solve.Best}, compared...)
	trials, err := setup{layout: l, users: users}.measure(ctx, seed, methods, progress)
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(trials, l.reportTable3), nil
}

func (l layout) reportTable3(trials []trial) (report reproduce.Report) {
	ours, most := meanScores(trials), excess(trials)
	report.Add(l.absolutes(ours)...)
	report.Add(l.ratios(ours)...)
	report.Add(reproduce.Claim(fmt.Sprintf("%s, most that any association beats the optimum by", l.heading()), most, most <= 1e-9, "0").Abrupt().OwnTest())
	l.figures1And2(&report, ours)
	return report
}

func (l layout) heading() string { return "Table 3, " + l.String() }

func (l layout) absolutes(ours scores) (results []reproduce.Result) {
	for _, row := range []struct {
		method        solve.Method
		percent, jain float64 // tolerances
	}{{solve.FraOp, 6, 0.04}, {solve.NLAOPF, 6, 0.04}, {solve.SSF, 8, 0.08}, {solve.LLF, 8, 0.05}} {
		item, theirs, got := l.heading()+", "+labels[row.method], published[l][row.method], ours[row.method]
		for _, r := range []reproduce.Result{
			reproduce.WithinPercent(item+", mean Mb/s", theirs.mean, got.mean, row.percent),
			reproduce.Within(item+", Jain's index", theirs.jain, got.jain, row.jain),
			reproduce.WithinPercent(item+", utility", theirs.utility, got.utility, row.percent),
		} {
			if l == hotSpot && row.method == solve.SSF {
				r = r.Otherwise(ssfReason)
			}
			results = append(results, r)
		}
	}
	return results
}

// percent returns a method's utility in per cent of FraOp's.
func (s scores) percent(method solve.Method) float64 {
	return 100 * s[method].utility / s[solve.FraOp].utility
}

func (l layout) ratios(ours scores) []reproduce.Result {
	item := func(method solve.Method) string {
		return fmt.Sprintf("%s, %s, %% of FraOp's utility", l.heading(), labels[method])
	}
	atLeast := func(method solve.Method, least float64) reproduce.Result {
		return reproduce.Claim(item(method), ours.percent(method), ours.percent(method) >= least, fmt.Sprintf("at least %g", least))
	}
	theirs := func(method solve.Method) float64 { return math.Round(10*published[l].percent(method)) / 10 }
	lead := func(s scores) float64 { return s.percent(solve.NLAOPF) - s.percent(solve.CvapPF) }
	results := []reproduce.Result{
		atLeast(solve.NLAOPF, 99).Against(theirs(solve.NLAOPF)),
		atLeast(solve.NLAOPFPrinted, 96).Against(theirs(solve.NLAOPF)),
		atLeast(solve.CvapPF, 88).Against(theirs(solve.CvapPF)),
		reproduce.Within(l.heading()+", NLAO-PF's lead over cvapPF, in points", math.Round(10*lead(published[l]))/10, lead(ours), 3).Otherwise(cvapReason),
		atLeast(solve.BestResponse, 99.5).OwnTest(),
		atLeast(solve.Best, 99.5).OwnTest(),
	}
	if l == hotSpot {
		ssf := ours.percent(solve.SSF)
		worst := !slices.ContainsFunc(compared, func(m solve.Method) bool { return ours.percent(m) < ssf })
		results = append(results, reproduce.Claim(item(solve.SSF), ssf, worst && ssf < 60, "lowest of all, and under 60").Against(theirs(solve.SSF)))
	}
	return results
}

func (l layout) figures1And2(report *reproduce.Report, ours scores) {
	bandwidths := l.plot(1, "bandwidth of each user", "Users, by rising bandwidth", "Bandwidth (Mb/s)")
	bandwidths.Style, bandwidths.Y.Log = reproduce.Lines, true
	loads := l.plot(2, "load of each AP", "APs, by rising load", "Users")
	busiestOther := 0.0
	for _, method := range compared {
		bandwidths.Series = append(bandwidths.Series, ranked(method, ours[method].bandwidths))
		if method == solve.FraOp { // its users are on several APs
			continue
		}
		loads.Series = append(loads.Series, ranked(method, ours[method].loads))
		if method != solve.SSF {
			busiestOther = max(busiestOther, slices.Max(ours[method].loads))
		}
	}
	apart := 0.0
	for i, b := range ours[solve.FraOp].bandwidths {
		apart += 100 * math.Abs(ours[solve.NLAOPF].bandwidths[i]/b-1) / users
	}
	busiest := slices.Max(ours[solve.SSF].loads)
	report.Add(
		reproduce.Claim(fmt.Sprintf("Fig. 1, %s, mean distance of NLAO-PF from FraOp, %%", l), apart, apart <= 5, "at most 5"),
		reproduce.Claim(fmt.Sprintf("Fig. 2, %s, users on SSF's busiest AP", l), busiest, busiest > busiestOther, "more than any other method"),
	)
	report.Plots = append(report.Plots, bandwidths, loads)
}

func ranked(method solve.Method, values []float64) reproduce.Series {
	s := reproduce.Series{Name: labels[method]}
	for i, v := range values {
		s.Add(float64(i+1), v)
	}
	return s
}

func (l layout) plot(figure int, subject, x, y string) reproduce.Plot {
	return reproduce.Plot{
		Name:  fmt.Sprintf("fig%d-%s", figure, strings.ReplaceAll(l.String(), " ", "-")),
		Title: fmt.Sprintf("Li, Fig. %d: %s, %s", figure, subject, l),
		X:     reproduce.Axis{Label: x}, Y: reproduce.Axis{Label: y},
	}
}

func (l layout) figure3(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, err error) {
	sizes := []int{50, 100, 150, 200, 250, 300}
	var all []trial
	for i, n := range sizes {
		trials, err := setup{layout: l, users: n}.measure(ctx, seed, compared, func(done float64) {
			progress((float64(i) + done) / float64(len(sizes)))
		})
		if err != nil {
			return report, err
		}
		all = append(all, trials...)
	}
	return reproduce.Jackknife(reproduce.Rounds(all, draws), func(rounds [][]trial) reproduce.Report { return l.reportFigure3(sizes, rounds) }), nil
}

func (l layout) reportFigure3(sizes []int, rounds [][]trial) (report reproduce.Report) {
	plot := l.plot(3, "total throughput", "Users", "Total throughput (Mb/s)")
	plot.Series = make([]reproduce.Series, len(compared))
	least := math.Inf(1)
	for i, n := range sizes {
		total := func(method solve.Method) float64 {
			return reproduce.Mean(rounds, func(round []trial) float64 { return ratemodel.Total(round[i][method].Throughput) })
		}
		for k, method := range compared {
			plot.Series[k].Name = labels[method]
			plot.Series[k].Add(float64(n), total(method))
		}
		least = min(least, 100*total(solve.NLAOPF)/total(solve.FraOp))
	}
	report.Add(reproduce.Claim(fmt.Sprintf("Fig. 3, %s, NLAO-PF's total, least %% of FraOp's", l), least, least >= 95, "at least 95").Abrupt())
	report.Plots = append(report.Plots, plot)
	return report
}

// withInterference shows what the paper's model gives if read to the letter.
func withInterference(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, err error) {
	trials, err := setup{layout: uniform, users: users, interference: true}.measure(ctx, seed, []solve.Method{solve.FraOp}, progress)
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(trials, func(trials []trial) (report reproduce.Report) {
		report.Add(reproduce.Measured("FraOp, uniform, mean Mb/s with the SINR of equation (1)", meanScores(trials)[solve.FraOp].mean).
			Noting("Table 3 has 4.82, so every other row uses the SNR, without interference"))
		return report
	}), nil
}
