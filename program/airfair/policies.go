package airfair

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"airfair/agent"
	"airfair/internal/plugin/guard"
	"airfair/internal/research/sim"
	"airfair/policy"
)

func init() { register(newPoliciesCommand) }

type policyJSON struct {
	agent.PolicyInfo
	SimulatorOnly bool `json:"simulator_only"`
}

func newPoliciesCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "policies",
		Short: "List the algorithms that --policy takes, with their source and needs",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var list []policyJSON
			for _, p := range agent.Policies() {
				list = append(list, policyJSON{p, false})
			}
			for _, p := range sim.Baselines() {
				list = append(list, policyJSON{p, true})
			}
			if asJSON {
				return writeJSON(cmd.OutOrStdout(), map[string][]policyJSON{"policies": list})
			}
			return printPolicies(cmd.OutOrStdout(), list)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return cmd
}

func printPolicies(w io.Writer, list []policyJSON) error {
	t := newTable(w)
	fmt.Fprintln(t, "In the daemons and the simulator:")
	for i, p := range list {
		if p.SimulatorOnly && !list[i-1].SimulatorOnly {
			fmt.Fprintln(t, "\nIn the simulator only:")
		}
		fmt.Fprintf(t, "\t\n%s\t%s\n\tsource: %s\n\tneeds:  %s\n", p.Name, p.Does, p.Source, p.Needs)
	}
	return t.Flush()
}

// A policyError ends a command because a policy from another module has failed.
type policyError struct{ error }

// install adds such policies, and returns a context that ends if one fails. An agent carries
// on without it, but the result would then be that of no policy.
func install(ctx context.Context, policies []policy.Definition) context.Context {
	ctx, fail := context.WithCancelCause(ctx)
	guard.Install(policies, sim.Baselines(), func(err error) { fail(policyError{err}) })
	return ctx
}
