package airfair

import (
	"fmt"

	"github.com/spf13/cobra"

	"airfair/internal/testbed/experiment/folder"
)

func init() { register(newPlotCommand) }

func newPlotCommand() *cobra.Command {
	var output reportOutput
	cmd := &cobra.Command{
		Use:   "plot FOLDER",
		Short: "Make the tables, plots and report of an experiment again, from its folder",
		Long: "Read the finished trials in the folder of airfair experiment, and write its CSV, its plots and its\n" +
			"report anew. It needs nothing but the folder, and also works while the experiment runs.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			run, err := folder.Open(args[0])
			if err != nil {
				return err
			}
			return draw(cmd, run, &output)
		},
	}
	cmd.Flags().BoolVar(&output.asJSON, "json", false, "print the summary as JSON")
	return cmd
}

func draw(cmd *cobra.Command, run *folder.Folder, output *reportOutput) error {
	report, err := run.Draw()
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "Tables, plots and the report are in %s.\n", run.Dir)
	return output.write(cmd, report)
}
