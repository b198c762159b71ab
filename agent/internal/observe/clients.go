package observe

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// BusyTraffic is the least traffic that is more than a device's own chatter.
	BusyTraffic wlan.Mbps = 0.05
	// usualSignal stands in for a client whose signal is unknown.
	usualSignal wlan.DBm = -65
)

// Clients holds the radio's clients. Beyond [wire.MaxClients], they are served but not planned for.
type Clients struct {
	node  *core.Node
	peers *directory.Directory
	radio *Radio
	air   *Air

	// present is sorted by address.
	present []*Client
}

// A Client is one associated client.
type Client struct {
	MAC     wlan.MAC
	Network core.Network
	Last    ClientSample
	Weight  wlan.Weight
	// PHY is the best that its link has been seen to use.
	PHY wlan.PHY
	// Goodput is the last that the driver told, or 0.
	Goodput wlan.Mbps
	Usage
	// Uplink is the client as the radio hears it.
	Uplink smooth.Link
	Hearing

	radio *Radio
	// latest holds the last few readings of Uplink.
	latest [3]wlan.DBm
	// asked is the weight that its own agent asks for, which counts as present until agentUntil.
	asked      wlan.Weight
	agentUntil time.Duration
	excluded   bool
	// repeater says that its readings have shown it to be the uplink of another AP.
	repeater bool
}

// Downlink returns the radio's own signal at the client. Like is compared with like:
// the client's reading if it reports, else the radio's reading of the client.
func (c *Client) Downlink() wlan.DBm {
	for i := range c.Links {
		if l := &c.Links[i]; l.bssid == c.Network.BSSID {
			return l.Signal()
		}
	}
	return max(c.Uplink.Or(usualSignal).Plus(-c.radio.Cut()), core.Faintest)
}

// Lately returns the best of the last few readings of the client, which falls sooner than their mean.
func (c *Client) Lately() wlan.DBm { return slices.Max(c.latest[:]) }

// Present returns the clients, by address.
func (t *Clients) Present() []*Client { return t.present }

func (t *Clients) search(mac wlan.MAC) (int, bool) {
	return slices.BinarySearchFunc(t.present, mac, func(c *Client, mac wlan.MAC) int { return c.MAC.Compare(mac) })
}

// Find returns a client, or nil.
func (t *Clients) Find(mac wlan.MAC) *Client {
	if i, ok := t.search(mac); ok {
		return t.present[i]
	}
	return nil
}

// Sending reports whether any client has had traffic lately.
func (t *Clients) Sending() bool { return slices.ContainsFunc(t.present, t.busy) }

func (t *Clients) busy(c *Client) bool { return t.node.Now < c.busyUntil }

// active reports whether traffic flowed in the last sample.
func (t *Clients) active() bool {
	return slices.ContainsFunc(t.present, func(c *Client) bool { return c.Last.Traffic.Or(0) > BusyTraffic })
}

// HasAgent reports whether a client's own agent has reported lately.
func (t *Clients) HasAgent(c *Client) bool { return t.node.Now < c.agentUntil }

// WhyLeftAlone says why a client gets no request of any kind, if it gets none.
func (t *Clients) WhyLeftAlone(c *Client) string {
	switch {
	case c.excluded:
		return "the operator has excluded it from steering"
	case c.repeater || t.peers.IsUplink(c.MAC):
		return "it is the uplink of another AP"
	}
	return c.Last.Fixed
}

// WhyUnmovable says why a client can get no request to move, if it cannot.
func (t *Clients) WhyUnmovable(c *Client) string {
	switch why := t.WhyLeftAlone(c); {
	case why != "":
		return why
	case t.HasAgent(c):
		return "its own agent chooses"
	case !t.radio.Can.Steer:
		return "this radio cannot steer"
	case !c.Last.Transitions:
		return "it does not support 802.11v"
	case c.trickles >= steadyTrickle:
		return "it has thin, steady traffic, such as a call"
	}
	return ""
}

// Sampled takes a reading of the station table. It returns the clients that have left,
// and the samples that are of no present client.
func (t *Clients) Sampled(samples []ClientSample, survey Survey) (left []*Client, unknown []ClientSample) {
	seen := make([]bool, len(t.present))
	for _, s := range samples {
		s.Backlogged = s.Backlogged || s.BacklogUnknown && seemsBacklogged(s, survey)
		if i, ok := t.search(s.MAC); ok && t.present[i].Network.BSSID == s.BSSID {
			seen[i] = true
			t.update(t.present[i], s)
		} else {
			unknown = append(unknown, s)
		}
	}
	left = t.remove(func(i int) bool { return !seen[i] })
	t.measureUsage(survey)
	return left, unknown
}

// seemsBacklogged stands in for a driver that hides its queues. A client that takes much
// air on a channel with none left would most likely take more.
func seemsBacklogged(c ClientSample, s Survey) bool {
	const fullChannel, muchAir wlan.Share = 0.9, 0.1
	return s.Busy.Or(0) >= fullChannel && c.Airtime.Or(0) >= muchAir
}

// dropOrphans lets go of the clients whose network is no longer on the air.
func (t *Clients) dropOrphans() []*Client {
	return t.remove(func(i int) bool { return !t.radio.Up || !slices.Contains(t.radio.Listed(), t.present[i].Network) })
}

func (t *Clients) remove(gone func(index int) bool) (left []*Client) {
	for i := len(t.present) - 1; i >= 0; i-- {
		if gone(i) {
			left = append(left, t.present[i])
			t.present = slices.Delete(t.present, i, i+1)
		}
	}
	return left
}

// Admit adds a client, or returns nil if it has no place. If its last radio is a
// neighbour, from is that one's report, and was the client in it.
func (t *Clients) Admit(s ClientSample, from *wire.Report, was *wire.Client) *Client {
	at, twice := t.search(s.MAC)
	network := t.radio.Network(s.BSSID)
	if twice || !core.Within(network, 0, wire.MaxNetworks-1) || len(t.present) >= wire.MaxClients {
		return nil
	}
	c := &Client{radio: t.radio, MAC: s.MAC, Network: t.radio.Networks[network], Usage: Usage{busyUntil: t.node.Now + 2*t.node.Pace.Sample}}
	if t.present = slices.Insert(t.present, at, c); was != nil {
		t.inherit(c, from, was)
	}
	t.weigh(c)
	t.update(c, s)
	return c
}

// inherit takes over what a client's last radio knew of it, so that all radios
// judge it by the same readings and it does not bounce between their opinions.
func (t *Clients) inherit(c *Client, from *wire.Report, was *wire.Client) {
	if c.PHY = was.PHY; was.Busy {
		c.busyUntil = t.node.Now + t.node.Pace.Busy
	}
	if c.Answers = was.Surveys; was.Surveys == 0 {
		return
	}
	add := func(bssid wlan.MAC, channel wlan.Channel, signal wlan.DBm) {
		src := t.air.Sighted(Sighting{BSSID: bssid, Channel: channel, Signal: signal})
		if bssid == c.Network.BSSID || src != nil && len(c.Links) < wire.MaxLinks {
			c.Links = append(c.Links, ClientLink{Source: src, Link: smooth.Recall(signal, was.Surveys), bssid: bssid})
			c.Links[len(c.Links)-1].SetPower(t.air.powerOf(src))
		}
	}
	addRadio := func(id wlan.MAC, signal wlan.DBm) {
		if id == t.node.ID {
			add(c.Network.BSSID, t.radio.Channel, signal)
		} else if p := t.peers.Peer(id); p != nil && len(p.Summary.Networks) > 0 {
			add(p.Summary.Networks[max(0, p.Summary.Serves(c.Network.SSID))].BSSID, p.Summary.Channel, signal)
		}
	}
	addRadio(from.Summary.Radio, was.Signal)
	for _, l := range was.Links {
		if s := from.Sources[l.Source]; s.Foreign != nil {
			add(s.ID, *s.Foreign, l.Signal)
		} else {
			addRadio(s.ID, l.Signal)
		}
	}
}

func (t *Clients) update(c *Client, s ClientSample) {
	now, pace := t.node.Now, &t.node.Pace
	s = s.checked()
	c.waiting = s.Backlogged && c.Last.Backlogged
	c.Last, c.Goodput = s, s.Goodput.Or(c.Goodput)
	if phy := (wlan.PHY{Standard: max(c.PHY.Standard, s.PHY.Standard), Streams: max(c.PHY.Streams, s.PHY.Streams)}); phy != c.PHY {
		c.PHY = phy
		t.node.Changed(core.Refinement)
	}
	if signal, ok := s.Signal.Get(); ok {
		change := c.Uplink.Hear(signal)
		c.latest = [3]wlan.DBm{signal, c.latest[0], c.latest[1]}
		if change == core.Shift {
			c.restart(now + pace.MeasureFast) // it is on the move
		}
		if change == core.Shift || !c.Surveyed() {
			t.node.Changed(change)
		}
	}
}

// weigh applies the settings to a client.
func (t *Clients) weigh(c *Client) {
	w := t.node.Settings.WeightOf(c.MAC, c.Network.SSID, c.asked)
	if w != c.Weight && c.Weight != 0 {
		t.node.Changed(core.Shift)
	}
	c.Weight, c.excluded = w, t.node.Settings.Excludes(c.MAC, c.Network.SSID)
}

// Age lets the agents of clients lapse.
func (t *Clients) Age() {
	for _, c := range t.present {
		if c.asked > 0 && !t.HasAgent(c) {
			c.asked = 0
			t.weigh(c)
		}
	}
}

// Goodput returns what a client's link carries: measured if the driver tells,
// else estimated from the signal.
func (t *Clients) Goodput(c *Client) wlan.Mbps {
	if c.Goodput > 0 {
		return c.Goodput
	}
	return max(1, t.Rate(c, c.Downlink(), 0))
}

// Rate returns what the model expects of a client's link at a signal, with a clean channel.
func (t *Clients) Rate(c *Client, signal wlan.DBm, quieter wlan.DB) wlan.Mbps {
	radio := gibbs.Radio{Channel: t.radio.Channel, Noise: t.air.Noise(), PHY: t.radio.PHY}
	return gibbs.Rate(&radio, &gibbs.Client{PHY: c.PHY, Quieter: quieter}, signal, core.SignalError)
}

// Delay returns a client's delay in seconds a megabit (Kauffmann et al., equation 4), by its
// signal alone, so that a station can work out its own part of the sum.
func (t *Clients) Delay(c *Client) float64 {
	return 1 / float64(max(1, gibbs.Goodput(c.Downlink(), t.air.Noise(), t.radio.Channel.Width)))
}
