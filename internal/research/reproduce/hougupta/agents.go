package hougupta

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/reproduce"
	"airfair/internal/research/reproduce/agents"
	"airfair/wlan"
)

// A sampler is one of the paper's distributed algorithms, with its policy.
type sampler struct {
	name                 string
	policy               agent.PolicyName
	anneals, approximate bool
}

// samplers has DP first and Greedy last.
var samplers = []sampler{
	{"DP", "hou-gupta", true, false},
	{"DP, approximate step", "hou-gupta-approx", true, true},
	{"Greedy", "hou-gupta-greedy", false, false},
}

// Both timers of an agent fire once in a sweep, on average. It is quiet for the first one.
const sweep = 5 * time.Minute

// A field is one of the paper's systems with agents. All its channels must be alike,
// as a radio cannot change its band.
type field struct {
	name, title, differs string
	layout               func(*rand.Rand) layout
	// DP cools as in [compare], but over so many sweeps. It is greedy for half as many more.
	draws, sweeps int
	// metric is what the paper says most of for this system.
	label, axis string
	metric      func(score) float64
	// greedyOfDP is the published ratio, in per cent.
	greedyOfDP wlan.Maybe[float64]
}

var (
	lineField = field{
		name: "line", title: "Fig. 1, one channel", draws: 10, sweeps: 40,
		layout: func(*rand.Rand) layout { return line(1) },
		label:  "U", axis: utilityAxis, metric: func(s score) float64 { return s.utility },
		differs: "agents rate a link by 802.11n's ladder, and are scored by the paper's; DP cools over 40 sweeps",
	}
	cityField = field{
		name: "city", title: "Fig. 2, unweighted", draws: 5, sweeps: 40, layout: evenCity,
		label: "Σ w·r", axis: totalAxis, greedyOfDP: wlan.Known(85.0), metric: func(s score) float64 { return s.total },
		differs: "seven channels of 6 MHz around 641 MHz stand for the white spaces of table I, as a radio cannot change its band; " +
			"agents rate a link by 802.11n's ladder; DP cools over 40 sweeps",
	}
)

// evenCity is [city] with channels as wide as the middle one of table I, side by side around it.
func evenCity(rng *rand.Rand) layout {
	l := city(unweighted, rng)
	middle := l.channels[len(l.channels)/2]
	for k := range l.channels {
		l.channels[k] = middle
		l.channels[k].Centre += wlan.MHz(k-len(l.channels)/2) * middle.Width
	}
	return l
}

// asWiFi returns a network in which 802.11's one threshold falls where the paper's two do on
// a channel: a client's links end at the greatest range, and radios contend within the interference range.
func asWiFi(net *gibbs.Network, on wlan.Channel) *gibbs.Network {
	shifted := func(signals []gibbs.Signal, limit wlan.DBm) []gibbs.Signal {
		signals = slices.Clone(signals)
		for k, h := range signals {
			signals[k].Power = min(gibbs.SenseThreshold.Plus(h.Power.Plus(bandGain(on)).Over(limit)), 0)
		}
		return signals
	}
	wifi := &gibbs.Network{Radios: slices.Clone(net.Radios), Clients: slices.Clone(net.Clients)}
	for n := range wifi.Radios {
		wifi.Radios[n].Hears, wifi.Radios[n].Noise = shifted(net.Radios[n].Hears, senseThreshold), gibbs.DefaultNoise
	}
	for i := range wifi.Clients {
		c := &wifi.Clients[i]
		c.Hears = shifted(c.Hears, signalAt(greatestRange))
		c.Options = slices.DeleteFunc(slices.Clone(c.Options), func(n int) bool { return c.Hears[n].Power < gibbs.SenseThreshold })
	}
	return wifi
}

// controls are the ways to run a sampler on true signals. The second plans with what agents
// take the rates to be, which tells that difference from all others.
var controls = [...]string{"model", "model, 802.11n rates"}

// A fieldDraw has the scores of the baselines, and by sampler those of each control and then of each mover.
type fieldDraw struct {
	baselines outcome
	scores    [][]score
}

// plan runs the sampler on a model.
func (s sampler) plan(e *gibbs.HouGupta, sweeps int, rng *rand.Rand) gibbs.Plan {
	energy, cooling := gibbs.Energy(e), gibbs.Greedy()
	if s.approximate {
		energy = e.Approximate()
	}
	if s.anneals {
		cooling = gibbs.Geometric(hot, cold, float64(sweeps))
	}
	gibbs.Anneal(energy, cooling, sweeps+sweeps/2, rng)
	return e.Plan()
}

func (f field) draw(ctx context.Context, rng *rand.Rand) (o fieldDraw, err error) {
	l := f.layout(rng)
	net := l.start(rng)
	if o.baselines, err = baselines(ctx, net, rng); err != nil {
		return o, err
	}
	// The last channel has the shortest range, so that every link of an agent has a rate on all.
	scenario := agents.Scenario{
		Network: asWiFi(net, l.channels[len(l.channels)-1]), Channels: l.channels, Noise: gibbs.DefaultNoise,
		Duration: time.Duration(1+f.sweeps+f.sweeps/2) * sweep,
	}
	wifi := gibbs.HouGuptaModel{Rate: func(signal, noise wlan.DBm, _ wlan.Channel) wlan.Mbps { return gibbs.Goodput(signal, noise, 20) }}
	for _, s := range samplers {
		cfg := agent.DefaultConfig()
		cfg.Policy, cfg.ChannelInterval, cfg.SteerInterval, cfg.Temperature, cfg.CoolingSteps = s.policy, sweep, sweep, hot, f.sweeps
		plans := []gibbs.Plan{s.plan(gibbs.NewHouGupta(net, model), f.sweeps, rng), s.plan(gibbs.NewHouGupta(scenario.Network, wifi), f.sweeps, rng)}
		for _, mover := range agents.Movers {
			scenario.Clients = mover.Kind
			played, err := scenario.Play(ctx, cfg, rng.Uint64())
			if err != nil {
				return o, err
			}
			plans = append(plans, played.Plan)
		}
		var scores []score
		for _, plan := range plans {
			e := gibbs.NewHouGupta(net, model)
			gibbs.Adopt(e, plan)
			scores = append(scores, scoreOf(net, e.Throughput))
		}
		o.scores = append(o.scores, scores)
	}
	return o, nil
}

func (f field) run(ctx context.Context, seed uint64, progress reproduce.Progress) (reproduce.Report, error) {
	outcomes, err := reproduce.Draws(ctx, seed, f.draws, progress, func(_ int, rng *rand.Rand) (fieldDraw, error) { return f.draw(ctx, rng) })
	if err != nil {
		return reproduce.Report{}, err
	}
	return reproduce.Jackknife(outcomes, f.report), nil
}

// report tests what the paper says of both systems: that its algorithms beat the baselines.
func (f field) report(outcomes []fieldDraw) (report reproduce.Report) {
	plot := reproduce.Plot{
		Name: "agents-" + f.name, Title: "Agents and the model: " + f.title, Style: reproduce.Bars,
		Y: reproduce.Axis{Label: f.axis},
	}
	baseline := func(p int) float64 {
		return reproduce.Mean(outcomes, func(o fieldDraw) float64 { return f.metric(o.baselines[p]) })
	}
	item, rival := f.title+": mean "+f.label+" of ", max(baseline(minIntWifi), baseline(minIntPF))
	report.Add(agents.Control(item+"the better baseline", rival))
	for _, s := range samplers {
		plot.X.Categories = append(plot.X.Categories, s.name)
	}
	names := slices.Clone(controls[:])
	for _, mover := range agents.Movers {
		names = append(names, mover.Name)
	}
	for way, name := range names {
		var values []float64
		var results []reproduce.Result
		for k, s := range samplers {
			value := reproduce.Mean(outcomes, func(o fieldDraw) float64 { return f.metric(o.scores[k][way]) })
			values, results = append(values, value), append(results, reproduce.Claim(item+s.name+", "+name, value, value > rival, "above both baselines"))
		}
		if published, ok := f.greedyOfDP.Get(); ok {
			results = append(results, reproduce.Between(item+"Greedy, "+name+" (% of DP)", published, 100*values[len(values)-1]/values[0], leastGreedy, mostGreedy))
		}
		for _, r := range results {
			if way < len(controls) {
				report.Add(agents.Control(r.Item, r.Ours))
			} else {
				report.Add(agents.Row(r.Noting(f.differs)))
			}
		}
		plot.Series = append(plot.Series, reproduce.Series{Name: name, Y: values})
	}
	report.Plots = []reproduce.Plot{plot}
	return report
}
