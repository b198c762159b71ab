package reproduce

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// An Uncertainty says how far a figure would move with other random draws. It does not
// cover what we had to assume about a paper's setup.
type Uncertainty struct {
	Draws         int     `json:"draws"`
	StandardError float64 `json:"standard_error"`
	// Margin is half the width of the 95% confidence interval.
	Margin float64 `json:"margin_95"`
}

// Jackknife returns the report of some independent draws, with the uncertainty of each
// result and each point. That comes from making the report again without each draw in
// turn, which for a mean gives the usual standard error, and also serves for a ratio.
// All of these reports must have the same results and points, in the same order.
func Jackknife[T any](draws []T, summarise func([]T) Report) Report {
	report, n := summarise(draws), len(draws)
	if n < 2 {
		return report
	}
	partial := make([]Report, n)
	for i := range partial {
		partial[i] = summarise(slices.Concat(draws[:i], draws[i+1:]))
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(n - 1)}.Quantile(0.975)
	standardError := func(figure func(*Report) float64) float64 {
		var mean, squares float64
		for i := range partial {
			mean += figure(&partial[i]) / float64(n)
		}
		for i := range partial {
			d := figure(&partial[i]) - mean
			squares += d * d
		}
		// Sums of equal draws differ in their last bits.
		if e := math.Sqrt(squares * float64(n-1) / float64(n)); e > 1e-12*math.Abs(mean) || math.IsNaN(e) {
			return e
		}
		return 0
	}
	for k := range report.Results {
		// A ratio has none if one draw alone keeps its divisor from 0.
		if r, e := &report.Results[k], standardError(func(r *Report) float64 { return r.Results[k].Ours }); !r.abrupt && !math.IsNaN(e) {
			r.Uncertainty = &Uncertainty{Draws: n, StandardError: e, Margin: student * e}
		}
	}
	for p := range report.Plots {
		report.Plots[p].Draws = n
		for s := range report.Plots[p].Series {
			series := &report.Plots[p].Series[s]
			for k := range series.Y {
				series.Margins = append(series.Margins, student*standardError(func(r *Report) float64 { return r.Plots[p].Series[s].Y[k] }))
			}
		}
	}
	return report
}

// Rounds regroups outcomes that list so many draws of one setting after another. Each
// round has one draw of every setting, so that [Jackknife] thins all settings alike.
func Rounds[T any](outcomes []T, draws int) [][]T {
	rounds := make([][]T, draws)
	for i, o := range outcomes {
		rounds[i%draws] = append(rounds[i%draws], o)
	}
	return rounds
}

// Mean averages one figure over draws.
func Mean[T any](draws []T, figure func(T) float64) (mean float64) {
	for _, d := range draws {
		mean += figure(d)
	}
	return mean / float64(len(draws))
}
