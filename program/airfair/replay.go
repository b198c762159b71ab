package airfair

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/internal/operate/trace"
	"airfair/internal/operate/usertext"
	"airfair/internal/operate/version"
)

func init() { register(newReplayCommand) }

func newReplayCommand() *cobra.Command {
	var (
		policy        string
		asJSON, check bool
	)
	cmd := &cobra.Command{
		Use:   "replay TRACE.jsonl",
		Short: "Run a trace of apagent through the agent again",
		Long: "Feed what apagent run --trace recorded to the agent, and compare every action with the record.\n" +
			"With --policy, show what that policy would have proposed on the same measurements.",
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.StringVar(&policy, "policy", "", "observe by this policy, in place of the recorded one")
	flags.BoolVar(&check, "check", false, "fail unless every action is as recorded")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	cmd.MarkFlagsMutuallyExclusive("policy", "check")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if _, err := agent.ParsePolicy(policy); err != nil && policy != "" {
			return err
		}
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		replay, err := trace.Run(cmd.Context(), args[0], file, agent.PolicyName(policy))
		if err != nil {
			return err
		}
		if asJSON {
			err = writeJSON(cmd.OutOrStdout(), replay)
		} else {
			err = printReplay(cmd.OutOrStdout(), replay)
		}
		if check && !replay.Same {
			return errors.Join(err, fmt.Errorf("%s: the replay differs from the record", args[0]))
		}
		return err
	}
	return cmd
}

func printReplay(w io.Writer, replay *trace.Replay) error {
	t := newTable(w)
	for _, r := range replay.Radios {
		fmt.Fprintf(t, "%s (%v): %s in %v, policy %s\n", usertext.Printable(r.Name), r.Radio,
			status.Count(r.Events, "event"), r.Length.Round(time.Second), usertext.Printable(string(r.Policy)))
		printDecisions(t, r, cmp.Or(string(replay.Policy), "replayed"))
		if r.Differs > 0 {
			fmt.Fprintf(t, "  Its actions differ from line %d on. Release %s recorded it, and this is %s.\n", r.Differs, usertext.Printable(r.Release), version.String())
		}
		fmt.Fprintln(t)
	}
	for _, line := range replay.Torn {
		fmt.Fprintf(t, "Line %d is cut off, and was left out.\n", line)
	}
	switch {
	case len(replay.Radios) == 0:
		fmt.Fprintln(t, "The trace holds no radio.")
	case replay.Policy != "":
		fmt.Fprintf(t, "The policy %s only observed: the network went on as it was recorded.\n", replay.Policy)
	case replay.Same:
		fmt.Fprintln(t, "The replay made the same decisions: every action is as recorded.")
	}
	return t.Flush()
}

// printDecisions lists the recorded and the replayed ones together, by time.
func printDecisions(w io.Writer, r *trace.Radio, replayer string) {
	type row struct {
		by string
		agent.Decision
	}
	var rows []row
	recorded := map[agent.Decision]int{}
	for _, d := range r.Recorded {
		recorded[d], rows = len(rows), append(rows, row{"recorded", d})
	}
	for _, d := range r.Replayed {
		if i, both := recorded[d]; both {
			rows[i].by = "both"
		} else {
			rows = append(rows, row{replayer, d})
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.At, b.At) })
	if len(rows) > 0 {
		fmt.Fprintln(w, "  AT\tBY\tDECISION\tWHAT\tPREDICTED\tWHY")
	}
	for _, d := range rows {
		fmt.Fprintf(w, "  %v\t%s\t%s\t%s\t%s\t%s\n", d.At.Round(time.Second), d.by,
			usertext.Printable(string(d.Kind)), usertext.Printable(d.What), status.Gain(d.Predicted), usertext.Printable(d.Why))
	}
}
