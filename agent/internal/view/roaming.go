package view

import (
	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// Most clients leave a radio by themselves under about −70 dBm, if another is 8 dB louder, as
// their vendors document. A move to such a weak radio is then undone at once. But it is how a
// crowd gets spread out, and not all clients mind, so plans try it on a few and learn from them.
const (
	// leavesBelow and leavesFor allow for an error in the readings.
	leavesBelow wlan.DBm = -69
	leavesFor   wlan.DB  = 7
	// scouts is one in how many clients may be tried before anything is known.
	scouts = 4
)

func weak(signal, loudest wlan.DBm) bool {
	return signal < leavesBelow && loudest.Over(signal) >= leavesFor
}

// roaming is what the neighbourhood's clients have made of being sent to weak radios.
type roaming struct{ stayed, returned int }

func (v *View) roaming(reported int) (r roaming) {
	for _, at := range v.radios[:reported] {
		for i := range at.report.Clients {
			c, loudest := &at.report.Clients[i], core.Faintest
			if c.Refusals == wire.MaxRefusals {
				r.returned++
			}
			if c.Moves == 0 || !c.Steerable { // which it is not while it has only just come
				continue
			}
			for _, l := range c.Links {
				if at.report.Sources[l.Source].Foreign == nil {
					loudest = max(loudest, l.Signal)
				}
			}
			if weak(c.Signal.Plus(c.Offset), loudest.Plus(c.Offset)) {
				r.stayed++
			}
		}
	}
	return r
}

// allows reports whether a client may be sent to a weak radio.
func (r roaming) allows(c *wire.Client) bool {
	return r.stayed > 2*r.returned || r.returned == 0 && (c.MAC[3]+c.MAC[4]+c.MAC[5])%scouts == 0
}
