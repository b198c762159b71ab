package airfair

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/chen"
	"airfair/internal/research/reproduce/hougupta"
	"airfair/internal/research/reproduce/kauffmann"
	"airfair/internal/research/reproduce/li"
	"airfair/internal/research/reproduce/liewzhang"
	"airfair/internal/research/reproduce/render"
)

func init() { register(newReproduceCommand) }

func allExperiments() []reproduce.Experiment {
	return slices.Concat(hougupta.Experiments(), liewzhang.Experiments(), chen.Experiments(), kauffmann.Experiments(), li.Experiments())
}

func paperNames() []string {
	var names []string
	for _, e := range allExperiments() {
		names = append(names, e.Paper)
	}
	return slices.Compact(names)
}

func newReproduceCommand() *cobra.Command {
	var (
		seed                uint64
		plotDir             string
		quick, long, asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "reproduce [PAPER...]",
		Short: "Run the papers' experiments, and print each published figure beside ours",
		Long: "Run the papers' experiments, and print each published figure beside ours. A figure that\n" +
			"does not reproduce is marked, with the likely reason, and is not an error. Rows that begin\n" +
			"with \"Agents\" run the daemons' agents in the simulator; the others run the paper's model.\n\n" +
			"Papers: " + strings.Join(paperNames(), ", ") + ". The default is all of them.",
		ValidArgs: paperNames(),
		Args:      cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, papers []string) error {
			experiments, err := chooseExperiments(papers)
			if err != nil {
				return err
			}
			if quick {
				experiments = reproduce.Quick(experiments)
			}
			experiments = slices.DeleteFunc(experiments, func(e reproduce.Experiment) bool { return e.Long && !long })
			set, stop := showProgress(cmd.ErrOrStderr(), "reproducing")
			report, err := reproduce.Run(cmd.Context(), experiments, seed, set)
			stop()
			if err != nil {
				return err
			}
			// The results go out first, so that a bad directory does not lose them.
			if asJSON {
				err = writeJSON(cmd.OutOrStdout(), map[string]any{"seed": seed, "results": append([]reproduce.Result{}, report.Results...)})
			} else {
				err = printResults(cmd.OutOrStdout(), report.Results)
			}
			if err != nil {
				return err
			}
			return savePlots(cmd.ErrOrStderr(), plotDir, report.Plots)
		},
	}
	cmd.Flags().Uint64Var(&seed, "seed", 1, "the seed of all random draws")
	cmd.Flags().StringVar(&plotDir, "plots", "plots", "write the plots into `DIR`; empty for none")
	cmd.Flags().BoolVar(&quick, "quick", false, "run only the quick experiments")
	cmd.Flags().BoolVar(&long, "long", false, "also run the experiments that take minutes each")
	cmd.MarkFlagsMutuallyExclusive("quick", "long")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func chooseExperiments(papers []string) ([]reproduce.Experiment, error) {
	wanted := map[string]bool{}
	for _, paper := range papers {
		if !slices.Contains(paperNames(), strings.ToLower(paper)) {
			return nil, fmt.Errorf("unknown paper %q; the papers are %s", paper, strings.Join(paperNames(), ", "))
		}
		wanted[strings.ToLower(paper)] = true
	}
	return slices.DeleteFunc(allExperiments(), func(e reproduce.Experiment) bool { return len(wanted) > 0 && !wanted[e.Paper] }), nil
}

// printResults prints a table for each paper, and then a tally.
func printResults(w io.Writer, results []reproduce.Result) error {
	for _, paper := range paperNames() {
		own := slices.DeleteFunc(slices.Clone(results), func(r reproduce.Result) bool { return r.Paper != paper })
		if len(own) == 0 {
			continue
		}
		var notes []string
		t := newTable(w)
		fmt.Fprintf(t, "%s\tPUBLISHED\tOURS\t±95%%\tVERDICT\tTEST\n", strings.ToUpper(paper))
		for _, r := range own {
			published, margin, verdict := "-", "-", string(r.Verdict())
			if r.Uncertainty != nil {
				margin = strconv.FormatFloat(twoDigits(r.Uncertainty.Margin), 'f', -1, 64)
			}
			if v, ok := r.Published.Get(); ok {
				published = fmt.Sprintf("%.7g", v)
			}
			if r.Note != "" {
				if !slices.Contains(notes, r.Note) {
					notes = append(notes, r.Note)
				}
				verdict += fmt.Sprintf(" [%d]", slices.Index(notes, r.Note)+1)
			}
			fmt.Fprintf(t, "%s\t%s\t%.4g\t%s\t%s\t%s\n", r.Item, published, r.Ours, margin, verdict, r.Tolerance)
		}
		if err := t.Flush(); err != nil {
			return err
		}
		for i, note := range notes {
			fmt.Fprintf(w, "[%d] %s\n", i+1, note)
		}
		fmt.Fprintln(w)
	}
	_, err := fmt.Fprintln(w, tally(results))
	if played := slices.DeleteFunc(slices.Clone(results), func(r reproduce.Result) bool { return !r.Agents }); err == nil && len(played) > 0 {
		_, err = fmt.Fprintf(w, "Of these, %d ran the agents. %s\n", len(played), tally(played))
	}
	return err
}

func tally(results []reproduce.Result) string {
	count := map[reproduce.Verdict]int{}
	for _, r := range results {
		count[r.Verdict()]++
	}
	return fmt.Sprintf("Within 15%% of the published figure: %d. Only the direction agrees: %d. Fail: %d. Nothing to compare with: %d.",
		count[reproduce.Figure], count[reproduce.Direction], count[reproduce.Fails], count[reproduce.None])
}

// twoDigits rounds to two significant digits.
func twoDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.2g", v), 64)
	return rounded
}

func savePlots(log io.Writer, dir string, plots []reproduce.Plot) error {
	if dir == "" || len(plots) == 0 {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("saving the plots (choose another place with --plots): %w", err)
	}
	for _, plot := range plots {
		if _, err := render.Save(dir, plot); err != nil {
			return fmt.Errorf("saving the plots: %w", err)
		}
	}
	fmt.Fprintf(log, "Wrote %d plots to %s\n", len(plots), dir)
	return nil
}
