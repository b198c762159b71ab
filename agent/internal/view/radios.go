package view

import (
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

func (v *View) add(vr radio, r gibbs.Radio) int {
	v.index[vr.id] = len(v.radios)
	v.radios, v.net.Radios = append(v.radios, vr), append(v.net.Radios, r)
	return len(v.radios) - 1
}

func (v *View) addReported(r *wire.Report) int {
	g := gibbs.Radio{Channel: r.Summary.Channel, Noise: r.Noise, Background: r.Background, PHY: r.Summary.PHY, Backhaul: r.Summary.Backhaul}
	// Or a radio that does not scan would try each in turn, for the least foreign load.
	for _, c := range r.Unheard {
		g.Background = append(slices.Clip(g.Background), gibbs.Load{Channel: c, Share: core.AssumedLoad})
	}
	return v.add(radio{id: r.Summary.Radio, summary: &r.Summary, report: r}, g)
}

// addOptions gives a radio the tunings that it would take by some knobs. Only the holder itself
// may get a channel that needs a radar check, so that no two neighbours fall silent together.
func (v *View) addOptions(n int, knobs core.Knobs) {
	r, g := v.radios[n].report, &v.net.Radios[n]
	add := func(o wire.Offer) {
		if o.Knob&knobs != 0 && (o.Check == 0 || n == 0) {
			g.Options = append(g.Options, o.Channel)
			g.Extras = append(g.Extras, gibbs.Extra{Gain: r.Summary.Cut - o.Cut, Price: governor.OptionPrice(r, o)})
		}
	}
	for _, c := range r.Options {
		add(wire.Offer{Knob: core.ChannelKnob, Channel: c, Cut: r.Summary.Cut})
	}
	for _, o := range r.Offers {
		add(o)
	}
}

// addSources adds what radio i hears, and those radios that are still missing. A
// bystander keeps its channel and its clients, so it needs only those that it may
// contend with.
func (v *View) addSources(i int, peers *directory.Directory, bystander bool) {
	r := v.radios[i].report
	wanted := func(c wlan.Channel) bool { return !bystander || c.Overlaps(r.Summary.Channel) }
	sources, hears := make([]int, len(r.Sources)), make([]gibbs.Signal, 0, len(r.Sources))
	for k := range r.Sources {
		s := &r.Sources[k]
		signal, heard := s.Heard().Get()
		if bystander && s.Foreign == nil && s.Penalty == 0 && (!heard || signal < core.MaybeSensed) {
			sources[k] = v.Index(s.ID)
		} else {
			sources[k] = v.source(s, peers, wanted)
		}
		if heard && sources[k] >= 0 {
			hears = append(hears, gibbs.Signal{Radio: sources[k], Power: signal})
		}
		if s.Penalty > 0 && sources[k] >= 0 {
			v.net.Radios[i].Penalties = append(v.net.Radios[i].Penalties, gibbs.Penalty{Radio: sources[k], Share: s.Penalty})
		}
	}
	v.radios[i].sources, v.net.Radios[i].Hears = sources, hears
}

func (v *View) source(s *wire.Source, peers *directory.Directory, wanted func(wlan.Channel) bool) int {
	id, signal := s.ID, s.Heard().Or(core.Faintest)
	if s.Foreign != nil && peers.Owner(id) != nil {
		id = peers.Owner(id).Summary.Radio // the reporter has yet to meet this peer
	}
	if i, ok := v.index[id]; ok {
		if r := &v.radios[i]; r.summary == nil && s.Foreign != nil {
			if r.note(s); signal > r.loudest {
				r.loudest, v.net.Radios[i].Load = signal, s.Load
			}
		}
		return i
	}
	switch p := peers.Peer(id); {
	case p != nil && p.Summary.Up && wanted(p.Summary.Channel):
		return v.add(radio{id: id, summary: p.Summary},
			gibbs.Radio{Channel: p.Summary.Channel, Noise: gibbs.DefaultNoise, Unlisted: p.Summary.W, UnlistedBusy: p.Summary.Sending(), UnlistedDemand: p.Summary.Demand})
	case p == nil && s.Foreign != nil && wanted(*s.Foreign):
		r := radio{id: id, loudest: signal}
		r.note(s)
		return v.add(r, gibbs.Radio{Channel: *s.Foreign, Foreign: true, Load: s.Load})
	}
	return -1
}

// addGossip adds whom the radios without a report sense, among those in the view.
func (v *View) addGossip(reported int) {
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

// shareBackhauls leaves each wireless uplink its part of the air of the radio that serves it.
func (v *View) shareBackhauls(reported int) {
	for i, r := range v.radios[:reported] {
		for _, mac := range r.summary.Uplinks {
			for _, parent := range v.radios[:reported] {
				if c := parent.report.Client(mac); c != nil {
					v.net.Radios[i].Backhaul = r.summary.Backhaul * wlan.Mbps(parent.summary.Demand.Airtime(c.Weight, max(parent.summary.W, c.Load())))
				}
			}
		}
	}
}
