// Package agents plays a paper's scenario with the daemons' own agents, in the simulator:
// they measure with errors, exchange messages of which some are lost or late, and take the lock.
package agents

import (
	"context"
	"fmt"
	"slices"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/operate/sitefile"
	"airfair/internal/research/outcome"
	"airfair/internal/research/reproduce"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A Scenario is where a run starts, and how long it lasts.
type Scenario struct {
	// Network has the signals that the agents are to meet, the same both ways. Its clients
	// are saturated, and its channels only name those of Channels.
	Network *gibbs.Network
	// Channels are the paper's. Each is played as a channel of 20 MHz on 5 GHz.
	Channels []wlan.Channel
	Noise    wlan.DBm
	Clients  site.Kind
	Duration time.Duration
}

// An Outcome is where the agents stand at the end, in the terms of the scenario's network.
// A client that the simulator gives no link stays where it started.
type Outcome struct {
	gibbs.Plan
	outcome.Stats
}

// Movers are the two ways in which a policy moves a client: by the client's own agent, as in
// the papers, or by its AP, which asks what it hears and takes the same step for it.
var Movers = [...]struct {
	Name string
	Kind site.Kind
}{{"station agents", site.Agent}, {"steered clients", site.Dot11v}}

// Row marks a result as one that agents brought about.
func Row(r reproduce.Result) reproduce.Result {
	r.Item, r.Agents = "Agents, "+r.Item, true
	return r
}

// Control returns a figure from the model, on the same draws as the agents beside it.
func Control(item string, ours float64) reproduce.Result {
	return reproduce.Measured("Control, "+item, ours)
}

// primaries stand for a paper's channels. The site asks for no radar check on any.
var primaries = []int{36, 40, 44, 48, 52, 56, 60, 64, 100, 104, 108}

// txPower only splits each signal into a power and a loss.
const txPower wlan.DBm = 20

// Play runs an agent on every managed radio, and on every client if they are of that kind.
func (sc Scenario) Play(ctx context.Context, cfg agent.Config, seed uint64) (Outcome, error) {
	s, err := site.FromFile(sc.file())
	if err != nil {
		return Outcome{}, fmt.Errorf("the scenario as a site: %w", err)
	}
	layout, stats, err := sim.RunUnscored(ctx, s, sim.Options{Agent: cfg, Seed: seed, Duration: sc.Duration, Clients: sim.Ideal})
	if err != nil {
		return Outcome{}, fmt.Errorf("%s: %w", cfg.Policy, err)
	}
	o := Outcome{Plan: gibbs.Plan{Radios: layout.Radios}, Stats: stats}
	for n, r := range sc.Network.Radios {
		if !r.Foreign {
			r.Channel = sc.Channels[slices.Index(primaries, layout.Channels[n].Number)]
		}
		o.Channels = append(o.Channels, r.Channel)
	}
	for i, n := range o.Radios {
		if n == site.Nowhere {
			o.Radios[i] = sc.Network.Clients[i].Radio
		}
	}
	return o, nil
}

// file writes the network as a site without positions. As in a site, foreign radios must come last.
func (sc Scenario) file() *sitefile.File {
	f := &sitefile.File{
		Version: new(sitefile.Version), Channels: primaries[:len(sc.Channels)],
		Propagation: &sitefile.Propagation{Exponent: 1, LossAt1m: 1, Noise: sc.Noise}, // every loss is listed
	}
	radioName := func(n int) string { return fmt.Sprint("ap", n) }
	listLosses := func(name string, hears []gibbs.Signal) {
		for _, h := range hears {
			if other := radioName(h.Radio); other != name {
				f.MeasuredLoss = append(f.MeasuredLoss, sitefile.Loss{A: name, B: other, Loss: txPower.Over(h.Power)})
			}
		}
	}
	for n, r := range sc.Network.Radios {
		node := sitefile.Node{Name: radioName(n)}
		tuning := sitefile.Tuning{TxPower: new(txPower), Channel: primaries[slices.Index(sc.Channels, r.Channel)]}
		if listLosses(node.Name, r.Hears); r.Foreign {
			f.Foreign = append(f.Foreign, sitefile.Foreign{Node: node, Tuning: tuning, Load: new(r.Load)})
		} else {
			f.APs = append(f.APs, sitefile.AP{Node: node, Tuning: tuning})
		}
	}
	for i, c := range sc.Network.Clients {
		node := sitefile.Node{Name: fmt.Sprint("client", i)}
		listLosses(node.Name, c.Hears)
		f.Clients = append(f.Clients, sitefile.Client{Node: node, Weight: new(c.Weight), Kind: sc.Clients, AP: radioName(c.Radio)})
	}
	return f
}
