// Package observe is the part of an agent that measures: its own radio, the networks
// on the air, and its clients. It decides what to look at next, and smooths what it
// sees. It infers nothing.
package observe

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/smooth"
	"airfair/wlan"
)

// A Driver takes the requests for measurements.
type Driver interface {
	Sample()
	Scan(f wlan.MHz, stay bool)
	Measure(client, bssid wlan.MAC, frequencies []wlan.MHz)
}

// Observations are all that one radio has measured. Others read them, and never change them.
type Observations struct {
	Radio    *Radio
	Air      *Air
	Scanner  *Scanner
	Clients  *Clients
	Surveyor *Surveyor

	node   *core.Node
	driver Driver
}

// New returns the observations of a radio that is down.
func New(node *core.Node, peers *directory.Directory, driver Driver) *Observations {
	radio := &Radio{node: node}
	air := &Air{node: node, peers: peers, radio: radio, byBSSID: map[wlan.MAC]*Source{}}
	clients := &Clients{node: node, peers: peers, radio: radio, air: air}
	return &Observations{
		Radio: radio, Air: air, Clients: clients, node: node, driver: driver,
		Scanner:  &Scanner{node: node, peers: peers, radio: radio, driver: driver},
		Surveyor: &Surveyor{node: node, peers: peers, radio: radio, air: air, clients: clients, driver: driver},
	}
}

// LongAbsence is how long a radio may be down, or its agent stopped, before what
// it has heard is too old to say who its neighbours are.
const LongAbsence = 5 * time.Minute

// SetRadio takes the radio's new state. It returns the one before, and the clients
// whose network is no longer on the air.
func (o *Observations) SetRadio(s State) (was State, orphans []*Client) {
	r := o.Radio
	if was, s = r.State, s.checked(); !s.Up && len(s.Networks) == 0 {
		s.Networks = was.Networks // so that peers still know its beacons when it is back
	}
	if r.State = s; was.Up {
		r.lastUp = o.node.Now
	}
	if s.Up && (s.Channel.Band != was.Channel.Band || o.node.Now > r.lastUp+LongAbsence) {
		o.Scanner.Restart()
	}
	if s.Up && !was.Up {
		o.Scanner.next = o.node.Now
	}
	if o.followPowers() {
		for _, c := range o.Clients.present {
			c.restart(o.node.Now + o.node.Pace.MeasureFast) // which shows whether the driver has obeyed
		}
	}
	return was, o.Clients.dropOrphans()
}

// Retuned follows the radio to another channel, whoever moved it.
func (o *Observations) Retuned(from wlan.Channel) {
	o.Scanner.plan()
	// Neighbours on the new channel are the ones that matter most, and cost no air to find.
	if w := o.Scanner.Home(); w != nil && from.Valid() && o.Radio.Channel.Valid() {
		w.scans = min(w.scans, o.Scanner.wanted(w)-2)
	}
}

// Configure applies the settings to the radio and its clients.
func (o *Observations) Configure() {
	for _, c := range o.Clients.present {
		o.Clients.weigh(c)
	}
	o.Radio.choose()
	o.Scanner.plan()
}

// PeerChanged follows a peer's networks and channel.
func (o *Observations) PeerChanged(u directory.Update) {
	last, forgotten := u.Is, u.Is.Radio != u.Was.Radio && u.Is.Radio.IsZero()
	if forgotten {
		last = u.Was
	}
	if u.Renamed() && o.Air.match(slices.Concat(u.Was.Networks, u.Is.Networks)) && !forgotten {
		o.node.Changed(core.Urgent) // what seemed foreign is a neighbour, or the reverse
	}
	if (u.Renamed() || u.Was.Power != u.Is.Power) && o.followPowers() {
		o.node.ChangedByPlan(core.Shift)
	}
	if box := o.Radio.Box; u.Was.Box != u.Is.Box && !box.IsZero() && (u.Was.Box == box || u.Is.Box == box) {
		o.node.Changed(core.Refinement)
	}
	listener := u.ListensAnew() && last.Channel.Band == o.Radio.Channel.Band
	if listener {
		o.node.Changed(core.Refinement)
	}
	if listener || u.Retuned() {
		o.Scanner.plan()
	}
}

// followPowers gives every link its sender's present power, and reports whether that
// has moved a signal.
func (o *Observations) followPowers() (moved bool) {
	follow := func(l *smooth.Link, power wlan.Maybe[wlan.DBm]) {
		was := l.Or(0)
		l.SetPower(power)
		moved = moved || l.Or(0) != was
	}
	for _, src := range o.Air.slots {
		if src != nil {
			follow(&src.Link, o.Air.powerOf(src))
		}
	}
	for _, c := range o.Clients.present {
		for i := range c.Links {
			follow(&c.Links[i].Link, o.Air.powerOf(c.Links[i].Source))
		}
	}
	return moved
}

// Poll asks for the next sample, and for the beacon reports that are due unless the
// radio is switching.
func (o *Observations) Poll(switching bool) {
	if !o.Radio.Up {
		return
	}
	if o.driver.Sample(); !switching {
		o.Surveyor.ask()
	}
}
