package agent

import (
	"fmt"
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/exchange"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// stationMargin and firstLookMargin are the gain, in ln Mb/s, that is put down to
	// noise: always, and at one reading of a signal.
	stationMargin, firstLookMargin = 0.04, 0.12
)

// A stationCell is a radio that a station hears, as it would be without the station.
type stationCell struct {
	*heardBSS
	// at is its place in the table.
	at   int
	w, z float64
	busy int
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

// radios lists one BSS for each radio that the station hears, its own first.
func (s *Station) radios(own *heardBSS) []*heardBSS {
	list := []*heardBSS{own}
	for _, b := range s.heard {
		another := b.Network != s.link.Network && slices.ContainsFunc(list, func(o *heardBSS) bool { // SSID of the same radio
			return o.Channel == b.Channel && core.SameBox(o.BSSID, b.BSSID)
		})
		if b != own && b.link.Known() && !another {
			list = append(list, b)
		}
	}
	return list
}

// exchange returns what the beacons of those radios tell, and the station as a client of the first.
func (s *Station) exchange(radios []*heardBSS) (exchange.Table, exchange.Client) {
	table := make(exchange.Table, len(radios))
	client := exchange.Client{MAC: s.node.ID, Weight: wlan.Weight(s.load(radios[0].Summary)), Duty: s.duty(), Busy: s.busy()}
	for n, b := range radios {
		c := &table[n]
		*c = exchange.Cell{ID: b.BSSID, Channel: b.Channel, Noise: gibbs.DefaultNoise, Foreign: b.Summary == nil}
		if sum := b.Summary; sum != nil {
			c.W, c.Z, c.Busy, c.Delay, c.Share = sum.W, sum.Z, sum.Busy, sum.Delay, sum.Share
		} else {
			c.Load = b.Utilisation.Or(core.AssumedLoad)
		}
		for m, o := range radios {
			if b.defers(o) {
				c.Hears = append(c.Hears, gibbs.Signal{Radio: m, Power: gibbs.SenseThreshold})
			}
		}
		client.Hears = append(client.Hears, gibbs.Signal{Radio: n, Power: b.link.Signal()})
	}
	return table, client
}

// cells lists the radios as they would be without the station, and returns its weight.
func (s *Station) cells(own *heardBSS) (cells []stationCell, w float64) {
	radios := s.radios(own)
	table, client := s.exchange(radios)
	table.Leave(&client)
	for n, c := range table {
		cells = append(cells, stationCell{radios[n], n, float64(c.W), float64(c.Z), c.Busy})
	}
	return cells, float64(client.Weight)
}

func (b *heardBSS) cleanRate() wlan.Mbps {
	return exchange.CleanRate(b.link.Signal(), gibbs.DefaultNoise, b.Channel)
}

// choices rates the station's own BSS, and then the others that it may join, by the fair model.
func (s *Station) choices() []stationChoice {
	own := s.served()
	if own == nil || !own.link.Known() {
		return nil
	}
	cells, w := s.cells(own)
	var choices []stationChoice
	for i, c := range cells {
		if i > 0 && (c.Network != s.link.Network || c.Summary == nil || s.node.Now < c.shunUntil || c.link.Signal() < gibbs.SenseThreshold) {
			continue
		}
		goodput, share := float64(goodputAmong(cells, i)), float64(max(c.Summary.Share, exchange.LeastShare))
		without, with := c.demand(), c.demand()
		with.Add(s.duty(), 0)
		airtime := with.Airtime(wlan.Weight(w/float64(s.duty())), wlan.Weight(c.w+w))
		choice := stationChoice{stationCell: c, throughput: wlan.Mbps(goodput * share * float64(airtime)), undone: i > 0 && s.wouldReturn(c.heardBSS)}
		// Pauses leave the others more than their weights say. The radio sends for longer,
		// and its contenders make room for its share.
		pauses := (c.w+w)*math.Log(float64(with.Activity)) - c.w*math.Log(max(float64(without.Activity), min(c.w, 1), 1e-9))
		choice.energy = exchange.Growth(c.w, w) - pauses - w*math.Log(goodput*share) + float64(with.Activity-without.Activity)*(c.z-c.w)*math.Log1p(share)
		if i > 0 {
			noise := stationMargin + firstLookMargin/math.Sqrt(float64(min(c.link.Count(), own.link.Count())))
			choice.price = governor.MovePrice(wlan.Weight(w), s.roaming.moves) + w*noise
		}
		choices = append(choices, choice)
	}
	return choices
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
