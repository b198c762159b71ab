package compare

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"airfair/internal/operate/usertext"
)

// String returns the value, with its interval unless that is unknown or too narrow to show.
func (e Estimate) String() string {
	text := fmt.Sprintf("%.2f", e.Value)
	if low, ok := e.Low.Get(); ok && e.High.Or(low)-low >= 0.01 {
		text += fmt.Sprintf(" [%.2f, %.2f]", low, e.High.Or(low))
	}
	return text
}

// cells returns the summary as text, with a header.
func (r *Report) cells() [][]string {
	base := "× " + string(r.Policies[0])
	cells := [][]string{{"policy", "mean Mb/s", base, "slowest tenth Mb/s", base, "Jain", "switches", "power changes", "moves", "association gap"}}
	for _, row := range r.Rows() {
		gap := "-"
		if g, ok := row.AssociationGap.Get(); ok {
			gap = fmt.Sprintf("%.1f%%", 100*g)
		}
		cells = append(cells, []string{
			string(row.Policy), fmt.Sprintf("%.2f", row.Mean.Value), row.MeanGain.String(), fmt.Sprintf("%.2f", row.Slowest.Value), row.SlowestGain.String(),
			fmt.Sprintf("%.2f", row.Jain), fmt.Sprintf("%.1f", row.Switches), fmt.Sprintf("%.1f", row.PowerChanges), fmt.Sprintf("%.1f", row.Moves), gap,
		})
	}
	return cells
}

const key = "The mean is the weighted geometric mean over clients. Brackets are 95% intervals over trials. " +
	"The association gap bounds what another association could add on the same channels."

// WriteTable writes the summary for a terminal.
func (r *Report) WriteTable(w io.Writer) error {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(t, "%s\n\n", usertext.Printable(r.Title))
	for _, row := range r.cells() {
		fmt.Fprintln(t, strings.Join(row, "\t"))
	}
	fmt.Fprintf(t, "\n%s\n%s\n", r.Method, strings.ReplaceAll(key, "trials. ", "trials.\n"))
	return t.Flush()
}

// WriteCSV writes a row for each trial. It holds no text from the site file.
func (r *Report) WriteCSV(w io.Writer) error {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', 6, 64) }
	rows := [][]string{{"policy", "seed", "mean_mbps", "p10_mbps", "total_mbps", "jain", "channel_switches", "client_moves", "last_change_s", "association_gap", "power_changes"}}
	for _, t := range r.Trials {
		gap := ""
		if g, ok := t.After.AssociationGap.Get(); ok {
			gap = number(g)
		}
		rows = append(rows, []string{
			string(t.Policy), strconv.FormatUint(t.Seed, 10),
			number(float64(t.After.Mean)), number(float64(t.After.Slowest)), number(float64(t.After.Total)), number(t.After.Jain),
			strconv.Itoa(t.Stats.ChannelSwitches), strconv.Itoa(t.Stats.ClientMoves), number(t.Stats.LastChange), gap, strconv.Itoa(t.Stats.PowerChanges),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
