package sim

import (
	"encoding/csv"
	"math"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/site"
)

func TestAComparisonInAllThreeForms(t *testing.T) {
	f := site.Grid(2, 2, 12, 5)
	f.ExtraLoss, f.APs[0].Name = nil, `<script>alert("ap")</script>`
	s, err := site.FromFile(f)
	if err != nil {
		t.Fatal(err)
	}
	opt := DefaultOptions()
	opt.Duration, opt.Clients = 20*time.Minute, Ideal
	var mu sync.Mutex
	done := 0.0
	r, err := Compare(t.Context(), s, []agent.PolicyName{agent.Fair, Stock, agent.Fair}, 2, opt, func(part float64) {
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
