package policy

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"airfair/agent/internal/exchange"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/internal/plugin"
	public "airfair/policy"
	"airfair/wlan"
)

func outsideKind(p plugin.Policy) *Kind {
	return &Kind{
		Name: p.Name, Does: p.Does, Source: "this build's own", Needs: "802.11k and 802.11v, or a station agent, to move clients",
		Restless: true, cooling: steady(0),
		New: func(_ string, cooling gibbs.Cooling) Policy { return &outside{plugin: p, temperature: cooling(0)} },
	}
}

// outside asks a policy from another module. That gets only copies, and is not touched again once it has failed.
type outside struct {
	ownScope
	plugin      plugin.Policy
	temperature float64

	policy public.Policy
	failed bool
}

// ask runs a question under the guard. The question must write nothing that is read after a
// failure. Only the first failure is returned.
func (o *outside) ask(rng *rand.Rand, question func(public.Policy) error) (answered bool, failure error) {
	if o.failed {
		return false, nil
	}
	p, settings := o.policy, public.Settings{Temperature: o.temperature}
	if p == nil {
		settings.Rand = rand.New(rand.NewPCG(rng.Uint64(), rng.Uint64()))
	}
	if err := o.plugin.Guard(func() error {
		if p == nil {
			p = o.plugin.New(settings)
		}
		return question(p)
	}); err != nil {
		o.failed = true
		return false, err
	}
	o.policy = p
	return true, nil
}

func (o *outside) Propose(q Question) (a Answer) {
	table, clients := q.View.Exchange()
	plan := q.View.Unchanged()
	if q.Timer == governor.ChannelTimer {
		plan.Channels[0], a.Failure = o.channel(table, clients, q.View.Network().Radios[0].Options, q.Rand)
	} else {
		var cells []int
		cells, a.Failure = o.Choose(table, clients, 0, q.Rand)
		copy(plan.Radios, cells)
	}
	a.Proposal = proposeFor(q.View, plan, o.plugin.Name+" chose it")
	return a
}

// Confirm does not ask again, so the policy never runs while the lock is held.
func (*outside) Confirm(q Question, draft *view.Proposal) *view.Proposal {
	plan, why := stillPossible(q.View, draft)
	return proposeFor(q.View, plan, why)
}

func (o *outside) channel(t exchange.Table, clients []exchange.Client, options []wlan.Channel, rng *rand.Rand) (wlan.Channel, error) {
	own := t[0].Channel
	if len(options) == 0 {
		return own, nil
	}
	radio := public.Radio{Own: cellOf(&t[0]), Options: slices.Clone(options), Heard: cellsOf(t, t[0].Hears)}
	for i := range clients {
		radio.Clients = append(radio.Clients, clientOf(t, &clients[i]))
	}
	var chosen wlan.Channel
	answered, err := o.ask(rng, func(p public.Policy) error {
		if chosen = p.Channel(radio); chosen != own && !slices.Contains(options, chosen) {
			return fmt.Errorf("it chose channel %v, which is not among the options", chosen)
		}
		return nil
	})
	if !answered {
		return own, err
	}
	return chosen, nil
}

func (o *outside) Choose(t exchange.Table, clients []exchange.Client, _ int, rng *rand.Rand) ([]int, error) {
	var cells []int
	order := rng.Perm(len(clients))
	answered, err := o.ask(rng, func(p public.Policy) (err error) {
		cells = t.Sweep(clients, order, func(t exchange.Table, i int) int {
			c := &clients[i]
			id := p.Join(clientOf(t, c))
			if k := slices.IndexFunc(c.Options, func(cell int) bool { return t[cell].ID == id }); k >= 0 {
				return c.Options[k]
			}
			if id != t[c.Cell].ID {
				err = fmt.Errorf("it chose cell %v, which is not among the client's options", id)
			}
			return c.Cell
		})
		return err
	})
	if !answered {
		return t.Sweep(clients, nil, nil), err
	}
	return cells, nil
}

func cellOf(c *exchange.Cell) public.Cell {
	return public.Cell{ID: c.ID, Channel: c.Channel, Foreign: c.Foreign, Load: c.Load, W: c.W, Z: c.Z, Busy: c.Busy, Delay: c.Delay, Share: c.Share}
}

func cellsOf(t exchange.Table, hears []gibbs.Signal) []public.Cell {
	cells := make([]public.Cell, len(hears))
	for k, h := range hears {
		c := &t[h.Radio]
		cells[k] = cellOf(c)
		cells[k].Signal, cells[k].Rate = h.Power, exchange.CleanRate(h.Power, c.Noise, c.Channel)
	}
	return cells
}

func clientOf(t exchange.Table, c *exchange.Client) public.Client {
	var options []gibbs.Signal
	for _, cell := range append([]int{c.Cell}, c.Options...) {
		options = append(options, gibbs.Signal{Radio: cell, Power: c.Signal(cell)})
	}
	return public.Client{MAC: c.MAC, Weight: c.Weight, Options: cellsOf(t, options), Heard: cellsOf(t, c.Hears)}
}
