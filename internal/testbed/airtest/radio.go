package airtest

import (
	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/wlan"
)

// A Radio is what a daemon drives, in memory. It is always healthy, and always wlan0.
type Radio struct {
	MAC wlan.MAC
	// Answer gets every action, and returns the events that follow.
	Answer func(agent.Action) []agent.Event
	// Queue holds the events that the daemon has yet to take.
	Queue chan agent.Event
}

// NewRadio returns a radio that has told nothing yet.
func NewRadio(mac wlan.MAC, answer func(agent.Action) []agent.Event) *Radio {
	return &Radio{mac, answer, make(chan agent.Event, 256)}
}

// Attach returns radio n for a daemon.
func (a *Air) Attach(n int) *Radio {
	r := NewRadio(RadioID(n), func(action agent.Action) []agent.Event { return a.Do(n, action) })
	r.Queue <- a.Radio(n)
	return r
}

// ID returns its address.
func (r *Radio) ID() wlan.MAC { return r.MAC }

// Interface returns its name.
func (r *Radio) Interface() string { return "wlan0" }

// Events returns the queue.
func (r *Radio) Events() <-chan agent.Event { return r.Queue }

// Health finds nothing.
func (r *Radio) Health() []health.Finding { return nil }

// Do queues the answers to an action. It never blocks: what does not fit is lost.
func (r *Radio) Do(action agent.Action) {
	for _, ev := range r.Answer(action) {
		select {
		case r.Queue <- ev:
		default:
		}
	}
}
