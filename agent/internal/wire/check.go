package wire

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/smooth"
	"airfair/gibbs"
	"airfair/wlan"
)

// all reports whether a list is short enough and every entry is good.
func all[T any](list []T, limit int, good func(T) bool) bool {
	return len(list) <= limit && !slices.ContainsFunc(list, func(x T) bool { return !good(x) })
}

func validCut(cut wlan.DB) bool { return core.Within(cut, 0, MaxCut) }

func (m *Message) valid() bool {
	s := m.Carried()
	return (s == nil || s.Radio == m.From && s.valid()) &&
		(m.Report == nil || m.Summary == nil && m.Report.valid()) &&
		(m.Order == nil || m.Order.valid())
}

func (s *Summary) valid() bool {
	const heaviest = core.MaxWeight * MaxClients
	return len(s.Name) <= MaxName && (s.Channel.Valid() || !s.Up && s.Channel == wlan.Channel{}) &&
		all(s.Networks, MaxNetworks, func(n core.Network) bool { return len(n.SSID) <= MaxSSID }) &&
		len(s.Uplinks) <= MaxUplinks && core.Within(s.Power, 0, MaxPower) &&
		validCut(s.Cut) && len(s.Radar) <= MaxRadar && core.IsShare(s.Share) &&
		core.Within(s.Demand.Transfers, 0, MaxClients) && core.Within(s.Demand.Uploads, 0, s.Demand.Transfers) &&
		core.Within(float64(s.Demand.Activity), 0, min(1, s.Demand.Transfers)) && s.PHY.Valid() && (s.Backhaul == 0 || core.Within(s.Backhaul, 0.001, MaxBackhaul)) && core.Within(s.W, 0, heaviest) && core.Within(s.Z, 0, heaviest*(MaxNeighbours+1)) &&
		all(s.Senses, MaxSensed, func(h Sensed) bool { return core.Plausible(h.Signal) }) &&
		core.Within(s.Busy, 0, s.Clients) && core.Within(s.Clients, 0, MaxClients) && core.Within(s.Delay, 0, MaxClients)
}

func (r *Report) valid() bool {
	return core.Plausible(r.Noise) && core.Within(r.CWMin, gibbs.StandardCWMin, gibbs.MaxCWMin) &&
		(r.Score == nil || core.Within(*r.Score, -50, 50)) && len(r.Neighbours) <= MaxNeighbours && core.Within(r.Switches, 0, MaxSwitches) &&
		all(r.Options, MaxOptions, wlan.Channel.Valid) && all(r.Unheard, MaxOptions, wlan.Channel.Valid) &&
		all(r.Sources, MaxSources, func(s Source) bool {
			return core.Plausible(s.Signal) && core.IsShare(s.Load) && core.Within(s.Penalty, 0, MaxPenalty) && (s.Foreign == nil || s.Foreign.Valid()) &&
				(s.Stations == nil || core.Within(*s.Stations, 0, MaxClients))
		}) &&
		core.Within(r.PowerChanges, 0, MaxSwitches) &&
		all(r.Offers, MaxOptions, func(o Offer) bool { return o.Channel.Valid() && validCut(o.Cut) && core.Within(o.Check, 0, time.Hour) }) &&
		all(r.Background, MaxOptions, func(l gibbs.Load) bool { return core.IsShare(l.Share) && l.Channel.Valid() }) &&
		all(r.Overheard, MaxClients, func(o Overheard) bool { return core.Plausible(o.Signal) }) &&
		all(r.Clients, MaxClients, r.validClient)
}

func (r *Report) validClient(c Client) bool {
	return core.Within(c.Network, 0, len(r.Summary.Networks)-1) && core.Within(c.Weight, core.MinWeight, core.MaxWeight) &&
		core.Within(c.Moves, 0, MaxMoves) && core.Within(c.Refusals, 0, MaxRefusals) && core.Within(c.Surveys, 0, smooth.Refined) &&
		core.Plausible(c.Signal) && (c.Duty == 0 || core.Within(c.Duty, core.LeastDuty, 1)) && core.IsShare(c.Uplink) && c.PHY.Valid() &&
		core.Within(c.Offset, -MaxOffset, MaxOffset) && core.Within(c.Quieter, 0, MaxOffset) &&
		all(c.Links, MaxLinks+1, func(l Link) bool { return core.Within(l.Source, 0, len(r.Sources)-1) && core.Plausible(l.Signal) })
}

func (o *Order) valid() bool {
	return (o.Channel == nil || o.Channel.Valid()) && (o.Cut == nil || validCut(*o.Cut)) &&
		len(o.Why) <= MaxReason && core.Within(o.Gain, -1, MaxGain) &&
		all(o.Steers, MaxClients, func(s Steer) bool { return s.Channel.Valid() && len(s.Why) <= MaxReason })
}
