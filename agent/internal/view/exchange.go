package view

import (
	"cmp"
	"slices"

	"airfair/agent/internal/exchange"
	"airfair/gibbs"
)

// Exchange returns the part of the view that a node of the papers would have: what each radio's
// summary tells, and what this radio and its own clients measure. Nothing in it comes from another
// radio's report but where a client may go. Cells and clients keep their places in the network.
func (v *View) Exchange() (exchange.Table, []exchange.Client) {
	own := &v.net.Radios[0]
	foreign := slices.DeleteFunc(slices.Clone(own.Hears), func(h gibbs.Signal) bool { return v.Peer(h.Radio) })
	table := make(exchange.Table, len(v.radios))
	for n, r := range v.radios {
		c := &table[n]
		*c = exchange.Cell{ID: r.id, Channel: v.net.Radios[n].Channel, Noise: own.Noise, Foreign: r.summary == nil, Load: v.net.Radios[n].Load}
		if c.Foreign {
			continue
		}
		s := r.summary
		// An agent of the first release tells no share.
		c.W, c.Z, c.Busy, c.Delay, c.Share = s.W, s.Z, s.Busy, s.Delay, cmp.Or(s.Share, gibbs.Access(s.W, s.Z), 1)
		// A summary lists only peers, so a radio is taken to hear the foreign networks that this one does.
		c.Hears = slices.Clone(foreign)
		for _, h := range s.Senses {
			if at := v.Index(h.Radio); at >= 0 {
				c.Hears = append(c.Hears, gibbs.Signal{Radio: at, Power: h.Signal})
			}
		}
	}
	table[0].Hears, table[0].Delay = own.Hears, 0

	var clients []exchange.Client
	for i, c := range v.net.Clients {
		if c.Radio != 0 {
			break // its own come first
		}
		client := exchange.Client{MAC: v.clients[i].MAC, Weight: c.Weight, Duty: c.Duty, Busy: !c.Idle, Hears: c.Hears}
		if client.Busy {
			// Summed anew, by the signals that a client's leaving will be reckoned with.
			client.Options, table[0].Delay = c.Options, table[0].Delay+float64(c.Duty)/float64(table.Rate(&client, 0))
		}
		clients = append(clients, client)
	}
	return table, clients
}

// Unchanged returns the plan that leaves all as it is.
func (v *View) Unchanged() (p gibbs.Plan) {
	for _, r := range v.net.Radios {
		p.Channels = append(p.Channels, r.Channel)
	}
	for _, c := range v.net.Clients {
		p.Radios = append(p.Radios, c.Radio)
	}
	return p
}
