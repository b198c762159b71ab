package site

import (
	"math"

	"airfair/gibbs"
	"airfair/wlan"
)

// A Plan is the plan file: a setting for each radio and each client, by name.
type Plan struct {
	APs     map[string]RadioPlan  `json:"aps"`
	Clients map[string]ClientPlan `json:"clients"`
}

// RadioPlan is one radio of a plan. Band is left out where a site file would not need it
// either, and Width where both the plan and the site's file have 20 MHz. TxPower is
// left out unless the radio is turned down.
type RadioPlan struct {
	Channel int                  `json:"channel"`
	CWMin   int                  `json:"cw_min"`
	Band    float64              `json:"band,omitempty"`
	Width   wlan.MHz             `json:"width_mhz,omitempty"`
	TxPower wlan.Maybe[wlan.DBm] `json:"tx_dbm,omitzero"`
}

// ClientPlan is one client of a plan.
type ClientPlan struct {
	AP      string     `json:"ap"`
	Airtime wlan.Share `json:"airtime"`
}

// Nowhere is the radio of a client that is away or has no link.
const Nowhere = -1

// A Layout is a plan by index: Channels and CWMin for each managed radio, and
// Radios and Airtime for each client.
type Layout struct {
	Channels []wlan.Channel
	CWMin    []int
	// Cuts holds how far each radio's power is under the site's. It may be nil.
	Cuts   []wlan.DB
	Radios []int
	// Airtime holds the weights by which the radios share their time.
	Airtime []wlan.Weight
}

// Power returns what a managed radio sends with.
func (s *Site) Power(l Layout, n int) wlan.DBm {
	if l.Cuts == nil {
		return s.Radios[n].TxPower
	}
	return s.Radios[n].TxPower.Plus(-l.Cuts[n])
}

// Plan names a layout's radios and clients.
func (s *Site) Plan(l Layout) Plan {
	p := Plan{APs: map[string]RadioPlan{}, Clients: map[string]ClientPlan{}}
	for n, c := range l.Channels {
		r := RadioPlan{Channel: c.Number, CWMin: l.CWMin[n]}
		if c.Band == wlan.Band6GHz {
			r.Band = 6
		}
		if c.Width != 20 || s.Radios[n].Configured != 20 {
			r.Width = c.Width
		}
		if power := s.Power(l, n); power != s.Radios[n].TxPower {
			r.TxPower = wlan.Known(power)
		}
		p.APs[s.Radios[n].Name] = r
	}
	weights := make([]wlan.Weight, s.Managed)
	for i, n := range l.Radios {
		if n != Nowhere {
			weights[n] += l.Airtime[i]
		}
	}
	for i, n := range l.Radios {
		if n != Nowhere {
			airtime := math.Round(1e8*float64(gibbs.Airtime(l.Airtime[i], weights[n]))) / 1e8
			p.Clients[s.Clients[i].Name] = ClientPlan{AP: s.Radios[n].Name, Airtime: wlan.Share(airtime)}
		}
	}
	return p
}
