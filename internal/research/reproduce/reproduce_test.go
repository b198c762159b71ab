package reproduce

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestDrawsDependOnlyOnSeedAndIndex(t *testing.T) {
	draw := func(seed uint64, n int) []uint64 {
		values, err := Draws(t.Context(), seed, n, nil, func(_ int, rng *rand.Rand) (uint64, error) { return rng.Uint64(), nil })
		if err != nil {
			t.Fatal(err)
		}
		return values
	}
	if a := draw(1, 50); !slices.Equal(a[:9], draw(1, 9)) || a[0] == a[1] || a[0] == draw(2, 1)[0] {
		t.Error("draws must repeat for a seed, and differ by seed and index")
	}
}

func TestRunJoinsReportsInOrder(t *testing.T) {
	experiment := func(paper string, err error) Experiment {
		return Experiment{Paper: paper, Name: "Fig. 1", Run: func(_ context.Context, seed uint64, progress Progress) (Report, error) {
			progress(0.5)
			return Report{Results: []Result{Measured("seed", float64(seed))}, Plots: []Plot{{}}}, err
		}}
	}
	var steps []float64
	report, err := Run(t.Context(), []Experiment{experiment("a", nil), experiment("b", nil)}, 7, func(done float64) { steps = append(steps, done) })
	if err != nil || report.Results[0].Paper != "a" || report.Plots[1].Paper != "b" || report.Results[1].Ours != 7 {
		t.Errorf("%+v, %v", report, err)
	}
	if !slices.Equal(steps, []float64{0.25, 0.5, 0.75, 1}) {
		t.Errorf("progress went %v", steps)
	}
	broken := errors.New("broken")
	if _, err := Run(t.Context(), []Experiment{experiment("c", broken)}, 1, nil); !errors.Is(err, broken) || !strings.Contains(err.Error(), "c, Fig. 1") {
		t.Errorf("got %v", err)
	}
}

func TestVerdicts(t *testing.T) {
	for want, results := range map[bool][]Result{
		false: {Within("", 1, 1.05, 0.1), WithinPercent("", -10, -10.4, 5), Between("", 0, 2, 1, 2), Measured("", 1)},
		true:  {Within("", 1, 0.8, 0.1), Within("", 1, math.NaN(), 1), WithinPercent("", 10, 11, 5), Between("", 0, 3, 1, 2)},
	} {
		for _, r := range results {
			if r.Fails() != want || (r.Otherwise("why").Note != "") != want {
				t.Errorf("%+v: want fails = %v", r, want)
			}
		}
	}
}

func TestHoldsIsNullWithoutAPublishedFigure(t *testing.T) {
	for want, r := range map[string]Result{
		`{"paper":"","item":"x","published":1,"ours":2,"holds":false,"tolerance":"±0.5","verdict":"fails"}`:                    Within("x", 1, 2, 0.5),
		`{"paper":"","item":"x","published":null,"ours":2,"holds":null,"tolerance":"y","claim_holds":false,"verdict":"fails"}`: Claim("x", 2, false, "y"),
		`{"paper":"","item":"x","published":null,"ours":2,"holds":null,"verdict":"none"}`:                                      Measured("x", 2),
	} {
		if got, err := json.Marshal(r); err != nil || string(got) != want {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
}

func TestFigureNeedsAPublishedNumberWithin15Percent(t *testing.T) {
	for want, results := range map[Verdict][]Result{
		Figure:    {Between("", 100, 115, 0, 200), Between("", -100, -85, -200, 0)},
		Direction: {Between("", 100, 115.1, 0, 200), Between("", -100, -84.9, -200, 0), Claim("", 1, true, "")},
		Fails:     {Within("", 100, 102, 1), Claim("", 1, false, "").OwnTest()},
		None:      {Measured("", 1).Against(1), Claim("", 1, true, "").OwnTest()},
	} {
		for _, r := range results {
			if got := r.Verdict(); got != want {
				t.Errorf("%+v is %s, want %s", r, got, want)
			}
		}
	}
}

func TestJackknifeGivesAMeanItsTextbookInterval(t *testing.T) {
	report := Jackknife([]float64{1, 2, 3, 4, 5}, func(draws []float64) Report {
		mean := Mean(draws, func(v float64) float64 { return v })
		return Report{
			Results: []Result{Measured("mean", mean), Measured("most", slices.Max(draws)).Abrupt(), Measured("ratio", 1/(slices.Max(draws)-4))},
			Plots:   []Plot{{Series: []Series{{Y: []float64{0.1, 2 * mean}}}}},
		}
	})
	// s/√n is √0.5, and Student's t for 4 degrees of freedom is 2.776.
	u, plot := report.Results[0].Uncertainty, report.Plots[0]
	if report.Results[0].Ours != 3 || u.Draws != 5 || math.Abs(u.StandardError-math.Sqrt(0.5)) > 1e-9 || math.Abs(u.Margin-1.9632) > 1e-4 {
		t.Errorf("%v with %+v", report.Results[0].Ours, u)
	}
	if margins := plot.Series[0].Margins; plot.Draws != 5 || margins[0] != 0 || math.Abs(margins[1]-2*u.Margin) > 1e-9 {
		t.Errorf("%+v", plot)
	}
	if text, err := json.Marshal(report.Results); err != nil || strings.Count(string(text), `"uncertainty":{"draws":5,"standard_error":0.7071`) != strings.Count(string(text), "margin_95") ||
		strings.Count(string(text), "margin_95") != 1 {
		t.Errorf("only the mean should have an uncertainty: %s, %v", text, err)
	}
}

func TestEachRoundHasOneDrawOfEverySetting(t *testing.T) {
	if got := Rounds([]string{"a1", "a2", "a3", "b1", "b2", "b3"}, 3); len(got) != 3 || !slices.Equal(got[1], []string{"a2", "b2"}) {
		t.Errorf("got %v", got)
	}
}
