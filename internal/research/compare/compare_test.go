package compare

import (
	"encoding/csv"
	"math"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
)

func TestIntervalsFollowStudentsT(t *testing.T) {
	// The logarithms are 0, 1 and 2: mean 1, standard error 1/√3, and t = 4.303.
	e := Geometric([]float64{1, math.E, math.E * math.E})
	if half := math.Log(e.High.Or(0) / e.Value); math.Abs(e.Value-math.E) > 1e-9 || math.Abs(half-4.303/math.Sqrt(3)) > 1e-3 {
		t.Errorf("%+v", e)
	}
	if _, ok := Geometric([]float64{2}).Low.Get(); ok {
		t.Error("one trial has an interval")
	}
}

func TestAComparisonInAllThreeForms(t *testing.T) {
	f := site.Grid(2, 2, 12, 5)
	f.ExtraLoss, f.APs[0].Name = nil, `<script>alert("ap")</script>`
	s, err := f.Site()
	if err != nil {
		t.Fatal(err)
	}
	opt := sim.DefaultOptions()
	opt.Duration = 20 * time.Minute
	var mu sync.Mutex
	done := 0.0
	r, err := Simulate(t.Context(), s, []agent.PolicyName{agent.Fair, sim.Stock, agent.Fair}, 2, opt, func(part float64) {
		mu.Lock()
		defer mu.Unlock()
		done = max(done, part)
	})
	if err != nil || done < 0.99 {
		t.Fatalf("progress %v, error %v", done, err)
	}
	rows := r.Rows()
	if len(rows) != 2 || rows[0].MeanGain.Value != 1 || rows[1].Switches != 3 || math.Abs(rows[1].MeanGain.Value-rows[1].Mean.Value/rows[0].Mean.Value) > 1e-9 {
		t.Errorf("%+v", rows)
	}

	var table, text, page strings.Builder
	for _, err := range []error{r.WriteTable(&table), r.WriteCSV(&text), r.WriteHTML(&page)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if records, err := csv.NewReader(strings.NewReader(text.String())).ReadAll(); err != nil || len(records) != 5 || records[4][0] != "fair" {
		t.Errorf("CSV: %v, %v", records, err)
	}
	if !strings.Contains(table.String(), rows[1].MeanGain.String()) || !strings.Contains(table.String(), "not from radios") {
		t.Errorf("table:\n%s", &table)
	}
	html := page.String()
	if bad := regexp.MustCompile(`<script|src=|href=|https?:|NaN|Inf\b|ZgotmplZ`).FindString(html); bad != "" {
		t.Errorf("the page holds %q", bad)
	}
	if floors, lines := strings.Count(html, `class="floor"`), strings.Count(html, "<polyline"); floors != 3 || lines != 4 {
		t.Errorf("%d floor plans and %d lines, want 3 and 4", floors, lines)
	}
}
