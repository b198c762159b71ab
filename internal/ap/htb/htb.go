// Package htb shares a radio's downlink by weight with the kernel's HTB queueing
// discipline, for drivers that cannot schedule airtime.
//
// HTB counts bytes, so each client's part of the time is turned into a rate by
// its link's goodput. The weights bind only while the queue is here and not in
// the driver, so the total is held a little under what the air carries.
package htb

import (
	"errors"

	"airfair/wlan"
)

// ErrOccupied means that somebody else has put a qdisc on the interface.
var ErrOccupied = errors.New("it has a qdisc of somebody else's, which is left alone")

// A Client is one client of the radio.
type Client struct {
	MAC wlan.MAC
	// Interface is the index of the interface that sends to it.
	Interface int
	// Weight and Goodput are positive. Traffic is what it has moved lately.
	Weight           wlan.Weight
	Goodput, Traffic wlan.Mbps
}

// A Plan is the shaping of one interface.
type Plan struct {
	Total wlan.Mbps
	// Rates has what each client is sure of. What is left of the total is lent in
	// the same proportions.
	Rates map[wlan.MAC]wlan.Mbps
}

const (
	// Unlimited is the total of an interface where nobody competes.
	Unlimited wlan.Mbps = 10_000
	// headroom is the part of the estimated capacity that is handed out.
	headroom = 0.9
	// A client competes if it uses more than this part of the airtime it is due.
	competing = 0.25
)

// Divide plans each interface of a radio that can get the given share of the air.
// Fewer than two competing clients are not limited, so a poor estimate of goodput
// costs nothing while there is nothing to share.
func Divide(clients []Client, air wlan.Share) map[int]Plan {
	var all, rivalry wlan.Weight
	for _, c := range clients {
		all += c.Weight
	}
	due := func(c Client, among wlan.Weight) wlan.Mbps {
		return c.Goodput * wlan.Mbps(c.Weight/among) * wlan.Mbps(air) * headroom
	}
	var rivals []Client
	for _, c := range clients {
		if c.Traffic > competing*due(c, all) {
			rivals, rivalry = append(rivals, c), rivalry+c.Weight
		}
	}
	totals := map[int]wlan.Mbps{}
	for _, c := range rivals {
		totals[c.Interface] += due(c, rivalry)
	}
	plans := map[int]Plan{}
	for _, c := range clients {
		p, ok := plans[c.Interface]
		if !ok {
			p = Plan{Total: totals[c.Interface], Rates: map[wlan.MAC]wlan.Mbps{}}
			if len(rivals) < 2 || p.Total == 0 {
				p.Total = Unlimited
			}
			plans[c.Interface] = p
		}
		p.Rates[c.MAC] = due(c, all)
	}
	return plans
}

// resembles reports whether p is too like o to be worth telling the kernel.
func (p Plan) resembles(o Plan) bool {
	near := func(a, b wlan.Mbps) bool { return max(a, b) <= 1.03*min(a, b) }
	for mac, rate := range p.Rates {
		if !near(rate, o.Rates[mac]) {
			return false
		}
	}
	return len(p.Rates) == len(o.Rates) && near(p.Total, o.Total)
}
