package agent

import (
	"cmp"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// maxTargets is how many other radios a plan considers for one client.
	maxTargets = 5
	// weakestTarget is the least signal of a radio that a client is sent to. The
	// margin covers the error in the reading: no plan may strand a client.
	weakestTarget = gibbs.SenseThreshold + 3
)

// A view is the neighbourhood as a network to plan on. Radio 0 is the agent's own.
type view struct {
	net gibbs.Network
	// radios and clients run parallel to those of net.
	radios  []viewRadio
	clients []*reportedClient
	index   map[wlan.MAC]int
	fair    *gibbs.Fair
}

type viewRadio struct {
	id wlan.MAC
	// summary is nil for a foreign network, and report for any radio beyond
	// the neighbourhood.
	summary *Summary
	report  *report
	// sources gives the radio of each source in the report, or −1.
	sources []int
	// loudest is the signal at which the load of a foreign network was judged.
	loudest wlan.DBm
	unmanaged
}

// A scope says which radios a plan may switch, and whose clients it may move.
type scope struct {
	switchers, steerers []wlan.MAC
	// brief leaves out of the view what is the same under every plan: of the other
	// radios' clients, all but their weight and the signals of radios that can change.
	brief bool
}

// glance reports whether a view is for moving clients alone. That is tried often, so
// it takes in only the loudest neighbours, and none of their clients.
func (s scope) glance() bool { return s.brief && len(s.switchers) == 0 }

// closest returns the loudest of a radio's neighbours, as many as a plan can reach.
func closest(neighbours []wlan.MAC) []wlan.MAC { return neighbours[:min(len(neighbours), reach)] }

// reportOf returns a peer's report if it can be planned on.
func (a *AP) reportOf(id wlan.MAC) *report {
	if id == a.id {
		return a.ownReport()
	}
	// Gossip may have overtaken the report.
	p := a.peers.byID[id]
	if p != nil && p.live() && p.report != nil && p.report.Summary.Channel == p.summary.Channel && p.report.sending() == p.sending() {
		return p.report
	}
	return nil
}

// view gathers the reports of the radio, of its neighbours and of the neighbours
// of all that may switch. Radios that only those reports mention stand as they are.
func (a *AP) view(s scope) *view {
	v := &view{net: gibbs.Network{Error: signalError}, index: make(map[wlan.MAC]int, 64)}
	include := func(ids ...wlan.MAC) {
		for _, id := range ids {
			if _, ok := v.index[id]; !ok {
				if r := a.reportOf(id); r != nil {
					v.addReported(r, slices.Contains(s.switchers, id) && (r.Auto || a.cfg.Mode != Auto))
				}
			}
		}
	}
	include(a.id)
	// A brief view takes in only the loudest, so that its cost does not grow with the
	// site. The view under the lock has them all, and has the last word.
	around := func(neighbours []wlan.MAC) {
		if s.brief {
			neighbours = closest(neighbours)
		}
		include(neighbours...)
	}
	around(a.neighbours())
	for _, id := range s.switchers {
		if i, ok := v.index[id]; ok {
			around(v.radios[i].report.Neighbours)
		}
	}
	if v.complete(&a.peers, s); a.policy.imagines {
		v.imagineClients(&a.peers)
	}
	return v
}

// complete adds what the reports that are in the view tell of.
func (v *view) complete(peers *peerTable, s scope) *view {
	reported := len(v.radios)
	for i := range reported {
		v.addSources(i, peers, s.brief && !slices.Contains(s.steerers, v.radios[i].id))
	}
	v.addGossip(reported)
	v.addClients(reported, s)
	return v
}

func (v *view) add(vr viewRadio, r gibbs.Radio) int {
	v.index[vr.id] = len(v.radios)
	v.radios, v.net.Radios = append(v.radios, vr), append(v.net.Radios, r)
	return len(v.radios) - 1
}

func (v *view) addReported(r *report, switcher bool) {
	radio := gibbs.Radio{Channel: r.Summary.Channel, Noise: r.Noise, Background: r.Background}
	// Or a radio that does not scan would try each in turn, for the least foreign load.
	for _, c := range r.Unheard {
		radio.Background = append(slices.Clip(radio.Background), gibbs.Load{Channel: c, Share: assumedLoad})
	}
	if switcher {
		radio.Options, radio.Price = r.Options, switchPrice(r)
	}
	v.add(viewRadio{id: r.Summary.Radio, summary: &r.Summary, report: r}, radio)
}

// addSources adds what radio i hears, and those radios that are still missing. A
// bystander keeps its channel and its clients, so it needs only those that it may
// contend with.
func (v *view) addSources(i int, peers *peerTable, bystander bool) {
	r := v.radios[i].report
	wanted := func(c wlan.Channel) bool { return !bystander || c.Overlaps(r.Summary.Channel) }
	sources, hears := make([]int, len(r.Sources)), make([]gibbs.Signal, 0, len(r.Sources))
	for k := range r.Sources {
		s := &r.Sources[k]
		signal, heard := s.signal().Get()
		if bystander && s.Foreign == nil && s.Toll == 0 && (!heard || signal < maybeSensed) {
			sources[k] = v.indexOf(s.ID)
		} else {
			sources[k] = v.source(s, peers, wanted)
		}
		if heard && sources[k] >= 0 {
			hears = append(hears, gibbs.Signal{Radio: sources[k], Power: signal})
		}
		if s.Toll > 0 && sources[k] >= 0 {
			v.net.Radios[i].Tolls = append(v.net.Radios[i].Tolls, gibbs.Toll{Radio: sources[k], Share: s.Toll})
		}
	}
	v.radios[i].sources, v.net.Radios[i].Hears = sources, hears
}

// indexOf returns a radio's index in the view, or −1.
func (v *view) indexOf(id wlan.MAC) int {
	if i, ok := v.index[id]; ok {
		return i
	}
	return -1
}

func (v *view) source(s *reportedSource, peers *peerTable, wanted func(wlan.Channel) bool) int {
	id, signal := s.ID, s.signal().Or(faintest)
	if s.Foreign != nil && peers.byBSSID[id] != nil {
		id = peers.byBSSID[id].summary.Radio // the reporter has yet to meet this peer
	}
	if i, ok := v.index[id]; ok {
		if r := &v.radios[i]; r.summary == nil && s.Foreign != nil {
			if r.note(s); signal > r.loudest {
				r.loudest, v.net.Radios[i].Load = signal, s.Load
			}
		}
		return i
	}
	switch p := peers.byID[id]; {
	case p != nil && p.summary.Up && wanted(p.summary.Channel):
		return v.add(viewRadio{id: id, summary: p.summary},
			gibbs.Radio{Channel: p.summary.Channel, Noise: gibbs.DefaultNoise, Unlisted: p.summary.W, UnlistedBusy: p.sending()})
	case p == nil && s.Foreign != nil && wanted(*s.Foreign):
		r := viewRadio{id: id, loudest: signal}
		r.note(s)
		return v.add(r, gibbs.Radio{Channel: *s.Foreign, Foreign: true, Load: s.Load})
	}
	return -1
}

// addGossip adds whom the radios without a report sense, among those in the view.
func (v *view) addGossip(reported int) {
	for i := reported; i < len(v.radios); i++ {
		if s := v.radios[i].summary; s != nil {
			hears := make([]gibbs.Signal, 0, len(s.Senses))
			for _, h := range s.Senses {
				if at, ok := v.index[h.Radio]; ok {
					hears = append(hears, gibbs.Signal{Radio: at, Power: h.Signal})
				}
			}
			v.net.Radios[i].Hears = hears
		}
	}
}

func (v *view) addClients(reported int, s scope) {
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
	v.clients, v.net.Clients = make([]*reportedClient, 0, count), make([]gibbs.Client, 0, count)
	// changeable marks the radios that may switch, fall silent or wake.
	changeable := make([]bool, len(v.radios))
	var hears []gibbs.Signal
	add := func(i int, steerer bool) {
		r, radio := &v.radios[i], &v.net.Radios[i]
		if glance && !steerer {
			radio.Unlisted, radio.UnlistedBusy = r.summary.W, r.report.sending()
			return
		}
		for k := range r.report.Clients {
			c := &r.report.Clients[k]
			if listed[c.MAC] {
				continue
			}
			listed[c.MAC] = true
			client := gibbs.Client{Weight: c.load(), Idle: !c.Busy, Radio: i}
			hears = v.appendHearing(hears[:0], i, c, probes)
			if steerer && c.Steerable {
				client.Options, client.Price = v.targets(hears, r.summary.Networks[c.Network].SSID), movePrice(c.load(), c.Moves)
				if glance || !c.Busy { // an idle client may not stay so
					client.Options = slices.DeleteFunc(client.Options, v.wakesOthers)
				}
				for _, target := range client.Options {
					changeable[target] = changeable[target] || !v.radios[target].report.sending()
				}
			}
			if c.Surveys == 0 {
				hears = guessHearing(hears, radio.Hears)
			}
			if s.brief && !steerer {
				hears = slices.DeleteFunc(hears, func(h gibbs.Signal) bool {
					other := &v.net.Radios[h.Radio]
					return h.Radio != i && (!changeable[h.Radio] || len(other.Options) == 0 && !other.Channel.Overlaps(radio.Channel))
				})
				if len(hears) == 1 {
					radio.Unlisted, radio.UnlistedBusy = radio.Unlisted+c.load(), radio.UnlistedBusy || c.Busy
					continue
				}
			}
			client.Hears = slices.Clone(hears)
			v.clients, v.net.Clients = append(v.clients, c), append(v.net.Clients, client)
		}
	}
	for _, steerers := range []bool{true, false} {
		for i := range reported {
			if slices.Contains(s.steerers, v.radios[i].id) == steerers {
				changeable[i] = changeable[i] || steerers
				add(i, steerers)
			}
		}
	}
}

// wakesOthers reports whether a radio is silent on a channel where others nearby
// send. Only a view with their clients in it can tell what waking it would cost.
func (v *view) wakesOthers(n int) bool {
	r := &v.radios[n]
	return !r.report.sending() && slices.ContainsFunc(r.sources, func(m int) bool {
		return m > 0 && v.net.Radios[m].Channel.Overlaps(r.summary.Channel) &&
			(v.net.Radios[m].UnlistedBusy || v.radios[m].report != nil && v.radios[m].report.sending())
	})
}

// appendHearing lists what is measured of a client's signals, its own radio first.
func (v *view) appendHearing(hears []gibbs.Signal, radio int, c *reportedClient, probes map[wlan.MAC][]gibbs.Signal) []gibbs.Signal {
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
func (v *view) targets(hears []gibbs.Signal, ssid string) []int {
	var buffer [maxLinks]gibbs.Signal
	usable := buffer[:0]
	for _, h := range hears[1:] {
		if r := &v.radios[h.Radio]; h.Power >= weakestTarget && r.report != nil && r.summary.serves(ssid) >= 0 {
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

func (v *view) name(radio int) string {
	if s := v.radios[radio].summary; s != nil && s.Name != "" {
		return s.Name
	}
	return v.radios[radio].id.String()
}
