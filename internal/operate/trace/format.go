// Package trace records what agents are told and what they do, as JSON Lines,
// and runs such a record through the agent again.
//
// Each run of the daemon starts with a line that has "airfair_trace", the version
// of the format. A line with "start" makes the agent of a radio, and every other
// line is one of its steps:
//
//	{"airfair_trace":1,"release":"1.0.0","began":"2026-01-02T03:04:05Z"}
//	{"radio":"02:00:00:00:00:01","start":{"seed":"…","config":{…}}}
//	{"radio":"02:00:00:00:00:01","t_ns":1200,"event":{"type":"Tick"},"actions":[{"type":"Sample"}]}
//
// Types and their fields are those of package agent. A message is its bytes on
// the wire, in base64. Text that is not UTF-8 is written "hex:…". A reader skips
// fields that it does not know, and the version changes only if it must not.
package trace

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"time"
	"unicode/utf8"

	"airfair/agent"
	"airfair/wlan"
)

// Version is the version of the format.
const Version = 1

// magic is how a header starts.
const magic = `{"airfair_trace":`

type line struct {
	Version    int    `json:"airfair_trace,omitempty"`
	Release    string `json:"release,omitempty"`
	Began      string `json:"began,omitempty"`
	Pseudonyms bool   `json:"pseudonyms,omitempty"`

	Radio wlan.MAC `json:"radio,omitzero"`
	Start *start   `json:"start,omitempty"`

	// At is the agent's time.
	At      time.Duration `json:"t_ns,omitempty"`
	Event   *item         `json:"event,omitempty"`
	Actions []item        `json:"actions,omitempty"`
}

type start struct {
	Seed   []byte       `json:"seed"`
	Config agent.Config `json:"config"`
}

// An item is an event or an action.
type item struct {
	Type string          `json:"type"`
	Data json.RawMessage `json:"data,omitempty"`
}

// A parcel is the data of the types that hold a message.
type parcel struct {
	To      []wlan.MAC `json:",omitempty"`
	Message []byte
}

// A Seed is all of an agent's randomness.
type Seed [32]byte

// NewAP returns the agent that a seed stands for.
func (s Seed) NewAP(id wlan.MAC, cfg agent.Config) *agent.AP {
	return agent.NewAP(id, cfg, rand.New(rand.NewChaCha8(s)))
}

const hexPrefix = "hex:"

// escape and unescape carry an SSID, which is any 32 bytes, through JSON.
var (
	escape = rewriter{text: func(s string) string {
		if utf8.ValidString(s) && !strings.HasPrefix(s, hexPrefix) {
			return s
		}
		return hexPrefix + hex.EncodeToString([]byte(s))
	}}
	unescape = rewriter{text: func(s string) string {
		if digits, ok := strings.CutPrefix(s, hexPrefix); ok {
			if raw, err := hex.DecodeString(digits); err == nil {
				return string(raw)
			}
		}
		return s
	}}
)

func encode(v any) (item, error) {
	it := item{Type: reflect.TypeOf(v).Name()}
	switch w := v.(type) {
	case agent.Tick, agent.Sample:
		return it, nil
	case agent.Received:
		v = parcel{Message: w.Message.Encode()}
	case agent.Gossip:
		v = parcel{Message: w.Message.Encode()}
	case agent.Send:
		v = parcel{w.To, w.Message.Encode()}
	default:
		v = rewrite(escape, v)
	}
	var err error
	it.Data, err = json.Marshal(v)
	return it, err
}

func encodeAll(actions []agent.Action) (items []item, err error) {
	for _, a := range actions {
		it, failed := encode(a)
		items, err = append(items, it), errors.Join(err, failed)
	}
	return items, err
}

func decode[T any](it item) (v T, err error) {
	if err := json.Unmarshal(it.Data, &v); err != nil {
		return v, fmt.Errorf("the data of %s: %w", it.Type, err)
	}
	return rewrite(unescape, v), nil
}

func (it item) event() (agent.Event, error) {
	switch it.Type {
	case "Tick":
		return agent.Tick{}, nil
	case "Configure":
		return decode[agent.Configure](it)
	case "Radio":
		return decode[agent.Radio](it)
	case "Radar":
		return decode[agent.Radar](it)
	case "Sampled":
		return decode[agent.Sampled](it)
	case "Scanned":
		return decode[agent.Scanned](it)
	case "Measured":
		return decode[agent.Measured](it)
	case "Probed":
		return decode[agent.Probed](it)
	case "StationReport":
		return decode[agent.StationReport](it)
	case "Switched":
		return decode[agent.Switched](it)
	case "PeerLeft":
		return decode[agent.PeerLeft](it)
	case "Received":
		p, err := decode[parcel](it)
		if err != nil {
			return nil, err
		}
		m, err := agent.Decode(p.Message)
		return agent.Received{Message: m}, err
	}
	return nil, fmt.Errorf("this release has no event %.40q", it.Type)
}
