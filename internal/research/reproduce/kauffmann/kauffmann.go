// Package kauffmann reproduces the experiments of Kauffmann, Baccelli, Chaintreau,
// Mhatre, Papagiannaki and Diot on channel selection and association (INFOCOM 2007).
package kauffmann

import (
	"context"
	"math"
	"math/rand/v2"

	"airfair/gibbs"
	"airfair/internal/research/outcome"
	"airfair/internal/research/reproduce"
	"airfair/wlan"
)

// Experiments lists the paper's experiments.
func Experiments() []reproduce.Experiment {
	return []reproduce.Experiment{
		{Paper: "kauffmann", Name: "Section IV-D", Quick: true, Run: localMinimum},
		{Paper: "kauffmann", Name: "Section V-A, Fig. 1 left, Fig. 4", Run: static},
		{Paper: "kauffmann", Name: "Fig. 1 right", Run: shadowed},
		{Paper: "kauffmann", Name: "Fig. 2", Run: turnover},
		{Paper: "kauffmann", Name: "Fig. 3", Quick: true, Run: twentyAPs},
		{Paper: "kauffmann", Name: "Fig. 5", Quick: true, Run: testbed},
		{Paper: "kauffmann", Name: "Fig. 1 with agents", Cost: 60, Run: district{aps: 30, draws: 5, duration: agentTime}.run},
	}
}

// localMinimum is eight APs in a line on channels 01100110. They receive 3 from a
// neighbour and 1 from the next, here in picowatts.
func localMinimum(_ context.Context, seed uint64, _ reproduce.Progress) (report reproduce.Report, _ error) {
	net := new(gibbs.Network)
	for n, k := range []int{0, 1, 1, 0, 0, 1, 1, 0} {
		r := radioOn(k, 2)
		r.Noise = wlan.DBm(math.Inf(-1))
		for m := max(0, n-2); m <= min(7, n+2); m++ {
			power := []float64{1, 3, 0, 3, 1}[m-n+2]
			r.Hears = append(r.Hears, gibbs.Signal{Radio: m, Power: wlan.FromMilliwatts(power * 1e-9)})
		}
		net.Radios = append(net.Radios, r)
	}
	rng, e := rand.New(rand.NewPCG(seed, 0)), gibbs.NewInterference(net, nil)
	gibbs.Anneal(e, gibbs.Greedy(), maxSweeps, rng)
	report.Add(reproduce.Within("Section IV-D: energy where Alg. 3 stays", 18, e.Value(), 1e-9))
	// Only an endless run is sure to reach the optimum, so count how many finite ones do.
	const runs = 25
	optimal := make([]float64, runs)
	for k := range optimal {
		run := gibbs.NewInterference(net, nil)
		gibbs.Anneal(run, gibbs.Logarithmic(10), 2000, rng)
		if gibbs.Anneal(run, gibbs.Greedy(), maxSweeps, rng); math.Abs(run.Value()-12) < 1e-9 {
			optimal[k] = 100
		}
	}
	report.Join(reproduce.Jackknife(optimal, func(optimal []float64) (part reproduce.Report) {
		percent := reproduce.Mean(optimal, func(p float64) float64 { return p })
		part.Add(reproduce.Claim("Section IV-D: runs of Alg. 1 that get from 18 to 12 (%)", percent, percent > 0, "some"))
		return part
	}))
	least := math.Inf(1)
	for code := range 1 << len(net.Radios) {
		for n := range net.Radios {
			e.Switch(n, code>>n&1)
		}
		least = min(least, e.Value())
	}
	report.Add(reproduce.Within("Section IV-D: least energy, by enumeration", 12, least, 1e-9))
	return report, nil
}

// A trial has the throughputs on random channels, and after algorithm 3.
type trial [2][]float64

// twentyAPs is figure 3: APs about 100 m apart, each with a user within 10 m.
func twentyAPs(ctx context.Context, seed uint64, progress reproduce.Progress) (report reproduce.Report, _ error) {
	const aps, draws = 20, 100
	outcomes, err := reproduce.Draws(ctx, seed, draws, progress, func(_ int, rng *rand.Rand) (trial, error) {
		f := newField(aps, 100*100, rng)
		net := &gibbs.Network{Radios: f.radios()}
		for n, ap := range f.aps {
			distance, angle := 10*math.Sqrt(rng.Float64()), 2*math.Pi*rng.Float64()
			net.Clients = append(net.Clients, gibbs.Client{Radio: n, Hears: f.hears(point{ap.x + distance*math.Cos(angle), ap.y + distance*math.Sin(angle)})})
		}
		e := gibbs.NewDelay(net, model)
		random := throughputs(e, aps)
		gibbs.Adopt(e, greedyChannels(net, rng))
		return trial{random, throughputs(e, aps)}, nil
	})
	if err != nil {
		return report, err
	}
	return reproduce.Jackknife(outcomes, reportTwenty), nil
}

func reportTwenty(outcomes []trial) (report reproduce.Report) {
	aps, draws := float64(len(outcomes[0][0])), float64(len(outcomes))
	plot := reproduce.Plot{
		Name: "fig3", Title: "Throughput of 20 users", Style: reproduce.Bars, Y: reproduce.Axis{Label: "users"},
		X: reproduce.Axis{Label: "throughput (Mb/s)", Categories: []string{"0-6", "6-12", "12-18", "18-24"}},
	}
	var mean, jain [2]float64
	for k, name := range []string{"random channels", "Alg. 3"} {
		counts := make([]float64, len(plot.X.Categories))
		for _, o := range outcomes {
			var rates []wlan.Mbps
			var weights []wlan.Weight
			for _, r := range o[k] {
				counts[int(r/6)] += 1.0 / draws
				rates, weights = append(rates, wlan.Mbps(r)), append(weights, 1)
			}
			s := outcome.ScoreOf(rates, weights)
			mean[k], jain[k] = mean[k]+float64(s.Total)/aps/draws, jain[k]+s.Jain/draws
		}
		plot.Series = append(plot.Series, reproduce.Series{Name: name, Y: counts})
	}
	const flows = "a flow model over 100 layouts; the paper simulates packets on one that it does not give"
	gain := 100 * (mean[1]/mean[0] - 1)
	report.Add(
		reproduce.Measured("Fig. 3: mean throughput on random channels (Mb/s)", mean[0]).Against(17.69).Noting(flows),
		reproduce.Claim("Fig. 3: gain of Alg. 3 in mean throughput (%)", gain, gain > 0, "above 0").Against(12.3),
		reproduce.Measured("Fig. 3: Jain's index on random channels", jain[0]).Against(0.957),
		reproduce.Claim("Fig. 3: Jain's index after Alg. 3", jain[1], jain[1] >= 0.99, "at least 0.99").Against(0.999),
	)
	report.Plots = []reproduce.Plot{plot}
	return report
}

// testbed is a model of figure 5. Four users arrive in a corridor with two APs:
// one beyond each, one between them, and the last exactly half way.
func testbed(_ context.Context, seed uint64, _ reproduce.Progress) (report reproduce.Report, _ error) {
	rng := rand.New(rand.NewPCG(seed, 0))
	f := &field{aps: []point{{0, 0}, {40, 0}}, rng: rng}
	net := &gibbs.Network{Radios: f.radios()}
	plan := greedyChannels(net, rng)
	series := []reproduce.Series{{Name: "AP 1"}, {Name: "AP 2"}}
	for i, x := range []float64{-10, 50, 15, 20} {
		net = &gibbs.Network{Radios: net.Radios, Clients: append(net.Clients, f.user(point{x, 0}))}
		e := gibbs.NewDelay(net, model)
		gibbs.Adopt(e, plan)
		gibbs.MoveStep(e, i, 0, rng)
		plan = e.Plan()
		var delay [2]float64
		for u, n := range plan.Radios {
			delay[n] = 1 / float64(e.Throughput(u))
		}
		for n := range series {
			series[n].Add(float64(i+1), delay[n])
		}
	}
	report.Add(reproduce.Within("Fig. 5: AP that the fourth user picks", 2, float64(plan.Radios[3]+1), 0).Noting("a model of the testbed"))
	report.Plots = []reproduce.Plot{{
		Name: "fig5", Title: "Four users join two APs", Series: series,
		X: reproduce.Axis{Label: "users so far"}, Y: reproduce.Axis{Label: "aggregated delay (s/Mb)"},
	}}
	return report, nil
}
