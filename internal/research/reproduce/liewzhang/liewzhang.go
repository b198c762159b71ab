// Package liewzhang repeats the experiments of Liew and Zhang, "Proportional
// Fairness in Multi-channel Multi-rate Wireless Networks – Part I" (arXiv cs/0611075).
package liewzhang

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"airfair/internal/research/reproduce"
	"airfair/internal/research/solve"
)

// Paper is the paper's name on the command line.
const Paper = "liew-zhang"

// Experiments returns the paper's experiments.
func Experiments() []reproduce.Experiment {
	return []reproduce.Experiment{
		{Paper: Paper, Name: "Section II", Quick: true, Run: example},
		{Paper: Paper, Name: "Sections III and IV", Run: theorems},
		{Paper: Paper, Name: "Table II", Quick: true, Run: fairness},
		{Paper: Paper, Name: "Figs. 2 and 3", Run: uniform},
		{Paper: Paper, Name: "Figs. 4 and 5", Run: hotSpot},
	}
}

// example gives the paper's two users and two channels to each of its algorithms.
func example(ctx context.Context, _ uint64, _ reproduce.Progress) (report reproduce.Report, err error) {
	p := solve.Problem{APs: 2, Clients: []solve.Client{
		{Weight: 1, Links: []solve.Link{{AP: 0, Rate: 1}, {AP: 1, Rate: 2}}},
		{Weight: 1, Links: []solve.Link{{AP: 0, Rate: 1}, {AP: 1, Rate: 3}}},
	}}
	published := [2][2]float64{{1, 0.25}, {0, 0.75}}
	for _, method := range []solve.Method{solve.LiewZhang, solve.TwoUser, solve.TwoChannel} {
		s, err := solve.Solve(ctx, method, p)
		if err != nil {
			return report, err
		}
		var ours [2][2]float64
		for user, grants := range s.Airtime {
			for _, g := range grants {
				ours[user][g.AP] = float64(g.Share)
			}
		}
		for channel := range 2 { // user 2 has the rest of each
			item := fmt.Sprintf("Section II, user 1's airtime on channel %d, by %s", channel+1, method)
			report.Add(reproduce.Within(item, published[0][channel], ours[0][channel], 1e-6))
		}
		if method == solve.LiewZhang {
			report.Add(reproduce.Within("Section II, user 2's airtime on channel 2, by liew-zhang", published[1][1], ours[1][1], 1e-6))
			for user := range 2 {
				item := fmt.Sprintf("Section II, user %d's equivalent airtime", user+1)
				report.Add(reproduce.Within(item, 1, s.EquivalentAirtime(user), 1e-6))
			}
		}
	}
	return report, nil
}

// theorems runs the paper's general algorithm on networks of 64 users.
func theorems(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, err error) {
	const users, draws = 64, 50
	type finding struct{ shortfall, several float64 }
	found, err := reproduce.Draws(ctx, seed, draws, progress, func(_ int, rng *rand.Rand) (f finding, err error) {
		p := setup{users: users, boundary: corner}.draw(rng)
		s, err := solve.Solve(ctx, solve.LiewZhang, p)
		if err != nil {
			return f, err
		}
		for _, grants := range s.Airtime {
			if len(grants) > 1 {
				f.several++
			}
		}
		bound, err := solve.Bound(ctx, p)
		f.shortfall = max(0, bound-s.Utility) / users
		return f, err
	})
	var worst finding
	for _, f := range found {
		worst = finding{max(worst.shortfall, f.shortfall), max(worst.several, f.several)}
	}
	report.Add(
		reproduce.Between("Theorem 4, most users on several of 16 APs", cells-1, worst.several, 0, cells-1),
		reproduce.Claim("Section IV-B, worst shortfall from the optimum, per user", worst.shortfall, worst.shortfall <= 1e-6, "at most 1e-6"),
	)
	return report, err
}

const uniformDraws = 300

func fairness(ctx context.Context, seed uint64, progress reproduce.Progress) (reproduce.Report, error) {
	setups := []setup{{users: 32, boundary: corner}, {users: 48, boundary: corner}, {users: 64, boundary: corner}}
	return sweep(ctx, seed, setups, uniformDraws, progress, func(means []scores) reproduce.Report { return reportFairness(setups, means) })
}

func reportFairness(setups []setup, means []scores) (report reproduce.Report) {
	const tolerance = 0.03
	published := [...][3]float64{
		pf: {0.759, 0.779, 0.797}, mt: {0.432, 0.291, 0.277}, ssTF: {0.612, 0.604, 0.635}, ssAF: {0.649, 0.639, 0.661},
	}
	for k, scheme := range schemes {
		for i, s := range setups {
			item := fmt.Sprintf("Table II, Jain's index, %s, %d users", scheme.name, s.users)
			r := reproduce.Within(item, published[k][i], means[i][k].jain, tolerance)
			if k == mt && s.users == 48 {
				r = r.Otherwise("probably a misprint: it breaks the trend of its row, and an independent calculation gives 0.339")
			}
			report.Add(r)
		}
	}
	return report
}

func uniform(ctx context.Context, seed uint64, progress reproduce.Progress) (reproduce.Report, error) {
	users := []float64{2, 4, 8, 16, 24, 32, 40, 48, 56, 64}
	var setups []setup
	for _, u := range users {
		setups = append(setups, setup{users: int(u), boundary: corner})
	}
	return sweep(ctx, seed, append(setups, setup{users: 64, boundary: edge}), uniformDraws, progress, func(all []scores) reproduce.Report {
		return reportUniform(users, all[:len(users)], all[len(users)])
	})
}

func reportUniform(users []float64, means []scores, atEdge scores) (report reproduce.Report) {
	few, many := means[0], means[len(means)-1]

	// The paper has only a plot. These figures come from an independent calculation.
	for k, expected := range [...]float64{pf: 487, mt: 703, ssTF: 420, ssAF: 497} {
		report.Add(reproduce.Claim(fmt.Sprintf("Fig. 2, total Mb/s, %s, 64 users", schemes[k].name), many[k].total,
			math.Abs(many[k].total/expected-1) <= 0.05, fmt.Sprintf("±5%% of %g, recomputed", expected)).OwnTest())
	}
	lead := math.Inf(1)
	for _, m := range means {
		lead = min(lead, m[pf].total/m[ssTF].total)
	}
	toMT, toAF := few[pf].total/few[mt].total, many[pf].total/many[ssAF].total
	report.Add(
		reproduce.Claim("Fig. 2, PF's total over SS-TF's, least of any size", lead, lead > 1, "above 1").Abrupt(),
		reproduce.Claim("Fig. 2, PF's total over MT's, 2 users", toMT, math.Abs(toMT-1) <= 0.05, "1 ± 0.05"),
		reproduce.Claim("Fig. 2, PF's total over SS-AF's, 64 users", toAF, math.Abs(toAF-1) <= 0.05, "1 ± 0.05"),
	)
	for _, u := range []float64{32, 48, 64} {
		m := means[slices.Index(users, u)]
		lowest := m[pf].outage <= m[ssAF].outage+1 && m[pf].outage < min(m[mt].outage, m[ssTF].outage)
		report.Add(reproduce.Claim(fmt.Sprintf("Fig. 3, outage in %%, PF, %g users", u), m[pf].outage, lowest, "below MT, SS-TF and SS-AF + 1"))
	}
	for _, k := range []int{mt, ssTF, ssAF} {
		report.Add(reproduce.Measured(fmt.Sprintf("Fig. 3, outage in %%, %s, 64 users", schemes[k].name), many[k].outage))
	}
	report.Add(reproduce.Measured("Jain's index, PF, 64 users, with the boundary at 10 m", atEdge[pf].jain).
		Noting("Table II has 0.797, so every other row takes the \"cell boundary\" to be the corner, at 14.14 m"))

	x := reproduce.Axis{Label: "Users"}
	report.Plots = []reproduce.Plot{
		{Name: "fig2", Title: "Liew–Zhang, Fig. 2: throughput with users spread evenly", X: x, Y: totalAxis, Series: curves(users, means, total)},
		{Name: "fig3", Title: "Liew–Zhang, Fig. 3: outage with users spread evenly", X: x, Y: outageAxis, Series: curves(users, means, outage)},
	}
	return report
}

var (
	totalAxis  = reproduce.Axis{Label: "Total throughput (Mb/s)"}
	outageAxis = reproduce.Axis{Label: fmt.Sprintf("Users below %g Mb/s (%%)", outageBelow), Log: true}
)

func hotSpot(ctx context.Context, seed uint64, progress reproduce.Progress) (reproduce.Report, error) {
	const users, draws = 64, 200
	var setups []setup
	var load []float64 // per cent of users in the hot spot
	for hot := users / cells; hot <= users; hot += users / cells {
		setups, load = append(setups, setup{users: users, hot: hot, boundary: corner}), append(load, 100*float64(hot)/users)
	}
	return sweep(ctx, seed, setups, draws, progress, func(means []scores) reproduce.Report { return reportHotSpot(load, means) })
}

func reportHotSpot(load []float64, means []scores) (report reproduce.Report) {
	even, packed := means[0], means[len(means)-1]
	report.Add(reproduce.Between("Fig. 4, rise of PF's outage, in points", 3.5, packed[pf].outage-even[pf].outage, 1.5, 5))
	for _, k := range []int{ssTF, ssAF} {
		report.Add(reproduce.Claim(fmt.Sprintf("Fig. 4, outage in %%, %s, all users in one cell", schemes[k].name),
			packed[k].outage, packed[k].outage > packed[pf].outage, "above PF"))
	}
	report.Add(reproduce.Between("Fig. 5, load in % from which PF's total passes SS-AF's", 80, crossing(load, means), 70, 90))

	x := reproduce.Axis{Label: "Users in the hot spot (% of 64)"}
	report.Plots = []reproduce.Plot{
		{Name: "fig4", Title: "Liew–Zhang, Fig. 4: outage with a hot spot", X: x, Y: outageAxis, Series: curves(load, means, outage)},
		{Name: "fig5", Title: "Liew–Zhang, Fig. 5: throughput with a hot spot", X: x, Y: totalAxis, Series: curves(load, means, total)},
	}
	return report
}

// crossing returns the load, interpolated, above which PF stays ahead of SS-AF.
func crossing(load []float64, means []scores) float64 {
	lead := func(i int) float64 { return means[i][pf].total - means[i][ssAF].total }
	i := len(load)
	for i > 0 && lead(i-1) > 0 {
		i--
	}
	if i == 0 || i == len(load) { // always ahead, or not even at the end
		return load[min(i, len(load)-1)]
	}
	return load[i] - (load[i]-load[i-1])*lead(i)/(lead(i)-lead(i-1))
}
