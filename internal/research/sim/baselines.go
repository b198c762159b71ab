package sim

import (
	"context"
	"slices"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/sim/baseline"
	"airfair/wlan"
)

// An offlinePolicy runs only in the simulator. It knows the true signals, and sets
// channels and associations once, at the start.
type offlinePolicy struct {
	agent.PolicyInfo
	plan func(w *world, net *gibbs.Network) gibbs.Plan
	// access says that radios then take the window nearest to p_n, and weighs that they
	// share their airtime by weight.
	access, weighs bool
}

const trueSignals = "the true signals of the whole site"

var offlinePolicies = []offlinePolicy{
	{agent.PolicyInfo{
		Name: "hou-gupta-clients", Does: "anneals as if each client contended with its own p_i",
		Source: "Hou and Gupta 2011, client contention", Needs: "stations that can set their access probability",
	}, contendingClients, false, true},
	{agent.PolicyInfo{
		Name: "minint-wifi", Does: "least interference among APs; clients take the strongest",
		Source: "Hou and Gupta 2011, baseline", Needs: trueSignals,
	}, minIntWifi, true, false},
	{agent.PolicyInfo{
		Name: "minint-pf", Does: "least interference among APs; proportionally fair association",
		Source: "Hou and Gupta 2011, baseline", Needs: trueSignals,
	}, minIntPF, true, true},
	{agent.PolicyInfo{
		Name: "lc", Does: "APs try channels until interference is under a threshold",
		Source: "Leith and Clifford, as in Chen et al. 2009", Needs: trueSignals,
	}, func(w *world, net *gibbs.Network) gibbs.Plan { return baseline.LC(net, gibbs.SenseThreshold, w.rng) }, false, false},
	{agent.PolicyInfo{
		Name: "cf", Does: "leaves the fewest clients in a channel conflict",
		Source: "Mishra et al., as in Chen et al. 2009", Needs: trueSignals,
	}, func(w *world, net *gibbs.Network) gibbs.Plan { return baseline.CF(net, gibbs.SenseThreshold, w.rng) }, false, false},
}

func contendingClients(w *world, net *gibbs.Network) gibbs.Plan {
	const finish = 50 // greedy sweeps at most
	hot, sweeps := w.opt.Agent.Temperature, w.opt.Agent.CoolingSteps
	if hot <= 0 {
		hot = 2
	}
	if sweeps <= 0 {
		sweeps = 300
	}
	e := gibbs.NewHouGupta(net, gibbs.HouGuptaModel{ClientsContend: true})
	gibbs.Anneal(e, gibbs.Geometric(hot, hot/100, float64(sweeps)), sweeps+finish, w.rng)
	return e.Plan()
}

func minIntWifi(w *world, net *gibbs.Network) gibbs.Plan { return baseline.MinInt(net, nil, w.rng) }

// minIntPF gives each client to the radio from which it would get most.
func minIntPF(w *world, net *gibbs.Network) gibbs.Plan {
	plan := minIntWifi(w, net)
	flows, err := baseline.Fractional(context.Background(), net, func(h gibbs.Signal) wlan.Mbps {
		return gibbs.Goodput(h.Power, net.Radios[h.Radio].Noise, plan.Channels[h.Radio].Width)
	})
	w.err = err
	for i, from := range flows {
		if most := slices.Max(from); most > 0 {
			plan.Radios[i] = slices.Index(from, most)
		}
	}
	return plan
}

// planOffline takes the agents' place with a policy that has none.
func (w *world) planOffline(p offlinePolicy) {
	w.opt.Agent.Tune = agent.TuneChannel // the papers know no other knob
	w.replan(func(net *gibbs.Network) gibbs.Plan { return p.plan(w, net) })
	if p.weighs {
		w.shareByWeight()
	}
	if !p.access {
		return
	}
	net, _ := w.choices()
	e := gibbs.NewHouGupta(net, gibbs.HouGuptaModel{})
	for n, r := range w.radios {
		if r.spec.Agent {
			w.setCWMin(r, e.CWMin(n))
		}
	}
}
