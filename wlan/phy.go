package wlan

import "fmt"

// A Standard is a generation of 802.11. Later ones compare greater, and 0 is unknown.
type Standard uint8

// The standards. Anything older than 802.11n counts as that, and anything newer than
// 802.11ax as that.
const (
	StandardN Standard = iota + 1
	StandardAC
	StandardAX
)

var standardNames = [...]string{"", "n", "ac", "ax"}

// String returns "n", "ac" or "ax", or "" if it is unknown.
func (s Standard) String() string { return standardNames[min(s, StandardAX)] }

// MarshalText implements [encoding.TextMarshaler].
func (s Standard) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Standard) UnmarshalText(text []byte) error {
	for i, name := range standardNames {
		if name == string(text) {
			*s = Standard(i)
			return nil
		}
	}
	return fmt.Errorf("unknown standard %q: choose n, ac or ax", text)
}

// MaxStreams is the most spatial streams that 802.11 allows.
const MaxStreams = 8

// A PHY is what one end of a link can do. A field that is 0 is unknown.
type PHY struct {
	Standard Standard `json:"standard,omitempty" cbor:"1,keyasint,omitempty"`
	Streams  int      `json:"streams,omitempty"  cbor:"2,keyasint,omitempty"`
}

// Valid reports whether 802.11 knows such a PHY.
func (p PHY) Valid() bool {
	return p.Standard <= StandardAX && p.Streams >= 0 && p.Streams <= MaxStreams
}

// With returns what a radio's link to a client uses. What is unknown of the radio is
// taken to be 802.11n with one stream, and what is unknown of the client to be as the radio's.
func (p PHY) With(client PHY) PHY {
	link := PHY{max(p.Standard, StandardN), max(p.Streams, 1)}
	if client.Standard > 0 {
		link.Standard = min(link.Standard, client.Standard)
	}
	if client.Streams > 0 {
		link.Streams = min(link.Streams, client.Streams)
	}
	return link
}
