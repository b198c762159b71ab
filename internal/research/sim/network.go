package sim

import (
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// choices returns the site as it is now, with exact signals and every choice that a radio
// or a client has, and the client for each of its indices.
func (w *world) choices() (*gibbs.Network, []*client) {
	net := &gibbs.Network{Radios: make([]gibbs.Radio, len(w.radios))}
	for n, r := range w.radios {
		net.Radios[n] = w.site.NetworkRadio(n, r.channel, w.lowered(r.hears), w.now)
		net.Radios[n].CWMin, net.Radios[n].Backhaul = r.cwMin, w.backhaul(r)
	}
	clients := slices.DeleteFunc(slices.Clone(w.clients), func(c *client) bool { return c.radio == nil })
	for _, c := range clients {
		facts := w.site.NetworkClient(c.spec, c.radio.index, c.hears, w.now)
		facts.Hears, facts.Quieter = w.lowered(c.hears), facts.Quieter-c.radio.cut
		facts.Options = facts.Options[:0]
		for _, l := range w.links(c) {
			if l.Radio != c.radio.index {
				facts.Options = append(facts.Options, l.Radio)
			}
		}
		if c.index >= len(w.people()) {
			facts.Duty, facts.Uplink = w.uplinkDemand(c)
			facts.Weight, facts.Idle, facts.Options = max(wlan.Weight(facts.Duty), 1e-6), facts.Duty == 0, nil
		}
		net.Clients = append(net.Clients, facts)
	}
	return net, clients
}
