package faults

import (
	"slices"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// This radio is not package airtest's, which always answers at once and truly. It must
// be late, mute or wrong as the schedule says, and draw all of that from the seed.

// signal is how loud a radio is at its own clients.
const signal wlan.DBm = -60

func (n *node) band() []wlan.Channel {
	if n.radio.Channel.Band == wlan.Band2GHz {
		return bands[0]
	}
	return bands[1]
}

// change alters the radio behind its agent's back, and tells it.
func (n *node) change(alter func(*agent.Radio)) {
	alter(&n.radio)
	n.tell(n.describe())
}

// describe sorts the radio's channels by width.
func (n *node) describe() agent.Radio {
	r := n.radio
	r.Usable = nil
	for _, c := range n.radio.Usable {
		if c.Width == r.Channel.Width {
			r.Usable = append(r.Usable, c)
		} else if c.Width <= r.MaxWidth {
			r.Resized = append(r.Resized, c)
		}
	}
	return r
}

func (n *node) setPower(cut wlan.DB) {
	if !n.w.chance(n.w.flaky) {
		n.change(func(r *agent.Radio) { r.TxPower = wlan.Known(r.MaxPower.Or(0).Plus(-cut)) })
	}
}

// checkForRadar takes the radio off the air for a while.
func (n *node) checkForRadar(c wlan.Channel) {
	n.change(func(r *agent.Radio) { r.Channel, r.Up, r.Checking = c, false, true })
	n.w.after(n.w.upTo(20*time.Second), func() {
		n.change(func(r *agent.Radio) { r.Up, r.Checking = r.Up || r.Checking, false })
	})
}

// startSwitch moves the radio, which goes on even if the agent crashes.
func (n *node) startSwitch(to wlan.Channel, m *move) {
	w, asker := n.w, n.life
	if n.move != nil {
		n.tell(agent.Switched{Channel: n.radio.Channel, Err: "busy"})
		return
	}
	takes := w.upTo(pick(w, time.Second, agent.SwitchTime))
	if w.chance(w.flaky) {
		takes += w.upTo(40 * time.Second)
	}
	fails, mute := w.chance(w.flaky), w.chance(w.flaky/2)
	n.move = m
	w.after(takes, func() {
		n.move = nil
		answer := agent.Switched{Channel: to}
		if fails || !n.radio.Up || !slices.Contains(n.radio.Usable, to) && to != unchecked {
			answer = agent.Switched{Channel: n.radio.Channel, Err: "the driver refuses"}
		}
		w.logf("%s ends its switch on channel %v", n, answer.Channel)
		if n.life == asker && !mute {
			n.tell(answer)
		}
		if answer.Err == "" && to == unchecked {
			n.switched = w.calm
			n.checkForRadar(to)
		} else if answer.Err == "" {
			// A switch from the storm that ends now undoes the herding just as well.
			n.switched = w.calm
			n.change(func(r *agent.Radio) { r.Channel = to })
		}
	})
}

// listen returns what the radio, or one of its clients, hears on some frequencies.
func (n *node) listen(client bool, on ...wlan.MHz) []agent.Sighting {
	heard := slices.Clone(n.w.foreign)
	for i, o := range n.w.nodes {
		if (n.hears[i] || client && o == n) && o.radio.Up && !n.w.chance(n.w.flaky) {
			s := signal.Plus(o.radio.TxPower.Or(0).Over(o.radio.MaxPower.Or(0)))
			if o != n {
				s = s.Plus(-n.w.apart)
			}
			heard = append(heard, agent.Sighting{BSSID: o.radio.Networks[0].BSSID, Channel: o.radio.Channel, Signal: s})
		}
	}
	return slices.DeleteFunc(heard, func(s agent.Sighting) bool { return !slices.Contains(on, s.Channel.Primary()) })
}

func (n *node) scan(f wlan.MHz) agent.Scanned {
	if n.blind || n.w.chance(n.w.flaky) {
		return agent.Scanned{Frequency: f, Err: "the scan was aborted"}
	}
	s := agent.Scanned{Frequency: f, Heard: n.listen(false, f)}
	for _, h := range s.Heard {
		if !slices.Contains(n.w.foreign, h) {
			s.SameSSID = append(s.SameSSID, h.BSSID)
		}
	}
	return s
}

func (n *node) sample() agent.Sampled {
	sharing, goodput := wlan.Share(1), wlan.Mbps(59)
	for i, o := range n.w.nodes {
		if n.hears[i] && o.radio.Channel.Overlaps(n.radio.Channel) {
			sharing++
		}
	}
	if n.good.Valid() && n.good != n.radio.Channel {
		goodput = 2
	}
	s := agent.Sampled{Survey: agent.Survey{Busy: wlan.Known[wlan.Share](1), Own: wlan.Known(1 / sharing)}}
	traffic := goodput / wlan.Mbps(sharing) / wlan.Mbps(len(n.clients))
	for _, c := range n.clients {
		s.Clients = append(s.Clients, agent.ClientSample{
			MAC: c, BSSID: n.radio.Networks[0].BSSID, Signal: wlan.Known(signal), Traffic: wlan.Known(traffic),
			Goodput: wlan.Known(goodput), Transitions: true, Reports: true,
		})
	}
	return s
}

// steer moves a client that is willing. A radio's last one never is, so that every
// radio keeps a reason to leave a shared channel.
func (n *node) steer(s agent.Steer) {
	to := n.w.nodes[s.Target.BSSID[4]]
	if i := slices.Index(n.clients, s.Client); i >= 0 && len(n.clients) > 1 && to.radio.Up && !n.w.chance(n.w.flaky) {
		n.clients, to.clients = slices.Delete(n.clients, i, i+1), append(to.clients, s.Client)
		to.tell(to.sample())
		n.tell(n.sample())
	}
}
