// Package hougupta reproduces the experiments of Hou and Gupta, "Distributed Resource
// Allocation for Proportional Fairness in Multi-Band Wireless Systems" (2011),
// section VII.
package hougupta

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"airfair/internal/research/reproduce"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// Experiments lists the paper's experiments.
func Experiments() []reproduce.Experiment {
	return []reproduce.Experiment{
		{Paper: "hou-gupta", Name: "Fig. 1", Quick: true, Run: figure1},
		{Paper: "hou-gupta", Name: "Fig. 2", Run: figure2},
		{Paper: "hou-gupta", Name: "Fig. 1 with agents", Cost: 10, Run: lineField.run},
		{Paper: "hou-gupta", Name: "Fig. 2 with agents", Cost: 100, Run: cityField.run},
	}
}

// runs is the paper's number of runs for each setting.
const runs = 20

func unweighted(site.Point) wlan.Weight { return 1 }

// line is the system of figure 1, with its first or both channels.
func line(channels int) layout {
	l := layout{
		channels: []wlan.Channel{{Centre: 2400, Width: 22}, {Centre: 16000, Width: 50}}[:channels],
		radios:   []site.Point{{X: 0}, {X: 75}, {X: 150}}, weight: unweighted,
	}
	for x := site.Metres(40); x <= 115; x += 5 {
		l.clients = append(l.clients, site.Point{X: x})
	}
	return l
}

func figure1(ctx context.Context, seed uint64, _ reproduce.Progress) (report reproduce.Report, _ error) {
	settings := []string{"one channel", "two channels"}
	var all []outcome
	for k, setting := range settings {
		l := line(k + 1)
		outcomes, err := reproduce.Draws(ctx, seed, runs, nil, func(_ int, rng *rand.Rand) (outcome, error) {
			return compare(ctx, l.start(rng), rng)
		})
		if err != nil {
			return report, err
		}
		most, plan := optimum(l.start(rand.New(rand.NewPCG(seed, 0))), l.channels)
		best, item := math.Inf(-1), "Fig. 1, "+setting+": "
		for _, o := range outcomes {
			best = max(best, o[dp].utility)
		}
		all = append(all, outcomes...)
		if k == 0 {
			middle := len(slices.DeleteFunc(plan.Radios, func(n int) bool { return n != 1 }))
			report.Add(reproduce.Within(item+"clients of the middle AP at the optimum", 16, float64(middle), 0))
		} else {
			report.Add(reproduce.Within(item+"band of the middle AP at the optimum (GHz)", 16, float64(plan.Channels[1].Centre)/1000, 0))
		}
		report.Add(
			reproduce.Measured(item+"U at the exact optimum", most),
			reproduce.Claim(item+"U of DP, best run", best, math.Abs(best-most) <= 1e-6, "the optimum ±1e-6"),
		)
		report.Join(reproduce.Jackknife(outcomes, func(outcomes []outcome) reproduce.Report { return ranking(item, mean(outcomes)) }))
	}
	report.Join(reproduce.Jackknife(reproduce.Rounds(all, runs), func(rounds [][]outcome) reproduce.Report {
		return reproduce.Report{Plots: plots("fig1", "Three APs in a line", settings, meansBySetting(rounds))}
	}))
	return report, nil
}

// ranking tests the order of the policies in figure 1.
func ranking(item string, m outcome) (report reproduce.Report) {
	baselines := max(m[minIntWifi].utility, m[minIntPF].utility)
	report.Add(
		reproduce.Claim(item+"mean U of DP", m[dp].utility, m[dp].utility >= m[greedy].utility-1e-6, "at least Greedy's"),
		reproduce.Claim(item+"mean U of Greedy", m[greedy].utility, m[greedy].utility > baselines, "above both baselines"),
	)
	for _, p := range []int{minIntWifi, minIntPF} {
		report.Add(reproduce.Claim(item+"mean U of "+policyNames[p], m[p].utility, m[p].utility < m[dp].utility, "below DP's"))
	}
	return report
}

// city is the system of figure 2, on the white spaces of table I.
func city(weight func(site.Point) wlan.Weight, rng *rand.Rand) layout {
	l := layout{weight: weight, channels: []wlan.Channel{
		{Centre: 524, Width: 12}, {Centre: 593, Width: 6}, {Centre: 608, Width: 12}, {Centre: 641, Width: 6},
		{Centre: 659, Width: 6}, {Centre: 671, Width: 6}, {Centre: 683, Width: 6},
	}}
	for n := range 16 {
		at := site.Point{X: site.Metres(n % 4 * 300), Y: site.Metres(n / 4 * 300)}
		l.radios = append(l.radios, at, at)
	}
	for _, sector := range []struct{ x, y, clients float64 }{{0, 0, 16}, {600, 600, 16}, {0, 600, 9}, {600, 0, 9}} {
		for range int(sector.clients) {
			l.clients = append(l.clients, site.Point{X: site.Metres(sector.x + 300*rng.Float64()), Y: site.Metres(sector.y + 300*rng.Float64())})
		}
	}
	return l
}

func figure2(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	weights := []func(site.Point) wlan.Weight{unweighted, func(at site.Point) wlan.Weight {
		if at.X <= 300 {
			return 1.5
		}
		return 0.5
	}}
	outcomes, err := reproduce.Draws(ctx, seed, 2*runs, progress, func(i int, rng *rand.Rand) (outcome, error) {
		return compare(ctx, city(weights[i/runs], rng).start(rng), rng)
	})
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(reproduce.Rounds(outcomes, runs), reportCity), nil
}

// Greedy must get so many per cent of what DP does.
const leastGreedy, mostGreedy = 75, 92

func reportCity(rounds [][]outcome) (report reproduce.Report) {
	settings, published, means := []string{"unweighted", "weighted"}, []float64{85, 84}, meansBySetting(rounds)
	for k, m := range means {
		item := "Fig. 2, " + settings[k] + ": Σ w·r of "
		report.Add(
			reproduce.Measured(item+"DP (Mb/s)", m[dp].total),
			reproduce.Between(item+"Greedy (% of DP)", published[k], 100*m[greedy].total/m[dp].total, leastGreedy, mostGreedy),
		)
		for _, p := range []int{minIntWifi, minIntPF} {
			part := 100 * m[p].total / m[dp].total
			report.Add(reproduce.Claim(item+policyNames[p]+" (% of DP)", part, part < 50, "under 50"))
		}
	}
	report.Plots = plots("fig2", "Sixteen APs on white spaces", settings, means)
	return report
}

func meansBySetting(rounds [][]outcome) (means []outcome) {
	for k := range rounds[0] {
		var outcomes []outcome
		for _, round := range rounds {
			outcomes = append(outcomes, round[k])
		}
		means = append(means, mean(outcomes))
	}
	return means
}

func mean(outcomes []outcome) (m outcome) {
	for _, o := range outcomes {
		for p, s := range o {
			m[p].utility += s.utility / float64(len(outcomes))
			m[p].total += s.total / float64(len(outcomes))
		}
	}
	return m
}

const utilityAxis, totalAxis = "weighted sum of ln(Mb/s)", "weighted throughput (Mb/s)"

// plots draws both metrics.
func plots(name, title string, settings []string, means []outcome) []reproduce.Plot {
	bars := func(suffix, label string, metric func(score) float64) reproduce.Plot {
		plot := reproduce.Plot{Name: name + suffix, Title: title, Style: reproduce.Bars, X: reproduce.Axis{Categories: settings}, Y: reproduce.Axis{Label: label}}
		for p, policy := range policyNames {
			series := reproduce.Series{Name: policy}
			for _, m := range means {
				series.Y = append(series.Y, metric(m[p]))
			}
			plot.Series = append(plot.Series, series)
		}
		return plot
	}
	return []reproduce.Plot{
		bars("-utility", utilityAxis, func(s score) float64 { return s.utility }),
		bars("-throughput", totalAxis, func(s score) float64 { return s.total }),
	}
}
