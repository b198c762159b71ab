// Package simulated is the simulator as an experiment's testbed.
package simulated

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

// A Testbed implements [experiment.Testbed].
type Testbed struct {
	file *experiment.File
	site site.Site
	// places has each client's index in the site.
	places []int

	live *sim.Live
	// start is the trial's time 0, and seen the time of the last look.
	start, seen time.Duration
}

// New finds the file's clients in a site.
func New(f *experiment.File, s *site.Site) (*Testbed, error) {
	b := &Testbed{file: f, site: *s}
	b.site.Clients = slices.Clone(s.Clients)
	for _, c := range f.Plan.Clients {
		name := cmp.Or(c.Simulated, c.Name)
		// An export names each client by its address.
		i := slices.IndexFunc(s.Clients, func(o site.Client) bool { return o.Name == name || c.Simulated == "" && o.Name == c.MAC.String() })
		switch {
		case i < 0:
			return nil, f.Errorf(c, "%s has no client %q; set simulated_as to one of its clients: %s", f.Simulator.Site, name, someNames(s))
		case slices.Contains(b.places, i):
			return nil, f.Errorf(c, "another client is simulated as %q too", name)
		case c.Agent:
			b.site.Clients[i].Kind = site.Agent
		}
		b.places = append(b.places, i)
	}
	return b, nil
}

func someNames(s *site.Site) string {
	const most = 12
	var names []string
	for _, c := range s.Clients[:min(len(s.Clients), most)] {
		names = append(names, fmt.Sprintf("%q", c.Name))
	}
	if len(s.Clients) > most {
		names = append(names, "…")
	}
	return cmp.Or(strings.Join(names, ", "), "it has none")
}

// Prepare implements [experiment.Testbed].
func (b *Testbed) Prepare(context.Context, *experiment.Plan) (*experiment.Setup, error) {
	setup := &experiment.Setup{Simulated: true, Notes: []string{
		"The simulator has no TCP, UDP or queues. While a client's traffic is on it takes all that it can get, whatever its protocol and rate_mbps.",
		"It gives no delay, loss, jitter or retransmits, and no output of iperf3. Every trial starts from the site's file.",
	}}
	boxes := map[int]bool{}
	for _, r := range b.site.Radios {
		if r.Agent {
			boxes[r.Index] = true
		}
	}
	if setup.APs = len(boxes); setup.APs == 0 {
		return nil, errors.New(b.file.Simulator.Site + ": no AP runs an agent")
	}
	for _, i := range b.places {
		setup.Clients = append(setup.Clients, sim.Address(i))
	}
	if others := len(b.site.Clients) - len(b.places); others > 0 {
		setup.Notes = append(setup.Notes, fmt.Sprintf("The site has %s more, with the site's own traffic. They are not measured.", status.Count(others, "client")))
	}
	return setup, nil
}

// Begin makes a new world, whose seed is the same for all treatments of a repetition.
func (b *Testbed) Begin(ctx context.Context, turn experiment.Turn) (_ experiment.Look, err error) {
	t, plan := turn.Treatment, &b.file.Plan
	opt := sim.Options{
		Agent: t.APs.Settings.Apply(agent.DefaultConfig()), Clients: sim.Behaviour(b.file.Simulator.Clients),
		Seed: plan.Seed*experiment.MaxRepetitions + uint64(turn.Repetition),
	}
	if b.live, err = sim.NewLive(ctx, &b.site, opt, b.places); err != nil {
		return experiment.Look{}, err
	}
	b.start, b.seen = b.live.Now(), b.live.Now()
	b.live.ConfigureRadios(under(t.APs))
	for k, c := range plan.Clients {
		if c.Agent {
			b.live.ConfigureStation(b.places[k], under(t.Stations))
		}
	}
	return b.look(), nil
}

// under changes an agent's settings as a daemon does for an experiment.
func under(r experiment.Regime) func(agent.Config) agent.Config {
	var set override.Set
	_, _ = set.Change(time.Time{}, override.Change{Override: override.Override{Kind: override.Experiment, Policy: r.Policy, Settings: r.Settings}}) // An empty set has room.
	return func(cfg agent.Config) agent.Config { return set.Apply("", cfg) }
}

func (b *Testbed) now() time.Duration { return b.live.Now() - b.start }

func (b *Testbed) look() experiment.Look {
	look, span := experiment.Look{At: b.now()}, b.live.Now()-b.seen
	b.seen = b.live.Now()
	for _, g := range b.live.Radios(span) {
		look.Radios = append(look.Radios, experiment.Sighting{Glance: g, At: look.At})
	}
	for _, g := range b.live.Stations(span) {
		look.Stations = append(look.Stations, experiment.Sighting{Glance: g, At: look.At})
	}
	return look
}

// Play starts with a second's pause, much as iperf3 does.
func (b *Testbed) Play(ctx context.Context, length time.Duration, bursts [][]experiment.Span) (*experiment.Round, error) {
	round := &experiment.Round{Span: experiment.Span{From: b.now() + time.Second, To: b.now() + time.Second + length}}
	steps := make([][]experiment.Step, len(b.places))
	for at := time.Duration(0); at <= length; at += time.Second {
		for k, c := range b.file.Plan.Clients {
			on := slices.ContainsFunc(bursts[k], func(s experiment.Span) bool { return s.Contains(at) })
			b.live.Transfer(b.places[k], on, c.Traffic.Direction == experiment.Up)
		}
		got, err := b.live.Second(ctx)
		if err != nil {
			return nil, err
		}
		for k, i := range b.places {
			if rate, ok := got[i].Get(); ok {
				steps[k] = append(steps[k], experiment.Step{Span: experiment.Span{From: b.now() - time.Second, To: b.now()}, Rate: rate})
			}
		}
		if at == length || at > 0 && at%b.file.Plan.Sample == 0 {
			round.Looks = append(round.Looks, b.look())
		}
	}
	for k := range bursts {
		for _, burst := range bursts[k] {
			round.Transfers = append(round.Transfers, transfer(k, experiment.Span{From: round.From + burst.From, To: round.From + burst.To}, steps[k]))
		}
	}
	return round, nil
}

// transfer gathers the steps of one burst. One without any is of a client that was away.
func transfer(client int, burst experiment.Span, steps []experiment.Step) experiment.Transfer {
	t := experiment.Transfer{Client: client, Span: burst}
	t.Steps = slices.DeleteFunc(slices.Clone(steps), func(s experiment.Step) bool { return !burst.Contains(s.From) })
	for _, s := range t.Steps {
		t.Rate += s.Rate / wlan.Mbps(len(t.Steps))
	}
	return t
}

// End has nothing to give back.
func (b *Testbed) End(context.Context) error { return nil }
