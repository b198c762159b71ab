package airfair

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/usertext"
	"airfair/internal/testbed/experiment"
	"airfair/internal/testbed/experiment/field"
	"airfair/wlan"
)

func init() { register(newExperimentCommand) }

type experimentFlags struct {
	out, keyFor     string
	simulate, check bool

	access experiment.Access
	bind   string
	output reportOutput

	// The rest describes an experiment without a file.
	plan                       experiment.Plan
	timing                     experiment.Timing
	policies, clients, weights []string
	uplink                     bool
	limit                      wlan.Mbps
	samples                    string
}

// The flags that go only with a file, and only without one.
var (
	fileFlags = []string{"out", "simulate", "check"}
	planFlags = []string{"client", "weight", "policy", "repetitions", "duration", "quiet", "settle-limit", "reset", "uplink", "limit-mbps", "samples"}
)

func newExperimentCommand() *cobra.Command {
	var f experimentFlags
	cmd := &cobra.Command{
		Use:   "experiment FILE | --client NAME=HOST...",
		Short: "Run a testbed through policies and repetitions, and measure it with iperf3",
		Long: "Join the APs' mesh from a wired machine, and for each trial set a policy on the agents that have\n" +
			"experiments = true, keep the clients busy, and measure. Each client runs iperf3 -s.\n" +
			"The agents return to their own settings when it ends, or a minute after its last round if it dies.\n" +
			"A TOML file describes the whole experiment, and its results go into a folder. After an interrupt,\n" +
			"the same command goes on. Without a file, the flags from --client to --samples describe a simple one.",
		Example: "  airfair experiment office.toml --simulate\n  airfair experiment office.toml --out monday\n" +
			"  airfair experiment --key-file key --client a=192.168.1.21 --client b=192.168.1.22 \\\n" +
			"      --policy stock,fair,hou-gupta --samples samples.csv --html report.html",
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.out, "out", "", "keep the run in `FOLDER` (default: the file's name with -run or -simulated)")
	flags.BoolVar(&f.simulate, "simulate", false, "run the file in the simulator, on the site that it names")
	flags.BoolVar(&f.check, "check", false, "try the file, the agents and the clients, list the trials, and run none")
	flags.StringVar(&f.keyFor, "key-for", "", "print the experiment key for the staagent of `CLIENT`, and run nothing")
	flags.StringArrayVar(&f.clients, "client", nil, "a client's iperf3 server, as `[NAME=]HOST[:PORT]`; repeatable")
	flags.StringArrayVar(&f.weights, "weight", nil, "a client's weight in the report, as `NAME=W`; repeatable (default 1)")
	flags.StringSliceVar(&f.policies, "policy", []string{string(override.Stock), string(agent.Fair)}, "policies to try; the first is the baseline")
	flags.IntVar(&f.plan.Repetitions, "repetitions", 3, "trials of each policy")
	flags.DurationVar(&f.timing.Round, "duration", 30*time.Second, "length of a measurement")
	flags.DurationVar(&f.timing.Quiet, "quiet", 0, "time without a switch or a move that counts as settled (default: 4 channel intervals, at least 40s)")
	flags.DurationVar(&f.timing.Limit, "settle-limit", 0, "measure a trial after this time even if it has not settled (default: 5 times --quiet)")
	flags.StringVar(&f.plan.Reset, "reset", "", "run the shell `COMMAND` before each trial, to put channels and clients back")
	flags.BoolVar(&f.uplink, "uplink", false, "have the clients send")
	flags.Float64Var((*float64)(&f.limit), "limit-mbps", 0, "hold each client to this rate (default: none)")
	flags.StringVar(&f.samples, "samples", "", "write CSV with a row for each client in each trial to this `FILE`")
	flags.StringVar(&f.access.Iperf, "iperf3", "iperf3", "the `PROGRAM` that makes the traffic")
	flags.StringVar(&f.access.KeyFile, "key-file", config.DefaultKeyFile, "read the site key from `FILE`")
	flags.StringArrayVar(&f.access.Join, "join", nil, "look for an AP at `HOST[:PORT]`; repeatable")
	flags.StringVar(&f.bind, "bind", "", "listen for the APs on `IP[:PORT]` (default: the LAN's address, any port)")
	flags.BoolVar(&f.access.Discover, "discovery", true, "find APs on the LAN")
	flags.IntVar(&f.access.APs, "aps", 0, "fail unless at least so many APs take part")
	f.output.addFlags(flags)
	return cmd
}

func (f *experimentFlags) run(cmd *cobra.Command, args []string) error {
	used := func(names []string) int { return slices.IndexFunc(names, cmd.Flags().Changed) }
	switch {
	case cmd.Flags().Changed("key-for"):
		return f.printKey(cmd, args)
	case len(args) == 1 && used(planFlags) >= 0:
		return fmt.Errorf("--%s is for an experiment without a file; say it in %s", planFlags[used(planFlags)], args[0])
	case len(args) == 1:
		return f.runFile(cmd, args[0])
	case used(fileFlags) >= 0:
		return fmt.Errorf("--%s needs the FILE of an experiment", fileFlags[used(fileFlags)])
	}
	return f.runFlags(cmd)
}

// printKey takes the site key from where the experiment would.
func (f *experimentFlags) printKey(cmd *cobra.Command, args []string) error {
	if err := experiment.CheckName(f.keyFor); err != nil {
		return fmt.Errorf("--key-for %s: %w", setting.Quote(f.keyFor), err)
	}
	access := f.access
	if len(args) == 1 {
		file, err := f.loadFile(cmd, args[0])
		if err != nil {
			return err
		}
		if access = file.Access; !slices.ContainsFunc(file.Plan.Clients, func(c experiment.Client) bool { return c.Name == f.keyFor }) {
			return fmt.Errorf("--key-for %s: %s has no such client", f.keyFor, args[0])
		}
	}
	keys, err := sitekey.Load(access.KeyFile)
	if err == nil {
		_, err = fmt.Fprintln(cmd.OutOrStdout(), keys[0].Experiment(f.keyFor).Reveal())
	}
	return err
}

// overrideAccess lays the flags that were given over what a file says of the way to the testbed.
func (f *experimentFlags) overrideAccess(flags *pflag.FlagSet, a *experiment.Access) error {
	for name, take := range map[string]func(){
		"iperf3": func() { a.Iperf = f.access.Iperf }, "key-file": func() { a.KeyFile = f.access.KeyFile },
		"join": func() { a.Join = f.access.Join }, "discovery": func() { a.Discover = f.access.Discover }, "aps": func() { a.APs = f.access.APs },
	} {
		if flags.Changed(name) {
			take()
		}
	}
	if f.bind != "" {
		var err error
		if a.Bind, err = config.ParseBind(f.bind, 0); err != nil {
			return fmt.Errorf("--bind %s: want an address of this machine, a port, or both", setting.Quote(f.bind))
		}
	}
	for _, seed := range f.access.Join {
		if host, _, err := config.SplitSeed(seed); err != nil || host == "" {
			return fmt.Errorf("--join %s: want HOST[:PORT]", setting.Quote(seed))
		}
	}
	return nil
}

// runFlags runs an experiment that has no file, no folder and no time series.
func (f *experimentFlags) runFlags(cmd *cobra.Command) error {
	if err := cmp.Or(f.checkPlan(), f.checkClients(), f.checkOutput(), f.overrideAccess(cmd.Flags(), &f.access)); err != nil {
		return err
	}
	bed, err := field.New(f.access, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer bed.Close()
	results := &experiment.Results{Plan: &f.plan}
	if results.Setup, err = bed.Prepare(cmd.Context(), &f.plan); err != nil {
		return err
	}
	turns := f.plan.Turns()
	err = experiment.Run(cmd.Context(), &f.plan, bed, results.Setup, turns, func(t *experiment.Trial) error {
		results.Trials = append(results.Trials, t.Summary)
		logTrial(cmd.ErrOrStderr(), t, len(turns))
		return f.saveSamples(results)
	})
	if len(results.Trials) == 0 {
		return err
	}
	return errors.Join(err, f.output.write(cmd, results.Report()))
}

func logTrial(w io.Writer, t *experiment.Trial, total int) {
	fmt.Fprintf(w, "%d/%d %s: mean %.2f Mb/s, switches %d, moves %d, settled %t\n",
		t.Number, total, t.Treatment.Name, t.Score.Mean, t.Stats.ChannelSwitches, t.Stats.ClientMoves, t.Settled)
	for _, note := range t.Notes {
		fmt.Fprintln(w, "   ", usertext.Printable(note))
	}
}

// saveSamples runs after every trial, so that a crash loses only one.
func (f *experimentFlags) saveSamples(r *experiment.Results) error {
	if f.samples == "" {
		return nil
	}
	var b bytes.Buffer
	if err := r.WriteSamples(&b); err != nil {
		return err
	}
	return os.WriteFile(f.samples, b.Bytes(), 0o666)
}

func (f *experimentFlags) checkPlan() error {
	p, t := &f.plan, f.timing
	p.Order, t.Round = experiment.Rotated, t.Round.Round(time.Second)
	for _, text := range f.policies {
		name := agent.PolicyName(strings.TrimSpace(text))
		if _, err := agent.ParsePolicy(string(name)); err != nil && name != override.Stock {
			return fmt.Errorf("--policy: %w, or %s", err, override.Stock)
		}
		if r := (experiment.Regime{Policy: name}); !slices.ContainsFunc(p.Treatments, func(o experiment.Treatment) bool { return o.APs == r }) {
			p.Treatments = append(p.Treatments, experiment.Treatment{Name: string(name), APs: r, Stations: r, Timing: t})
		}
	}
	switch {
	case len(p.Treatments) == 0:
		return errors.New("--policy: name at least one")
	case p.Repetitions < 1 || p.Repetitions > experiment.MaxRepetitions:
		return fmt.Errorf("--repetitions %d: give a number from 1 to %d", p.Repetitions, experiment.MaxRepetitions)
	case f.timing.Round < time.Second || f.timing.Round > experiment.MaxRound:
		return fmt.Errorf("--duration %v: give a time from 1s to 30m", f.timing.Round)
	case t.Quiet < 0 || t.Limit < 0 || f.access.APs < 0 || !(f.limit >= 0 && f.limit < 1e6):
		return errors.New("--quiet, --settle-limit, --aps and --limit-mbps take values from 0 up")
	}
	return nil
}

func (f *experimentFlags) checkClients() error {
	if len(f.clients) == 0 {
		return errors.New("name the FILE of an experiment; or name each client with --client NAME=HOST, and run iperf3 -s on it")
	}
	traffic := experiment.Traffic{Protocol: experiment.TCP, Direction: experiment.Down, Rate: f.limit, Bursts: experiment.Steady}
	if f.uplink {
		traffic.Direction = experiment.Up
	}
	p := &f.plan
	for _, text := range f.clients {
		name, address := cutLast(text)
		host, port, err := config.SplitSeed(address)
		c := experiment.Client{Name: cmp.Or(name, address), Host: host, Port: cmp.Or(port, experiment.IperfPort), Weight: 1, Traffic: traffic}
		if err != nil || host == "" || host[0] == '-' {
			return fmt.Errorf("--client %s: want [NAME=]HOST[:PORT], such as desk=192.168.1.21", setting.Quote(text))
		}
		if slices.ContainsFunc(p.Clients, func(o experiment.Client) bool { return o.Name == c.Name || o.Host == c.Host && o.Port == c.Port }) {
			return fmt.Errorf("--client %s: that name or server is given twice", setting.Quote(text))
		}
		p.Clients = append(p.Clients, c)
	}
	for _, text := range f.weights {
		name, number := cutLast(text)
		i := slices.IndexFunc(p.Clients, func(c experiment.Client) bool { return c.Name == name })
		if i < 0 {
			return fmt.Errorf("--weight %s: want NAME=W, with the name of a --client", setting.Quote(text))
		}
		var err error
		if p.Clients[i].Weight, err = setting.Number(agent.MinWeight, agent.MaxWeight)(number); err != nil {
			return fmt.Errorf("--weight %s: %w", setting.Quote(text), err)
		}
	}
	return nil
}

// cutLast splits NAME=VALUE, where only the name may hold "=" or be missing.
func cutLast(text string) (name, value string) {
	i := strings.LastIndexByte(text, '=')
	return text[:max(i, 0)], strings.TrimSpace(text[i+1:])
}

func (f *experimentFlags) checkOutput() error {
	if f.samples != "" && slices.Contains([]string{filepath.Clean(f.output.csv), filepath.Clean(f.output.html)}, filepath.Clean(f.samples)) {
		return fmt.Errorf("--samples and another flag both name %s", f.samples)
	}
	return errors.Join(f.output.check(f.access.KeyFile), (&reportOutput{csv: f.samples}).check(f.access.KeyFile))
}
