package agent

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"airfair/gibbs"
	"airfair/lockproto"
	"airfair/wlan"
)

// The wire format is CBOR with integer keys. A new field takes a new key, which
// older agents ignore; wireVersion changes only if they must not.
const wireVersion = 1

// MaxMessage bounds an encoded message. Gossip is under 1 kB, and a report takes
// about 70 bytes a client.
const MaxMessage = 256 << 10

// Limits on what a message may hold. A radio lists its loudest sources.
const (
	maxNetworks   = 16
	maxNeighbours = 96
	maxSensed     = 24
	maxForeign    = 48
	maxUplinks    = 8
	maxOptions    = 64
	maxName       = 96
	maxSSID       = 32
	maxReason     = 400
)

// A Message is what radios say to each other. It is immutable, so one value can
// go to many agents.
type Message struct{ body body }

type body struct {
	Version int      `cbor:"1,keyasint"`
	From    wlan.MAC `cbor:"2,keyasint"`
	// Boot is random for each start of an agent, and Seq rises within one.
	Boot uint64 `cbor:"3,keyasint"`
	Seq  uint64 `cbor:"4,keyasint"`

	Summary *Summary `cbor:"5,keyasint,omitempty"`
	// Report comes alone, or with a grant.
	Report *report            `cbor:"6,keyasint,omitempty"`
	Lock   *lockproto.Message `cbor:"7,keyasint,omitempty"`
	// Order comes with a go.
	Order *order `cbor:"8,keyasint,omitempty"`
	// Ask calls for a summary in return, and Answer marks that summary.
	Ask    bool `cbor:"9,keyasint,omitempty"`
	Answer bool `cbor:"10,keyasint,omitempty"`
}

// A report is all that a neighbour needs to plan for a radio and its clients.
type report struct {
	Summary Summary `cbor:"1,keyasint"`
	// Version changes with anything but Score, and Stirs with all but refinements and
	// what follows from a plan.
	Version uint32 `cbor:"2,keyasint"`
	Stirs   uint32 `cbor:"3,keyasint"`

	Auto bool `cbor:"4,keyasint,omitempty"`
	// Unsettled says that a change is under way, so the report will not last.
	Unsettled bool           `cbor:"5,keyasint,omitempty"`
	Options   []wlan.Channel `cbor:"6,keyasint,omitempty"`
	Noise     wlan.DBm       `cbor:"7,keyasint"`
	CWMin     int            `cbor:"8,keyasint"`

	// Neighbours lists the peers that must be locked for this radio to switch: those
	// among its sources, loudest first, and then those that have it among theirs.
	Neighbours []wlan.MAC       `cbor:"9,keyasint,omitempty"`
	Sources    []reportedSource `cbor:"10,keyasint,omitempty"`
	Background []gibbs.Load     `cbor:"11,keyasint,omitempty"`
	Clients    []reportedClient `cbor:"12,keyasint,omitempty"`
	Overheard  []overheard      `cbor:"13,keyasint,omitempty"`
	// Score is the measured mean of ln Mb/s over the busy clients, by weight.
	Score *float64 `cbor:"14,keyasint,omitempty"`
	// Warming says that the radio has just started, and will soon have options.
	Warming bool `cbor:"15,keyasint,omitempty"`
	// Switches counts those that the radio has made lately.
	Switches int `cbor:"16,keyasint,omitempty"`
	// Unheard lists the radio's candidates on which nobody nearby has listened.
	Unheard []wlan.Channel `cbor:"17,keyasint,omitempty"`
}

type reportedSource struct {
	// ID names a peer, or is a foreign network's BSSID.
	ID wlan.MAC `cbor:"1,keyasint"`
	// Signal is 0 if only clients hear the source.
	Signal wlan.DBm `cbor:"2,keyasint,omitempty"`
	// Foreign is a foreign network's channel, and nil for a peer.
	Foreign *wlan.Channel `cbor:"3,keyasint,omitempty"`
	Load    wlan.Share    `cbor:"4,keyasint,omitempty"`
	// SameSSID marks a foreign network as an AP of the site that runs no agent.
	SameSSID bool `cbor:"5,keyasint,omitempty"`
	// Toll is the part of its air that the radio has been measured to lose beside the source.
	Toll wlan.Share `cbor:"6,keyasint,omitempty"`
	// Stations counts the clients of an AP without an agent, and is nil if its beacons do not.
	Stations *int `cbor:"7,keyasint,omitempty"`
	// Hearsay says that Signal is inferred from what others hear. Nobody infers more from it.
	Hearsay bool `cbor:"8,keyasint,omitempty"`
}

type reportedClient struct {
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
	Links   linkList `cbor:"10,keyasint,omitempty"`
}

type reportedLink struct {
	// Source is an index into the report's sources.
	Source int
	Signal wlan.DBm
}

// A linkList is most of a report, so it goes as two bytes a link: the source, and
// the signal in half decibels below 0 dBm.
type linkList []reportedLink

func (l linkList) MarshalBinary() ([]byte, error) {
	data := make([]byte, 0, 2*len(l))
	for _, link := range l {
		data = append(data, byte(link.Source), byte(max(0, -2*link.Signal)))
	}
	return data, nil
}

func (l *linkList) UnmarshalBinary(data []byte) error {
	if len(data)%2 != 0 {
		return errors.New("a list of links is cut off")
	}
	*l = make(linkList, len(data)/2)
	for i := range *l {
		(*l)[i] = reportedLink{Source: int(data[2*i]), Signal: -wlan.DBm(data[2*i+1]) / 2}
	}
	return nil
}

// An overheard is a neighbour's client, as this radio hears its probes.
type overheard struct {
	_      struct{} `cbor:",toarray"`
	Client wlan.MAC
	Signal wlan.DBm
}

// An order is one mover's part of a plan.
type order struct {
	// Channel is nil if the radio stays.
	Channel *wlan.Channel `cbor:"1,keyasint,omitempty"`
	Why     string        `cbor:"2,keyasint,omitempty"`
	Steers  []steerOrder  `cbor:"3,keyasint,omitempty"`
	// Locked lists the radios that the holder has locked.
	Locked []wlan.MAC `cbor:"4,keyasint,omitempty"`
	// Gain is what the whole plan should bring.
	Gain float64 `cbor:"5,keyasint"`
	// Undo marks a return to how things were before the last plan.
	Undo bool `cbor:"6,keyasint,omitempty"`
}

type steerOrder struct {
	Client wlan.MAC `cbor:"1,keyasint"`
	To     wlan.MAC `cbor:"2,keyasint"`
	// Channel is where the target will be.
	Channel wlan.Channel `cbor:"3,keyasint"`
	Why     string       `cbor:"4,keyasint,omitempty"`
}

// An SSID is any 32 bytes, so text is not held to be UTF-8.
var (
	encoder = must(cbor.EncOptions{ShortestFloat: cbor.ShortestFloat16}.EncMode())
	decoder = must(cbor.DecOptions{MaxNestedLevels: 12, MaxArrayElements: 4096, MaxMapPairs: 64, UTF8: cbor.UTF8DecodeInvalid}.DecMode())
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Encode returns the bytes for the wire.
func (m *Message) Encode() []byte { return must(encoder.Marshal(&m.body)) }

// Decode reads a peer's bytes. It checks every number, so that nothing absurd
// reaches the mathematics.
func Decode(data []byte) (*Message, error) {
	if len(data) > MaxMessage {
		return nil, fmt.Errorf("message of %d bytes is over the limit of %d", len(data), MaxMessage)
	}
	m := new(Message)
	if err := decoder.Unmarshal(data, &m.body); err != nil {
		return nil, fmt.Errorf("malformed message: %w", err)
	}
	if m.body.Version != wireVersion {
		return nil, fmt.Errorf("message has version %d, and this agent reads version %d", m.body.Version, wireVersion)
	}
	if !m.body.valid() {
		return nil, errors.New("message holds a value that is out of range")
	}
	return m, nil
}

// From names the sending radio.
func (m *Message) From() wlan.MAC { return m.body.From }

// Summary returns the summary that a message carries. Gossip always has one.
func (m *Message) Summary() (Summary, bool) {
	if s := m.body.summary(); s != nil {
		return *s, true
	}
	return Summary{}, false
}

func (b *body) summary() *Summary {
	if b.Report != nil {
		return &b.Report.Summary
	}
	return b.Summary
}

func (s *reportedSource) signal() wlan.Maybe[wlan.DBm] {
	if s.Signal == 0 {
		return wlan.Maybe[wlan.DBm]{}
	}
	return wlan.Known(s.Signal)
}

func (r *report) client(mac wlan.MAC) *reportedClient {
	if i := slices.IndexFunc(r.Clients, func(c reportedClient) bool { return c.MAC == mac }); i >= 0 {
		return &r.Clients[i]
	}
	return nil
}

// lists reports whether a radio is among the sources.
func (r *report) lists(id wlan.MAC) bool {
	return slices.ContainsFunc(r.Sources, func(s reportedSource) bool { return s.ID == id })
}

func (r *report) sending() bool { return r.Summary.Busy > 0 }

func (c *reportedClient) load() wlan.Weight {
	if c.Busy {
		return c.Weight
	}
	return c.Weight * idleWeight
}
