package daemon

import (
	"context"
	crand "crypto/rand"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"sync/atomic"
	"time"

	"airfair/agent"
	"airfair/internal/mesh"
	"airfair/internal/status"
)

// minSleep keeps an agent that always wants a tick from taking a whole core.
const minSleep = time.Millisecond

// A decider is an [agent.AP], or something that wraps one.
type decider interface {
	Step(now time.Duration, ev agent.Event) []agent.Action
	Wake() time.Duration
	Status(now time.Duration) agent.Status
}

// A loop is the one goroutine that steps a radio's agent.
type loop struct {
	radio Radio
	port  *mesh.Port
	log   *slog.Logger
	ap    decider
	cfg   agent.Config
	// born is the agent's time 0, on the monotonic clock.
	born time.Time

	configs chan agent.Config
	asks    chan func()
	reports chan stationReport
	// networks is what the radio serves.
	networks atomic.Pointer[[]agent.Network]
}

func newLoop(r Radio, port *mesh.Port, cfg agent.Config, log *slog.Logger) *loop {
	// Not from the clock: boxes that boot together would draw the same timers.
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // never fails
	return &loop{
		radio: r, port: port, cfg: cfg, born: time.Now(),
		log:     log.With("radio", r.Interface()),
		ap:      agent.NewAP(r.ID(), cfg, rand.New(rand.NewChaCha8(seed))),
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
			if r, ok := ev.(agent.Radio); ok {
				l.networks.Store(&r.Networks)
			}
			l.step(ev)
			deliveries = l.port.Ready()
		case <-deliveries:
			for _, d := range l.port.Take() {
				l.deliver(d)
			}
		case r := <-l.reports:
			l.step(r.within(l.cfg))
		case cfg := <-l.configs:
			if !reflect.DeepEqual(cfg, l.cfg) {
				l.cfg = cfg
				l.step(agent.Configure{Config: cfg})
			}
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

func (l *loop) status(ctx context.Context) (status.Radio, bool) {
	return ask(ctx, l, func() status.Radio {
		now := l.now()
		return status.NewRadio(l.radio.Interface(), now, l.ap.Status(now))
	})
}
