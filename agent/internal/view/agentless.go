package view

import (
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// An AP that serves one of our SSIDs and runs no agent is foreign to the mesh, but its
// clients are the site's. Nobody reports them, so a plan imagines them around their AP.
const (
	// imaginedSignal is what they get from their AP.
	imaginedSignal wlan.DBm = -60
	// imaginedSpread is how much louder and fainter than their AP some of them hear others.
	imaginedSpread wlan.DB = 6
	// uncounted is the weight of a cell whose beacons give no count, in average cells.
	// Harm to it is never measured, so it is better overrated.
	uncounted = 1.5
)

// agentless is what the reports in a view say of a foreign network as an AP of the
// site. Any one of them may make it count. If it counted in one holder's view and not
// in the next one's, they would undo each other's plans without end.
type agentless struct {
	sameSSID, busy bool
	stations       wlan.Maybe[int]
	// imagined is the weight that its clients are taken to have.
	imagined wlan.Weight
}

func (u *agentless) note(s *wire.Source) {
	u.sameSSID, u.busy = u.sameSSID || s.SameSSID, u.busy || s.Load > core.IdleLoad
	if s.Stations != nil {
		u.stations = wlan.Known(max(u.stations.Or(0), *s.Stations))
	}
}

func (u *agentless) serving() bool { return u.sameSSID && u.busy && u.stations.Or(1) > 0 }

// usualWeights returns the mean weight of a busy cell and of a client, which without
// any are 1. They are of the whole mesh, so that all views agree on them.
func usualWeights(own *wire.Summary, peers *directory.Directory) (cell, client wlan.Weight) {
	sum, cells, clients := own.W, min(own.Busy, 1), own.Clients
	for _, p := range peers.All() {
		sum, cells, clients = sum+p.Summary.W, cells+min(p.Summary.Busy, 1), clients+p.Summary.Clients
	}
	sum = core.Tidy(sum) // the order of a map must not show
	client = (sum + 1) / wlan.Weight(clients+1)
	return max(sum/wlan.Weight(max(cells, 1)), min(client, 1)), client
}

// imagineClients makes a contender with clients of each such AP in the view.
func (v *View) imagineClients(peers *directory.Directory) {
	if !slices.ContainsFunc(v.radios, func(r radio) bool { return r.serving() }) {
		return
	}
	cell, client := usualWeights(v.radios[0].summary, peers)
	for n := range v.radios {
		g, u := &v.net.Radios[n], &v.radios[n].agentless
		if !u.serving() {
			continue
		}
		u.imagined = uncounted * cell
		if count, ok := u.stations.Get(); ok {
			u.imagined = wlan.Weight(count) * client
		}
		g.Foreign, g.Noise, g.Hears = false, gibbs.DefaultNoise, v.heardBy(n)
		offsets := [...]wlan.DB{-imaginedSpread, 0, imaginedSpread}
		for _, offset := range offsets {
			hears := []gibbs.Signal{{Radio: n, Power: imaginedSignal}}
			for _, h := range g.Hears {
				hears = append(hears, gibbs.Signal{Radio: h.Radio, Power: h.Power.Plus(offset)})
			}
			v.clients = append(v.clients, new(wire.Client))
			w := u.imagined / wlan.Weight(len(offsets))
			duty := wlan.Share(max(w, client)) // 1 on a saturated site
			v.net.Clients = append(v.net.Clients, gibbs.Client{Weight: w, Duty: min(duty, 1), Radio: n, Hears: hears})
		}
	}
}

// heardBy returns what a radio without a report hears, taking each link to be the same both ways.
func (v *View) heardBy(radio int) (hears []gibbs.Signal) {
	for n, r := range v.radios {
		for k, source := range r.sources {
			if signal, heard := r.report.Sources[k].Heard().Get(); heard && source == radio {
				hears = append(hears, gibbs.Signal{Radio: n, Power: signal})
				break
			}
		}
	}
	return hears
}

// ImaginedLoad returns what those APs use of a channel, as far as radio 0 senses them.
func (v *View) ImaginedLoad(c wlan.Channel) (sum wlan.Share) {
	for _, h := range v.net.Radios[0].Hears {
		if other := &v.net.Radios[h.Radio]; v.radios[h.Radio].imagined > 0 && h.Power >= gibbs.SenseThreshold && other.Channel.Overlaps(c) {
			sum += other.Load
		}
	}
	return sum
}
