package faults

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/lockproto"
	"airfair/wlan"
)

const maxNodes = 5

var policies = []agent.PolicyName{
	agent.Fair, agent.Fair, agent.Fair, "chen-lo-a", "chen-gl-a", "chen-no-u", "hou-gupta", "kauffmann-fixed",
}

// bands lists what the radios can use. The last of each is no default candidate.
var bands = [2][]wlan.Channel{channels(wlan.Band2GHz, 20, 1, 6, 11, 13), channels(wlan.Band5GHz, 20, 36, 52, 100, 169)}

// wide lists the channels that a radio on 5 GHz may widen to, and unchecked is one that needs a radar check.
var wide, unchecked = channels(wlan.Band5GHz, 40, 36, 52, 100), channels(wlan.Band5GHz, 20, 116)[0]

const allKnobs = agent.TuneChannel | agent.TuneWidth | agent.TunePower

func channels(band wlan.Band, width wlan.MHz, numbers ...int) (list []wlan.Channel) {
	for _, number := range numbers {
		c, err := wlan.NewChannel(band, number, width)
		if err != nil {
			panic(err)
		}
		list = append(list, c)
	}
	return list
}

// newWorld draws a connected site. Its timers are far faster than the defaults, so
// that attempts meet, while the lock's times are the real ones.
func newWorld(seed uint64) *world {
	w := &world{rng: rand.New(rand.NewPCG(seed, 0)), storm: 80 * time.Second, recovery: 30 * time.Minute}
	w.loss, w.flaky = pick(w, 0, 0.05, 0.3), pick(w, 0, 0.05, 0.2)
	cfg := agent.DefaultConfig()
	cfg.Mode, cfg.Policy, cfg.Temperature = agent.Auto, pick(w, policies...), pick(w, 0.0, 100)
	cfg.ChannelInterval, cfg.SteerInterval = pick(w, 2*time.Second, 5*time.Second), 10*time.Second
	if w.chance(0.03) { // long enough for a peer to turn foreign
		w.storm, w.recovery, cfg.ChannelInterval = 12*time.Minute, 3*time.Hour, 30*time.Second
	}
	band, mixed := w.rng.IntN(2), w.chance(0.2)
	for i := range pick(w, 2, 3, 3, 3, 4, maxNodes) {
		n := &node{w: w, index: i, id: wlan.MAC{2, 0, 0, 0, byte(i), 0}, cfg: cfg, rate: 0.9 + 0.2*w.rng.Float64(), home: band}
		if n.cfg.Name = fmt.Sprint("ap", i); mixed {
			n.cfg.Policy = pick(w, policies...)
		}
		n.radio = agent.Radio{
			Up: true, Channel: bands[band][0], Usable: bands[band], Networks: []agent.Network{{BSSID: wlan.MAC{4, 0, 0, 0, byte(i), 0}, SSID: "home"}},
			Can: agent.Abilities{Steer: true, Measure: w.chance(0.5), Airtime: true, CWMin: true, Advertise: w.chance(0.2)},
		}
		for k := range pick(w, 1, 1, 1, 3) {
			n.clients = append(n.clients, wlan.MAC{6, 0, 0, 0, byte(i), byte(k)})
		}
		for j, o := range w.nodes {
			if j == i-1 || w.chance(0.5) {
				deaf := w.rng.IntN(10) // one pair in five hears one way only
				n.hears[j], o.hears[i] = deaf != 0, deaf != 1
			}
		}
		w.nodes = append(w.nodes, n)
	}
	if w.chance(0.4) {
		w.addKnobs()
	}
	return w
}

// addKnobs lets the agents choose widths, powers and radar channels, but for some of the first release.
func (w *world) addKnobs() {
	w.apart = pick[wlan.DB](w, 0, 19) // at which they only just sense each other, so that less power helps
	few := w.chance(0.5)
	for _, n := range w.nodes {
		if n.old = w.chance(0.2); n.old {
			continue
		}
		r := &n.radio
		n.cfg.Tune, r.TxPower, r.MaxPower = allKnobs, wlan.Known[wlan.DBm](20), wlan.Known[wlan.DBm](20)
		if few {
			n.cfg.Channels = []int{1, 36, unchecked.Number}
		}
		if n.home == 1 {
			r.MaxWidth, r.Usable, r.Unchecked = 40, slices.Concat(r.Usable, wide), []agent.Unchecked{{Channel: unchecked, Check: time.Minute}}
		}
	}
}

// A fault strikes a node, and returns what ends it, if it lasts.
type fault struct {
	name   string
	strike func(w *world, n *node) (end func())
}

var kinds = []fault{
	{"crash", func(_ *world, n *node) func() { n.crash(); return n.start }},
	{"crash at a step", func(w *world, n *node) func() { n.fuse = 1 + w.rng.IntN(8); return nil }},
	{"crash at a step", func(w *world, n *node) func() { n.fuse = 1 + w.rng.IntN(30); return nil }},
	{"pause", func(_ *world, n *node) func() { n.paused = true; return n.resume }},
	{"partition", func(w *world, n *node) func() {
		for _, o := range w.nodes {
			o.apart = o == n || w.chance(0.3)
		}
		w.after(w.upTo(15*time.Second), w.syncMesh)
		return w.rejoin
	}},
	{"one-way link", func(w *world, n *node) func() {
		to := w.rng.IntN(len(w.nodes))
		n.cut[to] = true
		return func() { n.cut[to] = false }
	}},
	{"clock jump", func(w *world, n *node) func() {
		jump := pick(w, -w.upTo(30*time.Second), w.upTo(time.Minute), w.upTo(100*time.Hour))
		n.offset += jump
		w.clocksSound = max(w.clocksSound, w.now+2*max(-jump, 0)+2*lockproto.LeaseTime)
		n.wake = lockproto.Never
		n.arm()
		return nil
	}},
	{"radar", func(w *world, n *node) func() {
		closed := pick(w, n.radio.Channel, pick(w, n.band()...))
		if closed.Number == 52 { // or a site might have no channel left when the faults end
			n.tell(agent.Radar{Channel: closed})
		}
		n.change(func(r *agent.Radio) {
			if r.Usable = slices.DeleteFunc(slices.Clone(r.Usable), func(c wlan.Channel) bool { return c == closed }); r.Channel == closed {
				if r.Up = r.Up && len(r.Usable) > 0; r.Up {
					r.Channel = pick(w, r.Usable...)
				}
			}
		})
		return nil
	}},
	{"radio down", func(_ *world, n *node) func() {
		n.change(func(r *agent.Radio) { r.Up = false })
		return func() { n.change(func(r *agent.Radio) { r.Up = true }) }
	}},
	{"uplink", func(_ *world, n *node) func() {
		n.change(func(r *agent.Radio) { r.Fixed = "it carries an uplink" })
		return func() { n.change(func(r *agent.Radio) { r.Fixed = "" }) }
	}},
	{"clients leave", func(_ *world, n *node) func() {
		n.away, n.clients = append(n.away, n.clients...), nil
		return n.welcomeBack
	}},
	{"scans fail", func(_ *world, n *node) func() { n.blind = true; return func() { n.blind = false } }},
	{"new band", func(w *world, n *node) func() {
		band := pick(w, bands[:]...)
		n.change(func(r *agent.Radio) { r.Channel, r.Usable = pick(w, band...), band })
		return nil
	}},
	{"new network", func(w *world, n *node) func() {
		network := n.radio.Networks[0]
		network.BSSID[5], network.SSID = byte(w.rng.IntN(2)), pick(w, "home", "guest")
		n.change(func(r *agent.Radio) { r.Networks = []agent.Network{network} })
		return nil
	}},
	{"new settings", func(w *world, n *node) func() {
		n.cfg.Mode, n.cfg.Pinned = pick(w, agent.Auto, agent.Auto, agent.Observe), w.chance(0.2)
		n.cfg.Policy, n.cfg.Channels = pick(w, n.cfg.Policy, pick(w, policies...)), pick(w, nil, []int{1, 13, 36, 169}, []int{6, 11, 52, 100})
		if !n.old {
			n.cfg.Tune = pick(w, n.cfg.Tune, agent.TuneChannel, allKnobs)
		}
		n.tell(agent.Configure{Config: n.cfg})
		return nil
	}},
	{"foreign network", func(w *world, n *node) func() {
		w.foreign = []agent.Sighting{{BSSID: wlan.MAC{8, 1}, Channel: n.radio.Channel, Signal: -50}}
		return func() { w.foreign = nil }
	}},
	{"slow channel", func(_ *world, n *node) func() { // so that switches are undone
		n.good = n.radio.Channel
		return nil
	}},
	{"reload of all", func(w *world, _ *node) func() { w.herd(); return nil }},
	{"reload of all", func(w *world, _ *node) func() { w.herd(); return nil }},
}

// strike injects one fault and sets the time of the next.
func (w *world) strike() {
	if w.calm {
		return
	}
	f, n := pick(w, kinds...), pick(w, w.nodes...)
	w.tally.Faults++
	w.logf("%s: %s", n, f.name)
	if end := f.strike(w, n); end != nil {
		w.after(w.upTo(pick(w, time.Second, 10*time.Second, w.storm)), func() {
			if !w.calm {
				w.logf("%s: end of %s", n, f.name)
				end()
			}
		})
	}
	w.after(w.upTo(w.storm/6), w.strike)
}

func (n *node) welcomeBack() { n.clients, n.away = append(n.clients, n.away...), nil }

func (w *world) rejoin() {
	for _, n := range w.nodes {
		n.apart = false
	}
	w.after(w.upTo(5*time.Second), w.syncMesh)
}

// herd puts every radio on the lowest channel that it can use.
func (w *world) herd() {
	for _, n := range w.nodes {
		if len(n.radio.Usable) > 0 {
			n.change(func(r *agent.Radio) { r.Channel = r.Usable[0] })
		}
	}
}

// becalm ends every fault, but may leave the first agent dead, hung or observing
// for good, which must not stop the others.
func (w *world) becalm() {
	w.logf("the faults end")
	w.calm, w.loss, w.flaky, w.foreign, w.apart = true, 0, 0, nil, 0
	w.rejoin()
	for _, n := range w.nodes {
		n.cut, n.blind, n.fuse, n.good = [maxNodes]bool{}, false, 0, wlan.Channel{}
		n.cfg.Mode, n.cfg.Pinned, n.cfg.Channels, n.cfg.Temperature = agent.Auto, false, nil, 0
		n.cfg.Tune = agent.TuneChannel
		n.welcomeBack()
		n.resume()
		n.start()
		n.tell(agent.Configure{Config: n.cfg})
		n.change(func(r *agent.Radio) {
			r.Up, r.Fixed, r.Usable, r.Channel = true, "", bands[n.home], bands[n.home][0]
			r.Checking, r.Unchecked = false, nil
		})
	}
	switch n := w.nodes[0]; w.rng.IntN(50) {
	case 0:
		w.logf("%s dies", n)
		n.crash()
	case 1:
		w.logf("%s hangs", n)
		n.paused = true
	case 2, 3, 4:
		w.logf("%s only observes", n)
		n.cfg.Mode = agent.Observe
		n.tell(agent.Configure{Config: n.cfg})
	}
}
