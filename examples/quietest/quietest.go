// Package quietest is an example of a policy in a module of its own. A radio takes the channel on which
// it hears the least load, and a client the cell where it would get the most.
package quietest

import (
	"airfair/policy"
	"airfair/wlan"
)

// Policy is what the three programs under cmd/ are built with.
var Policy = policy.Definition{
	Name: "quietest",
	Does: "takes the channel with the least load, and the cell with the most to give",
	New:  func(policy.Settings) policy.Policy { return quietest{} },
}

// margin is how much better another choice must look. Without one, noise would move things for ever.
const margin = 1.25

type quietest struct{}

func (quietest) Channel(r policy.Radio) wlan.Channel {
	best, least := r.Own.Channel, load(r.Heard, r.Own.Channel)/margin
	for _, option := range r.Options {
		if l := load(r.Heard, option); l < least {
			best, least = option, l
		}
	}
	return best
}

// load counts the busy networks that a radio would take turns with on a channel.
func load(heard []policy.Cell, on wlan.Channel) (sum float64) {
	for _, c := range heard {
		switch {
		case c.Signal < -82 || !c.Channel.Overlaps(on):
		case c.Foreign:
			sum += float64(c.Load)
		default:
			sum += min(1, float64(c.W))
		}
	}
	return sum
}

func (quietest) Join(c policy.Client) wlan.MAC {
	gets := func(cell policy.Cell) float64 {
		return float64(cell.Rate) * float64(cell.Share) * float64(c.Weight/(cell.W+c.Weight))
	}
	best, most := c.Options[0].ID, gets(c.Options[0])*margin
	for _, cell := range c.Options[1:] {
		if gets(cell) > most {
			best, most = cell.ID, gets(cell)
		}
	}
	return best
}
