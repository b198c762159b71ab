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

// maxTargets is how many other radios a plan considers for one client.
const maxTargets = 5

func (v *View) addClients(reported int, s Scope) {
	glance, probes, count := s.glance(), map[wlan.MAC][]gibbs.Signal{}, 0
	for i, r := range v.radios[:reported] {
		if !glance || i == 0 {
			count += len(r.report.Clients)
		}
		for _, o := range r.report.Overheard {
			probes[o.Client] = append(probes[o.Client], gibbs.Signal{Radio: i, Power: o.Signal})
		}
	}
	// A client that has just moved can be in two reports.
	listed := make(map[wlan.MAC]bool, count)
	v.clients, v.net.Clients = make([]*wire.Client, 0, count), make([]gibbs.Client, 0, count)
	// changeable marks the radios that may switch, fall silent or wake.
	changeable := make([]bool, len(v.radios))
	var hears []gibbs.Signal
	add := func(i int, steerer bool) {
		r, radio := &v.radios[i], &v.net.Radios[i]
		if glance && !steerer {
			radio.Unlisted, radio.UnlistedBusy = r.summary.W, r.report.Summary.Sending()
			return
		}
		for k := range r.report.Clients {
			c := &r.report.Clients[k]
			if listed[c.MAC] {
				continue
			}
			listed[c.MAC] = true
			client := gibbs.Client{Weight: c.Load(), Idle: !c.Busy, Radio: i}
			hears = v.appendHearing(hears[:0], i, c, probes)
			if steerer && c.Steerable {
				client.Options, client.Price = v.targets(hears, r.summary.Networks[c.Network].SSID), governor.MovePrice(c.Load(), c.Moves)
				if glance || !c.Busy { // an idle client may not stay so
					client.Options = slices.DeleteFunc(client.Options, v.wakesOthers)
				}
				for _, target := range client.Options {
					changeable[target] = changeable[target] || !v.radios[target].report.Summary.Sending()
				}
			}
			if c.Surveys == 0 {
				hears = guessHearing(hears, radio.Hears)
			}
			if s.Brief && !steerer {
				hears = slices.DeleteFunc(hears, func(h gibbs.Signal) bool {
					other := &v.net.Radios[h.Radio]
					return h.Radio != i && (!changeable[h.Radio] || len(other.Options) == 0 && !other.Channel.Overlaps(radio.Channel))
				})
				if len(hears) == 1 {
					radio.Unlisted, radio.UnlistedBusy = radio.Unlisted+c.Load(), radio.UnlistedBusy || c.Busy
					continue
				}
			}
			client.Hears = slices.Clone(hears)
			v.clients, v.net.Clients = append(v.clients, c), append(v.net.Clients, client)
		}
	}
	for _, steerers := range []bool{true, false} {
		for i := range reported {
			if slices.Contains(s.Steerers, v.radios[i].id) == steerers {
				changeable[i] = changeable[i] || steerers
				add(i, steerers)
			}
		}
	}
}

// wakesOthers reports whether a radio is silent on a channel where others nearby
// send. Only a view with their clients in it can tell what waking it would cost.
func (v *View) wakesOthers(n int) bool {
	r := &v.radios[n]
	return !r.report.Summary.Sending() && slices.ContainsFunc(r.sources, func(m int) bool {
		return m > 0 && v.net.Radios[m].Channel.Overlaps(r.summary.Channel) &&
			(v.net.Radios[m].UnlistedBusy || v.radios[m].report != nil && v.radios[m].report.Summary.Sending())
	})
}

// appendHearing lists what is measured of a client's signals, its own radio first.
func (v *View) appendHearing(hears []gibbs.Signal, radio int, c *wire.Client, probes map[wlan.MAC][]gibbs.Signal) []gibbs.Signal {
	hears = append(hears, gibbs.Signal{Radio: radio, Power: c.Signal})
	for _, l := range c.Links {
		if at := v.radios[radio].sources[l.Source]; at >= 0 && at != radio {
			hears = append(hears, gibbs.Signal{Radio: at, Power: l.Signal})
		}
	}
	if c.Surveys == 0 {
		hears = guessHearing(hears, probes[c.MAC])
	}
	return hears
}

// guessHearing adds to a client's signals those of a second list that it lacks.
func guessHearing(hears, more []gibbs.Signal) []gibbs.Signal {
	for _, m := range more {
		if !slices.ContainsFunc(hears, func(h gibbs.Signal) bool { return h.Radio == m.Radio }) {
			hears = append(hears, m)
		}
	}
	return hears
}

// targets picks the loudest other radios that serve an SSID and have reported.
func (v *View) targets(hears []gibbs.Signal, ssid string) []int {
	var buffer [wire.MaxLinks]gibbs.Signal
	usable := buffer[:0]
	for _, h := range hears[1:] {
		if r := &v.radios[h.Radio]; h.Power >= core.WeakestTarget && r.report != nil && r.summary.Serves(ssid) >= 0 {
			usable = append(usable, h)
		}
	}
	slices.SortStableFunc(usable, func(x, y gibbs.Signal) int { return cmp.Compare(y.Power, x.Power) })
	targets := make([]int, min(len(usable), maxTargets))
	for k := range targets {
		targets[k] = usable[k].Radio
	}
	return targets
}
