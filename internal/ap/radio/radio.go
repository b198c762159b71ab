package radio

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// maxQueued bounds the scans, and the switches, that wait their turn. One
	// more is answered with an error at once.
	maxQueued = 16
	// maxEvents bounds the events that wait for the agent; then the radio waits.
	maxEvents = 64
	// rulesAge is how long a device's rules are trusted without an event.
	rulesAge = time.Minute
)

// A Radio is one band of one wireless device, with all its BSSes. It outlives
// hostapd and its interfaces: while they are gone it is down.
type Radio struct {
	box  *box
	pace pace
	log  *slog.Logger
	id   wlan.MAC

	events   chan agent.Event
	scans    chan agent.Scan
	switches chan switchOrder
	radar    chan wlan.Channel
	sample   flag // the agent asked for a sample
	changed  flag // the radio's state may be new
	clients  flag // a client came or went
	wished   flag // the agent asked for a setting
	disabled flag // hostapd stopped the radio, if only for a moment
	talks    *talks

	mu     sync.Mutex
	last   *view // never nil, and never changed once stored
	live   bool  // whether hostapd still answers on last.socket
	faults map[string]health.Finding
	outfit outfit
	wishes wishes

	// The rest belongs to run.
	device    nl80211.Wiphy
	deviceAge time.Time
	region    nl80211.RadarRegion
	widest    widest
	state     agent.Radio // as last sent
	announced bool
	counters  counters
	members   map[association]*member
	air       wlan.Maybe[wlan.Share] // what others leave of the channel
	examined  time.Time
	settings  settings
	ears      ears
	listeners map[string]context.CancelFunc
	tasks     sync.WaitGroup
}

// A flag is raised by anyone, any number of times, and taken once.
type flag chan struct{}

func (f flag) raise() { offer(f, struct{}{}) }

// offer sends without waiting, and reports whether there was room.
func offer[T any](queue chan<- T, v T) bool {
	select {
	case queue <- v:
		return true
	default:
		return false
	}
}

func newRadio(b *box, p pace, v *view) *Radio {
	return &Radio{
		box: b, pace: p, log: b.Log.With("interface", v.own[0].Name), id: v.own[0].Address,
		events: make(chan agent.Event, maxEvents),
		scans:  make(chan agent.Scan, maxQueued), switches: make(chan switchOrder, maxQueued),
		radar:  make(chan wlan.Channel, maxQueued),
		sample: make(flag, 1), changed: make(flag, 1), clients: make(flag, 1),
		wished: make(flag, 1), disabled: make(flag, 1), talks: newTalks(),
		last: v, live: true, faults: map[string]health.Finding{}, listeners: map[string]context.CancelFunc{},
	}
}

// ID returns the BSSID that the radio's first BSS had when it was found. Unlike
// a device's factory address, a BSSID has to be unique on a site that works.
func (r *Radio) ID() wlan.MAC { return r.id }

// Interface returns the name of the first BSS's interface.
func (r *Radio) Interface() string {
	v, _ := r.snapshot()
	return v.own[0].Name
}

// Events returns the radio's events, of which the first is an [agent.Radio].
// The channel is never closed.
func (r *Radio) Events() <-chan agent.Event { return r.events }

// Do queues an action and never blocks. It ignores those that are not for a radio.
func (r *Radio) Do(action agent.Action) {
	const full = "too many requests are waiting"
	switch a := action.(type) {
	case agent.Sample:
		r.sample.raise()
	case agent.Scan:
		if !offer(r.scans, a) {
			offer[agent.Event](r.events, agent.Scanned{Frequency: a.Frequency, Err: full})
		}
	case agent.Switch:
		if !offer(r.switches, switchOrder{to: a.Channel, given: time.Now()}) {
			v, _ := r.snapshot()
			offer[agent.Event](r.events, agent.Switched{Channel: v.channel, Err: full})
		}
	case agent.Measure:
		if !r.talks.add(a.Client, func(t *talk) { t.measure, t.owed = a, t.owed+1 }) {
			offer[agent.Event](r.events, agent.Measured{Client: a.Client})
		}
	case agent.Steer:
		r.talks.add(a.Client, func(t *talk) { t.steer = &a })
	case agent.Advertise:
		var element []byte
		if a.Summary != nil {
			element = a.Summary.Element()
		}
		r.wish(func(w *wishes) { w.element = element })
	case agent.SetNeighbours:
		r.wish(func(w *wishes) { w.candidates = a.Candidates })
	case agent.SetAirtime:
		r.wish(func(w *wishes) { w.airtime = a.Clients })
	case agent.SetCWMin:
		r.wish(func(w *wishes) { w.cwMin = a.Slots })
	case agent.SetPower:
		r.wish(func(w *wishes) { w.cut = a.Cut })
	}
}

// Health returns the radio's lasting faults.
func (r *Radio) Health() []health.Finding {
	r.mu.Lock()
	defer r.mu.Unlock()
	var findings []health.Finding
	for _, topic := range slices.Sorted(maps.Keys(r.faults)) {
		findings = append(findings, r.faults[topic])
	}
	return findings
}

// note records a fault, or its end, and logs each change once.
func (r *Radio) note(topic string, level health.Level, text, fix string) {
	f := finding(r.Interface(), topic, level, text, fix)
	r.mu.Lock()
	old, had := r.faults[topic]
	if r.faults[topic] = f; level == health.OK {
		delete(r.faults, topic)
	}
	r.mu.Unlock()
	switch {
	case level == health.OK && had:
		r.log.Info("recovered", "what", topic)
	case level != health.OK && f != old:
		r.log.Warn(text, "what", topic, "fix", fix)
	}
}

func (r *Radio) mend(topic string) { r.note(topic, health.OK, "", "") }

func (r *Radio) snapshot() (v *view, live bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last, r.live
}

func (r *Radio) store(v *view, live bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.last, r.live = v, live
}

// adopt tells a radio that has lost hostapd where it is now.
func (r *Radio) adopt(v *view) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.live {
		r.last, r.live = v, true
		r.changed.raise()
	}
}

func (r *Radio) emit(ctx context.Context, e agent.Event) {
	if ctx.Err() != nil {
		return // what fails during shutdown is of no interest
	}
	select {
	case r.events <- e:
	case <-ctx.Done():
	}
}
