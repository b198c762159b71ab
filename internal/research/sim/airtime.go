package sim

import (
	"airfair/agent"
	"airfair/wlan"
)

// defaultAirtime is the weight that the kernel gives a client when it joins.
const defaultAirtime wlan.Weight = 1

func (w *world) setAirtime(r *radio, act agent.SetAirtime) {
	weights := make(map[wlan.MAC]wlan.Weight, len(act.Clients))
	for _, c := range act.Clients {
		weights[c.Client] = c.Weight
	}
	for _, c := range r.clients {
		weight, listed := weights[c.mac]
		if !listed {
			weight = defaultAirtime
		}
		w.weigh(c, weight)
	}
}

// shareByWeight does on some radios what their agents would.
func (w *world) shareByWeight(managed func(radio int) bool) {
	for _, c := range w.clients {
		if c.radio != nil && managed(c.radio.index) {
			w.weigh(c, c.spec.Weight)
		}
	}
}

func (w *world) weigh(c *client, weight wlan.Weight) {
	if weight != c.airtime {
		c.airtime = weight
		w.disturb(c.radio.channel)
	}
}
