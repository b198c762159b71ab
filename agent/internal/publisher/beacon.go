package publisher

import (
	"maps"
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

// ForgetBeacon is for when hostapd has started afresh, without the element.
func (p *Publisher) ForgetBeacon() { p.beacon = nil }

// advertise keeps the radio's beacon element up to date.
func (p *Publisher) advertise(next *beacon.Summary) {
	if !p.Node.Settings.Acting || !p.Seen.Radio.Can.Advertise {
		next = nil
	}
	if was := p.beacon; was != next && (was == nil || next == nil || !sameBeacon(was, next)) {
		p.beacon = next
		p.driver.Advertise(next)
	}
}

func sameBeacon(x, y *beacon.Summary) bool {
	return x.W == y.W && x.Z == y.Z && x.Clients == y.Clients && x.Busy == y.Busy &&
		math.Abs(x.Delay-y.Delay) <= x.Delay/20 && math.Abs(float64(x.Share-y.Share)) < 0.02 &&
		slices.Equal(x.Neighbours, y.Neighbours) && slices.Equal(x.Defers, y.Defers)
}

func (p *Publisher) beaconSummary(r *wire.Report) *beacon.Summary {
	own := &r.Summary
	s := &beacon.Summary{W: own.W, Z: own.Z, Clients: own.Clients, Busy: own.Busy, Delay: own.Delay}
	// The share needs only the radio and those that it hears on its channel.
	net := gibbs.Network{Error: core.SignalError, Radios: []gibbs.Radio{{Channel: own.Channel, Background: r.Background}}}
	for _, src := range r.Sources {
		other, networks := gibbs.Radio{}, []core.Network{{BSSID: src.ID}}
		if peer := p.Peers.Peer(src.ID); peer != nil && peer.Summary.Up {
			other, networks = gibbs.Radio{Channel: peer.Summary.Channel, UnlistedBusy: peer.Summary.Sending(), UnlistedDemand: peer.Summary.Demand}, peer.Summary.Networks
		} else if src.Foreign != nil {
			other = gibbs.Radio{Channel: *src.Foreign, Foreign: true, Load: src.Load}
		}
		signal, heard := src.Heard().Get()
		if !heard || !other.Channel.Overlaps(own.Channel) {
			continue
		}
		// Stations take its contenders to sense each other; the radio cannot tell them more.
		for k := range net.Radios[1:] {
			other.Hears = append(other.Hears, gibbs.Signal{Radio: k + 1, Power: core.Loudest})
		}
		net.Radios[0].Hears = append(net.Radios[0].Hears, gibbs.Signal{Radio: len(net.Radios), Power: signal})
		net.Radios = append(net.Radios, other)
		for _, n := range networks {
			if signal >= gibbs.SenseThreshold && len(s.Defers) < beacon.MaxDefers {
				s.Defers = append(s.Defers, beacon.TagOf(n.BSSID))
			}
		}
	}
	s.Share, s.Neighbours = gibbs.NewFair(&net).Share(0), p.neighbourPrimaries(r)
	slices.Sort(s.Defers)
	return s
}

func (p *Publisher) neighbourPrimaries(r *wire.Report) []wlan.MHz {
	var list []wlan.MHz
	add := func(f wlan.MHz) {
		if len(list) < beacon.MaxNeighbours && !slices.Contains(list, f) {
			list = append(list, f)
		}
	}
	for _, id := range r.Neighbours {
		if peer := p.Peers.Peer(id); peer != nil && peer.Summary.Up {
			add(peer.Summary.Channel.Primary())
		}
	}
	// Radios that this one cannot hear, on another band above all, may still be in
	// a station's range.
	for _, f := range slices.Sorted(maps.Keys(p.Peers.Primaries())) {
		add(f)
	}
	slices.Sort(list)
	return list
}
