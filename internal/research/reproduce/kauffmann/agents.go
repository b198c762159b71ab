package kauffmann

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/agents"
	"airfair/wlan"
)

// A pairing is one of the paper's algorithms for channels, with that for users.
type pairing struct {
	name   string
	policy agent.PolicyName
}

var pairings = []pairing{{"Alg. 1 and 4", "kauffmann"}, {"Alg. 2 and 5", "kauffmann-fixed"}, {"Alg. 3 and 6", "kauffmann-greedy"}}

// A district is a part of the paper's large network, at the same density, played by agents.
type district struct {
	aps, draws int
	duration   time.Duration
}

// agentTime gives an AP about as many transitions as the 18 hours of figure 1, at the daemon's
// own intervals and after its quiet first one. A user's timer fires 35 times instead of 72.
const agentTime = 35 * time.Minute

// A districtDraw has mean potential delays, in s/Mb.
type districtDraw struct {
	// start is that on random channels and the strongest APs.
	start float64
	// ends has what each of controls comes to, and then the agents of each mover and pairing.
	ends []played
}

// controls are algorithms 3 and 6 on true signals. The second plans with what agents take
// the rates to be, which tells that difference from all others.
var controls = [...]string{"model", "model, 802.11n rates"}

// played is what a plan is worth.
type played struct {
	// delay is with its associations, and nearest with only its channels.
	delay, nearest float64
	// unlinked is the part of users, in per cent, that chose a link with no rate in the paper's model.
	unlinked float64
}

// asWiFi raises every signal alike, so that the paper's threshold for sensing falls on 802.11's.
// It has the noise that agents assume, and the true one is returned beside it.
func asWiFi(net *gibbs.Network) (raised *gibbs.Network, trueNoise wlan.DBm) {
	gain := gibbs.SenseThreshold.Over(model.Sense)
	raise := func(signals []gibbs.Signal) []gibbs.Signal {
		signals = slices.Clone(signals)
		for k := range signals {
			signals[k].Power = signals[k].Power.Plus(gain)
		}
		return signals
	}
	raised = &gibbs.Network{Radios: slices.Clone(net.Radios), Clients: slices.Clone(net.Clients)}
	for n, r := range net.Radios {
		raised.Radios[n].Hears, raised.Radios[n].Noise = raise(r.Hears), gibbs.DefaultNoise
	}
	for i, c := range net.Clients {
		raised.Clients[i].Hears = raise(c.Hears)
	}
	return raised, noise.Plus(gain)
}

func (d district) draw(ctx context.Context, rng *rand.Rand) (o districtDraw, _ error) {
	net := newField(d.aps, cellArea, rng).sporadic()
	scenario := agents.Scenario{Channels: channels(channelCount), Duration: d.duration}
	scenario.Network, scenario.Noise = asWiFi(net)
	o.start = judge(net, gibbs.Plan{}).delay
	quiet := greedyChannels(net, rng)
	for _, e := range [len(controls)]*gibbs.Delay{gibbs.NewDelay(net, model), gibbs.NewDelay(scenario.Network, gibbs.DelayModel{})} {
		gibbs.Adopt(e, quiet)
		greedyUsers(e, len(net.Clients), rng)
		o.ends = append(o.ends, judge(net, e.Plan()))
	}
	for _, mover := range agents.Movers {
		for _, p := range pairings {
			cfg := agent.DefaultConfig()
			cfg.Policy, scenario.Clients = p.policy, mover.Kind
			end, err := scenario.Play(ctx, cfg, rng.Uint64())
			if err != nil {
				return o, err
			}
			o.ends = append(o.ends, judge(net, end.Plan))
		}
	}
	return o, nil
}

// judge scores a plan by the paper's model. A user whose link has no rate there counts as back on its
// strongest AP, since one endless delay would hide all others.
func judge(net *gibbs.Network, plan gibbs.Plan) (p played) {
	e, users := gibbs.NewDelay(net, model), float64(len(net.Clients))
	gibbs.Adopt(e, gibbs.Plan{Channels: plan.Channels})
	p.nearest = e.Value() / users
	gibbs.Adopt(e, plan)
	for i, n := range plan.Radios {
		if e.Radio(i) != n || !e.Linked(i) {
			e.Move(i, 0)
			p.unlinked += 100 / users
		}
	}
	p.delay = e.Value() / users
	return p
}

func (d district) run(ctx context.Context, seed uint64, progress reproduce.Progress) (reproduce.Report, error) {
	outcomes, err := reproduce.Draws(ctx, seed, d.draws, progress, func(_ int, rng *rand.Rand) (districtDraw, error) { return d.draw(ctx, rng) })
	if err != nil {
		return reproduce.Report{}, err
	}
	return reproduce.Jackknife(outcomes, d.report), nil
}

func (d district) report(outcomes []districtDraw) (report reproduce.Report) {
	differs := fmt.Sprintf("%d APs of the paper's 500, at its density, for %.0f minutes on the daemon's timers; "+
		"agents rate a link by 802.11n's ladder, and are scored by the paper's", d.aps, d.duration.Minutes())
	start := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.start })
	names := slices.Clone(controls[:])
	for _, mover := range agents.Movers {
		for _, p := range pairings {
			names = append(names, p.name+", "+mover.Name)
		}
	}
	var categories []string
	series := []reproduce.Series{{Name: "channels alone"}, {Name: "with association"}}
	for k, name := range names {
		nearest := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.ends[k].nearest })
		delay := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.ends[k].delay })
		unlinked := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.ends[k].unlinked })
		item := func(what string) string { return fmt.Sprintf("%d APs: %s, %s (%%)", d.aps, what, name) }
		for _, r := range []reproduce.Result{
			reproduce.Claim(item("change in delay from the start"), 100*(delay/start-1), delay < start, "below 0").Noting(differs),
			cutByAssociation(item("change in delay from association"), delay, nearest).Noting(differs),
			reproduce.Measured(item("users on a link with no rate"), unlinked).Noting("they are scored on their strongest AP"),
		} {
			if k < len(controls) {
				report.Add(agents.Control(r.Item, r.Ours))
			} else {
				report.Add(agents.Row(r))
			}
		}
		categories = append(categories, strings.Replace(name, ", ", "\n", 1))
		series[0].Y, series[1].Y = append(series[0].Y, 100*nearest/start), append(series[1].Y, 100*delay/start)
	}
	report.Plots = []reproduce.Plot{{
		Name: "agents", Title: fmt.Sprintf("Agents and the model, %d APs", d.aps), Style: reproduce.Bars, Series: series,
		X: reproduce.Axis{Categories: categories}, Y: reproduce.Axis{Label: "mean potential delay (% of that at the start)"},
	}}
	return report
}
