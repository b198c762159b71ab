package airfair

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"airfair/agent"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
)

func init() { register(newPlanCommand) }

func newPlanCommand() *cobra.Command {
	var (
		asJSON bool
		seed   uint64
		method string
		knobs  agent.Knobs
	)
	cmd := &cobra.Command{
		Use:   "plan SITE.json",
		Short: "Find the best tuning and associations, knowing the whole site",
		Long: "Run the agents' search with the site's true signals and demand, and no price on changes.\n" +
			"Use it to plan a site, or as the yardstick for what the agents reach by measuring.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := loadSite(cmd, args)
			if err != nil {
				return err
			}
			set, stop := showProgress(cmd.ErrOrStderr(), "planning")
			planned, err := sim.PlanBy(cmd.Context(), method, s, knobs, seed, set)
			if stop(); err != nil {
				return err
			}
			warnUnserved(cmd.ErrOrStderr(), s, planned)
			if asJSON {
				return writeJSON(cmd.OutOrStdout(), struct {
					site.Plan
					Model modelJSON `json:"model"`
				}{s.Plan(planned.Layout), modelOf(planned)})
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s; method %s\n\n", describeSite(s), method)
			return printChange(cmd.OutOrStdout(), s, sim.Start(s), planned, sim.Untouched(s, 0, sim.Ideal))
		},
	}
	cmd.Flags().StringVar(&method, "method", sim.PlanMethods()[0], "one of "+strings.Join(sim.PlanMethods(), ", "))
	addTuneFlag(cmd.Flags(), &knobs)
	cmd.Flags().Uint64Var(&seed, "seed", 1, "seed of the search")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the plan as JSON")
	return cmd
}
