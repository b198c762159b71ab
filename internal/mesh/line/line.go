// Package line carries one question and its answer over TCP, between two machines that share
// a key which nobody else has. An experiment reaches a station's agent by it, and not
// through the stations' pool, where any station could speak as the AP.
//
// The listener sends a greeting with a nonce, and the caller its own nonce. Question and
// answer are each a length and AES-256-GCM, under a key made from both nonces, so a
// recording is of no use in another call.
package line

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"airfair/internal/mesh/sitekey"
)

const (
	greeting  = "airfair line 1\n"
	nonceSize = 16
	// A longer question or answer ends the call.
	maxQuestion, maxAnswer = 4 << 10, 1 << 20
	// maxCalls bounds those that are open. At one more the oldest is closed, so that a
	// stranger who holds connections open keeps nobody out.
	maxCalls = 16
	callTime = 20 * time.Second
)

// The two directions, which are the nonces of GCM.
const asking, answering = 0, 1

// ErrRefused says that the listener hung up on the question, as it does for another key.
var ErrRefused = errors.New("it does not take the key")

// Serve answers the callers that have one of the keys, until ctx ends. It closes the listener.
func Serve(ctx context.Context, l net.Listener, keys []sitekey.Key, answer func(question []byte) []byte) {
	defer context.AfterFunc(ctx, func() { l.Close() })()
	var wg sync.WaitGroup
	defer wg.Wait()
	var open [maxCalls]net.Conn
	for n := 0; ctx.Err() == nil; {
		c, err := l.Accept()
		if err != nil {
			select {
			case <-ctx.Done():
			case <-time.After(time.Second):
			}
			continue
		}
		if open[n] != nil {
			open[n].Close()
		}
		open[n], n = c, (n+1)%maxCalls
		wg.Go(func() {
			defer c.Close()
			defer context.AfterFunc(ctx, func() { c.Close() })()
			_ = serve(c, keys, answer) // Refusals are not logged, or a stranger could fill the log.
		})
	}
	l.Close()
}

func serve(c net.Conn, keys []sitekey.Key, answer func([]byte) []byte) error {
	ours, theirs := newNonce(), make([]byte, nonceSize)
	if err := c.SetDeadline(time.Now().Add(callTime)); err != nil {
		return err
	}
	if _, err := c.Write(slices.Concat([]byte(greeting), ours)); err != nil {
		return err
	}
	if _, err := io.ReadFull(c, theirs); err != nil {
		return err
	}
	sealed, err := read(c, maxQuestion)
	if err != nil {
		return err
	}
	for _, key := range keys {
		s := newSecret(key, ours, theirs)
		if question, err := s.open(asking, sealed); err == nil {
			_, err = c.Write(s.seal(answering, answer(question)))
			return err
		}
	}
	return ErrRefused
}

// Ask calls once. It also returns when the question was sent, which is later than the
// call by the time that connecting took.
func Ask(ctx context.Context, address string, key sitekey.Key, question []byte) (answer []byte, sent time.Time, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	c, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, sent, err
	}
	defer c.Close()
	defer context.AfterFunc(ctx, func() { c.Close() })()
	hello := make([]byte, len(greeting)+nonceSize)
	if _, err := io.ReadFull(c, hello); err != nil || !bytes.HasPrefix(hello, []byte(greeting)) {
		return nil, sent, fmt.Errorf("what listens on %s is not staagent, or is too slow", address)
	}
	ours := newNonce()
	s := newSecret(key, hello[len(greeting):], ours)
	sent = time.Now()
	if _, err := c.Write(slices.Concat(ours, s.seal(asking, question))); err != nil {
		return nil, sent, err
	}
	sealed, err := read(c, maxAnswer)
	if errors.Is(err, io.EOF) {
		return nil, sent, ErrRefused
	} else if err != nil {
		return nil, sent, errors.Join(ctx.Err(), err)
	}
	if answer, err = s.open(answering, sealed); err != nil {
		return nil, sent, ErrRefused
	}
	return answer, sent, nil
}

func newNonce() []byte {
	b := make([]byte, nonceSize)
	_, _ = rand.Read(b) // never fails
	return b
}

func read(r io.Reader, limit uint32) ([]byte, error) {
	var length uint32
	if err := binary.Read(r, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	if length > limit {
		return nil, errors.New("the message is too long")
	}
	b := make([]byte, length)
	_, err := io.ReadFull(r, b)
	return b, err
}

// A secret seals one message in each direction.
type secret struct{ cipher.AEAD }

func newSecret(key sitekey.Key, listeners, callers []byte) secret {
	// Neither can fail with a key of 32 bytes.
	block, _ := aes.NewCipher(key.Derive("line " + string(listeners) + string(callers)))
	gcm, _ := cipher.NewGCM(block)
	return secret{gcm}
}

func (s secret) nonce(direction byte) []byte { return append(make([]byte, s.NonceSize()-1), direction) }

func (s secret) seal(direction byte, text []byte) []byte {
	return s.Seal(binary.BigEndian.AppendUint32(nil, uint32(len(text)+s.Overhead())), s.nonce(direction), text, nil)
}

func (s secret) open(direction byte, sealed []byte) ([]byte, error) {
	return s.Open(nil, s.nonce(direction), sealed, nil)
}
