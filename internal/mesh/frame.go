package mesh

import (
	"fmt"

	"github.com/fxamacker/cbor/v2"

	"airfair/wlan"
)

// The limits on payloads. Larger ones are dropped, and counted.
const (
	MaxRecord  = 4 << 10
	MaxMessage = 256 << 10
)

// A frame is what one box says to another through memberlist, in CBOR. A reader
// skips the fields that it does not know.
type frame struct {
	From boxID `cbor:"1,keyasint"`
	// Records are the sender's own, except in a push/pull.
	Records []record `cbor:"2,keyasint,omitempty"`
	// Want asks for the recipient's own records.
	Want    bool     `cbor:"3,keyasint,omitempty"`
	Message *message `cbor:"4,keyasint,omitempty"`
	// Digest comes in the answer to a probe.
	Digest *digest `cbor:"5,keyasint,omitempty"`
	// Name comes as the member's metadata.
	Name string `cbor:"6,keyasint,omitempty"`
}

// A record is what a box last published for one of its radios. It is immutable.
type record struct {
	Owner boxID    `cbor:"1,keyasint"`
	Radio wlan.MAC `cbor:"2,keyasint"`
	// Version rises with each change, and above that of an earlier owner.
	Version uint64 `cbor:"3,keyasint"`
	// Payload is empty once the radio is gone.
	Payload []byte `cbor:"4,keyasint,omitempty"`
}

type message struct {
	From    wlan.MAC   `cbor:"1,keyasint"`
	To      []wlan.MAC `cbor:"2,keyasint"`
	Payload []byte     `cbor:"3,keyasint"`
}

// A digest lets two boxes notice that they disagree.
type digest struct {
	// Members is the exclusive or of the ids of all live boxes.
	Members boxID `cbor:"1,keyasint"`
	// Versions is the sum over the sender's own records.
	Versions uint64 `cbor:"2,keyasint"`
}

func (f frame) encode() []byte {
	b, _ := cbor.Marshal(f) // Every type in a frame has an encoding.
	return b
}

func decodeFrame(b []byte) (frame, error) {
	var f frame
	if err := cbor.Unmarshal(b, &f); err != nil {
		return frame{}, fmt.Errorf("%w: %w", errMalformed, err)
	}
	if f.From == 0 || f.Message != nil && (len(f.Message.Payload) > MaxMessage || len(f.Message.To) > maxRadios) {
		return frame{}, errMalformed
	}
	for _, r := range f.Records {
		if r.Owner == 0 || len(r.Payload) > MaxRecord {
			return frame{}, errMalformed
		}
	}
	return f, nil
}
