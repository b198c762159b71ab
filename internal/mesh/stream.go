package mesh

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
)

// A stream opens with a handshake. The listener sends a preamble and a nonce;
// the caller answers with a preamble, its own nonce and a tag over both. So a
// stranger gets 36 bytes read, and a recording of a stream opens no other.
const (
	nonceSize = 16
	helloSize = preambleSize + nonceSize

	// maxStreamBytes bounds what one stream may deliver after the handshake.
	maxStreamBytes = 2 << 20
)

func hello(use byte) []byte {
	b := append(preamble(use), make([]byte, nonceSize)...)
	_, _ = rand.Read(b[preambleSize:]) // never fails
	return b
}

func readHello(c net.Conn, use byte, size int) ([]byte, error) {
	b := make([]byte, size)
	n, err := io.ReadFull(c, b)
	if n == 0 {
		return nil, fmt.Errorf("handshake: %w", err)
	}
	if err := checkPreamble(b[:n], use); err != nil {
		return nil, err
	}
	if err != nil {
		return nil, errMalformed
	}
	return b, nil
}

// challenge is the listener's side of the handshake.
func (r *keyring) challenge(c net.Conn) (*stream, error) {
	ours := hello(useChallenge)
	if _, err := c.Write(ours); err != nil {
		return nil, fmt.Errorf("handshake: %w", err)
	}
	answer, err := readHello(c, useResponse, helloSize+tagSize)
	if err != nil {
		return nil, err
	}
	theirs := answer[:helloSize]
	key := r.verify(answer[helloSize:], theirs, ours)
	if key == nil {
		return nil, r.refusal(answer[helloSize:], theirs, ours)
	}
	return newStream(c, key, ours, theirs)
}

// respond is the caller's side. A listener without the key learns nothing that
// it can read, and memberlist refuses whatever it sends back.
func (r *keyring) respond(c net.Conn) (*stream, error) {
	theirs, err := readHello(c, useChallenge, helloSize)
	if err != nil {
		return nil, err
	}
	ours := hello(useResponse)
	if _, err := c.Write(slices.Concat(ours, sum(r.auth[0], ours, theirs)[:tagSize])); err != nil {
		return nil, fmt.Errorf("handshake: %w", err)
	}
	return newStream(c, r.auth[0], ours, theirs)
}

// A stream is a connection after its handshake. It masks its bytes with keys of
// its own, so that bytes spliced in from another stream fail memberlist's check.
type stream struct {
	net.Conn
	in  io.Reader
	out io.Writer
	// closed, if set, is called once.
	closed func()
	once   sync.Once
}

func newStream(c net.Conn, key, ours, theirs []byte) (*stream, error) {
	var masks [2]cipher.Stream
	for i, nonces := range [][]byte{slices.Concat(theirs, ours), slices.Concat(ours, theirs)} {
		secret := sum(key, []byte("mask"), nonces)
		block, err := aes.NewCipher(secret[:16])
		if err != nil {
			return nil, fmt.Errorf("handshake: %w", err)
		}
		masks[i] = cipher.NewCTR(block, secret[16:])
	}
	return &stream{
		Conn: c,
		in:   cipher.StreamReader{S: masks[0], R: io.LimitReader(c, maxStreamBytes)},
		out:  cipher.StreamWriter{S: masks[1], W: c},
	}, nil
}

func (s *stream) Read(b []byte) (int, error)  { return s.in.Read(b) }
func (s *stream) Write(b []byte) (int, error) { return s.out.Write(b) }

func (s *stream) Close() error {
	if s.closed != nil {
		s.once.Do(s.closed)
	}
	return s.Conn.Close()
}
