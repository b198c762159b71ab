package trace

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/operate/version"
	"airfair/wlan"
)

// maxPending bounds the bytes that wait for the disk. More end the trace.
const maxPending = 2 << 20

// An Agent is an [agent.AP], or something that wraps one.
type Agent interface {
	Step(now time.Duration, ev agent.Event) []agent.Action
	Wake() time.Duration
	Status(now time.Duration) agent.Status
	Hearing() agent.Hearing
}

// A Recorder writes the trace of a box. No agent ever waits for the disk. A replay
// needs every step from the start, so at the first that does not fit, the trace ends.
type Recorder struct {
	file *os.File
	log  *slog.Logger
	// pseudonyms is nil if addresses are written as they are.
	pseudonyms cipher.Block

	mu      sync.Mutex
	pending []byte
	// room is what the file may still take, in bytes.
	room  int64
	fault error
}

// Open starts a trace in a file of at most limit bytes, after any traces that it
// holds already. With a secret of 32 bytes, addresses get pseudonyms.
func Open(path string, limit int64, secret []byte, log *slog.Logger) (r *Recorder, err error) {
	r = &Recorder{log: log}
	if secret != nil {
		if r.pseudonyms, err = aes.NewCipher(secret); err != nil {
			return nil, fmt.Errorf("pseudonyms: %w", err)
		}
	}
	if r.file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600); err != nil {
		return nil, err
	}
	size, torn, err := examine(r.file, secret != nil)
	if err != nil {
		return nil, errors.Join(err, r.file.Close())
	}
	if r.room = limit - size; torn && r.room > 0 {
		r.pending, r.room = []byte{'\n'}, r.room-1
	}
	r.write(line{Version: Version, Release: version.String(), Began: time.Now().UTC().Format(time.RFC3339), Pseudonyms: secret != nil}, nil)
	return r, nil
}

// Check reports whether a file exists, and if so why [Open] would refuse it.
func Check(path string, pseudonyms bool) (exists bool, err error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND, 0)
	if errors.Is(err, os.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	_, _, err = examine(f, pseudonyms)
	return true, errors.Join(err, f.Close())
}

// examine makes sure that a trace can be added to a file. The file is torn if its
// last line has no end.
func examine(f *os.File, pseudonyms bool) (size int64, torn bool, err error) {
	info, err := f.Stat()
	if err != nil || info.Size() == 0 {
		return 0, false, err
	}
	head, last := make([]byte, len(magic)+200), []byte{0}
	n, err := f.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, false, err
	}
	var first line
	if string(head[:len(magic)]) != magic || json.NewDecoder(bytes.NewReader(head[:n])).Decode(&first) != nil {
		return 0, false, fmt.Errorf("%s holds something else", f.Name())
	}
	if first.Pseudonyms != pseudonyms {
		return 0, false, fmt.Errorf("%s cannot hold both pseudonyms and real addresses", f.Name())
	}
	_, err = f.ReadAt(last, info.Size()-1)
	return info.Size(), last[0] != '\n', err
}

// NewAP returns the agent of a radio, whose steps go into the trace. A nil
// Recorder returns the plain agent.
func (r *Recorder) NewAP(id wlan.MAC, cfg agent.Config, seed Seed) Agent {
	switch {
	case r == nil:
		return seed.NewAP(id, cfg)
	case r.pseudonyms == nil:
		return r.record(id, cfg, seed)
	}
	m := newMasked(r.pseudonyms)
	m.Agent = r.record(m.hide.mac(id), rewrite(m.hide, cfg), seed)
	return m
}

func (r *Recorder) record(id wlan.MAC, cfg agent.Config, seed Seed) Agent {
	r.write(line{Radio: id, Start: &start{seed[:], rewrite(escape, cfg)}}, nil)
	return recorded{seed.NewAP(id, cfg), id, r}
}

type recorded struct {
	Agent
	id wlan.MAC
	to *Recorder
}

func (a recorded) Step(now time.Duration, ev agent.Event) (actions []agent.Action) {
	if a.to.Err() != nil {
		return a.Agent.Step(now, ev)
	}
	// Deferred, so that the trace also holds an event at which the agent panics.
	defer func() {
		event, err := encode(ev)
		items, failed := encodeAll(actions)
		a.to.write(line{Radio: a.id, At: now, Event: &event, Actions: items}, errors.Join(err, failed))
	}()
	return a.Agent.Step(now, ev)
}

// write queues a line, unless making it has failed with err.
func (r *Recorder) write(l line, err error) {
	text, failed := json.Marshal(l)
	r.mu.Lock()
	defer r.mu.Unlock()
	switch err = errors.Join(err, failed); {
	case r.fault != nil:
	case err != nil:
		r.end(err)
	case int64(len(text)) >= r.room:
		r.end(errors.New("the file has reached its limit"))
	case len(r.pending) > maxPending:
		r.end(errors.New("the disk is too slow"))
	default:
		r.pending, r.room = append(append(r.pending, text...), '\n'), r.room-int64(len(text))-1
	}
}

func (r *Recorder) end(cause error) {
	if r.fault == nil {
		r.fault = cause
		r.log.Warn("the trace has ended", "file", r.file.Name(), "cause", cause)
	}
}

// Err says why the trace has ended early, if it has. A nil Recorder has no error.
func (r *Recorder) Err() error {
	if r == nil {
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.fault
}

// Run writes what has gathered once a second until ctx ends, and closes the file.
func (r *Recorder) Run(ctx context.Context) {
	for last := false; !last; {
		select {
		case <-ctx.Done():
			last = true
		case <-time.After(time.Second):
		}
		r.mu.Lock()
		pending := r.pending
		r.pending = nil
		r.mu.Unlock()
		_, err := r.file.Write(pending)
		if last = last || err != nil; last {
			err = errors.Join(err, r.file.Close())
		}
		if err != nil {
			r.mu.Lock()
			r.end(err)
			r.mu.Unlock()
		}
	}
}
