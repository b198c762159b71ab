// Package ubustest plays ubusd on a socket of the test's own.
package ubustest

import (
	"encoding/binary"
	"io"
	"net"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"airfair/internal/operate/ubus"
)

// A Server has every object, and answers each call in the same way.
type Server struct {
	Bus ubus.Bus

	mu    sync.Mutex
	calls []string
}

// Start serves until the test ends. The reply may hold tables, lists of int, and bool.
func Start(t testing.TB, reply ubus.Table) *Server {
	s := &Server{Bus: ubus.Bus(filepath.Join(t.TempDir(), "u"))}
	l, err := net.Listen("unix", string(s.Bus))
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	t.Cleanup(func() { _ = l.Close(); wg.Wait() })
	wg.Go(func() {
		for c, err := l.Accept(); err == nil; c, err = l.Accept() {
			const object, data = 3, 7
			request := exchange(c, attribute(object, []byte{0, 0, 0, 9}), nil)
			exchange(c, attribute(data, members(reply)), func(invocation []byte) {
				s.mu.Lock()
				defer s.mu.Unlock()
				s.calls = append(s.calls, string(request)+string(invocation))
			})
			_ = c.Close()
		}
	})
	return s
}

// Calls returns the bytes of each call so far, in which its names and strings can be found.
func (s *Server) Calls() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.calls)
}

// exchange reads a request, shows it to seen, and answers with data and success.
func exchange(c net.Conn, data []byte, seen func([]byte)) []byte {
	head := make([]byte, 12)
	if _, err := io.ReadFull(c, head); err != nil {
		return nil
	}
	body := make([]byte, binary.BigEndian.Uint32(head[8:])-4)
	if _, err := io.ReadFull(c, body); err == nil && seen != nil {
		seen(body)
	}
	_, _ = c.Write(slices.Concat([]byte{0, 2}, head[2:8], attribute(0, data), []byte{0, 1}, head[2:8], attribute(0, attribute(1, make([]byte, 4)))))
	return body
}

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }

func attribute(id byte, payload []byte) []byte {
	return pad(append(binary.BigEndian.AppendUint32(nil, uint32(id)<<24|uint32(4+len(payload))), payload...))
}

func members(t ubus.Table) (b []byte) {
	for name, v := range t {
		b = append(b, member(name, v)...)
	}
	return b
}

func member(name string, v any) []byte {
	payload := pad(append([]byte{0, byte(len(name))}, name+"\x00"...))
	switch v := v.(type) {
	case []int:
		for _, n := range v {
			payload = append(payload, member("", n)...)
		}
		return attribute(0x81, payload)
	case ubus.Table:
		return attribute(0x82, append(payload, members(v)...))
	case int:
		return attribute(0x85, binary.BigEndian.AppendUint32(payload, uint32(v)))
	}
	if v == true {
		return attribute(0x87, append(payload, 1))
	}
	return attribute(0x87, append(payload, 0))
}
