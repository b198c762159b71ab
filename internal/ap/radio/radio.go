package radio

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"os"
	"reflect"
	"slices"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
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
		return // what fails during shutdown is no news
	}
	select {
	case r.events <- e:
	case <-ctx.Done():
	}
}

// run does one thing at a time, so a scan never overlaps a switch.
func (r *Radio) run(ctx context.Context) {
	defer r.tasks.Wait()
	r.inherit()
	defer r.undo(ctx)
	r.tasks.Go(func() { r.converse(ctx) })
	poll := time.NewTicker(r.pace.poll)
	defer poll.Stop()
	var changed, clients <-chan time.Time // set while a burst of events settles
	r.refresh(ctx, true)
	for ctx.Err() == nil {
		if len(r.switches) > 0 { // its lease is running, so it goes first
			r.switchChannel(ctx, <-r.switches)
			continue
		}
		select {
		case <-ctx.Done():
		case order := <-r.switches:
			r.switchChannel(ctx, order)
		case s := <-r.scans:
			r.scan(ctx, s)
		case c := <-r.radar:
			r.emit(ctx, agent.Radar{Channel: c})
		case <-r.sample:
			r.takeSample(ctx)
		case <-poll.C:
			r.refresh(ctx, false)
			r.wished.raise()
		case <-r.wished:
			r.reconcile(ctx)
		case <-r.changed:
			if changed == nil {
				changed = time.After(r.pace.settle)
			}
		case <-changed:
			changed = nil
			r.refresh(ctx, true)
		case <-r.clients:
			if clients == nil {
				clients = time.After(2 * r.pace.settle)
			}
		case <-clients:
			clients = nil
			r.takeSample(ctx)
		}
	}
}

var errLost = errors.New("hostapd does not serve the radio")

// look reads the radio's state, and the device's rules if asked or due.
func (r *Radio) look(ctx context.Context, rules bool) (*view, error) {
	last, live := r.snapshot()
	if !live {
		return nil, errLost
	}
	v, err := r.box.inspect(ctx, last.socket)
	if err != nil {
		return nil, err
	}
	v.assume(last.channel)
	if rules || !r.state.Up || v.serving.Wiphy != last.serving.Wiphy || time.Since(r.deviceAge) > rulesAge {
		device, err := r.box.kernel.Wiphy(v.serving.Wiphy)
		if err != nil {
			return nil, err
		}
		r.device, r.deviceAge = device, time.Now()
		r.region, _ = r.box.kernel.RadarRegion(v.serving.Wiphy) // without one, no radar check is offered
	}
	if v.up {
		r.widest.see(v)
		r.seePower(v)
	}
	return v, nil
}

// refresh looks at the radio and tells the agent of any change.
func (r *Radio) refresh(ctx context.Context, rules bool) {
	v, err := r.look(ctx, rules)
	r.publish(ctx, v, err)
}

// publish takes in the outcome of a look.
func (r *Radio) publish(ctx context.Context, v *view, err error) {
	state := r.state
	switch {
	case ctx.Err() != nil, errors.Is(err, errLost):
		return
	case err != nil:
		last, _ := r.snapshot()
		r.store(last, false)
		r.listen(ctx, nil)
		r.note(topicHostapd, health.Failure, err.Error(), remedy(err))
		state = offAir(state)
		state.Channel = last.channel
	default:
		if r.restarted(v) && r.state.Up && v.up {
			r.announce(ctx, offAir(state))
		}
		if v.up {
			r.reexamine(ctx, v, !r.state.Up)
		}
		r.store(v, true)
		r.listen(ctx, v.sockets())
		o := r.equipment()
		if state = v.describe(r.device, o.config, r.bounds(v, o.config)); r.settings.power.refused {
			state.MaxPower = wlan.Maybe[wlan.DBm]{}
		}
		state.Can, state.Uplinks = r.box.abilities(v, o, r.device), r.box.uplinks(v)
		state.Backhaul = r.box.uplinkGoodput(v, r.pace.poll/2)
		state.NoScan = cmp.Or(state.NoScan, r.ears.refusal)
		if v.up {
			r.mend(topicHostapd)
		} else {
			text, fix := whyDown(v)
			r.note(topicHostapd, health.Warning, text, fix)
		}
	}
	r.announce(ctx, state)
}

func offAir(state agent.Radio) agent.Radio {
	state.Up, state.Checking, state.Usable, state.Resized, state.Unchecked = false, false, nil, nil, nil
	return state
}

// restarted reports whether hostapd has started the radio anew since the last
// look, which can be too quick for any look to find it down.
func (r *Radio) restarted(v *view) bool {
	select {
	case <-r.disabled:
		return true
	default:
	}
	last, _ := r.snapshot()
	return !os.SameFile(v.file, last.file) || !v.file.ModTime().Equal(last.file.ModTime())
}

// announce tells the agent a state, if it is new.
func (r *Radio) announce(ctx context.Context, state agent.Radio) {
	if state.Box = r.box.address; r.announced && reflect.DeepEqual(state, r.state) {
		return
	}
	if state.Channel != r.state.Channel || !state.Up {
		r.counters.survey = nl80211.Survey{}
	}
	if state.Up && !r.state.Up { // the agent will ask again for all that it wants, but the power
		r.wish(func(w *wishes) { *w = wishes{cut: w.cut} })
	}
	r.state, r.announced = state, true
	r.emit(ctx, state)
}

// listen keeps an attachment to each of the named sockets, and to no others.
func (r *Radio) listen(ctx context.Context, sockets []string) {
	for name, stop := range r.listeners {
		if !slices.Contains(sockets, name) {
			stop()
			delete(r.listeners, name)
		}
	}
	for i, name := range sockets {
		if r.listeners[name] != nil {
			continue
		}
		attached, stop := context.WithCancel(ctx)
		r.listeners[name] = stop
		keep := func(attach func() error) {
			r.tasks.Go(func() {
				for ok := true; ok; ok = sleep(attached, r.pace.retry) {
					r.log.Debug("hostapd's events ended", "why", attach())
				}
			})
		}
		socket := r.box.socket(name)
		keep(func() error { return ctrlsock.Listen(attached, string(socket), r.pace.poll, r.hear) })
		if i == 0 { // every BSS hears the same wildcard probes
			keep(func() error { return socket.ListenForProbes(attached, r.pace.poll, r.overhear) })
		}
	}
}

// hear runs on a listener's goroutine, and must not block.
func (r *Radio) hear(e ctrlsock.Event) {
	r.talks.hear(e)
	if c, detected := hostapd.Radar(e); detected {
		offer(r.radar, c)
	}
	if e.Name == hostapd.Disabled {
		r.disabled.raise()
	}
	switch {
	case e.Name == hostapd.ClientJoined, e.Name == hostapd.ClientLeft:
		r.clients.raise()
	case hostapd.ChangesRadio(e):
		r.changed.raise()
	}
}
