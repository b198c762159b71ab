package bench

import (
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/stat"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/sim"
	"airfair/wlan"
)

var (
	busyHour  = flag.String("busy-hour", "", "the directory of the busy-hour judge, its generator and its measured sites")
	busyKinds = flag.String("kinds", "home,office,hall,hotel,school,mall", "kinds of busy site; mall stands for the measured ones")
	siteSeeds = flag.String("site-seeds", "203,204", "seeds of the fresh busy sites of each kind")
	policies  = flag.String("policies", "fair,dawn,usteer,plan", "policies and baselines for the busy sites; plan is `airfair plan`")
	tune      = flag.String("tune", "channel", "what the agents and the plan may change on a busy site")
	duration  = flag.Duration("duration", 24*time.Hour, "simulated time on a busy site")
)

// planned stands among the policies for `airfair plan`.
const planned = "plan"

// busySites returns the generated sites and the measured ones. Without the generator,
// the first are the samples of package site.
func busySites(b *testing.B) (fresh, measured []subject) {
	for kind := range strings.SplitSeq(*busyKinds, ",") {
		switch {
		case kind == "mall":
			paths, _ := filepath.Glob(filepath.Join(*busyHour, "measured", "mall-*.json"))
			for _, path := range paths {
				measured = append(measured, load(b, path))
			}
		case *busyHour == "":
			fresh = append(fresh, load(b, filepath.Join("..", "..", "research", "site", "testdata", "busy", kind+".json")))
		default:
			for seed := range strings.SplitSeq(*siteSeeds, ",") {
				text, err := exec.CommandContext(b.Context(), filepath.Join(*busyHour, "make-site"), kind, seed).Output()
				fresh = append(fresh, save(b, kind+seed, text, err))
			}
		}
	}
	return fresh, measured
}

// A busyRow is one run, or the mean of several.
type busyRow struct {
	// The gains are against the site as its file has it.
	mean, slowest, simulated float64
	// byCWMin is what the radios' windows add to the mean, if ns-3 judges.
	byCWMin float64
	// Switches are for each radio and moves for each client, in all and in the second half.
	switches, lateSwitches, moves, lateMoves, reverts float64
	powerChanges, seconds                             float64
}

func runBusy(b *testing.B, policy string, s subject, seed uint64) (row busyRow, err error) {
	began, r := time.Now(), new(outcome.Result)
	var knobs agent.Knobs
	if err := knobs.UnmarshalText([]byte(*tune)); err != nil {
		return row, err
	}
	if policy == planned {
		if r.After, err = sim.PlanBy(b.Context(), string(agent.Fair), s.Site, knobs, seed, func(float64) {}); err != nil {
			return row, err
		}
		r.Before, r.End = sim.Start(s.Site), r.After.Score
	} else {
		opt := sim.DefaultOptions()
		opt.Agent.Policy, opt.Agent.Tune, opt.Seed, opt.Duration = agent.PolicyName(policy), knobs, seed, *duration
		if r, err = sim.Run(b.Context(), s.Site, opt); err != nil {
			return row, err
		}
	}
	radios, clients, all, early := float64(s.Managed), float64(len(s.Clients)), r.Stats, r.Halfway
	row = busyRow{
		simulated: float64(r.End.Mean / r.Before.Mean), reverts: float64(all.Reverts), seconds: time.Since(began).Seconds(),
		switches: float64(all.ChannelSwitches) / radios, lateSwitches: float64(all.ChannelSwitches-early.ChannelSwitches) / radios,
		powerChanges: float64(all.PowerChanges) / radios,
		moves:        float64(all.ClientMoves) / clients, lateMoves: float64(all.ClientMoves-early.ClientMoves) / clients,
	}
	if row.mean, row.slowest, row.byCWMin = row.simulated, float64(r.End.Slowest/r.Before.Slowest), math.NaN(); !busyJudged() {
		return row, nil
	}
	if row.mean, row.slowest, err = judgeBusy(b, s, r.After.Layout); err != nil {
		return row, err
	}
	standard := r.After.Layout
	standard.CWMin = slices.Repeat([]int{wlan.StandardCWMin}, len(standard.CWMin))
	without, _, err := judgeBusy(b, s, standard)
	row.byCWMin = row.mean / without
	return row, err
}

// meanOf takes geometric means of the gains, and arithmetic ones of the rest.
func meanOf(rows []busyRow) busyRow {
	m, n := busyRow{mean: 1, slowest: 1, simulated: 1, byCWMin: 1}, float64(len(rows))
	for _, r := range rows {
		m.mean, m.slowest, m.simulated = m.mean*math.Pow(r.mean, 1/n), m.slowest*math.Pow(r.slowest, 1/n), m.simulated*math.Pow(r.simulated, 1/n)
		m.byCWMin *= math.Pow(r.byCWMin, 1/n)
		m.switches, m.lateSwitches, m.moves, m.lateMoves = m.switches+r.switches/n, m.lateSwitches+r.lateSwitches/n, m.moves+r.moves/n, m.lateMoves+r.lateMoves/n
		m.powerChanges, m.reverts, m.seconds = m.powerChanges+r.powerChanges/n, m.reverts+r.reverts/n, m.seconds+r.seconds/n
	}
	return m
}

func (r busyRow) String() string {
	return fmt.Sprintf("%.2f×\t%.2f×\t%.2f×\t%.3f×\t%.2f\t%.2f\t%.2f\t%.2f\t%.2f\t%.1f\t%.0f",
		r.mean, r.slowest, r.simulated, r.byCWMin, r.switches, r.lateSwitches, r.powerChanges, r.moves, r.lateMoves, r.reverts, r.seconds)
}

// BenchmarkBusyHour runs each policy for a day with field clients, and judges where it ends.
func BenchmarkBusyHour(b *testing.B) {
	fresh, measured := busySites(b)
	sites, judge := slices.Concat(fresh, measured), "the simulator"
	if busyJudged() {
		judge = fmt.Sprintf("ns-3, with %d of its seeds", *judgeSeeds)
	}
	for policy := range strings.SplitSeq(*policies, ",") {
		rows := each(b, sites, func(s subject, seed uint64) (busyRow, error) { return runBusy(b, policy, s, seed) })
		t := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintf(t, "\n%s with --tune %s against stock, judged by %s\n", policy, *tune, judge)
		fmt.Fprintln(t, "site\tmean\tslowest tenth\tmean by simulator\tby CWmin\tswitches/radio\t2nd half\tpower changes/radio\tmoves/client\t2nd half\treverts\ts")
		var means, off []float64
		for i, s := range sites {
			row := meanOf(rows[i**seeds:][:*seeds])
			means, off = append(means, row.mean), append(off, math.Log(row.simulated/row.mean))
			fmt.Fprintf(t, "%s\t%v\n", s.Name, row)
		}
		if len(fresh) > 0 {
			all := meanOf(rows[:len(fresh)**seeds])
			fmt.Fprintf(t, "all %d generated\t%v\n", len(fresh), all)
			b.ReportMetric(all.mean, policy+"-mean")
			b.ReportMetric(all.slowest, policy+"-p10")
			b.ReportMetric(slices.Min(means), policy+"-worst")
		}
		if busyJudged() && len(off) > 1 {
			b.ReportMetric(100*stat.StdDev(off, nil), policy+"-%-scatter")
		}
		if err := t.Flush(); err != nil {
			b.Fatal(err)
		}
	}
}
