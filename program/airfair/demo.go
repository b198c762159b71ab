package airfair

import (
	_ "embed"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"airfair/agent"
	"airfair/internal/research/compare"
	"airfair/internal/research/sim"
)

func init() { register(newDemoCommand) }

//go:embed office.json
var demoSite string

func newDemoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Watch the agents sort out a simulated office, beside models of DAWN and usteer",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			s, err := loadSite(cmd, nil)
			if err != nil {
				return err
			}
			out, opt := cmd.OutOrStdout(), sim.DefaultOptions()
			opt.Duration = 4 * time.Hour
			fmt.Fprintf(out, "%s. Nobody has tuned it. Clients transfer in bursts, and some ignore advice.\n", describeSite(s))
			fmt.Fprint(out, "Each radio runs the real agent, in simulated air, for four hours. Their decisions, less those on single clients:\n\n")
			opt.Log = func(radio string, d agent.Decision) { // only the trial of the agents has any
				if d.Kind == agent.Switching || d.Kind == agent.Reviewing || d.Kind == agent.Reverting || d.Kind == agent.Accessing {
					logDecision(out, radio, d)
				}
			}
			report, err := sim.Compare(cmd.Context(), s, []agent.PolicyName{agent.Fair, sim.DAWN, sim.Usteer}, 1, opt, func(float64) {})
			if err != nil {
				return err
			}
			fmt.Fprintln(out)
			stock, fair := report.Trials[0], report.Trials[1]
			if err := printRun(out, s, &fair.Result, stock.After); err != nil {
				return err
			}
			return printRivals(out, report.Rows()[1:])
		},
	}
}

func printRivals(w io.Writer, rows []compare.Row) error {
	names := map[agent.PolicyName]string{agent.Fair: "airfair", sim.DAWN: "a model of DAWN", sim.Usteer: "a model of usteer"}
	t := newTable(w)
	fmt.Fprintln(t, "\nAGAINST STOCK, IN THE LAST HOUR\tMEAN CLIENT\tSLOWEST TENTH\tSWITCHES\tMOVES")
	for _, r := range rows {
		fmt.Fprintf(t, "%s\t%.2f×\t%.2f×\t%.0f\t%.0f\n", names[r.Policy], r.MeanGain.Value, r.SlowestGain.Value, r.Switches, r.Moves)
	}
	return t.Flush()
}
