package station

import (
	"context"
	crand "crypto/rand"
	"log/slog"
	"math/rand/v2"
	"reflect"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/mesh"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/nl80211"
	"airfair/wlan"
)

// slept is the lead of the wall clock over the monotonic one that means a suspend.
const slept = 5 * time.Second

// A loop is the one goroutine that steps an interface's agent and does its work.
type loop struct {
	daemon   *daemon
	settings *Settings
	ifi      nl80211.Interface
	log      *slog.Logger
	agent    *agent.Station
	// cfg is what the agent has. reconfigure is raised when an experiment may have changed that.
	cfg         agent.Config
	reconfigure chan struct{}
	// born is the agent's time 0, on the monotonic clock.
	born    time.Time
	changed chan struct{}
	// poke is taken whenever the loop is idle.
	poke chan struct{}
	stop func()

	link link
	// leave takes the station out of its pool.
	leave func()

	mu      sync.Mutex
	shown   status.Station
	spoke   *mesh.Spoke
	journal status.Journal
	// supplicantFault and scanFault are those of the last try.
	supplicantFault, scanFault health.Finding
}

func newLoop(d *daemon, ifi nl80211.Interface, stop func()) *loop {
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // never fails
	l := &loop{
		daemon: d, settings: d.settings.Load(), ifi: ifi, log: d.Log.With("interface", ifi.Name),
		born: time.Now(), changed: make(chan struct{}, 1), poke: make(chan struct{}), stop: stop,
	}
	l.cfg, l.reconfigure = d.config(l.settings, ifi.Address), make(chan struct{}, 1)
	l.agent = agent.NewStation(ifi.Address, l.cfg, rand.New(rand.NewChaCha8(seed)))
	l.show()
	return l
}

func (l *loop) now() time.Duration { return time.Since(l.born) }

func (l *loop) run(ctx context.Context) {
	for ctx.Err() == nil {
		l.show()
		before, changed := time.Now(), false
		select {
		case <-ctx.Done():
			return
		case <-l.poke:
		case <-l.reconfigure:
		case <-l.changed:
			changed = true
		case <-time.After(max(l.agent.Wake()-l.now(), time.Millisecond)):
		}
		if time.Now().Round(0).Sub(before.Round(0))-time.Since(before) > slept {
			// The machine may have been carried anywhere.
			l.link, changed = link{}, true
			l.step(ctx, agent.Associated{})
		}
		if s := l.daemon.settings.Load(); s != l.settings {
			l.settings, l.link.asked = s, time.Time{}
			l.leavePool()
		}
		if cfg := l.daemon.config(l.settings, l.ifi.Address); !reflect.DeepEqual(cfg, l.cfg) {
			l.cfg = cfg
			l.step(ctx, agent.Configure{Config: cfg})
		}
		if changed {
			l.step(ctx, l.sample(ctx))
		}
		if l.now() >= l.agent.Wake() {
			l.step(ctx, agent.Tick{})
		}
	}
}

func (l *loop) step(ctx context.Context, ev agent.Event) {
	for _, action := range l.agent.Step(l.now(), ev) {
		switch a := action.(type) {
		case agent.Sample:
			l.step(ctx, l.sample(ctx))
		case agent.Listen:
			l.step(ctx, l.listen(ctx, a))
		case agent.Roam:
			l.roam(ctx, a)
		case agent.StationReport:
			l.report(ctx, a)
		case agent.Decision:
			status.Log(l.log, a)
			l.mu.Lock()
			l.journal.Add(a)
			l.mu.Unlock()
		}
	}
}

// report joins the pool of the serving AP, if need be, and sends it a report.
func (l *loop) report(ctx context.Context, r agent.StationReport) {
	if len(l.settings.Keys) == 0 || l.link.bssid == (wlan.MAC{}) {
		return
	}
	if l.spoke == nil {
		opts := mesh.OptionsOf(&l.settings.Config, l.settings.Keys)
		opts.LAN = l.ifi.Name
		spoke := mesh.NewSpoke(opts, l.link.bssid, l.log)
		ctx, leave := context.WithCancel(ctx)
		l.daemon.wg.Go(func() { spoke.Run(ctx) })
		l.mu.Lock()
		l.spoke, l.leave = spoke, leave
		l.mu.Unlock()
	}
	r.Weight = l.settings.Weight
	l.spoke.Report(mesh.EncodeReport(r))
}

func (l *loop) leavePool() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.spoke != nil {
		l.leave()
		l.spoke = nil
	}
}

// note keeps a fault, or its end, and logs it if it is new.
func (l *loop) note(kept *health.Finding, f health.Finding) {
	if f.Level == health.OK {
		f = health.Finding{}
	} else if f != *kept {
		l.log.Warn(f.Text, "fix", f.Fix)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	*kept = f
}

// show keeps the agent's state for others, so that a scan does not hold up status.
func (l *loop) show() {
	s := status.Station{
		Interface: l.ifi.Name, SSID: usertext.Printable(l.link.network.ssid), Supplicant: string(l.link.state.Route),
		StationStatus: l.agent.Status(l.now()),
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.shown = s
}

func (l *loop) status() (s status.Station, faults []health.Finding) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s = l.shown
	if s.Now = l.now(); l.spoke != nil {
		if s.Pool = l.spoke.Hub(); !s.Pool.IsValid() {
			faults = append(faults, health.Finding{
				Level: health.Warning, Subject: l.ifi.Name, Text: "its AP has not yet answered the station key",
				Fix: "if that lasts, check the key and the firewall, or name the AP with --join",
			})
		}
	}
	for _, f := range []health.Finding{l.supplicantFault, l.scanFault} {
		if f.Level != "" {
			faults = append(faults, f)
		}
	}
	return s, faults
}
