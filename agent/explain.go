package agent

import (
	"fmt"
	"math"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// standIn returns a copy of the agent that may build a report. That marks the
// sources, which the two share, and done takes the marks back.
func (a *AP) standIn() (b *AP, done func()) {
	b = new(*a)
	b.air.ranked = slices.Clone(a.air.ranked)
	saved := make([]source, len(a.air.ranked))
	for i, src := range a.air.ranked {
		saved[i] = *src
	}
	return b, func() {
		for i, src := range a.air.ranked {
			*src = saved[i]
		}
	}
}

// Status describes the radio, and says why things are as they are. It leaves the
// agent as it was, so asking never changes a later decision.
func (a *AP) Status(now time.Duration) Status {
	b, done := a.standIn()
	defer done()
	b.now = max(a.now, now)
	r := b.ownReport()
	s := Status{
		Radio: a.id, Name: a.cfg.Name, Mode: a.cfg.Mode, Policy: a.policy.name, Up: a.radio.Up,
		Channel: a.radio.Channel.Number, Spectrum: a.radio.Channel, Can: a.radio.Can,
		W: r.Summary.W, Z: r.Summary.Z, P: gibbs.Access(r.Summary.W, r.Summary.Z), Delay: r.Summary.Delay, CWMin: a.applied.cwMin,
		Why: b.whyFixed(), NoScan: a.whyStaysHome(),
		Networks: append([]Network{}, a.radio.Networks...),
		Would:    append([]Decision{}, a.planner.would...), Decisions: append([]Decision{}, a.decisions...),
		Options: []ChannelOption{}, Clients: []ClientStatus{}, Neighbours: []NeighbourStatus{},
	}
	if !a.radio.Up {
		return s
	}
	v := b.view(scope{switchers: []wlan.MAC{a.id}, steerers: []wlan.MAC{a.id}})
	v.net.Radios[0].Options = slices.DeleteFunc(slices.Clone(a.mover.candidates), func(c wlan.Channel) bool { return sameSpectrum(c, a.radio.Channel) })
	e := gibbs.NewFair(&v.net)
	b.explainChannel(&s, v, e)
	for i, c := range a.clients.present {
		s.Clients = append(s.Clients, ClientStatus{
			MAC: c.mac, SSID: c.network.SSID, Weight: c.weight, Busy: c.busy, Airtime: gibbs.Airtime(c.load(), e.Weight(0)),
			Signal: c.uplink.maybe(), Traffic: c.last.Traffic, Predicted: e.Throughput(i), Why: b.explainClient(c, i, v, e),
			Transitions: c.claim(c.last.Transitions), Reports: c.claim(c.last.Reports),
		})
	}
	for k, src := range r.Sources {
		if n := v.radios[0].sources[k]; n >= 0 {
			status := NeighbourStatus{Radio: v.radios[n].id, Foreign: v.radios[n].summary == nil, Channel: v.net.Radios[n].Channel, Signal: src.signal(), Load: src.Load}
			if !status.Foreign {
				if status.Name = v.name(n); e.Sending(n) {
					status.Load = e.Share(n)
				}
			}
			s.Neighbours = append(s.Neighbours, status)
		}
	}
	return s
}

func (c *client) claim(made bool) wlan.Maybe[bool] {
	if c.last.ClaimsUnknown {
		return wlan.Maybe[bool]{}
	}
	return wlan.Known(made)
}

func (a *AP) explainChannel(s *Status, v *view, e *gibbs.Fair) {
	own := &v.net.Radios[0]
	before, best := v.forecast(e), ChannelOption{Channel: own.Channel}
	for k, c := range append([]wlan.Channel{own.Channel}, own.Options...) {
		e.Switch(0, k)
		option := ChannelOption{Channel: c, Foreign: min(e.ForeignLoad(0, k)+v.imaginedLoad(c), 1)}
		if k > 0 {
			option.Gain = v.propose(e.Plan(), before, v.forecast(e)).gain()
		}
		if s.Options = append(s.Options, option); option.Gain > best.Gain {
			best = option
		}
	}
	e.Switch(0, 0)
	slices.SortFunc(s.Options, func(x, y ChannelOption) int { return x.Channel.Compare(y.Channel) })
	company := fmt.Sprintf("channel %v has %s", own.Channel, v.company(0, own.Channel, nil))
	switch {
	case s.Why != "":
	case best.Gain < 0.005:
		s.Why = company + ", and no other is better"
	case a.cfg.Mode != Auto:
		s.Why = fmt.Sprintf("%s; %v would gain %.0f%%, but the agent only observes", company, best.Channel, 100*best.Gain)
	case a.planner.searches[channelTimer] > 0:
		s.Why = fmt.Sprintf("%s; %v would gain %.0f%%, too little for a switch", company, best.Channel, 100*best.Gain)
	default:
		s.Why = fmt.Sprintf("%s; %v would gain %.0f%%, which the next search will weigh", company, best.Channel, 100*best.Gain)
	}
}

func (a *AP) explainClient(c *client, i int, v *view, e *gibbs.Fair) string {
	if why := a.whyStays(c); why != "" {
		return why
	}
	client := &v.net.Clients[i]
	if len(client.Options) == 0 && !c.surveyed() {
		return "it does not report what it hears, and no other radio has overheard it"
	}
	if len(client.Options) == 0 {
		return "it hears no other radio of its network well enough"
	}
	best, least := 0, math.Inf(1)
	for k, radio := range client.Options {
		if d := e.MoveDelta(i, k+1); d < least {
			best, least = radio, d
		}
	}
	gain := math.Expm1(-least / float64(e.Weight(0)+e.Weight(best)))
	if gain <= 0 {
		return fmt.Sprintf("moving it to the next best, %s, would cost the clients of both %.0f%%", v.name(best), math.Abs(100*gain))
	}
	if -least <= client.Price {
		return fmt.Sprintf("moving it to %s would gain the clients of both %.0f%%, too little for a move", v.name(best), 100*gain)
	}
	return fmt.Sprintf("moving it to %s would gain the clients of both %.0f%%, which the next search will weigh", v.name(best), 100*gain)
}
