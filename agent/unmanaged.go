package agent

import (
	"slices"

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
	// idleLoad is the most that such an AP uses while idle. It is low, because one
	// that is starved of air looks idle too.
	idleLoad wlan.Share = 0.05
	// mostStations bounds what a beacon is believed, since anybody can send one.
	mostStations = 64
	// uncounted is the weight of a cell whose beacons give no count, in average cells.
	// Harm to it is never measured, so it is better overrated.
	uncounted = 1.5
	// smallCrowd is the least change in a count that can be a stir.
	smallCrowd = 4
)

// agentless reports whether s is such an AP.
func (s *source) agentless() bool { return s.sameSSID && s.peer == nil }

// noteStations follows the count in such an AP's beacons, to within a fifth.
func (a *AP) noteStations(src *source, count int) {
	if count < 0 || !src.agentless() {
		return
	}
	count = min(count, mostStations)
	was, known := src.stations.Get()
	change := max(count-was, was-count)
	if known && 5*change <= was {
		return
	}
	if src.stations = wlan.Known(count); change >= max(smallCrowd, was/2) {
		a.changed(stir)
	} else {
		a.changed(refinement)
	}
}

// noteIdle remembers which of those APs a survey has shown to be idle. Once a peer sends
// beside one, surveys no longer tell. If it then counted as busy again, plans would
// take turns in making way for it and in coming back.
func (a *AP) noteIdle(d *dial) {
	seen, ok := d.strangersSeen().Get()
	if !ok {
		return
	}
	for _, src := range a.air.ranked {
		if src.agentless() && src.primary() == d.frequency && src.signal.maybe().Or(faintest) >= inSurvey {
			before := src.guess()
			src.idle = seen <= idleLoad
			a.loadChanged(before, src.guess())
		}
	}
}

// addUnmanaged counts in one of the AP's networks.
func (s *reportedSource) addUnmanaged(src *source) {
	s.SameSSID = true
	if count, ok := src.stations.Get(); ok {
		if s.Stations != nil {
			count += *s.Stations
		}
		s.Stations = new(min(count, mostStations))
	}
}

// unmanaged is what the reports in a view say of a foreign network as an AP of the
// site. Any one of them may make it count. If it counted in one holder's view and not
// in the next one's, they would undo each other's plans without end.
type unmanaged struct {
	sameSSID, busy bool
	stations       wlan.Maybe[int]
	// imagined is the weight that its clients are taken to have.
	imagined wlan.Weight
}

func (u *unmanaged) note(s *reportedSource) {
	u.sameSSID, u.busy = u.sameSSID || s.SameSSID, u.busy || s.Load > idleLoad
	if s.Stations != nil {
		u.stations = wlan.Known(max(u.stations.Or(0), *s.Stations))
	}
}

func (u *unmanaged) serving() bool { return u.sameSSID && u.busy && u.stations.Or(1) > 0 }

// usualWeights returns the mean weight of a busy cell and of a client, which without
// any are 1. They are of the whole mesh, so that all views agree on them.
func usualWeights(own *Summary, peers *peerTable) (cell, client wlan.Weight) {
	sum, cells, clients := own.W, min(own.Busy, 1), own.Clients
	for _, p := range peers.byID {
		sum, cells, clients = sum+p.summary.W, cells+min(p.summary.Busy, 1), clients+p.summary.Clients
	}
	sum = tidy(sum) // the order of a map must not show
	return max(sum/wlan.Weight(max(cells, 1)), 1), (sum + 1) / wlan.Weight(clients+1)
}

// imagineClients makes a contender with clients of each such AP in the view.
func (v *view) imagineClients(peers *peerTable) {
	if !slices.ContainsFunc(v.radios, func(r viewRadio) bool { return r.serving() }) {
		return
	}
	cell, client := usualWeights(v.radios[0].summary, peers)
	for n := range v.radios {
		radio, u := &v.net.Radios[n], &v.radios[n].unmanaged
		if !u.serving() {
			continue
		}
		u.imagined = uncounted * cell
		if count, ok := u.stations.Get(); ok {
			u.imagined = wlan.Weight(count) * client
		}
		radio.Foreign, radio.Noise, radio.Hears = false, gibbs.DefaultNoise, v.heardBy(n)
		offsets := [...]wlan.DB{-imaginedSpread, 0, imaginedSpread}
		for _, offset := range offsets {
			hears := []gibbs.Signal{{Radio: n, Power: imaginedSignal}}
			for _, h := range radio.Hears {
				hears = append(hears, gibbs.Signal{Radio: h.Radio, Power: h.Power.Plus(offset)})
			}
			v.clients = append(v.clients, new(reportedClient))
			v.net.Clients = append(v.net.Clients, gibbs.Client{Weight: u.imagined / wlan.Weight(len(offsets)), Radio: n, Hears: hears})
		}
	}
}

// heardBy returns what a radio without a report hears, taking each link to be the same both ways.
func (v *view) heardBy(radio int) (hears []gibbs.Signal) {
	for n, r := range v.radios {
		for k, source := range r.sources {
			if signal, heard := r.report.Sources[k].signal().Get(); heard && source == radio {
				hears = append(hears, gibbs.Signal{Radio: n, Power: signal})
				break
			}
		}
	}
	return hears
}

// imaginedLoad returns what those APs use of a channel, as far as radio 0 senses them.
func (v *view) imaginedLoad(c wlan.Channel) (sum wlan.Share) {
	for _, h := range v.net.Radios[0].Hears {
		if other := &v.net.Radios[h.Radio]; v.radios[h.Radio].imagined > 0 && h.Power >= gibbs.SenseThreshold && other.Channel.Overlaps(c) {
			sum += other.Load
		}
	}
	return sum
}
