// Package chen reproduces the experiments of Chen, de Veciana and Rappaport,
// "Site-Specific Knowledge and Interference Measurement for Improving Frequency
// Allocations in Wireless Networks" (2009), section V.
package chen

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/internal/research/reproduce"
)

// Experiments lists the paper's experiments.
func Experiments() []reproduce.Experiment {
	return []reproduce.Experiment{
		{Paper: "chen", Name: "Fig. 3", Run: figure3},
		{Paper: "chen", Name: "Fig. 4, 4 by 4", Quick: true, Run: figure4(4, draws)},
		{Paper: "chen", Name: "Fig. 4, 7 by 7", Run: figure4(7, draws)},
		{Paper: "chen", Name: "Fig. 4, 10 by 10", Run: figure4(10, draws)},
		{Paper: "chen", Name: "Fig. 5", Run: figure5},
		{Paper: "chen", Name: "agents, 4 by 4", Cost: 40, Run: field{4, draws, variants, agentTime}.run},
		{Paper: "chen", Name: "Fig. 3 with agents", Long: true, Cost: 250, Run: field{large.side, draws, variants[:1], agentTime}.run},
	}
}

// draws is the paper's number of cases for each setting.
const draws = 10

// How far APs stray in the uniform and the non-uniform layout.
const uniform, nonUniform = 5, pitch / 4

// large is the setting of figures 3 and 5.
var large = setting{side: 10, rogues: 0.1, jitter: uniform}

const (
	fullG   = "Lo-U, full G_m"
	laxerLC = "LC, laxer"
)

func figure3(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	plotted := append(slices.Clone(compared), measuring("No-U", gibbs.NoCoord, true, true), measuring("Gl-U", gibbs.GlobalCoord, true, true))
	algorithms := append(slices.Clone(plotted),
		measuring(fullG, gibbs.LocalCoord, true, false), lcWith(laxerLC, 3), measuring("No-A", gibbs.NoCoord, false, true),
		measuring("Lo-A", gibbs.LocalCoord, false, true), measuring("Gl-A", gibbs.GlobalCoord, false, true))
	outcomes, err := reproduce.Draws(ctx, seed, draws, progress, func(_ int, rng *rand.Rand) (o [][]float64, _ error) {
		sc := large.draw(rng)
		for _, a := range algorithms {
			o = append(o, sc.saturated(a.plan(sc, rng).Channels))
		}
		return o, nil
	})
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(outcomes, func(outcomes [][][]float64) reproduce.Report {
		curves := map[string]curve{}
		for k, a := range algorithms {
			curves[a.name] = meanCurve(outcomes, func(o [][]float64) []float64 { return o[k] })
		}
		return reproduce.Report{Results: slices.Concat(gains(curves), slowest(curves)), Plots: []reproduce.Plot{slowerHalf(plotted, curves)}}
	}), nil
}

func slowerHalf(plotted []algorithm, curves map[string]curve) reproduce.Plot {
	plot := reproduce.Plot{
		Name: "fig3", Title: "The slower half of 400 users", Style: reproduce.Lines,
		X: reproduce.Axis{Label: "users, slowest first"}, Y: reproduce.Axis{Label: "throughput (Mb/s)"},
	}
	for _, a := range plotted {
		s, c := reproduce.Series{Name: a.name}, curves[a.name]
		for i, r := range c[:len(c)/2] {
			s.Add(float64(i+1), r)
		}
		plot.Series = append(plot.Series, s)
	}
	return plot
}

// gains sets the algorithms against LC.
func gains(curves map[string]curve) (results []reproduce.Result) {
	for k, statistic := range []struct {
		name      string
		of        func(curve) float64
		low, high float64
	}{
		{"mean", curve.mean, 8, 25},
		{"median", func(c curve) float64 { return c.percentile(50) }, 8, 25},
		{"25th percentile", func(c curve) float64 { return c.percentile(25) }, 25, 200},
	} {
		item := func(name string) string { return fmt.Sprintf("Fig. 3: %s over LC, %s (%%)", name, statistic.name) }
		over := func(name string) float64 { return gain(statistic.of(curves[name]), statistic.of(curves[lc.name])) }
		above := func(name string) reproduce.Result {
			return reproduce.Claim(item(name), over(name), over(name) > 0, "above 0")
		}
		publishedLoU := []float64{12.9, 14.3, 81.4}[k]
		results = append(results,
			reproduce.Between(item(ssS.name), []float64{16.8, 18.5, 97.6}[k], over(ssS.name), statistic.low, statistic.high).
				Otherwise("the gain depends on LC's threshold and on the rate model, which the paper does not give"),
			reproduce.Measured("Fig. 3: SS-S over LC with a laxer threshold, "+statistic.name+" (%)",
				gain(statistic.of(curves[ssS.name]), statistic.of(curves[laxerLC]))),
			above(ssR.name).Against([]float64{13.1, 13.6, 87.1}[k]),
			reproduce.Claim(item(loU.name), over(loU.name), over(loU.name) > 0 && over(loU.name) <= over(ssS.name), "above 0, not above SS-S").
				Against(publishedLoU).Noting("with only adjacent cells in G_m"),
			above(fullG).Against(publishedLoU).
				Otherwise("by the paper's noise-floor rule nearly every cell is in G_m, so the condition sees only the network's worst cell"),
			above("No-U"),
		)
		for _, name := range []string{"Gl-U", "No-A", "Lo-A", "Gl-A", cf.name} {
			results = append(results, reproduce.Measured(item(name), over(name)))
		}
	}
	return results
}

// slowest reports the low percentiles, where LC is so near 0 that ratios mean little.
func slowest(curves map[string]curve) (results []reproduce.Result) {
	for _, row := range []struct {
		percentile int
		published  map[string]float64
	}{{20, map[string]float64{ssS.name: 204, ssR.name: 188, loU.name: 168}}, {15, map[string]float64{ssS.name: 1180, ssR.name: 1110, loU.name: 1010}}} {
		base := curves[lc.name].percentile(row.percentile)
		item := func(name string) string {
			return fmt.Sprintf("Fig. 3: %s, %dth percentile (Mb/s)", name, row.percentile)
		}
		results = append(results, reproduce.Measured(item(lc.name), base))
		for _, name := range []string{ssS.name, ssR.name, loU.name} {
			ours := curves[name].percentile(row.percentile)
			results = append(results, reproduce.Claim(item(name), ours, ours > base, "above LC").
				Noting(fmt.Sprintf("the paper's gain of %g%% cannot be compared, as LC is at or near 0", row.published[name])))
		}
	}
	for _, p := range []int{5, 3} {
		ours, rival := curves[ssR.name].percentile(p), lc.name
		for _, name := range slices.Sorted(maps.Keys(curves)) {
			if name != ssR.name && curves[name].percentile(p) > curves[rival].percentile(p) {
				rival = name
			}
		}
		theirs := curves[rival].percentile(p)
		results = append(results, reproduce.Claim(fmt.Sprintf("Fig. 3: SS-R, percentile %d (Mb/s)", p), ours, ours > theirs, "the highest of all").
			Otherwise(fmt.Sprintf("%s has %.2f; the order depends on the constants of equation 15, which the paper does not give", rival, theirs)))
	}
	return results
}

// figure4 is the part of the figure for one size of network.
func figure4(side, draws int) func(context.Context, uint64, reproduce.Progress) (reproduce.Report, error) {
	plot := reproduce.Plot{
		Name: fmt.Sprintf("fig4-%dx%[1]d", side), Title: fmt.Sprintf("%d by %[1]d APs", side), Style: reproduce.Bars,
		X: reproduce.Axis{Label: "layout (uniform or not) and rogues for 100 APs"}, Y: reproduce.Axis{Label: "users above 512 kb/s (%)"},
	}
	var settings []setting
	for k, jitter := range []float64{uniform, nonUniform} {
		for _, rogues := range []float64{10, 40, 70} {
			settings = append(settings, setting{side, rogues / 100, jitter})
			plot.X.Categories = append(plot.X.Categories, fmt.Sprintf("%s %g", []string{"u", "nu"}[k], rogues))
		}
	}
	return func(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
		outcomes, err := reproduce.Draws(ctx, seed, draws*len(settings), progress, func(i int, rng *rand.Rand) (served []float64, _ error) {
			sc := settings[i/draws].draw(rng)
			for _, a := range compared {
				slow, _ := slices.BinarySearch(sc.saturated(a.plan(sc, rng).Channels), 0.512)
				served = append(served, 100-100*float64(slow)/float64(len(sc.users)))
			}
			return served, nil
		})
		if err != nil {
			return report, err
		}
		return reproduce.Jackknife(reproduce.Rounds(outcomes, draws), func(rounds [][][]float64) reproduce.Report { return reportServed(plot, rounds) }), nil
	}
}

// reportServed fills in a plot of figure 4. A round has the part of users that is served, by setting and algorithm.
func reportServed(plot reproduce.Plot, rounds [][][]float64) (report reproduce.Report) {
	served := map[string][]float64{}
	for s := range plot.X.Categories {
		for k, percent := range meanCurve(rounds, func(round [][]float64) []float64 { return round[s] }) {
			served[compared[k].name] = append(served[compared[k].name], percent)
		}
	}
	for _, a := range compared {
		plot.Series = append(plot.Series, reproduce.Series{Name: a.name, Y: served[a.name]})
	}
	for _, name := range []string{ssS.name, ssR.name} {
		var leads []float64
		for k, percent := range served[name] {
			leads = append(leads, percent-served[lc.name][k], percent-served[cf.name][k])
		}
		item := fmt.Sprintf("Fig. 4, %s: users above 512 kb/s, %s over LC or CF, ", plot.Title, name)
		report.Add(
			reproduce.Claim(item+"least (points)", slices.Min(leads), slices.Min(leads) >= 0, "at least 0").Abrupt().
				Otherwise("its objective is not this count, and CF, as we read it, is close"),
			reproduce.Measured(item+"most (points)", slices.Max(leads)).Abrupt().Against(18.8).Noting("the paper's figure is the most over all sizes"),
		)
	}
	report.Plots = []reproduce.Plot{plot}
	return report
}

// activities are those of figure 5.
var activities = []float64{0.2, 0.4, 0.6, 0.8, 1}

// A byActivity has a curve for each algorithm and activity.
type byActivity map[string][][]float64

func figure5(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	outcomes, err := reproduce.Draws(ctx, seed, draws, progress, func(_ int, rng *rand.Rand) (byActivity, error) {
		sc, o, traffic := large.draw(rng), byActivity{}, rng.Uint64()
		for _, a := range compared {
			on := a.plan(sc, rng).Channels
			for _, activity := range activities {
				o[a.name] = append(o[a.name], sc.slotted(on, activity, rand.New(rand.NewPCG(traffic, 0))))
			}
		}
		return o, nil
	})
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(outcomes, reportActivities), nil
}

func reportActivities(outcomes []byActivity) (report reproduce.Report) {
	for _, row := range []struct {
		percentile int
		published  float64
	}{{50, 19}, {25, 71}} {
		at := func(name string, k int) float64 {
			return meanCurve(outcomes, func(o byActivity) []float64 { return o[name][k] }).percentile(row.percentile)
		}
		plot := reproduce.Plot{
			Name: fmt.Sprint("fig5-p", row.percentile), Title: fmt.Sprintf("The %dth percentile, with uplink traffic", row.percentile),
			X: reproduce.Axis{Label: "chance that an AP is active"}, Y: reproduce.Axis{Label: "throughput (Mb/s)"},
		}
		for _, a := range compared {
			s := reproduce.Series{Name: a.name}
			for k, activity := range activities {
				s.Add(activity, at(a.name, k))
			}
			plot.Series = append(plot.Series, s)
		}
		item, last := fmt.Sprintf("Fig. 5: SS-S over LC, %dth percentile, at activity ", row.percentile), len(activities)-1
		quiet, busy := gain(at(ssS.name, 0), at(lc.name, 0)), gain(at(ssS.name, last), at(lc.name, last))
		report.Add(
			reproduce.Claim(item+"0.2 (%)", quiet, quiet > 0, "above 0"),
			reproduce.Claim(item+"1 (%)", busy, busy > max(0, quiet), "above that at 0.2").Against(row.published),
		)
		report.Plots = append(report.Plots, plot)
	}
	return report
}
