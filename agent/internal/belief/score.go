package belief

import (
	"math"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/wlan"
)

// Score returns the recent mean of ln Mb/s over the busy clients, by weight times duty,
// if the counters allow one.
func (d *Demand) Score() (float64, bool) { return d.score.Recent(), d.score.Known() }

// KeepScore measures what the busy clients could get now, from their measured rates and
// the air. It goes by their duties, so who happens to transfer does not show in it. Idle air counts as
// theirs, unless they asked for all and got less.
func (d *Demand) KeepScore(s observe.Survey, got wlan.Maybe[wlan.Share]) {
	busy, ok := core.OnlyIf(s.Busy, core.IsShare).Get()
	own, ownKnown := core.OnlyIf(s.Own, core.IsShare).Get()
	// While they pause, they could win half of the air that others take. Without that, the score
	// would collapse at every neighbour's burst.
	pause := wlan.Share(1)
	for _, c := range d.seen.Clients.Present() {
		pause *= 1 - c.Transferring.Or(0)
	}
	free := min(max(own+1-busy+pause*max(busy-own, 0)/2, 0.01), 1)
	total, demand := d.Total()
	var sum, weight float64
	for _, c := range d.seen.Clients.Present() {
		if d.Of(c).Busy() {
			w, rate := float64(d.Load(c)), float64(d.seen.Clients.Goodput(c))
			sum, weight = sum+w*math.Log(rate*float64(got.Or(free)*demand.Airtime(c.Weight, total))), weight+w
		}
	}
	if !ok || !ownKnown || weight == 0 {
		d.score.Reset()
		return
	}
	d.score.Add(sum/weight, math.Inf(1))
}
