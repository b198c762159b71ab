package wire

import (
	"errors"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/gibbs"
	"airfair/wlan"
)

// A Report is all that a neighbour needs to plan for a radio and its clients.
type Report struct {
	Summary Summary `cbor:"1,keyasint"`
	// Version changes with anything but Score, and Shifts with all but refinements and
	// what follows from a plan.
	Version uint32 `cbor:"2,keyasint"`
	Shifts  uint32 `cbor:"3,keyasint"`

	Auto bool `cbor:"4,keyasint,omitempty"`
	// Unsettled says that a change is under way, so the report will not last.
	Unsettled bool           `cbor:"5,keyasint,omitempty"`
	Options   []wlan.Channel `cbor:"6,keyasint,omitempty"`
	Noise     wlan.DBm       `cbor:"7,keyasint"`
	CWMin     int            `cbor:"8,keyasint"`

	// Neighbours lists the peers that must be locked for this radio to switch: those
	// among its sources, loudest first, and then those that have it among theirs.
	Neighbours []wlan.MAC   `cbor:"9,keyasint,omitempty"`
	Sources    []Source     `cbor:"10,keyasint,omitempty"`
	Background []gibbs.Load `cbor:"11,keyasint,omitempty"`
	Clients    []Client     `cbor:"12,keyasint,omitempty"`
	Overheard  []Overheard  `cbor:"13,keyasint,omitempty"`
	// Score is the measured mean of ln Mb/s over the busy clients, by weight.
	Score *float64 `cbor:"14,keyasint,omitempty"`
	// Warming says that the radio has just started, and will soon have options.
	Warming bool `cbor:"15,keyasint,omitempty"`
	// Switches counts those that the radio has made lately.
	Switches int `cbor:"16,keyasint,omitempty"`
	// Unheard lists the radio's candidates on which nobody nearby has listened.
	Unheard []wlan.Channel `cbor:"17,keyasint,omitempty"`
	// Offers lists the tunings that it would take besides Options. They have a key of their own
	// because an agent of the first release would take any width for as good as another.
	Offers []Offer `cbor:"18,keyasint,omitempty"`
	// OneWay says that it could not come back to its channel without a radar check.
	OneWay bool `cbor:"19,keyasint,omitempty"`
	// PowerChanges counts those that it has made lately.
	PowerChanges int `cbor:"20,keyasint,omitempty"`
}

// An Offer is a tuning that a radio would take, by one knob.
type Offer struct {
	Knob    core.Knobs   `cbor:"1,keyasint"`
	Channel wlan.Channel `cbor:"2,keyasint"`
	Cut     wlan.DB      `cbor:"3,keyasint,omitempty"`
	// Check is how long it would be silent for a radar check.
	Check time.Duration `cbor:"4,keyasint,omitempty"`
}

// Tuning returns what is offered.
func (o Offer) Tuning() wlan.Tuning { return wlan.Tuning{Channel: o.Channel, Cut: o.Cut} }

// A Source is a radio that the reporter or one of its clients hears.
type Source struct {
	// ID names a peer, or is a foreign network's BSSID.
	ID wlan.MAC `cbor:"1,keyasint"`
	// Signal is 0 if only clients hear the source.
	Signal wlan.DBm `cbor:"2,keyasint,omitempty"`
	// Foreign is a foreign network's channel, and nil for a peer.
	Foreign *wlan.Channel `cbor:"3,keyasint,omitempty"`
	Load    wlan.Share    `cbor:"4,keyasint,omitempty"`
	// SameSSID marks a foreign network as an AP of the site that runs no agent.
	SameSSID bool `cbor:"5,keyasint,omitempty"`
	// Penalty is the part of its air that the radio has been measured to lose beside the source.
	Penalty wlan.Share `cbor:"6,keyasint,omitempty"`
	// Stations counts the clients of an AP without an agent, and is nil if its beacons do not.
	Stations *int `cbor:"7,keyasint,omitempty"`
	// Hearsay says that Signal is inferred from what others hear. Nobody infers more from it.
	Hearsay bool `cbor:"8,keyasint,omitempty"`
}

// A Client is one of the reporter's.
type Client struct {
	MAC wlan.MAC `cbor:"1,keyasint"`
	// Network is an index into the summary's networks.
	Network   int         `cbor:"2,keyasint,omitempty"`
	Weight    wlan.Weight `cbor:"3,keyasint"`
	Busy      bool        `cbor:"4,keyasint,omitempty"`
	Steerable bool        `cbor:"5,keyasint,omitempty"`
	Moves     int         `cbor:"6,keyasint,omitempty"`
	Refusals  int         `cbor:"7,keyasint,omitempty"`
	// Surveys is how many readings are behind Signal and Links. If it is 0, the
	// client tells nothing, and Signal is what the radio hears of it.
	Surveys int      `cbor:"8,keyasint,omitempty"`
	Signal  wlan.DBm `cbor:"9,keyasint"`
	Links   Links    `cbor:"10,keyasint,omitempty"`
	// Duty and Uplink are learned, from so many seconds of Evidence. An agent of the first
	// release sends no duty.
	Duty     wlan.Share `cbor:"11,keyasint,omitempty"`
	Uplink   wlan.Share `cbor:"12,keyasint,omitempty"`
	Evidence uint32     `cbor:"13,keyasint,omitempty"`
	// PHY has no standard if the client's is at least its radio's.
	PHY wlan.PHY `cbor:"14,keyasint,omitzero"`
	// Offset is what its measured rate says should be added to Signal and Links, and Quieter
	// how much worse the radio then hears it.
	Offset  wlan.DB `cbor:"15,keyasint,omitempty"`
	Quieter wlan.DB `cbor:"16,keyasint,omitempty"`
}

// A Link is a source's signal at a client.
type Link struct {
	// Source is an index into the report's sources.
	Source int
	Signal wlan.DBm
}

// Links are most of a report, so they go as two bytes a link: the source, and
// the signal in half decibels below 0 dBm.
type Links []Link

// MarshalBinary implements [encoding.BinaryMarshaler].
func (l Links) MarshalBinary() ([]byte, error) {
	data := make([]byte, 0, 2*len(l))
	for _, link := range l {
		data = append(data, byte(link.Source), byte(max(0, -2*link.Signal)))
	}
	return data, nil
}

// UnmarshalBinary implements [encoding.BinaryUnmarshaler].
func (l *Links) UnmarshalBinary(data []byte) error {
	if len(data)%2 != 0 {
		return errors.New("a list of links is cut off")
	}
	*l = make(Links, len(data)/2)
	for i := range *l {
		(*l)[i] = Link{Source: int(data[2*i]), Signal: -wlan.DBm(data[2*i+1]) / 2}
	}
	return nil
}

// An Overheard is a neighbour's client, as this radio hears its probes.
type Overheard struct {
	_      struct{} `cbor:",toarray"`
	Client wlan.MAC
	Signal wlan.DBm
}

// Heard returns the source's signal at the radio.
func (s *Source) Heard() wlan.Maybe[wlan.DBm] {
	if s.Signal == 0 {
		return wlan.Maybe[wlan.DBm]{}
	}
	return wlan.Known(s.Signal)
}

// Client finds a client, or returns nil.
func (r *Report) Client(mac wlan.MAC) *Client {
	if i := slices.IndexFunc(r.Clients, func(c Client) bool { return c.MAC == mac }); i >= 0 {
		return &r.Clients[i]
	}
	return nil
}

// Lists reports whether a radio is among the sources.
func (r *Report) Lists(id wlan.MAC) bool {
	return slices.ContainsFunc(r.Sources, func(s Source) bool { return s.ID == id })
}

// Transferring returns the client's duty, or what its being busy suggests.
func (c *Client) Transferring() wlan.Share {
	switch {
	case c.Duty > 0:
		return c.Duty
	case c.Busy:
		return 1
	}
	return core.LeastDuty
}

// Load returns the weight that the client counts with.
func (c *Client) Load() wlan.Weight { return c.Weight * wlan.Weight(c.Transferring()) }

// Watched returns how much evidence is behind its duty.
func (c *Client) Watched() time.Duration { return time.Duration(c.Evidence) * time.Second }
