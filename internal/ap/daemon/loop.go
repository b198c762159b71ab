package daemon

import (
	"context"
	crand "crypto/rand"
	"fmt"
	"log/slog"
	"maps"
	"reflect"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"airfair/agent"
	"airfair/internal/mesh"
	"airfair/internal/operate/status"
	"airfair/internal/operate/trace"
)

// minSleep keeps an agent that always wants a tick from taking a whole core.
const minSleep = time.Millisecond

// A loop is the one goroutine that steps a radio's agent.
type loop struct {
	radio Radio
	port  *mesh.Port
	log   *slog.Logger
	ap    trace.Agent
	cfg   agent.Config
	// born is the agent's time 0, on the monotonic clock.
	born     time.Time
	switches uint64
	decided  map[agent.DecisionKind]uint64
	// journal, state and links are kept for experiments.
	journal status.Journal
	state   agent.Radio
	links   []status.Link

	configs chan agent.Config
	asks    chan func()
	reports chan stationReport
	// networks is what the radio serves.
	networks atomic.Pointer[[]agent.Network]
}

func newLoop(r Radio, port *mesh.Port, cfg agent.Config, recorder *trace.Recorder, log *slog.Logger) *loop {
	// Not from the clock: boxes that boot together would draw the same timers.
	var seed trace.Seed
	_, _ = crand.Read(seed[:]) // never fails
	return &loop{
		radio: r, port: port, cfg: cfg, born: time.Now(),
		log:     log.With("radio", r.Interface()),
		ap:      recorder.NewAP(r.ID(), cfg, seed),
		decided: map[agent.DecisionKind]uint64{},
		configs: make(chan agent.Config, 1),
		reports: make(chan stationReport, maxStationReports),
		asks:    make(chan func()),
	}
}

func (l *loop) now() time.Duration { return time.Since(l.born) }

// run turns a panic of the agent into an error, so that the daemon still undoes
// its changes to the radios on the way out.
func (l *loop) run(ctx context.Context) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("a bug in the agent of %s: %v\n%s", l.radio.Interface(), p, debug.Stack())
		}
	}()
	// The agent hears of its own radio before anything else.
	var deliveries <-chan struct{}
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		timer.Reset(max(l.ap.Wake()-l.now(), minSleep))
		select {
		case <-ctx.Done():
			return nil
		case ev, ok := <-l.radio.Events():
			if !ok {
				return nil
			}
			l.note(ev)
			l.step(ev)
			deliveries = l.port.Ready()
		case <-deliveries:
			for _, d := range l.port.Take() {
				l.deliver(d)
			}
		case r := <-l.reports:
			l.step(r.within(l.cfg))
		case cfg := <-l.configs:
			l.adopt(cfg)
		case f := <-l.asks:
			f()
		case <-timer.C:
		}
		// Checked after every event, so that a stream of them cannot hold it off.
		if l.now() >= l.ap.Wake() {
			l.step(agent.Tick{})
		}
	}
}

// note keeps what others ask about an event of the radio.
func (l *loop) note(ev agent.Event) {
	switch ev := ev.(type) {
	case agent.Radio:
		l.networks.Store(&ev.Networks)
		if l.state = ev; !ev.Up {
			l.links = nil
		}
	case agent.Switched:
		if ev.Err == "" {
			l.switches, l.state.Channel = l.switches+1, ev.Channel
		}
	case agent.Sampled:
		l.links = l.links[:0]
		for _, c := range ev.Clients {
			l.links = append(l.links, status.Link{Client: c.MAC, Signal: c.Signal, Rate: c.Goodput})
		}
	}
}

func (l *loop) adopt(cfg agent.Config) {
	if !reflect.DeepEqual(cfg, l.cfg) {
		l.cfg = cfg
		l.step(agent.Configure{Config: cfg})
	}
}

func (l *loop) deliver(d mesh.Delivery) {
	if len(d.Payload) == 0 {
		l.step(agent.PeerLeft{Radio: d.From})
		return
	}
	m, err := agent.Decode(d.Payload)
	if err != nil || m.From() != d.From {
		l.port.Malformed()
		l.log.Debug("bad message", "from", d.From, "cause", err)
		return
	}
	l.step(agent.Received{Message: m})
}

func (l *loop) step(ev agent.Event) {
	for _, action := range l.ap.Step(l.now(), ev) {
		switch a := action.(type) {
		case agent.Send:
			l.port.Send(a.To, a.Message.Encode())
		case agent.Gossip:
			l.port.Publish(a.Message.Encode())
		case agent.Decision:
			l.decided[a.Kind]++
			l.journal.Add(a)
			status.Log(l.log, a)
		default:
			l.radio.Do(a)
		}
	}
}

// configure replaces settings that the loop has yet to take. Only one goroutine
// may call it at a time.
func (l *loop) configure(cfg agent.Config) {
	select {
	case <-l.configs:
	default:
	}
	l.configs <- cfg
}

// ask runs f on the loop's goroutine, and reports whether it ended before ctx.
func ask[T any](ctx context.Context, l *loop, f func() T) (answer T, ok bool) {
	reply := make(chan T, 1)
	select {
	case l.asks <- func() { reply <- f() }:
	case <-ctx.Done():
		return answer, false
	}
	select {
	case answer = <-reply:
		return answer, true
	case <-ctx.Done():
		return answer, false
	}
}

// catchUp takes the settings that wait, since whoever has just changed one should see it.
func (l *loop) catchUp() {
	select {
	case cfg := <-l.configs:
		l.adopt(cfg)
	default:
	}
}

func (l *loop) glance(ctx context.Context, span time.Duration) (status.Glance, bool) {
	return ask(ctx, l, func() status.Glance {
		l.catchUp()
		g := l.journal.Glance(l.radio.ID(), l.cfg, l.now(), span)
		g.Channel, g.TxPower, g.Switches, g.Links = l.state.Channel, l.state.TxPower, l.switches, slices.Clone(l.links)
		return g
	})
}

func (l *loop) status(ctx context.Context, hearing bool) (status.Radio, bool) {
	return ask(ctx, l, func() status.Radio {
		l.catchUp()
		now := l.now()
		r := status.NewRadio(l.radio.Interface(), now, l.ap.Status(now))
		r.ChannelInterval, r.Switches, r.Decided = l.cfg.ChannelInterval, l.switches, maps.Clone(l.decided)
		if hearing {
			r.Hearing = new(l.ap.Hearing())
		}
		return r
	})
}
