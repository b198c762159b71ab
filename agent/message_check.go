package agent

import (
	"cmp"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// within is false for NaN.
func within[T cmp.Ordered](x, low, high T) bool { return x >= low && x <= high }

// all reports whether a list is short enough and every entry is good.
func all[T any](list []T, limit int, good func(T) bool) bool {
	return len(list) <= limit && !slices.ContainsFunc(list, func(x T) bool { return !good(x) })
}

func (b *body) valid() bool {
	s := b.summary()
	return (s == nil || s.Radio == b.From && s.valid()) &&
		(b.Report == nil || b.Summary == nil && b.Report.valid()) &&
		(b.Order == nil || b.Order.valid())
}

func (s *Summary) valid() bool {
	const heaviest = MaxWeight * maxClients
	return len(s.Name) <= maxName && (s.Channel.Valid() || !s.Up && s.Channel == wlan.Channel{}) &&
		all(s.Networks, maxNetworks, func(n Network) bool { return len(n.SSID) <= maxSSID }) &&
		len(s.Uplinks) <= maxUplinks && within(s.W, 0, heaviest) && within(s.Z, 0, heaviest*(maxNeighbours+1)) &&
		all(s.Senses, maxSensed, func(h Sensed) bool { return plausible(h.Signal) }) &&
		within(s.Busy, 0, s.Clients) && within(s.Clients, 0, maxClients) && within(s.Delay, 0, maxClients)
}

func (r *report) valid() bool {
	return plausible(r.Noise) && within(r.CWMin, gibbs.StandardCWMin, gibbs.MaxCWMin) &&
		(r.Score == nil || within(*r.Score, -50, 50)) && len(r.Neighbours) <= maxNeighbours && within(r.Switches, 0, maxSwitches) &&
		all(r.Options, maxOptions, wlan.Channel.Valid) && all(r.Unheard, maxOptions, wlan.Channel.Valid) &&
		all(r.Sources, maxNeighbours+maxForeign, func(s reportedSource) bool {
			return plausible(s.Signal) && isShare(s.Load) && within(s.Toll, 0, mostToll) && (s.Foreign == nil || s.Foreign.Valid()) &&
				(s.Stations == nil || within(*s.Stations, 0, maxClients))
		}) &&
		all(r.Background, maxOptions, func(l gibbs.Load) bool { return isShare(l.Share) && l.Channel.Valid() }) &&
		all(r.Overheard, maxClients, func(o overheard) bool { return plausible(o.Signal) }) &&
		all(r.Clients, maxClients, r.validClient)
}

func (r *report) validClient(c reportedClient) bool {
	return within(c.Network, 0, len(r.Summary.Networks)-1) && within(c.Weight, MinWeight, MaxWeight) &&
		within(c.Moves, 0, maxMoves) && within(c.Refusals, 0, maxRefusals) && within(c.Surveys, 0, refined) &&
		plausible(c.Signal) &&
		all(c.Links, maxLinks+1, func(l reportedLink) bool { return within(l.Source, 0, len(r.Sources)-1) && plausible(l.Signal) })
}

func (o *order) valid() bool {
	return (o.Channel == nil || o.Channel.Valid()) && len(o.Why) <= maxReason && within(o.Gain, -1, maxGain) &&
		all(o.Steers, maxClients, func(s steerOrder) bool { return s.Channel.Valid() && len(s.Why) <= maxReason })
}
