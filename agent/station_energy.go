package agent

import (
	"fmt"
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// stationMargin and firstLookMargin are the gain, in ln Mb/s, that is put down to
	// noise: always, and at one reading of a signal.
	stationMargin, firstLookMargin = 0.04, 0.12
	// leastShare keeps the logarithm of an advertised share finite.
	leastShare wlan.Share = 0.01
)

// A stationCell is a radio that a station hears, as it would be without the station.
type stationCell struct {
	*heardBSS
	w, z  float64
	busy  int
	delay float64
}

// A stationChoice is a BSS that a station could be on.
type stationChoice struct {
	stationCell
	// energy is lower for a better one, and price is what moving there costs.
	energy, price float64
	throughput    wlan.Mbps
	// undone says that the supplicant would not stay there.
	undone bool
}

func (c stationChoice) beats(own stationChoice) bool { return c.energy+c.price < own.energy }

func (c stationChoice) describe() string {
	return fmt.Sprintf("%.0f dBm and %d other busy", c.link.Signal(), c.busy)
}

// defers reports whether a radio takes turns with another. One whose list is full
// gets the benefit of the doubt.
func (b *heardBSS) defers(o *heardBSS) bool {
	return b != o && b.Summary != nil && b.Channel.Overlaps(o.Channel) &&
		(len(b.Summary.Defers) >= beacon.MaxDefers || slices.Contains(b.Summary.Defers, beacon.TagOf(o.BSSID)))
}

// load estimates what the station adds to its AP's w^n. Too low a guess would make
// every other AP look better, wherever it is, so it errs on the high side.
func (s *Station) load(own *beacon.Summary) float64 {
	heads := wlan.Weight(max(own.Busy, 1))
	usual := max(1, own.W/heads)
	w, asked := s.cfg.ClientWeights[s.node.ID]
	if !asked {
		w = usual
	}
	// The AP may have granted less: no more than the others leave of w^n.
	return float64(min(w, max(usual, own.W-(heads-1)), MaxWeight)) * float64(s.duty())
}

// demand guesses a cell's from its beacon, taking its busy clients to be alike.
func (c stationCell) demand() (d gibbs.Demand) {
	for range min(c.busy, wire.MaxClients) {
		d.Add(wlan.Share(min(1, c.w/float64(c.busy))), 0)
	}
	return d
}

// cells lists the radios that the station hears, its own first.
func (s *Station) cells(own *heardBSS, load float64) []stationCell {
	var cells []stationCell
	counted := min(load, float64(own.Summary.W))
	for i, b := range append([]*heardBSS{own}, s.heard...) {
		another := i > 0 && b.Network != s.link.Network && slices.ContainsFunc(cells, func(c stationCell) bool { // SSID of the same radio
			return c.Channel == b.Channel && core.SameBox(c.BSSID, b.BSSID)
		})
		if i > 0 && b == own || !b.link.Known() || another {
			continue
		}
		c := stationCell{heardBSS: b}
		if sum := b.Summary; sum != nil {
			c.w, c.z, c.busy, c.delay = float64(sum.W), float64(sum.Z), sum.Busy, sum.Delay
		}
		if b == own {
			if c.w -= counted; s.busy() {
				c.busy, c.delay = max(0, c.busy-1), max(0, c.delay-float64(s.duty())/float64(b.cleanRate()))
			}
		}
		if b == own || b.defers(own) {
			c.z = max(c.w, c.z-counted)
		}
		cells = append(cells, c)
	}
	return cells
}

func (b *heardBSS) cleanRate() wlan.Mbps {
	return max(1, gibbs.Goodput(b.link.Signal(), gibbs.DefaultNoise, b.Channel.Width))
}

// choices rates the station's own BSS, and then the others that it may join.
func (s *Station) choices() []stationChoice {
	own := s.served()
	if own == nil || !own.link.Known() {
		return nil
	}
	w := s.load(own.Summary)
	cells := s.cells(own, w)
	var choices []stationChoice
	for i, c := range cells {
		if i > 0 && (c.Network != s.link.Network || c.Summary == nil || s.node.Now < c.shunUntil || c.link.Signal() < gibbs.SenseThreshold) {
			continue
		}
		goodput, share := float64(goodputAmong(cells, i)), float64(max(c.Summary.Share, leastShare))
		without, with := c.demand(), c.demand()
		with.Add(s.duty(), 0)
		airtime := with.Airtime(wlan.Weight(w/float64(s.duty())), wlan.Weight(c.w+w))
		choice := stationChoice{stationCell: c, throughput: wlan.Mbps(goodput * share * float64(airtime)), undone: i > 0 && s.wouldReturn(c.heardBSS)}
		switch s.policy.Station {
		case policy.StationHouGupta, policy.StationHouGuptaApproximate:
			choice.energy = -houGuptaWorth(cells, c, w, s.policy.Station == policy.StationHouGupta)
		case policy.StationKauffmann:
			// Equation 6: the others' delay for the station, and its own for them all.
			choice.energy = (float64(c.busy+1)/goodput + c.delay) / share
		default:
			// Pauses leave the others more than their weights say. The radio sends for longer,
			// and its contenders make room for its share.
			pauses := (c.w+w)*math.Log(float64(with.Activity)) - c.w*math.Log(max(float64(without.Activity), min(c.w, 1), 1e-9))
			choice.energy = growth(c.w, w) - pauses - w*math.Log(goodput*share) + float64(with.Activity-without.Activity)*(c.z-c.w)*math.Log1p(share)
			if i > 0 {
				noise := stationMargin + firstLookMargin/math.Sqrt(float64(min(c.link.Count(), own.link.Count())))
				choice.price = governor.MovePrice(wlan.Weight(w), s.roaming.moves) + w*noise
			}
		}
		choices = append(choices, choice)
	}
	return choices
}

// growth returns f(x + w) − f(x), with f(x) = x ln x.
func growth(x, w float64) float64 {
	if x <= 0 {
		return w * math.Log(w)
	}
	return w*math.Log(x+w) + x*math.Log1p(w/x)
}

// goodputAmong predicts the station's link to one cell by the APs' own model. A
// network on its channel to which it does not defer is a hidden interferer.
func goodputAmong(cells []stationCell, serving int) wlan.Mbps {
	c := cells[serving]
	radios := []gibbs.Radio{{Channel: c.Channel, Noise: gibbs.DefaultNoise}}
	hears := []gibbs.Signal{{Power: c.link.Signal()}}
	for i, o := range cells {
		if i == serving || !o.Channel.Overlaps(c.Channel) {
			continue
		}
		if c.defers(o.heardBSS) {
			radios[0].Hears = append(radios[0].Hears, gibbs.Signal{Radio: len(radios), Power: core.Loudest})
		}
		hears = append(hears, gibbs.Signal{Radio: len(radios), Power: o.link.Signal()})
		radios = append(radios, gibbs.Radio{
			Channel: o.Channel, UnlistedBusy: o.busy > 0, UnlistedDemand: o.demand(),
			Foreign: o.Summary == nil, Load: o.Utilisation.Or(core.AssumedLoad),
		})
	}
	net := gibbs.Network{Error: core.SignalError, Radios: radios, Clients: []gibbs.Client{{Weight: 1, Hears: hears}}}
	return gibbs.NewFair(&net).Goodput(0)
}

// houGuptaWorth returns what joining c adds to Hou and Gupta's utility, or if not
// exact the station's own w ln r, both up to a constant. The contenders that the
// station cannot hear count as one radio with the same z^n.
func houGuptaWorth(cells []stationCell, c stationCell, w float64, exact bool) float64 {
	worth := w * math.Log(float64(c.cleanRate()))
	contend := func(theirs, z float64) {
		if exact {
			worth += growth(z-theirs, w) - growth(z, w)
		} else {
			worth += w * math.Log1p(-theirs/(z+w))
		}
	}
	unheard := c.z - c.w
	for _, o := range cells {
		if o.Summary != nil && c.defers(o.heardBSS) {
			unheard -= o.w
			contend(o.w, o.z)
		}
	}
	contend(max(0, unheard), c.z)
	if exact {
		return worth - growth(c.z, w)
	}
	return worth - w*math.Log(c.z+w)
}
