package chen

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/agents"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A variant is one of the six measurement-based algorithms, with its policy.
type variant struct {
	name         string
	policy       agent.PolicyName
	coordination gibbs.Coordination
	userBased    bool
}

var variants = []variant{
	{"Lo-U", "chen-lo-u", gibbs.LocalCoord, true},
	{"No-U", "chen-no-u", gibbs.NoCoord, true},
	{"Gl-U", "chen-gl-u", gibbs.GlobalCoord, true},
	{"Lo-A", "chen-lo-a", gibbs.LocalCoord, false},
	{"No-A", "chen-no-a", gibbs.NoCoord, false},
	{"Gl-A", "chen-gl-a", gibbs.GlobalCoord, false},
}

// A field is figure 3 with agents, at one of the paper's sizes. Its signals are played as they are.
type field struct {
	side, draws int
	variants    []variant
	duration    time.Duration
}

// agentTime gives each AP 24 firings of its channel timer, on average.
const agentTime = 2 * time.Hour

// The ways to run a variant, in the order of a fieldDraw's curves.
const (
	byAgents = iota
	// byRule is the model with G_m as the paper defines it, and byPosition with only the adjacent cells.
	byRule
	byPosition
)

var wayNames = [...]string{"agents", "model", "model, adjacent cells"}

// A fieldDraw has the throughputs under LC, and by variant and way.
type fieldDraw struct {
	lc     []float64
	curves [][len(wayNames)][]float64
}

func (f field) run(ctx context.Context, seed uint64, progress reproduce.Progress) (reproduce.Report, error) {
	outcomes, err := reproduce.Draws(ctx, seed, f.draws, progress, func(_ int, rng *rand.Rand) (o fieldDraw, _ error) {
		sc := setting{f.side, large.rogues, large.jitter}.draw(rng)
		o.lc = sc.saturated(lc.plan(sc, rng).Channels)
		scenario := agents.Scenario{Network: sc.net, Channels: channels, Noise: wlan.FromMilliwatts(noise), Clients: site.Dot11v, Duration: f.duration}
		for _, v := range f.variants {
			cfg := agent.DefaultConfig()
			cfg.Policy = v.policy
			played, err := scenario.Play(ctx, cfg, rng.Uint64())
			if err != nil {
				return o, err
			}
			model := func(near bool) []float64 {
				return sc.saturated(measuring(v.name, v.coordination, v.userBased, near).plan(sc, rng).Channels)
			}
			o.curves = append(o.curves, [...][]float64{byAgents: sc.saturated(played.Channels), byRule: model(false), byPosition: model(true)})
		}
		return o, nil
	})
	if err != nil {
		return reproduce.Report{}, err
	}
	return reproduce.Jackknife(outcomes, f.report), nil
}

func (f field) report(outcomes []fieldDraw) (report reproduce.Report) {
	size := fmt.Sprintf("%d by %[1]d APs", f.side)
	plot := reproduce.Plot{
		Name: fmt.Sprintf("agents-%dx%[1]d", f.side), Title: "Agents and the model, " + size, Style: reproduce.Bars,
		Y: reproduce.Axis{Label: "mean throughput over LC's (%)"}, Series: make([]reproduce.Series, len(wayNames)),
	}
	base := meanCurve(outcomes, func(o fieldDraw) []float64 { return o.lc })
	for k, v := range f.variants {
		var curves [len(wayNames)]curve
		for way, name := range wayNames {
			curves[way] = meanCurve(outcomes, func(o fieldDraw) []float64 { return o.curves[k][way] })
			plot.Series[way].Name, plot.Series[way].Y = name, append(plot.Series[way].Y, gain(curves[way].mean(), base.mean()))
		}
		plot.X.Categories = append(plot.X.Categories, v.name)
		item, ours := fmt.Sprintf("%s: %s over ", size, v.name), curves[byAgents].mean()
		report.Add(
			f.overLC(v, item+"LC, mean (%)", gain(ours, base.mean())),
			reproduce.Measured(item+"its model, mean (%)", gain(ours, curves[byRule].mean())),
		)
		if v.coordination == gibbs.LocalCoord {
			report.Add(reproduce.Measured(item+"its model with adjacent cells, mean (%)", gain(ours, curves[byPosition].mean())))
		}
	}
	for k, r := range report.Results {
		report.Results[k] = agents.Row(r)
	}
	report.Plots = []reproduce.Plot{plot}
	return report
}

// overLC tests the variants that figure 3 tests. The paper's number is for 100 APs.
func (f field) overLC(v variant, item string, percent float64) reproduce.Result {
	r := reproduce.Measured(item, percent)
	if v.userBased && v.coordination != gibbs.GlobalCoord {
		r = reproduce.Claim(item, percent, percent > 0, "above 0")
	}
	if f.side != large.side {
		return r.Noting("the paper's smallest network, for the time that agents take; its Fig. 3 has 100 APs")
	}
	if v.name == loU.name {
		r = r.Against(12.9)
	}
	return r.Otherwise("a daemon knows no positions, and takes into G_m the cells that hear it")
}
