package kauffmann

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/agents"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A pairing is one of the paper's algorithms for channels, with that for users.
type pairing struct {
	name   string
	policy agent.PolicyName
}

var pairings = []pairing{{"Alg. 1 and 4", "kauffmann"}, {"Alg. 2 and 5", "kauffmann-fixed"}, {"Alg. 3 and 6", "kauffmann-greedy"}}

// A district is a part of the paper's large network, at the same density, with an agent on every AP and user.
type district struct {
	aps, draws int
	duration   time.Duration
}

// agentTime gives an AP about as many transitions as the 18 hours of figure 1, at the daemon's
// own intervals and after its quiet first one. A user has 35 instead of 72.
const agentTime = 35 * time.Minute

// A districtDraw has mean potential delays, in s/Mb.
type districtDraw struct {
	// start is that on random channels, channels that after algorithm 3, and both that after 3 and 6.
	start, channels, both float64
	played                []played
}

// played is what the agents of a pairing come to.
type played struct {
	// delay is with the agents' associations, and nearest with only their channels.
	delay, nearest float64
	// unlinked is the part of users, in per cent, that chose a link with no rate in the paper's model.
	unlinked float64
}

// asWiFi raises every signal alike, so that the paper's threshold for sensing falls on 802.11's.
func asWiFi(net *gibbs.Network) (raised *gibbs.Network, raisedNoise wlan.DBm) {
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
		raised.Radios[n].Hears = raise(r.Hears)
	}
	for i, c := range net.Clients {
		raised.Clients[i].Hears = raise(c.Hears)
	}
	return raised, noise.Plus(gain)
}

func (d district) draw(ctx context.Context, rng *rand.Rand) (o districtDraw, _ error) {
	net := newField(d.aps, cellArea, rng).sporadic()
	e, users := gibbs.NewDelay(net, model), float64(len(net.Clients))
	o.start = e.Value() / users
	gibbs.Adopt(e, greedyChannels(net, rng))
	o.channels = e.Value() / users
	greedyUsers(e, len(net.Clients), rng)
	o.both = e.Value() / users

	scenario := agents.Scenario{Channels: channels(channelCount), Clients: site.Agent, Duration: d.duration}
	scenario.Network, scenario.Noise = asWiFi(net)
	for _, p := range pairings {
		cfg := agent.DefaultConfig()
		cfg.Policy = p.policy
		end, err := scenario.Play(ctx, cfg, rng.Uint64())
		if err != nil {
			return o, err
		}
		o.played = append(o.played, judge(net, end.Plan))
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
		"agents take their rates from 802.11n's ladder, and are scored by the paper's", d.aps, d.duration.Minutes())
	start := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.start })
	channels := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.channels })
	both := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.both })
	size := fmt.Sprintf("%d APs: ", d.aps)
	report.Add(
		reproduce.Measured("Beside the agents, "+size+"change in delay from the start, Alg. 3 and 6, model (%)", 100*(both/start-1)),
		reproduce.Measured("Beside the agents, "+size+"change in delay from association, Alg. 3 and 6, model (%)", 100*(both/channels-1)),
	)
	categories := []string{"model, Alg. 3 and 6"}
	series := []reproduce.Series{{Name: "channels alone", Y: []float64{100 * channels / start}}, {Name: "with association", Y: []float64{100 * both / start}}}
	for k, p := range pairings {
		nearest := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.played[k].nearest })
		delay := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.played[k].delay })
		unlinked := reproduce.Mean(outcomes, func(o districtDraw) float64 { return o.played[k].unlinked })
		report.Add(
			agents.Row(reproduce.Claim(size+"change in delay from the start, "+p.name+" (%)", 100*(delay/start-1), delay < start, "below 0").Noting(differs)),
			agents.Row(cutByAssociation(size+"change in delay from association, "+p.name+" (%)", delay, nearest).Noting(differs)),
			agents.Row(reproduce.Measured(size+"users on a link with no rate, "+p.name+" (%)", unlinked).Noting("they are scored on their strongest AP")),
		)
		categories = append(categories, "agents, "+p.name)
		series[0].Y, series[1].Y = append(series[0].Y, 100*nearest/start), append(series[1].Y, 100*delay/start)
	}
	report.Plots = []reproduce.Plot{{
		Name: "agents", Title: fmt.Sprintf("Agents and the model, %d APs", d.aps), Style: reproduce.Bars, Series: series,
		X: reproduce.Axis{Categories: categories}, Y: reproduce.Axis{Label: "mean potential delay (% of that at the start)"},
	}}
	return report
}
