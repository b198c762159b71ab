package experiment

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/internal/research/compare"
)

// Results are the trials of a plan so far.
type Results struct {
	Plan   *Plan
	Setup  *Setup
	Trials []Summary
}

// Report returns the comparison, with a treatment for each of its policies.
func (r *Results) Report() *compare.Report {
	report := &compare.Report{Title: r.Plan.Title, Method: strings.Join(r.method(), "\n")}
	if report.Title == "" {
		report.Title = fmt.Sprintf("Testbed of %s and %s", status.Count(r.Setup.APs, "AP"), status.Count(len(r.Plan.Clients), "client"))
	}
	for _, t := range r.Plan.Treatments {
		report.Policies = append(report.Policies, agent.PolicyName(t.Name))
	}
	for _, t := range r.Trials {
		trial := compare.Trial{Policy: agent.PolicyName(t.Treatment.Name), Seed: uint64(t.Repetition)}
		trial.After.Score, trial.Stats, trial.Timeline = t.Score, t.Stats, t.Rounds
		for _, c := range t.Clients {
			trial.After.Throughput = append(trial.After.Throughput, c.Counted())
		}
		report.Trials = append(report.Trials, trial)
	}
	return report
}

// method says where the figures come from, and what is wrong with them.
func (r *Results) method() []string {
	var loads, timings, lines []string
	for _, c := range r.Plan.Clients {
		loads = appendNew(loads, c.Traffic.String())
	}
	unsettled, failed, noted := 0, 0, 0
	for _, t := range r.Trials {
		if timing := t.Treatment.Timing; timing.Length > 0 {
			timings = appendNew(timings, fmt.Sprintf("the last %v of %v", timing.Round, timing.Length))
		} else if timings = appendNew(timings, fmt.Sprintf("%v, after %v without a switch or a move", timing.Round, timing.Quiet)); !t.Settled {
			unsettled++
		}
		for _, c := range t.Clients {
			if c.Error != "" {
				failed++
			}
		}
		noted += min(len(t.Notes), 1)
	}
	note := func(holds bool, format string, args ...any) {
		if holds {
			lines = append(lines, fmt.Sprintf(format, args...))
		}
	}
	note(r.Setup.Simulated, "From airfair's simulator and its own model of throughput, not from radios: %s.", strings.Join(timings, "; or "))
	note(!r.Setup.Simulated, "Measured with iperf3, on all clients at once: %s.", strings.Join(timings, "; or "))
	note(!r.Setup.Simulated, "Traffic: %s.", strings.Join(loads, "; "))
	note(!r.Setup.Simulated && r.Plan.Reset == "", "With no reset, each trial began where the last ended, so trials are not independent.")
	total := r.Plan.Repetitions * len(r.Plan.Treatments)
	note(len(r.Trials) < total, "Only %d of %d trials have run.", len(r.Trials), total)
	note(unsettled > 0, "%s did not settle within the limit.", status.Count(unsettled, "trial"))
	note(failed > 0, "%s failed, counted as 0 Mb/s.", status.Count(failed, "measurement"))
	note(noted > 0, "See the notes on %s.", status.Count(noted, "trial"))
	return append(lines, r.Setup.Notes...)
}

func appendNew(list []string, s string) []string {
	if slices.Contains(list, s) {
		return list
	}
	return append(list, s)
}

// WriteSamples writes CSV with a row for each client in each trial.
func (r *Results) WriteSamples(w io.Writer) error {
	rows := [][]string{{"trial", "policy", "repetition", "settled", "client", "weight", "mbps", "error"}}
	for _, t := range r.Trials {
		for i, c := range r.Plan.Clients {
			rate := ""
			if mbps, ok := t.Clients[i].Rate.Get(); ok {
				rate = fmt.Sprintf("%.6g", mbps)
			}
			rows = append(rows, []string{
				strconv.Itoa(t.Number), t.Treatment.Name, strconv.Itoa(t.Repetition), strconv.FormatBool(t.Settled),
				Cell(c.Name), fmt.Sprint(c.Weight), rate, Cell(t.Clients[i].Error),
			})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// Cell makes text one line, and keeps a spreadsheet from taking it for a formula.
func Cell(text string) string {
	if text = usertext.Printable(text); strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		return "'" + text
	}
	return text
}
