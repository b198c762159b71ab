package agent

import (
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// MaxMessage bounds an encoded message. Gossip is under 1 kB, and a report takes
// about 70 bytes a client.
const MaxMessage = wire.MaxSize

// A Message is what radios say to each other. It is immutable, so one value can
// go to many agents.
type Message struct{ body wire.Message }

// Encode returns the bytes for the wire.
func (m *Message) Encode() []byte { return m.body.Encode() }

// Decode reads a peer's bytes. It checks every number, so that nothing absurd
// reaches the mathematics.
func Decode(data []byte) (*Message, error) {
	body, err := wire.Decode(data)
	if err != nil {
		return nil, err
	}
	return &Message{*body}, nil
}

// From names the sending radio.
func (m *Message) From() wlan.MAC { return m.body.From }

// Summary returns the summary that a message carries. Gossip always has one.
func (m *Message) Summary() (Summary, bool) {
	if s := m.body.Carried(); s != nil {
		return summary(s), true
	}
	return Summary{}, false
}
