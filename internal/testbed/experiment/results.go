package experiment

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"

	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/internal/research/compare"
)

// Results are the trials of a plan so far.
type Results struct {
	Plan
	// APs counts those that took part, and Reset says whether each trial started from one.
	APs    int
	Reset  bool
	Iperf  Iperf
	Trials []Trial
}

// Report returns the comparison.
func (r *Results) Report() *compare.Report {
	report := &compare.Report{Title: fmt.Sprintf("Testbed of %s and %s", status.Count(r.APs, "AP"), status.Count(len(r.Clients), "client")), Policies: r.Policies}
	unsettled, failed := 0, 0
	for _, t := range r.Trials {
		if report.Trials = append(report.Trials, t.Trial); !t.Settled {
			unsettled++
		}
		for _, err := range t.Errors {
			if err != nil {
				failed++
			}
		}
	}
	direction := "to"
	if r.Iperf.Uplink {
		direction = "from"
	}
	method := []string{fmt.Sprintf("Measured with iperf3: %v of TCP %s all clients at once, after %v without a switch or a move.", r.Round, direction, r.Quiet)}
	note := func(holds bool, format string, args ...any) {
		if holds {
			method = append(method, fmt.Sprintf(format, args...))
		}
	}
	note(r.Iperf.Limit > 0, "Each client was held to %g Mb/s.", r.Iperf.Limit)
	note(!r.Reset, "With no reset, each trial began where the last ended, so trials are not independent.")
	note(unsettled > 0, "%s did not settle within %v.", status.Count(unsettled, "trial"), r.Limit)
	note(failed > 0, "%s failed, counted as 0 Mb/s.", status.Count(failed, "measurement"))
	report.Method = strings.Join(method, "\n")
	return report
}

// WriteSamples writes CSV with a row for each client in each trial.
func (r *Results) WriteSamples(w io.Writer) error {
	rows := [][]string{{"trial", "policy", "repetition", "settled", "client", "weight", "mbps", "error"}}
	for n, t := range r.Trials {
		for i, c := range r.Clients {
			rate, cause := fmt.Sprintf("%.6g", t.After.Throughput[i].Or(0)), ""
			if t.Errors[i] != nil {
				rate, cause = "", t.Errors[i].Error()
			}
			rows = append(rows, []string{
				strconv.Itoa(n + 1), string(t.Policy), strconv.FormatUint(t.Seed, 10), strconv.FormatBool(t.Settled),
				cell(c.Name), fmt.Sprint(c.Weight), rate, cell(cause),
			})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// cell keeps a spreadsheet from taking text for a formula.
func cell(text string) string {
	if text = usertext.Printable(text); strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}
