// Package wire is the messages between radios: their fields, their bytes, and the
// checks on what a peer sends.
package wire

import (
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"

	"airfair/agent/internal/core"
	"airfair/lockproto"
	"airfair/wlan"
)

// Version is that of the format, which is CBOR with integer keys. A new field takes a
// new key, which older agents ignore; the version changes only if they must not.
const Version = 1

// MaxSize bounds an encoded message.
const MaxSize = 256 << 10

// Limits on what a message may hold. A radio lists its loudest sources.
const (
	MaxNetworks   = 16
	MaxNeighbours = 96
	MaxSensed     = 24
	MaxForeign    = 48
	MaxSources    = MaxNeighbours + MaxForeign
	MaxUplinks    = 8
	MaxOptions    = 64
	MaxClients    = 512
	MaxLinks      = 32
	MaxName       = 96
	MaxSSID       = 32
	MaxReason     = 400

	MaxPower    wlan.DBm   = 40
	MaxOffset   wlan.DB    = 8
	MaxBackhaul wlan.Mbps  = 1e5
	MaxCut      wlan.DB    = 15
	MaxRadar               = 32
	MaxMoves               = 8
	MaxRefusals            = 3
	MaxSwitches            = 100
	MaxPenalty  wlan.Share = 0.9
	// MaxGain caps a predicted gain, which for a starved client has no natural bound.
	MaxGain = 1000
)

// A Message is what radios say to each other.
type Message struct {
	Version int      `cbor:"1,keyasint"`
	From    wlan.MAC `cbor:"2,keyasint"`
	// Boot is random for each start of an agent, and Seq rises within one.
	Boot uint64 `cbor:"3,keyasint"`
	Seq  uint64 `cbor:"4,keyasint"`

	Summary *Summary `cbor:"5,keyasint,omitempty"`
	// Report comes alone, or with a grant.
	Report *Report            `cbor:"6,keyasint,omitempty"`
	Lock   *lockproto.Message `cbor:"7,keyasint,omitempty"`
	// Order comes with a go.
	Order *Order `cbor:"8,keyasint,omitempty"`
	// Ask calls for a summary in return, and Answer marks that summary.
	Ask    bool `cbor:"9,keyasint,omitempty"`
	Answer bool `cbor:"10,keyasint,omitempty"`
}

// Carried returns the summary that comes alone or in a report, or nil.
func (m *Message) Carried() *Summary {
	if m.Report != nil {
		return &m.Report.Summary
	}
	return m.Summary
}

// An Order is one mover's part of a plan.
type Order struct {
	// Channel is nil if the radio stays.
	Channel *wlan.Channel `cbor:"1,keyasint,omitempty"`
	Why     string        `cbor:"2,keyasint,omitempty"`
	Steers  []Steer       `cbor:"3,keyasint,omitempty"`
	// Locked lists the radios that the holder has locked.
	Locked []wlan.MAC `cbor:"4,keyasint,omitempty"`
	// Gain is what the whole plan should bring.
	Gain float64 `cbor:"5,keyasint"`
	// Undo marks a return to how things were before the last plan.
	Undo bool `cbor:"6,keyasint,omitempty"`
	// Cut is nil if the power stays.
	Cut *wlan.DB `cbor:"7,keyasint,omitempty"`
	// Unfollowed marks the return from a radar channel that clients have stayed away from.
	Unfollowed bool `cbor:"8,keyasint,omitempty"`
	// Plan is set in the order that a holder gives itself.
	Plan core.PlanID `cbor:"-"`
}

// A Steer is an order to ask one client to move.
type Steer struct {
	Client wlan.MAC `cbor:"1,keyasint"`
	To     wlan.MAC `cbor:"2,keyasint"`
	// Channel is where the target will be.
	Channel wlan.Channel `cbor:"3,keyasint"`
	Why     string       `cbor:"4,keyasint,omitempty"`
}

// Retunes reports whether the order changes the radio's tuning.
func (o *Order) Retunes() bool { return o.Channel != nil || o.Cut != nil }

// Tuning returns what the order makes of a radio's tuning.
func (o *Order) Tuning(from wlan.Tuning) wlan.Tuning {
	if o.Channel != nil {
		from.Channel = *o.Channel
	}
	if o.Cut != nil {
		from.Cut = *o.Cut
	}
	return from
}

// SetTuning makes o an order to go from one tuning to another.
func (o *Order) SetTuning(from, to wlan.Tuning) {
	if to.Channel != from.Channel {
		o.Channel = &to.Channel
	}
	if to.Cut != from.Cut {
		o.Cut = &to.Cut
	}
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
func (m *Message) Encode() []byte { return must(encoder.Marshal(m)) }

// Decode reads a peer's bytes. It checks every number, so that nothing absurd
// reaches the mathematics.
func Decode(data []byte) (*Message, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("message of %d bytes is over the limit of %d", len(data), MaxSize)
	}
	m := new(Message)
	if err := decoder.Unmarshal(data, m); err != nil {
		return nil, fmt.Errorf("malformed message: %w", err)
	}
	if m.Version != Version {
		return nil, fmt.Errorf("message has version %d, and this agent reads version %d", m.Version, Version)
	}
	if !m.valid() {
		return nil, errors.New("message holds a value that is out of range")
	}
	return m, nil
}
