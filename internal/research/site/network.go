package site

import (
	"cmp"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// Heard returns the true signal of every radio that matters at a place, in the
// order of the radios. What is 4 dB under the noise does not matter.
func (s *Site) Heard(at Place) []gibbs.Signal {
	var heard []gibbs.Signal
	for n := range s.Radios {
		r := &s.Radios[n]
		if p := r.TxPower.Plus(-s.Loss(r.Place, at, r.Channel.Band)); p >= min(s.Propagation.Noise, gibbs.DefaultNoise)-4 {
			heard = append(heard, gibbs.Signal{Radio: n, Power: p})
		}
	}
	return heard
}

// HeardByRadio returns the other radios of its band that a radio receives.
func (s *Site) HeardByRadio(n int) []gibbs.Signal {
	return slices.DeleteFunc(s.Heard(s.Radios[n].Place), func(h gibbs.Signal) bool {
		return h.Radio == n || s.Radios[h.Radio].Channel.Band != s.Radios[n].Channel.Band
	})
}

// HeardByClient returns the radios that a client receives at a time.
func (s *Site) HeardByClient(i int, t time.Duration) []gibbs.Signal {
	return s.HeardBy(&s.Clients[i], t)
}

// HeardBy is [Site.HeardByClient] for a client or an uplink.
func (s *Site) HeardBy(c *Client, t time.Duration) []gibbs.Signal {
	return slices.DeleteFunc(s.Heard(c.PlaceAt(t)), func(h gibbs.Signal) bool { return !c.Supports(s.Radios[h.Radio].Channel.Band) })
}

// Quieter returns how much less power a client has than a radio.
func (s *Site) Quieter(c *Client, radio int) wlan.DB {
	theirs := s.Radios[radio].TxPower
	return theirs.Over(c.TxPower.Or(theirs))
}

// Links returns what [Site.Joinable] does, less the radios that would not hear the client.
func (s *Site) Links(c *Client, heard []gibbs.Signal) []gibbs.Signal {
	return slices.DeleteFunc(s.Joinable(heard), func(h gibbs.Signal) bool { return h.Power.Plus(-s.Quieter(c, h.Radio)) < gibbs.SenseThreshold })
}

// FirstRadio returns where a client starts among its links: on the radio that the file
// names, or else on the loudest. Without a link it is [Nowhere].
func (c *Client) FirstRadio(links []gibbs.Signal) int {
	switch {
	case len(links) == 0:
		return Nowhere
	case slices.ContainsFunc(links, func(l gibbs.Signal) bool { return l.Radio == c.Radio }):
		return c.Radio
	}
	return links[0].Radio
}

// Joinable returns the managed radios to which there is a link, loudest first.
func (s *Site) Joinable(heard []gibbs.Signal) []gibbs.Signal {
	links := slices.DeleteFunc(slices.Clone(heard), func(h gibbs.Signal) bool {
		return h.Radio >= s.Managed || h.Power < gibbs.SenseThreshold
	})
	slices.SortStableFunc(links, func(a, b gibbs.Signal) int { return cmp.Compare(b.Power, a.Power) })
	return links
}

// NetworkRadio describes a radio on a channel to the gibbs package, with every
// other block of spectrum that it may use as an option.
func (s *Site) NetworkRadio(n int, on wlan.Channel, hears []gibbs.Signal, t time.Duration) gibbs.Radio {
	r := &s.Radios[n]
	radio := gibbs.Radio{Channel: on, Hears: hears, Noise: s.Propagation.Noise, Foreign: n >= s.Managed, PHY: r.PHY}
	if r.Present.Contains(t) {
		radio.Load = r.Load
	}
	radio.Options = OtherBlocks(r.Channels, on)
	return radio
}

// OtherBlocks keeps one channel for each block of spectrum but the present one. The model
// hardly tells the primaries of a block apart.
func OtherBlocks(channels []wlan.Channel, present wlan.Channel) (blocks []wlan.Channel) {
	for _, c := range channels {
		if !c.SameSpectrum(present) && !slices.ContainsFunc(blocks, c.SameSpectrum) {
			blocks = append(blocks, c)
		}
	}
	return blocks
}

// NetworkClient describes a client of a radio to the gibbs package, with every
// other radio that it has a link to as an option. An idle client takes no air.
func (s *Site) NetworkClient(c *Client, radio int, hears []gibbs.Signal, t time.Duration) gibbs.Client {
	client := gibbs.Client{Weight: c.Demand(), Duty: c.Duty, Uplink: c.Uplink, Quieter: s.Quieter(c, radio), PHY: c.PHY, Radio: radio, Hears: hears}
	if !c.BusyAt(t) {
		client.Weight, client.Idle = c.Weight*1e-6, true
	}
	for _, h := range s.Links(c, hears) {
		if h.Radio != radio {
			client.Options = append(client.Options, h.Radio)
		}
	}
	return client
}

// Network returns the site at a time, with each radio on its own channel and each
// client where it starts. clients gives the index in the site of each client
// of the network: those that are away or have no link are left out.
func (s *Site) Network(t time.Duration) (net *gibbs.Network, clients []int) {
	net = new(gibbs.Network)
	for n := range s.Radios {
		net.Radios = append(net.Radios, s.NetworkRadio(n, s.Radios[n].Channel, s.HeardByRadio(n), t))
	}
	for i := range s.Clients {
		c, hears := &s.Clients[i], s.HeardByClient(i, t)
		if radio := c.FirstRadio(s.Links(c, hears)); radio != Nowhere && c.Present.Contains(t) {
			net.Clients, clients = append(net.Clients, s.NetworkClient(c, radio, hears, t)), append(clients, i)
		}
	}
	return net, clients
}
