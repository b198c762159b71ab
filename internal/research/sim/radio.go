package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/wlan"
)

const ssid = "site"

// How long things take, and how often they fail.
const (
	bootSpread = 30 * time.Second
	scanTime   = 60 * time.Millisecond
	switchTime = 600 * time.Millisecond

	messageLoss = 0.01
	lateness    = 0.02 // of messages, by up to maxLate
	maxLate     = 2 * time.Second
)

// A radio is a managed radio with or without an agent, or a foreign network.
type radio struct {
	index   int
	spec    *site.Radio
	mac     wlan.MAC
	channel wlan.Channel
	primary wlan.MHz
	cwMin   int
	// own and busy are its survey. counted says that they are of its present channel.
	own, busy wlan.Share
	counted   bool
	// tellsLoad says whether its beacons have a BSS Load element. Every other
	// foreign network's do.
	tellsLoad bool

	hears   []gibbs.Signal
	senses  []*radio
	paths   []path
	clients []*client

	agent *agent.AP
	// booted is the agent's time 0, and wake the time of its next tick.
	booted, wake time.Duration
	gossip       *agent.Message
	// summary is in its beacons.
	summary *beacon.Summary
}

func (w *world) newRadio(n int) *radio {
	spec := &w.site.Radios[n]
	r := &radio{index: n, spec: spec, mac: address(radioPrefix, n), cwMin: gibbs.StandardCWMin, hears: w.site.HeardByRadio(n)}
	r.tellsLoad = !spec.Agent && n%2 == 0
	r.tune(spec.Channel)
	return r
}

func (r *radio) tune(c wlan.Channel) { r.channel, r.primary = c, c.Primary() }

func (w *world) startAgents() {
	weights := map[wlan.MAC]wlan.Weight{}
	for _, c := range w.clients {
		weights[c.mac] = c.spec.Weight
	}
	for _, r := range w.radios {
		for _, h := range r.hears {
			if h.Power >= gibbs.SenseThreshold {
				r.senses = append(r.senses, w.radios[h.Radio])
			}
		}
		if !r.spec.Agent {
			continue
		}
		r.paths = w.paths(r.spec.Place, r.hears)
		cfg := w.opt.Agent
		cfg.Name, cfg.Mode, cfg.ClientWeights, cfg.Channels, cfg.Channels6GHz = r.spec.Name, agent.Auto, weights, nil, nil
		for _, c := range r.spec.Channels {
			if c.Band == wlan.Band6GHz {
				cfg.Channels6GHz = append(cfg.Channels6GHz, c.Number)
			} else {
				cfg.Channels = append(cfg.Channels, c.Number)
			}
		}
		w.after(w.between(0, min(bootSpread, max(cfg.ChannelInterval, time.Second))), func() { w.boot(r, cfg) })
	}
	w.startStations()
}

func (w *world) boot(r *radio, cfg agent.Config) {
	r.agent = agent.NewAP(r.mac, cfg, rand.New(rand.NewPCG(w.rng.Uint64(), w.rng.Uint64())))
	r.booted, r.wake = w.now, site.Always.To
	w.step(r, r.state(w.hasStations()))
	for _, other := range w.agents {
		if other.gossip != nil {
			w.step(r, agent.Received{Message: other.gossip})
		}
	}
	w.agents = append(w.agents, r)
}

func (r *radio) state(advertise bool) agent.Radio {
	return agent.Radio{
		Up: true, Channel: r.channel, Usable: r.spec.Channels, TxPower: wlan.Known(r.spec.TxPower),
		Networks: []agent.Network{{BSSID: r.mac, SSID: ssid}},
		Can:      agent.Abilities{Steer: true, Measure: true, Airtime: true, CWMin: true, Advertise: advertise},
	}
}

// step gives an event to a radio's agent, and does what it asks.
func (w *world) step(r *radio, ev agent.Event) {
	if _, tick := ev.(agent.Tick); tick {
		if w.now < r.wake {
			return // an earlier tick has taken this one's place
		}
		r.wake = site.Always.To
	}
	for _, act := range r.agent.Step(w.now-r.booted, ev) {
		w.perform(r, act)
	}
	if wake := max(r.booted+r.agent.Wake(), w.now); wake < r.wake {
		r.wake = wake
		w.push(wake, entry{radio: r, event: agent.Tick{}})
	}
}

func (w *world) perform(r *radio, act agent.Action) {
	switch act := act.(type) {
	case agent.Sample:
		w.deliver(0, r, w.sample(r))
	case agent.Scan:
		w.deliver(scanTime, r, w.scan(r, act.Frequency))
	case agent.Switch:
		w.after(switchTime, func() { w.switchChannel(r, act.Channel) })
	case agent.Send:
		w.send(act)
	case agent.Gossip:
		w.spread(r, act.Message)
	case agent.Measure:
		w.measure(r, act)
	case agent.Steer:
		w.steer(r, act)
	case agent.Advertise:
		r.advertise(act.Summary)
	case agent.SetAirtime:
		w.setAirtime(r, act)
	case agent.SetCWMin:
		w.setCWMin(r, act.Slots)
	case agent.Decision:
		if act.Kind == agent.Reverting {
			w.stats.Reverts++
		}
		if w.opt.Log != nil {
			act.At = w.now
			w.opt.Log(r.spec.Name, act)
		}
	}
}

func (w *world) sample(r *radio) agent.Sampled {
	s := agent.Sampled{
		Clients: make([]agent.ClientSample, len(r.clients)),
		Survey:  agent.Survey{Frequency: r.primary, Noise: wlan.Known(w.site.Propagation.Noise)},
	}
	if own := w.jitter(r.own, counterNoise); r.counted {
		s.Survey.Own, s.Survey.Busy = wlan.Known(own), wlan.Known(min(1, own+w.jitter(r.busy-r.own, counterNoise)))
	}
	for k, c := range r.clients {
		modern, noise := !c.legacy, wlan.Mbps(1+counterNoise*w.rng.NormFloat64())
		sample := agent.ClientSample{
			MAC: c.mac, BSSID: r.mac, Transitions: modern, Reports: modern,
			Traffic: wlan.Known(noise * c.throughput), Backlogged: c.busy,
		}
		if c.goodput > 0 {
			sample.Goodput = wlan.Known(noise * c.goodput)
		}
		if signal, ok := w.read(c.uplink); ok {
			sample.Signal = wlan.Known(signal)
		}
		s.Clients[k] = sample
	}
	return s
}

func (w *world) scan(r *radio, f wlan.MHz) agent.Scanned {
	s := agent.Scanned{
		Frequency: f, Heard: w.listen(r.paths, []wlan.MHz{f}, true),
		Survey: agent.Survey{Frequency: f, Busy: wlan.Known(w.jitter(w.busy(r, f), dwellNoise))},
	}
	s.SameSSID, s.Stations = make([]wlan.MAC, 0, len(s.Heard)), map[wlan.MAC]int{}
	for _, h := range s.Heard {
		other := w.radios[indexOf(h.BSSID)]
		if other.index >= w.site.Managed {
			continue
		}
		if s.SameSSID = append(s.SameSSID, h.BSSID); other.tellsLoad {
			s.Stations[h.BSSID] = len(other.clients)
		}
	}
	return s
}

func (w *world) switchChannel(r *radio, to wlan.Channel) {
	if !slices.Contains(r.spec.Channels, to) {
		w.err = fmt.Errorf("the agent of %s chose channel %v, which the site forbids", r.spec.Name, to)
		return
	}
	w.tune(r, to)
	w.step(r, agent.Switched{Channel: to})
}

// overTheWire passes a message through the codec. Messages are immutable, so all
// receivers share the decoded copy.
func (w *world) overTheWire(m *agent.Message) *agent.Message {
	decoded, err := agent.Decode(m.Encode())
	if err != nil {
		w.err = fmt.Errorf("a message of %s: %w", w.radios[indexOf(m.From())].spec.Name, err)
	}
	return decoded
}

func (w *world) send(s agent.Send) {
	ev := agent.Received{Message: w.overTheWire(s.Message)}
	for _, to := range s.To {
		switch dice := w.rng.Float64(); {
		case dice < messageLoss:
		case dice < messageLoss+lateness:
			w.deliver(w.between(0, maxLate), w.radios[indexOf(to)], ev)
		default:
			w.deliver(w.between(time.Millisecond, 20*time.Millisecond), w.radios[indexOf(to)], ev)
		}
	}
}

// spread delivers gossip, which is slow but reaches everybody.
func (w *world) spread(from *radio, m *agent.Message) {
	from.gossip = w.overTheWire(m)
	ev := agent.Received{Message: from.gossip}
	w.after(w.between(200*time.Millisecond, 3*time.Second), func() {
		for _, r := range w.agents {
			w.step(r, ev)
		}
	})
}
