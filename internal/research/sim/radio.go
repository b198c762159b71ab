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
	scanTime   = 100 * time.Millisecond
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
	// cut is how far its power is under the configured one, and askedCut what its agent has set.
	cut, askedCut wlan.DB
	dfs

	// These are the same for all radios of a box. modern is as in package dcf, and uplink
	// is nil if it is wired.
	box    wlan.MAC
	modern bool
	driver driver
	uplink *client

	// own and busy are of the beat under way. counted says that they are of its present channel.
	own, busy wlan.Share
	counted   bool
	meter     survey
	// tellsLoad says whether its beacons have a BSS Load element. Every other
	// foreign network's do.
	tellsLoad bool

	hears   []gibbs.Signal
	senses  []gibbs.Signal
	paths   []path
	clients []*client

	agent  *agent.AP
	config agent.Config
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
	for m, other := range slices.Backward(w.site.Radios) {
		if other.Index == spec.Index {
			r.box, r.modern = address(radioPrefix, m), r.modern || other.PHY.Standard > wlan.StandardN
		}
	}
	if w.opt.Clients == Field {
		r.driver = drawDriver(w.source(spec.Place))
	}
	w.occupy(r, spec.Channel)
	return r
}

func (w *world) startAgents() {
	weights := map[wlan.MAC]wlan.Weight{}
	for _, c := range w.clients {
		weights[c.mac] = c.spec.Weight
	}
	w.startProbes()
	for _, r := range w.radios {
		for _, h := range r.hears {
			if h.Power >= gibbs.SenseThreshold {
				r.senses = append(r.senses, h)
			}
		}
		if !r.spec.Agent {
			continue
		}
		r.paths = w.paths(r.spec.Place, r.hears)
		cfg := w.opt.Agent
		cfg.Name, cfg.Mode, cfg.ClientWeights, cfg.Channels, cfg.Channels6GHz = r.spec.Name, w.mode(), weights, nil, nil
		for _, c := range slices.Concat(r.spec.Channels, r.spec.Narrower) {
			if c.Band == wlan.Band6GHz {
				cfg.Channels6GHz = append(cfg.Channels6GHz, c.Number)
			} else {
				cfg.Channels = append(cfg.Channels, c.Number)
			}
		}
		cfg.Channels, cfg.Channels6GHz = distinct(cfg.Channels), distinct(cfg.Channels6GHz)
		w.after(w.between(0, min(bootSpread, max(cfg.ChannelInterval, time.Second))), func() { w.boot(r, cfg) })
	}
	w.startStations()
}

func distinct(numbers []int) []int { return slices.Compact(slices.Sorted(slices.Values(numbers))) }

func (w *world) boot(r *radio, cfg agent.Config) {
	r.agent = agent.NewAP(r.mac, cfg, rand.New(rand.NewPCG(w.rng.Uint64(), w.rng.Uint64())))
	r.config, r.booted, r.wake = cfg, w.now, site.Always.To
	w.step(r, w.state(r))
	for _, other := range w.agents {
		if other.gossip != nil {
			w.step(r, agent.Received{Message: other.gossip})
		}
	}
	w.agents = append(w.agents, r)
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
		w.deliver(scanTime, r, w.scan(r, act))
	case agent.Switch:
		w.switchChannel(r, act.Channel)
	case agent.SetPower:
		w.setPower(r, act.Cut)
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

func (w *world) scan(r *radio, act agent.Scan) agent.Scanned {
	f, stays := act.Frequency, act.Stay || r.watchesRadar
	if r.offAir {
		return agent.Scanned{Frequency: f, Err: "the radio is off the air"}
	}
	if stays && f != r.primary {
		return agent.Scanned{Frequency: f, Err: "the radio must stay on its channel"}
	}
	if !stays {
		for _, c := range r.clients {
			w.stall(c, scanStall)
		}
	}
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
	if !w.menu(r).has(to) {
		w.err = fmt.Errorf("the agent of %s chose channel %v, which it may not use", r.spec.Name, to)
		return
	}
	w.after(switchTime, func() {
		if r.offAir || !w.menu(r).has(to) {
			w.step(r, agent.Switched{Channel: r.channel, Err: "radar came first"})
			return
		}
		w.move(r, to)
		w.step(r, agent.Switched{Channel: to})
		w.step(r, w.state(r))
	})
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
