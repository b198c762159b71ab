package sim

import (
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// A meter sums a flow over some seconds, as a station's counters do.
type meter struct {
	sum     flow
	seconds float64
}

func (m *meter) count(f flow, seconds float64) {
	m.sum.add(f.scaled(seconds))
	m.seconds += seconds
}

// take returns the mean since the last reading, if any time has been counted.
func (m *meter) take() (mean flow, ok bool) {
	if m.seconds == 0 {
		return flow{}, false
	}
	mean, *m = m.sum.scaled(1/m.seconds), meter{}
	return mean, true
}

// A survey sums a radio's use of its channel over some seconds.
type survey struct{ own, busy, seconds float64 }

// countBeat adds the beat that has ended to all counters. What changed its channel or its
// radio during the beat is left out.
func (w *world) countBeat() {
	a := &w.air
	seconds := a.beat.Seconds()
	for _, r := range w.radios[:w.site.Managed] {
		if m := &r.meter; r.counted {
			m.own, m.busy, m.seconds = m.own+float64(r.own)*seconds, m.busy+float64(r.busy)*seconds, m.seconds+seconds
		}
	}
	for i, c := range w.clients {
		if !c.counted {
			continue
		}
		stalled := min(c.stalled, a.beat)
		c.stalled -= stalled
		if a.ways[i] == 0 {
			c.meter.seconds, c.ownMeter.seconds = c.meter.seconds+seconds, c.ownMeter.seconds+seconds
			continue
		}
		f := a.flows[i].scaled(1 - float64(stalled)/float64(a.beat))
		c.meter.count(f, seconds)
		c.ownMeter.count(f, seconds)
		c.served.add(f.total(), seconds)
	}
}

func (w *world) sample(r *radio) agent.Sampled {
	s := agent.Sampled{Clients: make([]agent.ClientSample, len(r.clients))}
	var uploading wlan.Share
	for k, c := range r.clients {
		f, known := w.readMeter(c, &c.meter)
		s.Clients[k], uploading = w.sampleClient(c, f, known), uploading+f.upTime
	}
	s.Survey = w.readSurvey(r, uploading)
	return s
}

// readMeter falls back on the beat under way, if none has ended since the last reading.
func (w *world) readMeter(c *client, m *meter) (mean flow, known bool) {
	if mean, known = m.take(); !known && c.counted {
		return w.air.flows[c.index], true
	}
	return mean, known
}

func (w *world) readSurvey(r *radio, uploading wlan.Share) agent.Survey {
	s := agent.Survey{Frequency: r.primary, Noise: wlan.Known(w.site.Propagation.Noise)}
	own, busy := r.own, r.busy
	if m := r.meter; m.seconds > 0 {
		own, busy, r.meter = wlan.Share(m.own/m.seconds), wlan.Share(m.busy/m.seconds), survey{}
	} else if !r.counted {
		return s
	}
	others := w.jitter(busy-own, counterNoise)
	own = w.jitter(own, counterNoise)
	if s.Busy = wlan.Known(min(1, own+others)); !r.driver.noAirtime || uploading <= mostEstimated {
		s.Own = wlan.Known(own)
	}
	return s
}

func (w *world) sampleClient(c *client, f flow, known bool) agent.ClientSample {
	r, modern := c.radio, !c.legacy
	s := agent.ClientSample{MAC: c.mac, BSSID: r.mac, Transitions: modern, Reports: modern, PHY: c.phy(), BacklogUnknown: r.driver.hidesQueues}
	if c.counted && !r.driver.hidesQueues {
		s.Backlogged = w.air.ways[c.index]&down != 0 && !w.air.flows[c.index].paced
	}
	if f.downTime > 0 && f.down > 0 {
		c.goodput, c.goodputAt = f.down/wlan.Mbps(f.downTime), w.now
	}
	noise := 1 + counterNoise*w.rng.NormFloat64()
	if f = f.scaled(noise); known {
		s.Traffic, s.Upload = wlan.Known(f.total()), wlan.Known(f.up)
	}
	if known && !r.driver.noAirtime {
		s.Airtime = wlan.Known(min(1, f.downTime+f.upTime))
	}
	if c.goodput > 0 && (!r.driver.forgetsRates || w.now <= c.goodputAt+rateLife) {
		s.Goodput = wlan.Known(wlan.Mbps(noise) * c.goodput)
	}
	if signal, ok := w.read(c.uplink); ok {
		s.Signal = wlan.Known(signal)
	}
	return s
}

// What a change costs the clients that it touches, in the field.
const scanStall, switchStall, roamStall = 100 * time.Millisecond, 300 * time.Millisecond, 500 * time.Millisecond

func (w *world) stall(c *client, d time.Duration) {
	if w.opt.Clients == Field {
		c.stalled += d
	}
}
