package agent

import (
	"maps"
	"math"
	"slices"

	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

// advertise keeps the radio's beacon element up to date.
func (a *AP) advertise() {
	var next *beacon.Summary
	if a.cfg.Mode == Auto && a.radio.Can.Advertise {
		next = a.beaconSummary(a.ownReport())
	}
	if was := a.applied.beacon; was != next && (was == nil || next == nil || !sameBeacon(was, next)) {
		a.applied.beacon = next
		a.do(Advertise{Summary: next})
	}
}

func sameBeacon(x, y *beacon.Summary) bool {
	return x.W == y.W && x.Z == y.Z && x.Clients == y.Clients && x.Busy == y.Busy &&
		math.Abs(x.Delay-y.Delay) <= x.Delay/20 && math.Abs(float64(x.Share-y.Share)) < 0.02 &&
		slices.Equal(x.Neighbours, y.Neighbours) && slices.Equal(x.Defers, y.Defers)
}

func (a *AP) beaconSummary(r *report) *beacon.Summary {
	own := &r.Summary
	s := &beacon.Summary{W: own.W, Z: own.Z, Clients: own.Clients, Busy: own.Busy, Delay: own.Delay}
	// The share needs only the radio and those that it hears on its channel.
	net := gibbs.Network{Error: signalError, Radios: []gibbs.Radio{{Channel: own.Channel, Background: r.Background}}}
	for _, src := range r.Sources {
		other, networks := gibbs.Radio{}, []Network{{BSSID: src.ID}}
		if p := a.peers.byID[src.ID]; p != nil && p.summary.Up {
			other, networks = gibbs.Radio{Channel: p.summary.Channel, UnlistedBusy: p.sending()}, p.summary.Networks
		} else if src.Foreign != nil {
			other = gibbs.Radio{Channel: *src.Foreign, Foreign: true, Load: src.Load}
		}
		signal, heard := src.signal().Get()
		if !heard || !other.Channel.Overlaps(own.Channel) {
			continue
		}
		// Stations take its contenders to sense each other; the radio cannot tell them more.
		for k := range net.Radios[1:] {
			other.Hears = append(other.Hears, gibbs.Signal{Radio: k + 1, Power: loudest})
		}
		net.Radios[0].Hears = append(net.Radios[0].Hears, gibbs.Signal{Radio: len(net.Radios), Power: signal})
		net.Radios = append(net.Radios, other)
		for _, n := range networks {
			if signal >= gibbs.SenseThreshold && len(s.Defers) < beacon.MaxDefers {
				s.Defers = append(s.Defers, beacon.TagOf(n.BSSID))
			}
		}
	}
	s.Share, s.Neighbours = gibbs.NewFair(&net).Share(0), a.neighbourPrimaries(r)
	slices.Sort(s.Defers)
	return s
}

func (a *AP) neighbourPrimaries(r *report) []wlan.MHz {
	var list []wlan.MHz
	add := func(f wlan.MHz) {
		if len(list) < beacon.MaxNeighbours && !slices.Contains(list, f) {
			list = append(list, f)
		}
	}
	for _, id := range r.Neighbours {
		if p := a.peers.byID[id]; p != nil && p.summary.Up {
			add(p.summary.Channel.Primary())
		}
	}
	// Radios that this one cannot hear, on another band above all, may still be in
	// a station's range.
	for _, f := range slices.Sorted(maps.Keys(a.peers.primaries)) {
		add(f)
	}
	slices.Sort(list)
	return list
}
