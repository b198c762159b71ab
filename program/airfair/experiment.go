package airfair

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"airfair/agent"
	"airfair/internal/mesh"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
	"airfair/internal/testbed/experiment"
)

func init() { register(newExperimentCommand) }

const iperfPort = 5201

type experimentFlags struct {
	experiment.Results
	policies, clients, weights    []string
	mesh                          mesh.Options
	keyFile, bind, reset, samples string
	wantAPs                       int
	output                        reportOutput
}

func newExperimentCommand() *cobra.Command {
	var f experimentFlags
	cmd := &cobra.Command{
		Use:   "experiment --client NAME=HOST...",
		Short: "Run a testbed through policies and repetitions, and measure it with iperf3",
		Long: "Join the APs' mesh from a wired machine, and for each trial set a policy on the APs that have\n" +
			"experiments = true, keep the clients busy until the APs settle, and measure. Each client runs iperf3 -s.\n" +
			"The APs return to their own settings when it ends, or a minute after its last round if it dies.",
		Example: "  airfair experiment --key-file key --client a=192.168.1.21 --client b=192.168.1.22 \\\n" +
			"      --policy stock,fair,hou-gupta --samples samples.csv --html report.html",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.clients, "client", nil, "a client's iperf3 server, as `[NAME=]HOST[:PORT]`; repeatable")
	flags.StringArrayVar(&f.weights, "weight", nil, "a client's weight in the report, as `NAME=W`; repeatable (default 1)")
	flags.StringSliceVar(&f.policies, "policy", []string{string(override.Stock), string(agent.Fair)}, "policies to try; the first is the baseline")
	flags.IntVar(&f.Repetitions, "repetitions", 3, "trials of each policy")
	flags.DurationVar(&f.Round, "duration", 30*time.Second, "length of a measurement")
	flags.DurationVar(&f.Quiet, "quiet", 0, "time without a switch or a move that counts as settled (default: 4 channel intervals, at least 40s)")
	flags.DurationVar(&f.Limit, "settle-limit", 0, "measure a trial after this time even if it has not settled (default: 5 times --quiet)")
	flags.StringVar(&f.reset, "reset", "", "run the shell `COMMAND` before each trial, to put channels and clients back")
	flags.BoolVar(&f.Iperf.Uplink, "uplink", false, "have the clients send")
	flags.Float64Var((*float64)(&f.Iperf.Limit), "limit-mbps", 0, "hold each client to this rate (default: none)")
	flags.StringVar(&f.Iperf.Program, "iperf3", "iperf3", "the `PROGRAM` that makes the traffic")
	flags.StringVar(&f.keyFile, "key-file", config.DefaultKeyFile, "read the site key from `FILE`")
	flags.StringArrayVar(&f.mesh.Join, "join", nil, "look for an AP at `HOST[:PORT]`; repeatable")
	flags.StringVar(&f.bind, "bind", "", "listen for the APs on `IP[:PORT]` (default: the LAN's address, any port)")
	flags.BoolVar(&f.mesh.Discover, "discovery", true, "find APs on the LAN")
	flags.IntVar(&f.wantAPs, "aps", 0, "fail unless at least so many APs take part")
	flags.StringVar(&f.samples, "samples", "", "write CSV with a row for each client in each trial to this `FILE`")
	f.output.addFlags(flags)
	return cmd
}

func (f *experimentFlags) run(cmd *cobra.Command) error {
	for _, check := range []func() error{f.checkPlan, f.checkClients, f.checkOutput, f.checkMesh, f.Iperf.Check} {
		if err := check(); err != nil {
			return err
		}
	}
	log := cmd.ErrOrStderr()
	fmt.Fprintln(log, "Looking for APs.")
	aps, err := experiment.Join(cmd.Context(), f.mesh, f.wantAPs)
	if err != nil {
		return err
	}
	defer aps.Leave()
	for _, why := range aps.LeftOut {
		fmt.Fprintln(log, "Left out:", why)
	}
	// An exponential timer stays silent for four of its means one time in 55.
	f.Quiet = cmp.Or(f.Quiet, max(4*aps.Pace, 40*time.Second))
	f.Limit, f.APs, f.Reset = cmp.Or(f.Limit, 5*f.Quiet), len(aps.Names), f.reset != ""
	total := len(f.Order(f.Reset))
	fmt.Fprintf(log, "%d trials on %s. A policy has settled after %v without a change.\n", total, strings.Join(aps.Names, ", "), f.Quiet)

	bed := experiment.Testbed{Change: aps.Change, Load: f.Iperf.Load, Now: time.Now}
	if f.Reset {
		bed.Reset = experiment.Shell(f.reset, log)
	}
	err = experiment.Run(cmd.Context(), f.Plan, bed, func(t experiment.Trial) error {
		f.Trials = append(f.Trials, t)
		fmt.Fprintf(log, "%d/%d %s: mean %.2f Mb/s, switches %d, moves %d, settled %t\n",
			len(f.Trials), total, t.Policy, t.After.Mean, t.Stats.ChannelSwitches, t.Stats.ClientMoves, t.Settled)
		return f.saveSamples()
	})
	if len(f.Trials) == 0 {
		return err
	}
	return errors.Join(err, f.output.write(cmd, f.Report()))
}

// saveSamples runs after every trial, so that a crash loses only one.
func (f *experimentFlags) saveSamples() error {
	if f.samples == "" {
		return nil
	}
	var b bytes.Buffer
	if err := f.WriteSamples(&b); err != nil {
		return err
	}
	return os.WriteFile(f.samples, b.Bytes(), 0o666)
}

func (f *experimentFlags) checkPlan() error {
	for _, text := range f.policies {
		p := agent.PolicyName(strings.TrimSpace(text))
		if _, err := agent.ParsePolicy(string(p)); err != nil && p != override.Stock {
			return fmt.Errorf("--policy: %w, or %s", err, override.Stock)
		}
		if !slices.Contains(f.Policies, p) {
			f.Policies = append(f.Policies, p)
		}
	}
	switch {
	case len(f.Policies) == 0:
		return errors.New("--policy: name at least one")
	case f.Repetitions < 1 || f.Repetitions > 10_000:
		return fmt.Errorf("--repetitions %d: give a number from 1 to 10000", f.Repetitions)
	case f.Round < time.Second || f.Round > 30*time.Minute:
		return fmt.Errorf("--duration %v: give a time from 1s to 30m", f.Round)
	case f.Quiet < 0 || f.Limit < 0 || f.wantAPs < 0 || !(f.Iperf.Limit >= 0 && f.Iperf.Limit < 1e6):
		return errors.New("--quiet, --settle-limit, --aps and --limit-mbps take values from 0 up")
	}
	return nil
}

func (f *experimentFlags) checkClients() error {
	if len(f.clients) == 0 {
		return errors.New("name each client with --client NAME=HOST, and run iperf3 -s on it")
	}
	for _, text := range f.clients {
		name, address := cutLast(text)
		host, port, err := config.SplitSeed(address)
		c := experiment.Client{Name: cmp.Or(name, address), Host: host, Port: cmp.Or(port, iperfPort), Weight: 1}
		if err != nil || host == "" || host[0] == '-' {
			return fmt.Errorf("--client %s: want [NAME=]HOST[:PORT], such as desk=192.168.1.21", setting.Quote(text))
		}
		if slices.ContainsFunc(f.Clients, func(o experiment.Client) bool { return o.Name == c.Name || o.Host == c.Host && o.Port == c.Port }) {
			return fmt.Errorf("--client %s: that name or server is given twice", setting.Quote(text))
		}
		f.Clients = append(f.Clients, c)
	}
	for _, text := range f.weights {
		name, number := cutLast(text)
		i := slices.IndexFunc(f.Clients, func(c experiment.Client) bool { return c.Name == name })
		if i < 0 {
			return fmt.Errorf("--weight %s: want NAME=W, with the name of a --client", setting.Quote(text))
		}
		var err error
		if f.Clients[i].Weight, err = setting.Number(agent.MinWeight, agent.MaxWeight)(number); err != nil {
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
	return errors.Join(f.output.check(f.keyFile), (&reportOutput{csv: f.samples}).check(f.keyFile))
}

func (f *experimentFlags) checkMesh() (err error) {
	f.mesh.Name = "airfair experiment"
	if f.bind != "" {
		var host string
		if host, f.mesh.Port, err = config.SplitSeed(f.bind); err == nil && host != "" {
			f.mesh.Addr, err = netip.ParseAddr(host)
		}
		if err != nil {
			return fmt.Errorf("--bind %s: want an address of this machine, a port, or both", setting.Quote(f.bind))
		}
	}
	for i, seed := range f.mesh.Join {
		host, port, err := config.SplitSeed(seed)
		if err != nil || host == "" {
			return fmt.Errorf("--join %s: want HOST[:PORT]", setting.Quote(seed))
		}
		f.mesh.Join[i] = net.JoinHostPort(host, strconv.Itoa(int(cmp.Or(port, config.DefaultPort))))
	}
	if f.mesh.Keys, err = sitekey.Load(f.keyFile); err != nil {
		return err
	}
	_, err = mesh.Check(f.mesh)
	return err
}
