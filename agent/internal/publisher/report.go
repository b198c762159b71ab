package publisher

import (
	"cmp"
	"slices"

	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

func (p *Publisher) stale() bool {
	return p.report == nil || p.report.Version != p.Node.Journal.Version
}

// Report returns the radio's report as of now.
func (p *Publisher) Report() *wire.Report {
	if p.stale() {
		picture := p.Beliefs.Draw()
		p.report = p.build(picture)
		p.Beliefs.Adopt(picture)
	}
	return p.complete(*p.report)
}

// Peek is Report for a look from outside, which must not change a later decision.
func (p *Publisher) Peek() *wire.Report {
	if p.stale() {
		return p.complete(*p.build(p.Beliefs.Draw()))
	}
	return p.complete(*p.report)
}

// ReportOf returns the radio's own report, or a peer's if that can be planned on.
func (p *Publisher) ReportOf(id wlan.MAC) *wire.Report {
	if id == p.Node.ID {
		return p.Report()
	}
	return p.Peers.Report(id)
}

// complete adds what changes without the journal. Reports are shared once sent, so it takes a copy.
func (p *Publisher) complete(r wire.Report) *wire.Report {
	r.Summary.Z, r.Summary.Share = p.contendingWeight(&r.Summary), p.share
	if score, ok := p.Beliefs.Demand.Score(); ok {
		r.Score = new(core.Hundredths(score))
	}
	return &r
}

func (p *Publisher) build(air *belief.Picture) *wire.Report {
	clients := p.Seen.Clients.Present()
	r := &wire.Report{
		Summary: p.summarise(air), Version: p.Node.Journal.Version, Shifts: p.Node.Journal.Shifts,
		Auto: p.Node.Settings.Acting, Options: p.Actuator.Tuner.Options(), Unsettled: p.Actuator.Unsettled(), Warming: !p.Seen.Scanner.Warm(),
		Offers: p.Actuator.Tuner.Offers(air), OneWay: p.Seen.Radio.OneWay, PowerChanges: p.Governor.Power.RecentChanges(),
		CWMin: p.Actuator.Applied.CWMin(), Switches: p.Governor.Tunings.RecentSwitches(),
		Sources: air.Sources, Neighbours: air.Neighbours, Background: air.Background, Noise: air.Noise, Unheard: air.Unheard,
		Clients: make([]wire.Client, len(clients)), Overheard: p.Seen.Surveyor.Overheard(),
	}
	for i, c := range clients {
		r.Clients[i] = p.describe(c, air)
	}
	return r
}

func (p *Publisher) describe(c *observe.Client, air *belief.Picture) wire.Client {
	history, habit := p.Governor.Clients.Of(c.MAC), p.Beliefs.Demand.Of(c)
	d := wire.Client{
		MAC: c.MAC, Network: max(0, p.Seen.Radio.Network(c.Network.BSSID)), Weight: c.Weight, Busy: habit.Busy(),
		Steerable: p.Actuator.Steering.WhyStays(c) == "", Moves: history.Moves, Refusals: history.Refusals,
		Signal: c.Downlink(), Links: make(wire.Links, 0, len(c.Links)),
		Duty: habit.Duty, Uplink: habit.Uplink, Evidence: uint32(habit.Watched.Seconds()), PHY: c.PHY, Offset: habit.Offset, Quieter: habit.Quieter(c),
	}
	if d.PHY.Standard >= p.Seen.Radio.PHY.Standard {
		d.PHY.Standard = 0
	}
	if c.Surveyed() {
		d.Surveys = min(max(c.Answers, 1), smooth.Refined)
	}
	var linked [wire.MaxSources]bool // a radio may be heard under several BSSIDs
	for i := range c.Links {
		if at := air.Index(c.Links[i].Source); at >= 0 && !linked[at] {
			linked[at] = true
			d.Links = append(d.Links, wire.Link{Source: at, Signal: c.Links[i].Signal()})
		}
	}
	return d
}

func (p *Publisher) summarise(air *belief.Picture) wire.Summary {
	radio, clients := p.Seen.Radio, p.Seen.Clients
	s := wire.Summary{
		Radio: p.Node.ID, Name: core.Clip(p.Node.Settings.Name, wire.MaxName), Up: radio.Up, Channel: radio.Channel,
		Networks: radio.Listed(), Clients: len(clients.Present()), Listens: air.Listens, Uplinks: radio.Uplinks,
		Power: max(radio.TxPower.Or(0), 0), PHY: radio.PHY, Backhaul: radio.Backhaul, Box: radio.Box,
		Cut: p.Actuator.Power.Cut(), Checking: radio.Checking, Radar: p.Governor.Radar.Closed(),
	}
	for _, c := range clients.Present() {
		if habit := p.Beliefs.Demand.Of(c); habit.Busy() {
			s.Busy++
			s.Delay += float64(habit.Duty) * clients.Delay(c)
		}
	}
	w, d := p.Beliefs.Demand.Total()
	s.W, s.Demand = w, gibbs.Demand{Transfers: core.Hundredths(d.Transfers), Uploads: core.Hundredths(d.Uploads), Activity: core.Hundredths(d.Activity)}
	for _, src := range air.Sources {
		if src.Foreign == nil && src.Heard().Or(core.Faintest) >= core.MaybeSensed {
			s.Senses = append(s.Senses, wire.Sensed{Radio: src.ID, Signal: src.Signal})
		}
	}
	slices.SortStableFunc(s.Senses, func(x, y wire.Sensed) int { return cmp.Compare(y.Signal, x.Signal) })
	s.Senses, s.W = s.Senses[:min(len(s.Senses), wire.MaxSensed)], core.Tidy(s.W)
	return s
}

// contendingWeight returns z^n (Hou and Gupta, theorem 2).
func (p *Publisher) contendingWeight(own *wire.Summary) wlan.Weight {
	z := own.W
	for _, h := range own.Senses {
		if h.Signal < gibbs.SenseThreshold {
			break
		}
		if peer := p.Peers.Peer(h.Radio); peer != nil && peer.Summary.Up && peer.Summary.Channel.Overlaps(own.Channel) {
			z += peer.Summary.W
		}
	}
	return core.Tidy(z)
}
