// Package control is the socket through which root talks to a running agent.
// A connection carries one request and its reply, both in JSON.
package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"airfair/internal/operate/override"
)

const (
	protocolVersion = 1
	timeout         = 5 * time.Second
	maxRequest      = 4 << 10
	maxReply        = 16 << 20
	// maxCallers bounds the open connections. Further ones wait their turn.
	maxCallers = 8
	// maxPath is the room in a sockaddr_un.
	maxPath = 107
)

// The commands.
const (
	Status = "status" // the agent's report
	Site   = "site"   // every box of the site, with its measurements
	Change = "change" // make [Request.Change], and say in words what came of it
	// Overview is [Site] without the measurements, as the page shows it.
	Overview = "overview"
	Names    = "names"   // every box, with the names that it knows and the clients that have left
	History  = "history" // every box, with its history of the radio or client whose address is the argument
	Forget   = "forget"  // drop the missing AP whose name or address is the argument
)

// ErrNoAgent says that no agent listens.
var ErrNoAgent = errors.New("no agent answers")

// A Request is a command to the agent.
type Request struct {
	// Version is filled in by [Call].
	Version int              `json:"version"`
	Command string           `json:"command"`
	Args    []string         `json:"args,omitempty"`
	Change  *override.Change `json:"change,omitempty"`
}

type reply struct {
	Error  string `json:"error,omitempty"`
	Result any    `json:"result,omitempty"`
}

// A Handler answers a request with a value for JSON. Several may run at once.
type Handler func(context.Context, Request) (any, error)

// A Server owns a control socket.
type Server struct{ listener *net.UnixListener }

// Listen makes a socket that only root and the present user can use. It replaces
// one that a dead agent left, and fails if an agent answers there.
func Listen(path string) (*Server, error) {
	l, err := listen(path)
	if err != nil {
		return nil, fmt.Errorf("control socket %s: %w", path, err)
	}
	return &Server{l}, nil
}

func listen(path string) (*net.UnixListener, error) {
	if len(path) > maxPath {
		return nil, fmt.Errorf("the path is longer than %d bytes", maxPath)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	addr := &net.UnixAddr{Net: "unix", Name: path}
	if info, err := os.Lstat(path); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, errors.New("a file that is not a socket is in the way")
		}
		c, err := net.DialUnix("unix", nil, addr)
		if err == nil {
			_ = c.Close()
			return nil, errors.New("another agent is running; stop it, or give this one its own --control-socket")
		}
		if !errors.Is(err, syscall.ECONNREFUSED) {
			return nil, err
		}
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	l, err := net.ListenUnix("unix", addr)
	if err != nil {
		return nil, err
	}
	// Whoever connects before this is turned away by the check on each caller.
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// Close removes the socket of a server that will not serve.
func (s *Server) Close() error { return s.listener.Close() }

// Serve answers requests until ctx ends, and then removes the socket.
func (s *Server) Serve(ctx context.Context, handle Handler) {
	var wg sync.WaitGroup
	for range maxCallers {
		wg.Go(func() {
			for ctx.Err() == nil {
				if c, err := s.listener.AcceptUnix(); err == nil {
					answer(ctx, c, handle)
				} else if ctx.Err() == nil {
					time.Sleep(100 * time.Millisecond) // out of descriptors, most likely
				}
			}
		})
	}
	<-ctx.Done()
	_ = s.listener.Close()
	wg.Wait()
}

func answer(ctx context.Context, c *net.UnixConn, handle Handler) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = c.Close() })

	var req Request
	var result any
	err := json.NewDecoder(io.LimitReader(c, maxRequest)).Decode(&req)
	switch {
	case !trusted(c):
		err = errors.New("only root may use this socket")
	case err != nil:
		err = fmt.Errorf("bad request: %w", err)
	case req.Version != protocolVersion:
		err = errors.New("the running agent is of another release; restart it")
	default:
		result, err = handle(ctx, req)
	}
	var out []byte
	if err == nil {
		out, err = json.Marshal(reply{Result: result})
	}
	if err != nil {
		out, _ = json.Marshal(reply{Error: err.Error()}) // A string always encodes.
	}
	_, _ = c.Write(append(out, '\n')) // The caller may have gone.
}

// Call sends a request to the agent at path, and decodes its answer into result.
func Call(ctx context.Context, path string, req Request, result any) error {
	ctx, cancel := context.WithTimeout(ctx, 2*timeout)
	defer cancel()
	c, err := new(net.Dialer).DialContext(ctx, "unix", path)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%w at %s; start one, or name its --control-socket", ErrNoAgent, path)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s is root's; run this as root", path)
	case err != nil:
		return err
	}
	context.AfterFunc(ctx, func() { _ = c.Close() })

	req.Version = protocolVersion
	if err := json.NewEncoder(c).Encode(req); err != nil {
		return fmt.Errorf("ask the agent at %s: %w", path, err)
	}
	r := reply{Result: result}
	if err := json.NewDecoder(io.LimitReader(c, maxReply)).Decode(&r); err != nil {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return fmt.Errorf("the agent at %s did not answer in time; it may be hung", path)
		}
		return fmt.Errorf("read the answer of the agent at %s: %w", path, err)
	}
	if r.Error != "" {
		return errors.New(r.Error)
	}
	return nil
}
