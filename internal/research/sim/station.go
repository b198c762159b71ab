package sim

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A station is the agent of a client. It has a station key, so its reports reach its AP.
type station struct {
	*agent.Station
	// booted is the agent's time 0, and wake the time of its next tick.
	booted, wake time.Duration
}

// hasStations reports whether anybody would read a summary, which takes time to make.
func (w *world) hasStations() bool {
	return slices.ContainsFunc(w.clients, func(c *client) bool { return c.spec.Kind == site.Agent })
}

func (w *world) startStations() {
	for _, c := range w.clients {
		if c.spec.Kind != site.Agent {
			continue
		}
		cfg := w.stationConfig(c)
		w.after(w.between(0, bootSpread), func() {
			rng := rand.New(rand.NewPCG(w.rng.Uint64(), w.rng.Uint64()))
			c.station = &station{agent.NewStation(c.mac, cfg, rng), w.now, site.Always.To}
			w.stepStation(c, agent.Tick{})
		})
	}
}

func (w *world) stationConfig(c *client) agent.Config {
	cfg := w.opt.Agent
	cfg.Mode, cfg.ClientWeights = w.mode(), map[wlan.MAC]wlan.Weight{c.mac: c.spec.Weight}
	return cfg
}

// stepStation gives an event to a client's agent, and does what it asks.
func (w *world) stepStation(c *client, ev agent.Event) {
	s := c.station
	for _, act := range s.Step(w.now-s.booted, ev) {
		w.performForStation(c, act)
	}
	if wake := max(s.booted+s.Wake(), w.now); wake < s.wake {
		s.wake = wake
		w.after(wake-w.now, func() {
			if s.wake == wake { // or an earlier tick has taken this one's place
				s.wake = site.Always.To
				w.stepStation(c, agent.Tick{})
			}
		})
	}
}

func (w *world) performForStation(c *client, act agent.Action) {
	switch act := act.(type) {
	case agent.Sample:
		w.stepStation(c, w.link(c))
	case agent.Listen:
		w.after(dwell*time.Duration(len(act.Frequencies)), func() { w.stepStation(c, w.beacons(c, act.Frequencies)) })
	case agent.Roam:
		w.after(w.between(200*time.Millisecond, time.Second), func() {
			if c.radio != nil {
				w.roam(c, w.radios[indexOf(act.BSSID)])
			}
		})
	case agent.StationReport:
		if c.radio != nil && w.rng.Float64() >= messageLoss {
			w.deliver(10*time.Millisecond, c.radio, act)
		}
	case agent.Decision:
		if w.opt.Log != nil {
			act.At = w.now
			w.opt.Log(c.spec.Name, act)
		}
	}
}

func (w *world) link(c *client) agent.Associated {
	r := c.radio
	if r == nil {
		return agent.Associated{}
	}
	a := agent.Associated{BSSID: r.mac, Channel: r.channel, Network: ssid}
	if f, known := w.readMeter(c, &c.ownMeter); known {
		a.Traffic = wlan.Known(f.total())
	}
	if i := slices.IndexFunc(c.paths, func(p path) bool { return p.radio == r }); i >= 0 {
		if signal, ok := w.read(c.paths[i].beacon()); ok {
			a.Signal = wlan.Known(signal)
		}
	}
	return a
}

func (w *world) beacons(c *client, on []wlan.MHz) agent.Listened {
	var l agent.Listened
	for _, s := range w.heardBy(c, on, true) {
		b := agent.Beacon{Sighting: s}
		if r := w.radios[indexOf(s.BSSID)]; r.index < w.site.Managed {
			b.Network, b.Summary = ssid, r.summary
		}
		l.Beacons = append(l.Beacons, b)
	}
	return l
}

// advertise passes a summary through the codec. All listeners share the decoded copy.
func (r *radio) advertise(s *beacon.Summary) {
	if r.summary = nil; s != nil {
		if decoded, ok := beacon.Elements(s.Element()).Summary(); ok {
			r.summary = &decoded
		}
	}
}
