package sim

import (
	"airfair/agent"
	"airfair/wlan"
)

// defaultAirtime is the weight that the kernel gives a client when it joins.
const defaultAirtime wlan.Weight = 1

func (w *world) setAirtime(r *radio, act agent.SetAirtime) {
	if r.driver.noWeights {
		return
	}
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

// shareByWeight does what the agents would.
func (w *world) shareByWeight() {
	for _, c := range w.clients {
		if c.radio != nil && c.radio.spec.Agent {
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
