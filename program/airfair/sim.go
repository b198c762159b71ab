package airfair

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/operate/usertext"
	"airfair/internal/research/outcome"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
)

func init() { register(newSimCommand) }

// loadSite reads the site that a command names, or else the embedded one.
func loadSite(cmd *cobra.Command, args []string) (*site.Site, error) {
	if len(args) == 0 {
		return site.Parse("office.json", demoSite)
	}
	text, warning, err := usertext.ReadAndWarn(args[0], site.MaxFileSize)
	if err != nil {
		return nil, err
	}
	warnOfEncoding(cmd, warning)
	s, err := site.Parse(args[0], text)
	if err == nil {
		warn(cmd, args[0], s.Warnings)
	}
	return s, err
}

func warn(cmd *cobra.Command, file string, warnings []string) {
	for _, w := range warnings {
		fmt.Fprintf(cmd.ErrOrStderr(), "airfair: %s: %s\n", file, w)
	}
}

// warnOfEncoding prints the warning of [usertext.ReadAndWarn], if there is one.
func warnOfEncoding(cmd *cobra.Command, warning string) {
	if warning != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "airfair: %s; if that is wrong, %s\n", warning, usertext.Remedy)
	}
}

func addTuneFlag(flags *pflag.FlagSet, knobs *agent.Knobs) {
	flags.TextVar(knobs, "tune", agent.TuneChannel, "the `KNOBS` of a radio that may change: any of channel, width and power, with commas")
}

// addRunFlags adds the flags that shape a simulated run, and returns their check.
func addRunFlags(flags *pflag.FlagSet, opt *sim.Options) (check func() error) {
	cfg := &opt.Agent
	flags.DurationVar(&opt.Duration, "duration", opt.Duration, "simulated time")
	flags.DurationVar(&cfg.ChannelInterval, "channel-interval", cfg.ChannelInterval, "mean of the channel timer")
	flags.DurationVar(&cfg.SteerInterval, "steer-interval", cfg.SteerInterval, "mean of the steering timer")
	flags.Float64Var(&cfg.Temperature, "temperature", 0, "temperature of the papers' Gibbs policies (default: the policy's own)")
	flags.IntVar(&cfg.CoolingSteps, "cooling-steps", 0, "cool geometrically over so many transitions (default: logarithmically)")
	addTuneFlag(flags, &cfg.Tune)
	flags.StringVar((*string)(&opt.Clients), "clients", string(opt.Clients), "field: clients and drivers act as real ones do; ideal: they report and obey")
	return func() error {
		switch {
		case opt.Clients.Check() != nil:
			return fmt.Errorf("--clients: %w", opt.Clients.Check())
		case opt.Duration < 0 || opt.Duration > 366*24*time.Hour:
			return fmt.Errorf("--duration %v: give a time from 0s to a year", opt.Duration)
		case cfg.ChannelInterval < time.Second || cfg.ChannelInterval > 24*time.Hour:
			return fmt.Errorf("--channel-interval %v: give a time from 1s to 24h", cfg.ChannelInterval)
		case cfg.SteerInterval < time.Second || cfg.SteerInterval > 24*time.Hour:
			return fmt.Errorf("--steer-interval %v: give a time from 1s to 24h", cfg.SteerInterval)
		case !(cfg.Temperature >= 0 && cfg.Temperature < 1e9) || cfg.CoolingSteps < 0:
			return fmt.Errorf("--temperature %v, --cooling-steps %d: give numbers from 0 up", cfg.Temperature, cfg.CoolingSteps)
		}
		return nil
	}
}

func newSimCommand() *cobra.Command {
	opt := sim.DefaultOptions()
	var asJSON, verbose bool
	cmd := &cobra.Command{
		Use:   "sim [SITE.json]",
		Short: "Run the agents on a simulated site",
		Long: "Run the product's own agents on a site, over simulated radios, and print where they end.\n" +
			"The figures are what clients got while they transferred, over the last quarter of the run.\n" +
			"Without a file it uses the site of the demo. The same seed gives the same output.",
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	check := addRunFlags(flags, &opt)
	flags.StringVar((*string)(&opt.Agent.Policy), "policy", string(agent.Fair), "the policy or baseline (see airfair policies)")
	flags.Uint64Var(&opt.Seed, "seed", opt.Seed, "seed of all randomness")
	flags.BoolVar(&asJSON, "json", false, "print the final plan and the run's counts as JSON")
	flags.BoolVarP(&verbose, "verbose", "v", false, "log every decision to standard error")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := check(); err != nil {
			return err
		}
		s, err := loadSite(cmd, args)
		if err != nil {
			return err
		}
		stop := func() {}
		if verbose {
			opt.Log = func(radio string, d agent.Decision) { logDecision(cmd.ErrOrStderr(), radio, d) }
		} else {
			var set func(float64)
			set, stop = showProgress(cmd.ErrOrStderr(), "simulating")
			opt.Progress = func(done time.Duration) { set(float64(done) / float64(max(opt.Duration, 1))) }
		}
		result, err := sim.Run(cmd.Context(), s, opt)
		if stop(); err != nil {
			return err
		}
		warnUnserved(cmd.ErrOrStderr(), s, result.After)
		if asJSON {
			return writeJSON(cmd.OutOrStdout(), struct {
				site.Plan
				Stats outcome.Stats `json:"stats"`
				Model modelJSON     `json:"model"`
			}{s.Plan(result.After.Layout), result.Stats, modelOf(result.After)})
		}
		stock, err := sim.RunStock(cmd.Context(), s, opt)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s; policy %s, %s clients, seed %d, %s simulated\n\n", describeSite(s), opt.Agent.Policy, opt.Clients, opt.Seed, brief(opt.Duration))
		return printRun(cmd.OutOrStdout(), s, result, stock)
	}
	return cmd
}

func logDecision(w io.Writer, radio string, d agent.Decision) {
	line := fmt.Sprintf("%7s  %s  %s: %s: %s", brief(d.At), radio, d.Kind, d.What, d.Why)
	if gain, ok := d.Predicted.Get(); ok {
		line += fmt.Sprintf("; predicted %+.0f%%", 100*gain)
	}
	if gain, ok := d.Measured.Get(); ok {
		line += fmt.Sprintf(", measured %+.0f%%", 100*gain)
	}
	fmt.Fprintln(w, usertext.Printable(line))
}
