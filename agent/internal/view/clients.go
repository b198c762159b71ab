package view

import (
	"cmp"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// maxTargets is how many other radios a plan considers for one client.
	maxTargets = 5
	// A box's radio on 2.4 GHz is about bandGap louder than its others. A guess from that is
	// lowered by guessMargin.
	bandGap, guessMargin wlan.DB = 7, 3
)

// A roster is what the adding of clients keeps track of.
type roster struct {
	*View
	scope   Scope
	roaming roaming
	// probes holds who has overheard each client.
	probes map[wlan.MAC][]gibbs.Signal
	// listed holds those that are in, since one that has just moved can be in two reports.
	listed map[wlan.MAC]bool
	// changeable marks the radios that may switch, fall silent or wake.
	changeable []bool
	hears      []gibbs.Signal // scratch
}

func (v *View) addClients(reported int, s Scope) {
	ro, count := roster{View: v, scope: s, roaming: v.roaming(reported), probes: map[wlan.MAC][]gibbs.Signal{}, changeable: make([]bool, len(v.radios))}, 0
	for i, r := range v.radios[:reported] {
		if !s.glance() || i == 0 {
			count += len(r.report.Clients)
		}
		for _, o := range r.report.Overheard {
			ro.probes[o.Client] = append(ro.probes[o.Client], gibbs.Signal{Radio: i, Power: o.Signal})
		}
	}
	ro.listed = make(map[wlan.MAC]bool, count)
	v.clients, v.net.Clients = make([]*wire.Client, 0, count), make([]gibbs.Client, 0, count)
	for _, steerers := range []bool{true, false} {
		for i := range reported {
			if slices.Contains(s.Steerers, v.radios[i].id) == steerers {
				ro.changeable[i] = ro.changeable[i] || steerers
				ro.addCell(i, steerers)
			}
		}
	}
}

func (ro *roster) addCell(i int, steerer bool) {
	r, radio := &ro.radios[i], &ro.net.Radios[i]
	if ro.scope.glance() && !steerer {
		radio.Unlisted, radio.UnlistedBusy, radio.UnlistedDemand = r.summary.W, r.summary.Sending(), r.summary.Demand
		return
	}
	for k := range r.report.Clients {
		if c := &r.report.Clients[k]; !ro.listed[c.MAC] {
			ro.listed[c.MAC] = true
			ro.addClient(i, c, steerer)
		}
	}
}

func (ro *roster) addClient(i int, c *wire.Client, steerer bool) {
	radio := &ro.net.Radios[i]
	client := gibbs.Client{Weight: c.Load(), Duty: c.Transferring(), Uplink: c.Uplink, Quieter: c.Quieter, PHY: c.PHY, Idle: !c.Busy, Radio: i}
	if ro.listHearing(i, c); steerer && c.Steerable {
		client.Options, client.Price = ro.targets(ro.radios[i].summary.Networks[c.Network].SSID, ro.roaming.allows(c)), governor.MovePrice(c.Load(), c.Moves)+governor.Doubt(c)
		if ro.scope.glance() || !c.Busy { // an idle client may not stay so
			client.Options = slices.DeleteFunc(client.Options, ro.wakesOthers)
		}
		for _, target := range client.Options {
			ro.changeable[target] = ro.changeable[target] || !ro.radios[target].summary.Sending()
		}
	}
	if c.Surveys == 0 { // it is taken to hear what the radios of its box do
		ro.guess(radio.Hears)
		for _, target := range client.Options {
			if ro.sameBox(i, target) {
				ro.guess(ro.net.Radios[target].Hears)
			}
		}
	}
	if ro.scope.Brief && !steerer {
		ro.hears = slices.DeleteFunc(ro.hears, func(h gibbs.Signal) bool {
			other := &ro.net.Radios[h.Radio]
			return h.Radio != i && (!ro.changeable[h.Radio] || len(other.Options) == 0 && !other.Channel.Overlaps(radio.Channel))
		})
		if len(ro.hears) == 1 {
			radio.Unlisted, radio.UnlistedBusy = radio.Unlisted+c.Load(), radio.UnlistedBusy || c.Busy
			radio.UnlistedDemand.Add(client.Duty, client.Uplink)
			return
		}
	}
	client.Hears = slices.Clone(ro.hears)
	ro.clients, ro.net.Clients = append(ro.clients, c), append(ro.net.Clients, client)
}

// wakesOthers reports whether a radio is silent on a channel where others nearby
// send. Only a view with their clients in it can tell what waking it would cost.
func (v *View) wakesOthers(n int) bool {
	r := &v.radios[n]
	return !r.summary.Sending() && slices.ContainsFunc(r.sources, func(m int) bool {
		return m > 0 && v.radios[m].summary != nil && v.radios[m].summary.Sending() && v.net.Radios[m].Channel.Overlaps(r.summary.Channel)
	})
}

func (v *View) sameBox(a, b int) bool {
	x, y := v.radios[a].summary, v.radios[b].summary
	return x != nil && y != nil && !x.Box.IsZero() && x.Box == y.Box
}

// listHearing lists the radios that a client is known to hear, its own first. One that does not
// report hears those that have overheard it, and the other radios of its box.
func (ro *roster) listHearing(radio int, c *wire.Client) {
	signal := c.Signal.Plus(c.Offset)
	ro.hears = append(ro.hears[:0], gibbs.Signal{Radio: radio, Power: signal})
	for _, l := range c.Links {
		if at := ro.radios[radio].sources[l.Source]; at >= 0 && at != radio {
			ro.hears = append(ro.hears, gibbs.Signal{Radio: at, Power: l.Signal.Plus(c.Offset)})
		}
	}
	if c.Surveys > 0 {
		return
	}
	ro.guess(ro.probes[c.MAC])
	gain := func(n int) wlan.DB {
		if ro.net.Radios[n].Channel.Band == wlan.Band2GHz {
			return bandGap
		}
		return 0
	}
	for n := range ro.radios {
		if ro.sameBox(radio, n) {
			ro.guess([]gibbs.Signal{{Radio: n, Power: signal.Plus(gain(n) - gain(radio) - guessMargin)}})
		}
	}
}

// guess adds to a client's signals those of a second list that it lacks.
func (ro *roster) guess(more []gibbs.Signal) {
	for _, m := range more {
		if !slices.ContainsFunc(ro.hears, func(h gibbs.Signal) bool { return h.Radio == m.Radio }) {
			ro.hears = append(ro.hears, m)
		}
	}
}

// weakestAt returns the least signal at which a client is sent to a radio. One that is turned
// down would have to go back up for a weak client.
func weakestAt(s *wire.Summary) wlan.DBm {
	if s.Cut > 0 {
		return core.Served.Plus(core.CoverageMargin)
	}
	return core.WeakestTarget
}

// targets picks the loudest other radios that serve an SSID, and have reported.
func (ro *roster) targets(ssid string, evenWeak bool) []int {
	var buffer [wire.MaxLinks]gibbs.Signal
	usable, loudest := buffer[:0], ro.hears[0].Power
	for _, h := range ro.hears[1:] {
		if r := &ro.radios[h.Radio]; r.summary != nil && r.summary.Serves(ssid) >= 0 {
			if loudest = max(loudest, h.Power); h.Power >= weakestAt(r.summary) && r.report != nil {
				usable = append(usable, h)
			}
		}
	}
	usable = slices.DeleteFunc(usable, func(h gibbs.Signal) bool { return !evenWeak && weak(h.Power, loudest) })
	slices.SortStableFunc(usable, func(x, y gibbs.Signal) int { return cmp.Compare(y.Power, x.Power) })
	targets := make([]int, min(len(usable), maxTargets))
	for k := range targets {
		targets[k] = usable[k].Radio
	}
	return targets
}
