package airfair

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"airfair/internal/research/reproduce"
)

// Each paper's own package runs its quick experiments.
func TestReproduceOffersEveryPaper(t *testing.T) {
	want := []string{"hou-gupta", "liew-zhang", "chen", "kauffmann", "li"}
	if got := paperNames(); !slices.Equal(got, want) {
		t.Fatalf("papers %v", got)
	}
	for _, paper := range want {
		chosen, err := chooseExperiments([]string{strings.ToUpper(paper)})
		if err != nil || len(reproduce.Quick(chosen)) == 0 || slices.ContainsFunc(chosen, func(e reproduce.Experiment) bool { return e.Paper != paper }) {
			t.Errorf("%s: %d experiments, %v", paper, len(chosen), err)
		}
	}
	var log strings.Builder
	if status := run(t.Context(), []string{"reproduce", "lee"}, io.Discard, &log); status == 0 || !strings.Contains(log.String(), "the papers are") {
		t.Errorf("status %d: %s", status, log.String())
	}
}

func TestReproduceShowsWhatDoesNotHold(t *testing.T) {
	results := []reproduce.Result{
		reproduce.Within("close", 1, 1.01, 0.1),
		reproduce.Within("far", 1, 2, 0.1).Otherwise("a misprint"),
		reproduce.Measured("plotted", 3),
		reproduce.Between("loose", 1, 1.2, 0.5, 2),
		reproduce.Claim("said", 4, true, "rises"),
	}
	for i := range results {
		results[i].Paper = "li"
	}
	results[4].Agents = true
	results[2].Uncertainty = &reproduce.Uncertainty{Margin: 123.4}
	var out strings.Builder
	if err := printResults(&out, results); err != nil {
		t.Fatal(err)
	}
	const want = "LI PUBLISHED OURS ±95% VERDICT TEST close 1 1.01 - figure ±0.1 far 1 2 - fails [1] ±0.1 plotted - 3 120 none " +
		"loose 1 1.2 - direction 0.5 to 2 said - 4 - direction rises [1] a misprint " +
		"Within 15% of the published figure: 1. Only the direction agrees: 2. Fail: 1. Nothing to compare with: 1. " +
		"Of these, 1 ran the agents. Within 15% of the published figure: 0. Only the direction agrees: 1. Fail: 0. Nothing to compare with: 0."
	if got := strings.Join(strings.Fields(out.String()), " "); got != want {
		t.Errorf("got\n%s", out.String())
	}
}

func TestReproduceCreatesThePlotDirectory(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "plots")
	plot := reproduce.Plot{Paper: "li", Name: "fig1", Series: []reproduce.Series{{X: []float64{1, 2}, Y: []float64{3, 4}}}}
	if err := savePlots(io.Discard, dir, []reproduce.Plot{plot}); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(filepath.Join(dir, "li-fig1.png")); err != nil {
		t.Error(err)
	}
}
