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
	"airfair/internal/research/site"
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
		name: "line", title: "Fig. 1, one channel", draws: runs, sweeps: 40,
		layout: func(*rand.Rand) layout { return line(1) },
		label:  "U", axis: utilityAxis, metric: func(s score) float64 { return s.utility },
		differs: "agents take their rates from 802.11n's ladder, and are scored by the paper's",
	}
	cityField = field{
		name: "city", title: "Fig. 2, unweighted", draws: 5, sweeps: 40, layout: evenCity,
		label: "Σ w·r", axis: totalAxis, greedyOfDP: wlan.Known(85.0), metric: func(s score) float64 { return s.total },
		differs: "seven channels of 6 MHz around 641 MHz stand for the white spaces of table I; agents take their rates from 802.11n's ladder",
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

// The ways to run a sampler, in the order of a fieldDraw's scores.
const (
	byAgents = iota
	// byWiFiRates is the model on what agents take the rates to be. It tells that difference from all others.
	byWiFiRates
	byModel
)

var wayNames = [...]string{"agents", "model, 802.11n rates", "model"}

// A fieldDraw has the scores by sampler and way, and those of the baselines.
type fieldDraw struct {
	scores    [][len(wayNames)]score
	baselines outcome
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
		Network: asWiFi(net, l.channels[len(l.channels)-1]), Channels: l.channels, Noise: gibbs.DefaultNoise, Clients: site.Agent,
		Duration: time.Duration(1+f.sweeps+f.sweeps/2) * sweep,
	}
	wifi := gibbs.HouGuptaModel{Rate: func(signal, noise wlan.DBm, _ wlan.Channel) wlan.Mbps { return gibbs.Goodput(signal, noise, 20) }}
	for _, s := range samplers {
		cfg := agent.DefaultConfig()
		cfg.Policy, cfg.ChannelInterval, cfg.SteerInterval, cfg.Temperature, cfg.CoolingSteps = s.policy, sweep, sweep, hot, f.sweeps
		played, err := scenario.Play(ctx, cfg, rng.Uint64())
		if err != nil {
			return o, err
		}
		var scores [len(wayNames)]score
		for way, plan := range []gibbs.Plan{
			byAgents:    played.Plan,
			byWiFiRates: s.plan(gibbs.NewHouGupta(scenario.Network, wifi), f.sweeps, rng),
			byModel:     s.plan(gibbs.NewHouGupta(net, model), f.sweeps, rng),
		} {
			e := gibbs.NewHouGupta(net, model)
			gibbs.Adopt(e, plan)
			scores[way] = scoreOf(net, e.Throughput)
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
		Y: reproduce.Axis{Label: f.axis}, Series: make([]reproduce.Series, len(wayNames)),
	}
	baseline := func(p int) float64 {
		return reproduce.Mean(outcomes, func(o fieldDraw) float64 { return f.metric(o.baselines[p]) })
	}
	item, rival := f.title+": mean "+f.label+" of ", max(baseline(minIntWifi), baseline(minIntPF))
	report.Add(agents.Control(item+"the better baseline", rival))
	for k, s := range samplers {
		for way, name := range wayNames {
			value := reproduce.Mean(outcomes, func(o fieldDraw) float64 { return f.metric(o.scores[k][way]) })
			plot.Series[way].Name, plot.Series[way].Y = name, append(plot.Series[way].Y, value)
			if way == byAgents {
				report.Add(agents.Row(reproduce.Claim(item+s.name, value, value > rival, "above both baselines").Noting(f.differs)))
			} else {
				report.Add(agents.Control(item+s.name+", "+name, value))
			}
		}
		plot.X.Categories = append(plot.X.Categories, s.name)
	}
	if published, ok := f.greedyOfDP.Get(); ok {
		ours := plot.Series[byAgents].Y
		report.Add(agents.Row(reproduce.Between(item+"Greedy (% of DP)", published, 100*ours[len(ours)-1]/ours[0], leastGreedy, mostGreedy).Noting(f.differs)))
	}
	report.Plots = []reproduce.Plot{plot}
	return report
}
