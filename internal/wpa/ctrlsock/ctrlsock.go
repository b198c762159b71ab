// Package ctrlsock speaks the datagram control protocol that hostapd and
// wpa_supplicant share.
//
// Replies come to an abstract socket. That has no file permissions, so a daemon
// that runs as another user can answer, and a crash leaves nothing behind. It
// is connected, so no other process can write to it.
package ctrlsock

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"time"
)

// The ways in which a daemon turns a command down.
var (
	ErrFailed   = errors.New("refused")
	ErrUnknown  = errors.New("not in this build")
	ErrTimeout  = errors.New("no answer")
	ErrDetached = errors.New("no longer attached")
)

const (
	// timeout bounds the wait for one reply.
	timeout = 4 * time.Second
	// farewellTime bounds the wait for room in the queue of a daemon that is stuck.
	farewellTime = 100 * time.Millisecond
	// maxMessage is twice the longest reply that hostapd sends.
	maxMessage = 16 << 10
)

// buffers spares each request a buffer of its own.
var buffers = sync.Pool{New: func() any { return new([maxMessage]byte) }}

// A conn is one reply socket. It closes when its context ends.
type conn struct {
	*net.UnixConn
	ctx     context.Context
	release func() bool
	hangUp  func()
	buf     *[maxMessage]byte
}

// dial takes a command to send just before closing, or "".
func dial(ctx context.Context, path, farewell string) (*conn, error) {
	local := &net.UnixAddr{Net: "unixgram", Name: "@airfair-" + rand.Text()}
	c, err := net.DialUnix("unixgram", local, &net.UnixAddr{Net: "unixgram", Name: path})
	if err != nil {
		return nil, bare(err)
	}
	hangUp := sync.OnceFunc(func() {
		if farewell != "" && c.SetWriteDeadline(time.Now().Add(farewellTime)) == nil {
			_, _ = c.Write([]byte(farewell)) // the daemon may be gone
		}
		_ = c.Close()
	})
	buf, _ := buffers.Get().(*[maxMessage]byte)
	return &conn{UnixConn: c, ctx: ctx, release: context.AfterFunc(ctx, hangUp), hangUp: hangUp, buf: buf}, nil
}

func (c *conn) close() {
	c.release()
	c.hangUp()
	buffers.Put(c.buf)
}

// bare drops the random local address from an error, so that one fault always
// reads the same.
func bare(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}

func (c *conn) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(c.ctx.Err(), context.Canceled):
		return context.Canceled
	case c.ctx.Err() != nil, errors.Is(err, os.ErrDeadlineExceeded):
		return ErrTimeout
	}
	return bare(err)
}

// send writes a command and starts the wait for its reply.
func (c *conn) send(command string) error {
	if err := c.SetDeadline(time.Now().Add(timeout)); err != nil {
		return c.explain(err)
	}
	_, err := c.Write([]byte(command))
	return c.explain(err)
}

func (c *conn) receive() (string, error) {
	n, err := c.Read(c.buf[:])
	if err != nil {
		return "", c.explain(err)
	}
	return string(c.buf[:n]), nil
}

func (c *conn) request(command string) (string, error) {
	if err := c.send(command); err != nil {
		return "", err
	}
	reply, err := c.receive()
	switch {
	case err != nil:
		return "", err
	case reply == "UNKNOWN COMMAND\n":
		return "", ErrUnknown
	case reply == "FAIL\n", strings.HasPrefix(reply, "FAIL-"):
		return "", ErrFailed
	}
	return reply, nil
}

// Request sends one command to the socket at path and returns the reply. Each
// request has a socket of its own, so a late reply is never taken for the next,
// and a restart of the daemon needs no care.
func Request(ctx context.Context, path, command string) (string, error) {
	c, err := dial(ctx, path, "")
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	defer c.close()
	reply, err := c.request(command)
	if err != nil {
		verb, _, _ := strings.Cut(command, " ") // arguments can be secret
		return "", fmt.Errorf("%s: %s: %w", path, verb, err)
	}
	return reply, nil
}
