package mesh

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"io"
	"slices"

	"github.com/hashicorp/go-msgpack/v2/codec"
)

// memberlist trusts whoever has its key: it unpacks nested compression, allocates
// what a header announces, and probes any address on request. A station is not
// trusted so far, so a pool reads everything first, and passes on only what a
// spoke has reason to send.
//
// The library exports no parser, its caps are fixed at 20 MiB, and its hooks run
// only after that work is done. So the framing is read here, and
// screen_memberlist_test.go holds it against the library.

// memberlist's types of message.
const (
	listPing, listAck                = 0, 2
	listSuspect, listAlive, listDead = 3, 4, 5
	listPushPull, listCompound       = 6, 7
	listUser, listChecksum           = 8, 12
)

// maxJoinBytes bounds a spoke's push/pull, which lists itself and at most the hub.
const maxJoinBytes = 1024

// decrypt opens memberlist's encryption: a version, a nonce, and AES-GCM.
func (r *keyring) decrypt(b, header []byte) []byte {
	for _, key := range r.encrypt {
		block, _ := aes.NewCipher(key) // The size of a derived key is right.
		gcm, err := cipher.NewGCM(block)
		if err != nil || len(b) <= 1+gcm.NonceSize() || b[0] != 1 {
			break
		}
		if plain, err := gcm.Open(nil, b[1:1+gcm.NonceSize()], b[1+gcm.NonceSize():], header); err == nil {
			return plain
		}
	}
	return nil
}

func (r *keyring) screenPacket(body []byte) bool {
	b := r.decrypt(body, nil)
	if len(b) > 5 && b[0] == listChecksum {
		b = b[5:]
	}
	if len(b) < 2 || b[0] != listCompound {
		return harmless(b)
	}
	// A count, as many lengths, and the parts.
	count, lengths := int(b[1]), b[2:]
	if len(lengths) < 2*count {
		return false
	}
	parts := lengths[2*count:]
	for i := range count {
		n := int(binary.BigEndian.Uint16(lengths[2*i:]))
		if n > len(parts) || !harmless(parts[:n]) {
			return false
		}
		parts = parts[n:]
	}
	return true
}

func harmless(message []byte) bool {
	return len(message) > 0 && slices.Contains([]byte{listPing, listAck, listSuspect, listAlive, listDead, listUser}, message[0])
}

// screenStream reads a stream's one message, and leaves it to be read again.
func (r *keyring) screenStream(s *stream) bool {
	header := make([]byte, 5) // a type and a length
	if _, err := io.ReadFull(s.in, header); err != nil || binary.BigEndian.Uint32(header[1:]) > maxJoinBytes {
		return false
	}
	body := make([]byte, binary.BigEndian.Uint32(header[1:]))
	if _, err := io.ReadFull(s.in, body); err != nil {
		return false
	}
	s.in = bytes.NewReader(slices.Concat(header, body))
	var state struct{ Nodes, UserStateLen int }
	b := r.decrypt(body, header)
	return len(b) > 0 && b[0] == listPushPull && codec.NewDecoderBytes(b[1:], new(codec.MsgpackHandle)).Decode(&state) == nil &&
		state.Nodes >= 0 && state.Nodes <= 2 && state.UserStateLen == 0
}
