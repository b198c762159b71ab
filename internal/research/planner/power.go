package planner

import (
	"math"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

const (
	lowestPower wlan.DBm = 5
	powerStep   wlan.DB  = 3
	// Covered is the signal that no plan takes away from a client.
	Covered wlan.DBm = -75
)

// PowerSteps returns the changes that a plan may make to a configured power.
func PowerSteps(full wlan.DBm) (steps []wlan.DB) {
	// Drivers take whole dBm.
	for power := wlan.DBm(math.Floor(float64(full))); power > lowestPower; {
		power = max(power.Plus(-powerStep), lowestPower)
		steps = append(steps, power.Over(full))
	}
	return steps
}

func anyStep(steps [][]wlan.DB) bool {
	return slices.ContainsFunc(steps, func(s []wlan.DB) bool { return len(s) > 0 })
}

// A Coverage holds the links, loudest first, at each place where a client is or will be.
type Coverage [][]gibbs.Signal

// keep turns a plan's radios up again, until none that is down has a client under [Covered]
// and every place has that signal, or else all that it had. A radio without clients
// gains nothing from being down.
func (places Coverage) keep(net *gibbs.Network, p *gibbs.Plan) {
	if p.Gains == nil {
		return
	}
	gains := make([]wlan.DB, len(p.Gains))
	for _, n := range p.Radios {
		gains[n] = p.Gains[n]
	}
	lack := func(h gibbs.Signal) wlan.DB { return Covered.Over(h.Power.Plus(gains[h.Radio])) }
	raise := func(h gibbs.Signal) {
		gains[h.Radio] = min(0, gains[h.Radio]+wlan.DB(math.Ceil(float64(max(0, lack(h))))))
	}
	for i, n := range p.Radios {
		hears := net.Clients[i].Hears
		raise(hears[slices.IndexFunc(hears, func(h gibbs.Signal) bool { return h.Radio == n })])
	}
	for _, links := range places {
		if !slices.ContainsFunc(links, func(h gibbs.Signal) bool { return lack(h) <= 0 }) {
			raise(links[0])
		}
	}
	p.Gains = gains
}
