package daemon

import (
	"bytes"
	"sync"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/wlan"
)

// A twin is a radio in memory, on channel 1, that hears nothing.
type twin struct {
	id     wlan.MAC
	events chan agent.Event
	done   chan agent.Action
}

func newTwin(n byte) *twin {
	r := &twin{wlan.MAC{2, 0, 0, 0, 0, n}, make(chan agent.Event, 64), make(chan agent.Action, 64)}
	channel, _ := wlan.NewChannel(wlan.Band2GHz, 1, 20)
	r.events <- agent.Radio{Up: true, Channel: channel, Usable: []wlan.Channel{channel}, Networks: []agent.Network{{BSSID: r.id, SSID: "test"}}}
	return r
}

func (r *twin) ID() wlan.MAC               { return r.id }
func (r *twin) Interface() string          { return "wlan0" }
func (r *twin) Events() <-chan agent.Event { return r.events }
func (r *twin) Health() []health.Finding   { return nil }

func (r *twin) Do(a agent.Action) {
	switch a := a.(type) {
	case agent.Sample:
		offer[agent.Event](r.events, agent.Sampled{})
	case agent.Scan:
		offer[agent.Event](r.events, agent.Scanned{Frequency: a.Frequency})
	case agent.Switch:
		offer[agent.Event](r.events, agent.Switched{Channel: a.Channel})
	}
	offer(r.done, a)
}

func offer[T any](c chan T, v T) {
	select {
	case c <- v:
	default:
	}
}

// A logBuffer can be read while it is written.
type logBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !ok(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened:", what)
		}
	}
}
