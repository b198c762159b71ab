// Package daemon runs apagent: it joins each radio's agent to the radio, the
// mesh, the log and the control socket.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/ap/names"
	"airfair/internal/mesh"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
	"airfair/internal/operate/service"
	"airfair/internal/operate/trace"
	"airfair/internal/operate/version"
	"airfair/wlan"
)

// shutdownTime bounds the way out. procd kills a service after 5 s.
const shutdownTime = 3500 * time.Millisecond

// A Radio is what the daemon needs of a radio's driver.
type Radio interface {
	ID() wlan.MAC
	Interface() string
	// Events is closed if the radio is gone for good.
	Events() <-chan agent.Event
	// Do never blocks.
	Do(agent.Action)
	Health() []health.Finding
}

// Settings are all that the daemon reads from the operator.
type Settings struct {
	*config.Config
	Keys []sitekey.Key
}

// Options connect a daemon to its surroundings.
type Options struct {
	// Reload reads the settings again, whenever Hangup delivers.
	Reload func() (Settings, error)
	Hangup <-chan os.Signal
	// Watch reports each radio once, until ctx ends. It returns when it has
	// undone its changes to them.
	Watch func(ctx context.Context, found func(Radio)) error
	Log   *slog.Logger
	// Level, if set, follows the settings.
	Level *slog.LevelVar
	// Names, if set, finds the names of clients.
	Names *names.Finder
}

type daemon struct {
	Options
	started time.Time
	// initial is in force for what only a restart can change.
	initial *config.Config
	mesh    *mesh.Mesh
	desk    *mesh.Desk
	// trace is nil without one. traceErr says why one that was asked for could not start.
	trace    *trace.Recorder
	traceErr error
	// expiry fires when the time of an override is up.
	expiry *time.Timer
	past   memory

	mu       sync.Mutex
	settings Settings
	// faults are those of the settings and of the last reload.
	faults    []health.Finding
	loops     []*loop
	overrides override.Set
	// page is where the status page is served, or pageFaults says why it is not.
	page       string
	pageFaults []health.Finding
}

func newDaemon(settings Settings, opts Options) (d *daemon, err error) {
	d = &daemon{Options: opts, started: time.Now(), initial: settings.Config, expiry: time.NewTimer(override.MaxTime)}
	d.mesh = mesh.New(d.meshOptions(settings), d.Log)
	if d.desk, err = d.mesh.Desk(); err != nil || settings.Trace.File == "" {
		return d, err
	}
	var secret []byte
	if settings.Trace.Pseudonyms {
		secret = settings.Keys[0].Derive("trace pseudonyms")
	}
	if d.trace, d.traceErr = trace.Open(settings.Trace.File, int64(settings.Trace.Limit*1e6), secret, d.Log); d.traceErr != nil {
		d.warn(noTrace(d.traceErr))
	}
	return d, nil
}

// Run serves the radios until ctx ends or something fails for good. If it
// cannot start, it has not touched them.
func Run(ctx context.Context, settings Settings, opts Options) error {
	server, err := control.Listen(settings.ControlSocket)
	if err != nil {
		return err
	}
	d, err := newDaemon(settings, opts)
	if err != nil {
		return errors.Join(err, server.Close())
	}
	defer d.expiry.Stop()
	d.Log.Info("apagent started", "version", version.String(), "name", settings.Name, "key", settings.Keys[0].Fingerprint())
	d.adopt(settings)

	outer := ctx
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var wg sync.WaitGroup
	wg.Go(func() { server.Serve(ctx, d.answer) })
	wg.Go(func() { d.mesh.Run(ctx) })
	wg.Go(func() { d.desk.Run(ctx, d.answerPeer) })
	wg.Go(func() { d.remember(ctx) })
	if settings.HTTP.IsValid() {
		wg.Go(func() { d.servePage(ctx) })
	}
	// The trace outlasts the agents, so that it has their last steps.
	tracing, endTrace := context.WithCancel(context.WithoutCancel(ctx))
	defer endTrace()
	var recorder sync.WaitGroup
	if d.trace != nil {
		recorder.Go(func() { d.trace.Run(tracing) })
	}
	wg.Go(func() { service.Run(ctx, d.Log, d.alive) })
	wg.Go(func() {
		err := d.Watch(ctx, func(r Radio) {
			wg.Go(func() {
				if err := d.serve(ctx, r); err != nil {
					stop(err)
				}
			})
		})
		if err == nil {
			err = errors.New("the watch ended")
		}
		stop(fmt.Errorf("radios: %w", err))
	})

	for ctx.Err() == nil {
		select {
		case <-d.Hangup:
			service.Reload(d.Log, d.reload)
		case <-d.expiry.C:
			d.mu.Lock()
			d.reconfigure()
			d.mu.Unlock()
		case <-ctx.Done():
		}
	}
	done := make(chan struct{})
	go func() { wg.Wait(); endTrace(); recorder.Wait(); close(done) }()
	select {
	case <-done:
		d.Log.Info("apagent stopped")
	case <-time.After(shutdownTime):
		d.Log.Warn("apagent stopped before it had undone all its changes")
	}
	if outer.Err() != nil {
		return nil // It was asked to stop.
	}
	return context.Cause(ctx)
}

// serve runs one radio's agent until ctx ends or the radio is gone.
func (d *daemon) serve(ctx context.Context, r Radio) error {
	port, err := d.mesh.Attach(r.ID())
	if err != nil {
		d.Log.Error("radio is left alone", "radio", r.Interface(), "cause", err)
		return nil
	}
	defer port.Close()

	d.mu.Lock()
	cfg := d.radioConfig(r)
	l := newLoop(r, port, cfg, d.trace, d.Log)
	d.loops = append(d.loops, l)
	d.mu.Unlock()
	defer func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.loops = slices.DeleteFunc(d.loops, func(o *loop) bool { return o == l })
	}()

	d.Log.Info("serving radio", "radio", r.Interface(), "id", r.ID(), "mode", cfg.Mode, "policy", cfg.Policy)
	return l.run(ctx)
}

// running returns the loops, in the order of their interfaces.
func (d *daemon) running() []*loop {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.SortedFunc(slices.Values(d.loops), func(a, b *loop) int { return cmp.Compare(a.radio.Interface(), b.radio.Interface()) })
}

// alive reports whether every loop still takes work.
func (d *daemon) alive(ctx context.Context) bool {
	return !slices.ContainsFunc(d.running(), func(l *loop) bool {
		_, ok := ask(ctx, l, l.now)
		return !ok
	})
}

// reload puts new settings in force, or changes nothing if any of them is bad.
func (d *daemon) reload() {
	settings, err := d.Reload()
	if err != nil {
		fault := health.Finding{
			Level: health.Warning, Subject: "reload", Text: err.Error(),
			Fix: "correct it and reload again; the earlier settings are still in force",
		}
		d.warn(fault)
		d.mu.Lock()
		defer d.mu.Unlock()
		d.faults = append(slices.DeleteFunc(d.faults, func(f health.Finding) bool { return f.Subject == fault.Subject }), fault)
		return
	}
	d.mesh.Update(d.meshOptions(settings))
	d.adopt(settings)
	d.Log.Info("settings reloaded", "key", settings.Keys[0].Fingerprint())
}

func (d *daemon) adopt(settings Settings) {
	if d.Level != nil {
		d.Level.Set(settings.LogLevel)
	}
	faults := slices.DeleteFunc(
		append(needRestart(d.initial, settings.Config), settings.Finding(), checkKeyFile(settings), checkStateDir(d.initial.StateDir)),
		func(f health.Finding) bool { return f.Level == health.OK })
	for _, f := range faults {
		d.warn(f)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.settings, d.faults = settings, faults
	d.reconfigure()
}

func (d *daemon) warn(f health.Finding) { d.Log.Warn(f.Subject+": "+f.Text, "fix", f.Fix) }

func needRestart(running, wanted *config.Config) []health.Finding {
	var found []health.Finding
	for _, k := range []struct {
		key  string
		same bool
	}{
		{"interface", slices.Equal(running.Interfaces, wanted.Interfaces)},
		{"hostapd_dir", running.HostapdDir == wanted.HostapdDir},
		{"htb", running.HTB == wanted.HTB},
		{"state_dir", running.StateDir == wanted.StateDir},
		{"control_socket", running.ControlSocket == wanted.ControlSocket},
		{"log_format", running.LogFormat == wanted.LogFormat},
		{"http", running.HTTP == wanted.HTTP},
		{"trace", running.Trace == wanted.Trace},
	} {
		if !k.same {
			found = append(found, health.Finding{
				Level: health.Warning, Subject: "config", Text: "a reload cannot change " + k.key, Fix: "restart apagent",
			})
		}
	}
	return found
}
