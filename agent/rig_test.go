package agent

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// A rig is a room in which every radio and client hears all others at −55 dBm,
// and messages are never lost. Tests bend it through its fields.
type rig struct {
	t       *testing.T
	now     time.Duration
	boxes   []*box
	foreign []Sighting
	// sameSSID lists the foreign networks that are APs of the site without an agent, and
	// stations has the counts in their beacons.
	sameSSID []wlan.MAC
	stations map[wlan.MAC]int
	// apart is how much fainter than its own a cell hears the other radios.
	apart wlan.DB
	// surveyed keeps surveys working beside foreign networks.
	surveyed bool
	// pauses says which clients have nothing to send now. Without it, all take all that they can get.
	pauses func(wlan.MAC) bool
	// garble changes each summary on its way to the others.
	garble  func(*wire.Summary)
	pending []func()
}

type box struct {
	*AP
	id      wlan.MAC
	cfg     Config
	radio   Radio
	clients []wlan.MAC
	// signal is how loud it is everywhere.
	signal wlan.DBm
	// cut is what it has really been turned down by. A deaf driver ignores a new power, and a lying
	// one reads it back all the same.
	cut         wlan.DB
	deaf, lying bool
	// uplink is how loud it hears its clients.
	uplink wlan.DBm
	// hidden is how many of the busy radios on its channel take none of its air.
	hidden int
	// hungry clients have a backlog. Beside another sender the radio then leaves
	// wasted of its share unused.
	hungry bool
	wasted wlan.Share
	// mute cuts its wire, and switchErr and scanErr make its driver fail.
	mute               bool
	switchErr, scanErr string
	// awayErr fails only the scans of other channels.
	awayErr string
	// bend changes its samples, and hears replaces what its clients report.
	bend  func(*Sampled)
	hears []Sighting
	// switched changes its radio after a switch.
	switched func()
	// switchLost makes its driver ignore a switch and never answer.
	switchLost bool
	// goodput gives its clients' measured rate on a channel.
	goodput func(wlan.Channel) wlan.Mbps
	// stubborn clients ignore requests to move, and silent ones those to report.
	// legacy ones claim neither 802.11k nor 802.11v.
	stubborn, silent, legacy bool

	actions []Action
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// report returns what the radio would tell its neighbours now.
func (b *box) report() *wire.Report { return b.publisher.Peek() }

// survey gives the radio a survey of a channel on which it does not send.
func (b *box) survey(c wlan.Channel, busy wlan.Share) {
	b.surveyed(b.seen.Scanner.Watch(c.Primary()), observe.Survey{Busy: wlan.Known(busy), Own: wlan.Known[wlan.Share](0)})
}

// observe makes a radio's agent stop acting.
func (r *rig) observe(b *box) {
	b.cfg.Mode = Observe
	r.feed(b, Configure{b.cfg})
}

// checkReport fails unless a peer can read what the radio would tell now.
func (r *rig) checkReport(b *box) {
	r.t.Helper()
	if _, err := Decode((&wire.Message{Version: wire.Version, From: b.id, Report: b.report()}).Encode()); err != nil {
		r.t.Fatal(err)
	}
}

func twoGHz(number int) wlan.Channel { return must(wlan.NewChannel(wlan.Band2GHz, number, 20)) }

// newRig starts a radio on channel 1 for each count of busy clients.
func newRig(t *testing.T, adjust func(*Config), clients ...int) *rig {
	r := &rig{t: t}
	for n, count := range clients {
		cfg := DefaultConfig()
		cfg.Name, cfg.Mode = fmt.Sprint("ap", n), Auto
		if adjust != nil {
			adjust(&cfg)
		}
		id := wlan.MAC{2, 0, 0, 0, byte(n), 0}
		b := &box{AP: NewAP(id, cfg, rand.New(rand.NewPCG(uint64(n), 1))), id: id, cfg: cfg, signal: -55, uplink: -55, goodput: func(wlan.Channel) wlan.Mbps { return 59 }}
		b.radio = Radio{Up: true, Channel: twoGHz(1), Networks: []Network{{id, "home"}}, Can: Abilities{Measure: true}}
		for number := 1; number <= 13; number++ {
			b.radio.Usable = append(b.radio.Usable, twoGHz(number))
		}
		for k := range count {
			b.clients = append(b.clients, wlan.MAC{6, 0, 0, 0, byte(n), byte(k)})
		}
		r.boxes = append(r.boxes, b)
		r.feed(b, b.radio)
	}
	return r
}

// set changes a radio behind its agent's back, and tells it.
func (r *rig) set(n int, change func(*Radio)) {
	change(&r.boxes[n].radio)
	r.feed(r.boxes[n], r.boxes[n].radio)
}

func (r *rig) feed(b *box, ev Event) {
	for _, act := range b.Step(r.now, ev) {
		b.actions = append(b.actions, act)
		r.pending = append(r.pending, func() { r.perform(b, act) })
	}
}

func (r *rig) run(d time.Duration) *rig {
	for end := r.now + d; ; {
		for len(r.pending) > 0 {
			next := r.pending[0]
			r.pending = r.pending[1:]
			next()
		}
		b := slices.MinFunc(r.boxes, func(x, y *box) int { return int(min(max(x.Wake()-y.Wake(), -1), 1)) })
		if b.Wake() > end {
			r.now = end
			return r
		}
		r.now = max(r.now, b.Wake())
		r.feed(b, Tick{})
	}
}

func (r *rig) perform(b *box, act Action) {
	switch act := act.(type) {
	case Sample:
		r.feed(b, r.sample(b))
	case Scan:
		answer := Scanned{Frequency: act.Frequency, Heard: r.hear(b, act.Frequency), Err: b.scanErr, SameSSID: r.sameSSID, Stations: r.stations}
		if act.Frequency != b.radio.Channel.Primary() {
			answer.Err = cmp.Or(answer.Err, b.awayErr)
		}
		r.feed(b, answer)
	case Measure:
		answer := Measured{Client: act.Client}
		if answer.Heard = b.hears; !b.silent && b.hears == nil {
			answer.Heard = r.hear(b, act.Frequencies...)
		}
		r.feed(b, answer)
	case Switch:
		if b.switchLost {
			return
		}
		if b.switchErr == "" {
			b.radio.Channel = act.Channel
		}
		r.feed(b, Switched{Channel: b.radio.Channel, Err: b.switchErr})
		if b.switched != nil {
			b.switched()
			r.feed(b, b.radio)
		}
	case SetPower:
		if !b.deaf {
			b.cut = act.Cut
		}
		if !b.deaf || b.lying {
			b.radio.TxPower = wlan.Known(b.radio.MaxPower.Or(0).Plus(-act.Cut))
			r.feed(b, b.radio)
		}
	case Steer:
		if to := r.boxes[act.Target.BSSID[4]]; !b.stubborn && slices.Contains(b.clients, act.Client) {
			b.clients, to.clients = slices.DeleteFunc(b.clients, func(c wlan.MAC) bool { return c == act.Client }), append(to.clients, act.Client)
			r.feed(to, r.sample(to))
			r.feed(b, r.sample(b))
		}
	case Send:
		r.deliver(b, act.Message, act.To)
	case Gossip:
		r.deliver(b, act.Message, nil)
	}
}

func (r *rig) deliver(from *box, m *Message, to []wlan.MAC) {
	decoded, err := Decode(m.Encode())
	if err != nil {
		r.t.Fatalf("%s sent what no peer reads: %v", from.cfg.Name, err)
	}
	if s := decoded.body.Carried(); s != nil && r.garble != nil {
		r.garble(s)
	}
	for _, b := range r.boxes {
		if !from.mute && !b.mute && (to == nil || slices.Contains(to, b.id)) {
			r.feed(b, Received{decoded})
		}
	}
}

func (r *rig) hear(at *box, on ...wlan.MHz) []Sighting {
	all := slices.Clone(r.foreign)
	for _, b := range r.boxes {
		if b.radio.Up {
			signal := b.signal
			if b != at {
				signal = signal.Plus(-r.apart)
			}
			all = append(all, Sighting{BSSID: b.id, Channel: b.radio.Channel, Signal: signal.Plus(-b.cut)})
		}
	}
	return slices.DeleteFunc(all, func(s Sighting) bool { return !slices.Contains(on, s.Channel.Primary()) })
}

func (r *rig) sample(b *box) Sampled {
	sharing := -b.hidden
	for _, o := range r.boxes {
		if o == b || o.radio.Channel.Overlaps(b.radio.Channel) && len(o.clients) > 0 {
			sharing++
		}
	}
	s := Sampled{Survey: Survey{Busy: wlan.Known[wlan.Share](1), Own: wlan.Known(1 / wlan.Share(sharing))}}
	if sharing > 1 && b.wasted > 0 {
		s.Survey.Own = wlan.Known((1 - b.wasted) / wlan.Share(sharing))
	}
	if len(r.foreign) > 0 && !r.surveyed || len(b.clients) == 0 {
		s.Survey = Survey{}
	}
	transferring := slices.DeleteFunc(slices.Clone(b.clients), func(c wlan.MAC) bool { return r.pauses != nil && r.pauses(c) })
	traffic := func(c wlan.MAC) wlan.Mbps {
		if !slices.Contains(transferring, c) {
			return 0
		}
		return b.goodput(b.radio.Channel) * wlan.Mbps(s.Survey.Own.Or(1)) / wlan.Mbps(len(transferring))
	}
	if len(transferring) == 0 && len(b.clients) > 0 {
		s.Survey = Survey{}
	}
	for _, c := range b.clients {
		s.Clients = append(s.Clients, ClientSample{
			MAC: c, BSSID: b.id, Signal: wlan.Known(b.uplink), Traffic: wlan.Known(traffic(c)),
			Goodput: wlan.Known(b.goodput(b.radio.Channel)), Transitions: !b.legacy, Reports: !b.legacy, Backlogged: b.hungry,
		})
	}
	if b.bend != nil {
		b.bend(&s)
	}
	return s
}

func (r *rig) wantChannels(want ...int) {
	r.t.Helper()
	var got []int
	for _, b := range r.boxes {
		got = append(got, b.radio.Channel.Number)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		r.t.Fatalf("at %v the channels are %v, want %v", r.now, got, want)
	}
}

// actionsOf returns a box's actions of one type.
func actionsOf[T Action](b *box) []T {
	var list []T
	for _, act := range b.actions {
		if act, ok := act.(T); ok {
			list = append(list, act)
		}
	}
	return list
}

// said counts a box's decisions that contain a text.
func (b *box) said(text string) int {
	n := 0
	for _, d := range actionsOf[Decision](b) {
		if strings.Contains(string(d.Kind)+": "+d.What+": "+d.Why, text) {
			n++
		}
	}
	return n
}
