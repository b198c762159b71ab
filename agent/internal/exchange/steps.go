package exchange

import (
	"math"
	"math/rand/v2"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// A ClientEnergy is the local energy of a client at a cell, in a table that it has left. Lower is better.
type ClientEnergy func(t Table, c *Client, cell int) float64

// A ChannelEnergy is the local energy of cell 0, with its clients, on a channel.
type ChannelEnergy func(t Table, clients []Client, on wlan.Channel) float64

// Sweep lets each client in turn choose its cell, and returns where they end. choose sees a table
// that the client has left, and that has the moves of those before it. The table given stays as it is.
func (t Table) Sweep(clients []Client, order []int, choose func(t Table, i int) (cell int)) []int {
	t, cells := slices.Clone(t), make([]int, len(clients))
	for i := range clients {
		cells[i] = clients[i].Cell
	}
	for _, i := range order {
		if c := &clients[i]; len(c.Options) > 0 {
			t.Leave(c)
			cells[i] = choose(t, i)
			t.Join(c, cells[i])
		}
	}
	return cells
}

// Step takes one Gibbs transition of a client that has left the table, and returns its cell.
func (e ClientEnergy) Step(t Table, c *Client, temperature float64, rng *rand.Rand) int {
	return draw(c.Cell, c.Options, func(cell int) float64 { return e(t, c, cell) }, temperature, rng)
}

// Step takes one Gibbs transition of cell 0, and returns its channel.
func (e ChannelEnergy) Step(t Table, clients []Client, options []wlan.Channel, temperature float64, rng *rand.Rand) wlan.Channel {
	return draw(t[0].Channel, options, func(on wlan.Channel) float64 { return e(t, clients, on) }, temperature, rng)
}

// Rounding is the largest difference in energy that is still a tie.
const Rounding = 1e-9

func draw[T any](present T, options []T, energy func(T) float64, temperature float64, rng *rand.Rand) T {
	choices, here := append([]T{present}, options...), energy(present)
	rises := make([]float64, len(choices))
	for k, option := range options {
		if rise := energy(option) - here; math.Abs(rise) > Rounding {
			rises[k+1] = rise
		}
	}
	return choices[gibbs.Transition(rises, 0, temperature, rng)]
}
