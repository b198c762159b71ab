package sim

import (
	"time"

	"airfair/internal/research/sim/dcf"
	"airfair/wlan"
)

// An AP with a wireless uplink is a client of its parent. That client transfers whenever
// one of the AP's own does. Both hops contend as if saturated, and the faster one is then
// cut down to what the slower carries.

// people returns the clients that are no AP's uplink.
func (w *world) people() []*client { return w.clients[:len(w.site.Clients)] }

func (w *world) uplinks() []*client { return w.clients[len(w.site.Clients):] }

// hops yields the uplinks that a client's traffic crosses.
func (c *client) hops(yield func(*client) bool) {
	for r := c.radio; r != nil && r.uplink != nil && yield(r.uplink); {
		r = r.uplink.radio
	}
}

// loadUplinks gives each uplink the ways of the clients behind it.
func (w *world) loadUplinks(ways []way) {
	if len(w.uplinks()) == 0 {
		return
	}
	clear(ways[len(w.people()):])
	for i, c := range w.people() {
		for u := range c.hops {
			ways[u.index] |= ways[i]
		}
	}
}

// limitByUplinks lets no more pass any hop than the others on its path carry.
func (w *world) limitByUplinks(flows []flow) {
	if len(w.uplinks()) == 0 {
		return
	}
	people := len(w.people())
	behind := func() []flow {
		sums := make([]flow, len(w.uplinks()))
		for i, c := range w.people() {
			for u := range c.hops {
				sums[u.index-people].add(flows[i])
			}
		}
		return sums
	}
	offered := behind()
	for i, c := range w.people() {
		downPart, upPart := 1.0, 1.0
		for u := range c.hops {
			room, wanted := flows[u.index], offered[u.index-people]
			downPart, upPart = min(downPart, fraction(room.down, wanted.down)), min(upPart, fraction(room.up, wanted.up))
		}
		flows[i].cut(downPart, upPart)
	}
	for k, carried := range behind() {
		f := &flows[people+k]
		f.cut(fraction(carried.down, f.down), fraction(carried.up, f.up))
	}
}

// fraction returns a part of a whole, up to 1.
func fraction(part, whole wlan.Mbps) float64 {
	if part >= whole {
		return 1
	}
	return float64(part / whole)
}

func (f *flow) cut(downPart, upPart float64) {
	d, u := f.scaled(downPart), f.scaled(upPart)
	*f = flow{d.down, u.up, d.downTime, u.upTime, downPart < 0.99}
}

// backhaul returns what a radio's uplink carries with the air to itself, or 0 if it is wired.
func (w *world) backhaul(r *radio) wlan.Mbps {
	if r.uplink == nil || r.uplink.radio == nil {
		return 0
	}
	parent := r.uplink.radio
	var g dcf.Game
	g.Deal(&dcf.Network{
		Radios:    []dcf.Radio{{Node: dcf.Node{ID: parent.index, Power: parent.power()}, Channel: parent.channel, Modern: parent.modern}},
		Transfers: []dcf.Transfer{w.transfer(r.uplink, 0)},
		Noise:     w.site.Propagation.Noise, Gain: w.gains(parent.channel.Band),
	}, truthSeed)
	g.Play(time.Second)
	return g.Outcome(0).Throughput
}

// uplinkDemand returns the part of the time for which an uplink is in use, and the part
// of that which goes up.
func (w *world) uplinkDemand(uplink *client) (duty, upward wlan.Share) {
	idle, sum := wlan.Share(1), wlan.Share(0)
	for _, c := range w.people() {
		for u := range c.hops {
			if u == uplink && c.busy {
				idle, sum, upward = idle*(1-c.spec.Duty), sum+c.spec.Duty, upward+c.spec.Duty*c.spec.Uplink
			}
		}
	}
	if sum == 0 {
		return 0, 0
	}
	return 1 - idle, upward / sum
}
