package agent

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"airfair/agent/internal/coordinator"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/view"
	"airfair/gibbs"
	"airfair/wlan"
)

// Status describes the radio, and says why things are as they are. It leaves the
// agent as it was, so asking never changes a later decision.
func (a *AP) Status(now time.Duration) Status {
	defer func(stepped time.Duration) { a.node.Now = stepped }(a.node.Now)
	a.node.Now = max(a.node.Now, now)
	r, radio, kind := a.publisher.Peek(), a.seen.Radio, a.coordinator.Kind()
	s := Status{
		Radio: a.node.ID, Name: a.node.Settings.Name, Mode: a.mode, Policy: PolicyName(kind.Name), Up: radio.Up,
		Channel: radio.Channel.Number, Spectrum: radio.Channel, Can: Abilities(radio.Can), PHY: radio.PHY, Backhaul: radio.Backhaul,
		W: r.Summary.W, Z: r.Summary.Z, P: gibbs.Access(r.Summary.W, r.Summary.Z), Delay: r.Summary.Delay, CWMin: a.actuator.Applied.CWMin(),
		Why: a.actuator.Tuner.WhyFixed(), NoScan: radio.WhyStaysHome(),
		Networks: append([]Network{}, convert(radio.Networks, network)...),
		Would:    decisions(a.coordinator.Would()), Decisions: decisions(a.node.Log.Recent()),
		Options: []ChannelOption{}, Clients: []ClientStatus{}, Neighbours: []NeighbourStatus{},
	}
	if a.explainKnobs(&s); !radio.Up {
		return s
	}
	r.Options, r.Offers = radio.Others(), nil // also those that it may not take now
	self := []wlan.MAC{a.node.ID}
	v := view.Around(r, a.peers, a.node.Settings.Acting).View(view.Scope{Switchers: self, Steerers: self, Imagine: kind.Modelled})
	e := gibbs.NewFair(v.Network())
	a.explainChannel(&s, v, e)
	var total wlan.Weight
	for _, c := range a.seen.Clients.Present() {
		total += c.Weight
	}
	for i, c := range a.seen.Clients.Present() {
		habit := a.beliefs.Demand.Of(c)
		s.Clients = append(s.Clients, ClientStatus{
			MAC: c.MAC, SSID: c.Network.SSID, Weight: c.Weight, Busy: habit.Busy(), Duty: habit.Duty, Uplink: habit.Uplink, PHY: c.PHY,
			Airtime: gibbs.Airtime(c.Weight, total),
			Signal:  c.Uplink.Maybe(), Traffic: c.Last.Traffic, Predicted: e.Throughput(i), Why: a.explainClient(c, i, v, e),
			Transitions: claim(c, c.Last.Transitions), Reports: claim(c, c.Last.Reports),
		})
	}
	for k, src := range r.Sources {
		if n := v.Sources()[k]; n >= 0 {
			status := NeighbourStatus{Radio: v.ID(n), Foreign: !v.Peer(n), Channel: v.Network().Radios[n].Channel, Signal: src.Heard(), Load: src.Load}
			if !status.Foreign {
				if status.Name = v.Name(n); e.Sending(n) {
					status.Load = e.Share(n)
				}
			}
			s.Neighbours = append(s.Neighbours, status)
		}
	}
	return s
}

func (a *AP) explainKnobs(s *Status) {
	radio, power, tuner := a.seen.Radio, &a.actuator.Power, &a.actuator.Tuner
	s.Tune, s.Width, s.MaxWidth = Knobs(a.node.Settings.Knobs), radio.Channel.Width, max(radio.MaxWidth, radio.Channel.Width)
	s.TxPower, s.PowerCut, s.Checking, s.Radar = radio.TxPower, power.Cut(), radio.Checking, tuner.RadarClosed()
	s.Untapped = convert(a.coordinator.Untapped(), func(u coordinator.Untapped) KnobGain { return KnobGain{Knobs(u.Knob), u.Gain} })
	if !a.coordinator.Kind().Modelled {
		s.Tune &= TuneChannel
	}
	switch {
	case s.Width < s.MaxWidth:
		s.WhyWidth = cmp.Or(tuner.WhyWidth(), "it was narrower than configured when the agent found it")
	case !s.Tune.Has(TuneWidth):
		s.WhyWidth = "as configured: the agent may not change it"
	default:
		s.WhyWidth = "as configured: no narrower channel has been worth a switch"
	}
	switch {
	case s.PowerCut > 0:
		s.WhyPower = power.Why()
	case !s.Tune.Has(TunePower):
		s.WhyPower = "as configured: the agent may not change it"
	case power.WhyFixed() == "" && power.Why() == "" && power.Needed():
		s.WhyPower = "as configured: clients are or have been where they need it all"
	default:
		s.WhyPower = "as configured: " + cmp.Or(power.WhyFixed(), power.Why(), "no less has been worth a change")
	}
}

func claim(c *observe.Client, made bool) wlan.Maybe[bool] {
	if c.Last.ClaimsUnknown {
		return wlan.Maybe[bool]{}
	}
	return wlan.Known(made)
}

func (a *AP) explainChannel(s *Status, v *view.View, e *gibbs.Fair) {
	own := &v.Network().Radios[0]
	before, best := v.Forecast(e), ChannelOption{Channel: own.Channel}
	for k, c := range append([]wlan.Channel{own.Channel}, own.Options...) {
		e.Switch(0, k)
		option := ChannelOption{Channel: c, Foreign: min(e.ForeignLoad(0, k)+v.ImaginedLoad(c), 1)}
		if k > 0 {
			option.Gain = v.Propose(e.Plan(), before, v.Forecast(e)).Gain()
		}
		if s.Options = append(s.Options, option); option.Gain > best.Gain {
			best = option
		}
	}
	e.Switch(0, 0)
	slices.SortFunc(s.Options, func(x, y ChannelOption) int { return x.Channel.Compare(y.Channel) })
	company := fmt.Sprintf("channel %v has %s", own.Channel, v.Company(0, own.Channel, nil))
	switch {
	case s.Why != "":
	case best.Gain < 0.005:
		s.Why = company + ", and no other is better"
	case !a.node.Settings.Acting:
		s.Why = fmt.Sprintf("%s; %v would gain %.0f%%, but the agent only observes", company, best.Channel, 100*best.Gain)
	case a.governor.Timers.Searches(governor.ChannelTimer) > 0:
		s.Why = fmt.Sprintf("%s; %v would gain %.0f%%, too little for a switch", company, best.Channel, 100*best.Gain)
	default:
		s.Why = fmt.Sprintf("%s; %v would gain %.0f%%, which the next search will weigh", company, best.Channel, 100*best.Gain)
	}
}

func (a *AP) explainClient(c *observe.Client, i int, v *view.View, e *gibbs.Fair) string {
	if why := a.actuator.Steering.WhyStays(c); why != "" {
		return why
	}
	client := &v.Network().Clients[i]
	if len(client.Options) == 0 && !c.Surveyed() {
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
		return fmt.Sprintf("moving it to the next best, %s, would cost the clients of both %.0f%%", v.Name(best), math.Abs(100*gain))
	}
	if -least <= client.Price {
		return fmt.Sprintf("moving it to %s would gain the clients of both %.0f%%, too little for a move", v.Name(best), 100*gain)
	}
	return fmt.Sprintf("moving it to %s would gain the clients of both %.0f%%, which the next search will weigh", v.Name(best), 100*gain)
}
