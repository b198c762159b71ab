package airfair

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/research/compare"
	"airfair/internal/research/sim"
)

func init() { register(newCompareCommand) }

func newCompareCommand() *cobra.Command {
	var (
		opt      = sim.DefaultOptions()
		policies []string
		seeds    int
		output   reportOutput
	)
	cmd := &cobra.Command{
		Use:   "compare SITE.json",
		Short: "Compare policies with an untouched network, over several seeds",
		Long: "Run policies beside stock, an untouched network, and score the last quarter of each run.\n" +
			"A site from apagent export is measured against present, the network as its file has it.",
		Example: "  airfair compare office.json --policy fair,dawn,usteer --html report.html --csv trials.csv",
		Args:    cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	check := addRunFlags(flags, &opt)
	flags.StringSliceVar(&policies, "policy", []string{string(agent.Fair)}, "policies to set beside stock; repeat it or use commas")
	flags.IntVar(&seeds, "seeds", 5, "trials of each policy")
	flags.Uint64Var(&opt.Seed, "seed", opt.Seed, "the first seed")
	output.addFlags(flags)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if seeds < 1 || seeds > 10_000 {
			return fmt.Errorf("--seeds %d: give a number from 1 to 10000", seeds)
		}
		if err := errors.Join(check(), output.check(args...)); err != nil {
			return err
		}
		s, err := loadSite(cmd, args)
		if err != nil {
			return err
		}
		names := make([]agent.PolicyName, len(policies))
		for i, p := range policies {
			names[i] = agent.PolicyName(p)
		}
		set, stop := showProgress(cmd.ErrOrStderr(), "comparing")
		report, err := sim.Compare(cmd.Context(), s, names, seeds, opt, set)
		if stop(); err != nil {
			return err
		}
		return output.write(cmd, report)
	}
	return cmd
}

// reportOutput is where a comparison goes.
type reportOutput struct {
	asJSON    bool
	csv, html string
}

func (o *reportOutput) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&o.asJSON, "json", false, "print the summary as JSON")
	flags.StringVar(&o.csv, "csv", "", "write a row for each trial to this `FILE`")
	flags.StringVar(&o.html, "html", "", "write a self-contained report to this `FILE`")
}

// check finds a path that cannot be written, or that is one of the command's
// inputs, before a long run and not after it.
func (o *reportOutput) check(inputs ...string) error {
	for _, path := range []string{o.csv, o.html} {
		if path == "" {
			continue
		}
		if dir, err := os.Stat(filepath.Dir(path)); err != nil || !dir.IsDir() {
			return fmt.Errorf("cannot write %s: there is no directory %s", path, filepath.Dir(path))
		}
		existing, err := os.Stat(path)
		if err == nil && existing.IsDir() {
			return fmt.Errorf("cannot write %s: it is a directory", path)
		}
		for _, input := range inputs {
			if in, _ := os.Stat(input); os.SameFile(existing, in) {
				return fmt.Errorf("will not write the report over its input, %s", input)
			}
		}
	}
	if o.csv != "" && filepath.Clean(o.csv) == filepath.Clean(o.html) {
		return fmt.Errorf("--csv and --html both name %s", o.csv)
	}
	return nil
}

// write prints the summary first, so that a file that fails does not lose it.
func (o *reportOutput) write(cmd *cobra.Command, r *compare.Report) error {
	show := r.WriteTable
	if o.asJSON {
		show = func(w io.Writer) error {
			return writeJSON(w, struct {
				Site     string        `json:"site"`
				Method   string        `json:"method"`
				Policies []compare.Row `json:"policies"`
			}{r.Title, r.Method, r.Rows()})
		}
	}
	save := func(path string, write func(io.Writer) error) error {
		if path == "" {
			return nil
		}
		var b bytes.Buffer
		if err := write(&b); err != nil {
			return err
		}
		return os.WriteFile(path, b.Bytes(), 0o666)
	}
	return errors.Join(show(cmd.OutOrStdout()), save(o.csv, r.WriteCSV), save(o.html, r.WriteHTML))
}
