package station

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
	"airfair/internal/operate/service"
	"airfair/internal/operate/status"
	"airfair/internal/operate/version"
	"airfair/nl80211"
)

const (
	// settle lets a burst of the kernel's events, and a handshake, come to an end.
	settle = 500 * time.Millisecond
	// retry is the pause after the kernel has failed.
	retry = 10 * time.Second
)

// Settings are all that the daemon reads from the user.
type Settings struct {
	*config.Station
	// Keys is empty for a station that does not report.
	Keys []sitekey.Key
	// ExperimentKeys has at least one if it has opted in to experiments.
	ExperimentKeys []sitekey.Key
}

// WithKeys reads the keys that a configuration names.
func WithKeys(cfg *config.Station) (s Settings, err error) {
	if s.Station = cfg; cfg.KeyFile != "" {
		s.Keys, err = sitekey.LoadStation(cfg.KeyFile)
	}
	if err == nil && cfg.Experiments {
		s.ExperimentKeys, err = sitekey.LoadExperiment(cfg.ExperimentKeyFile)
	}
	return s, err
}

// Options connect a daemon to its surroundings.
type Options struct {
	// Reload reads the settings again, whenever Hangup delivers.
	Reload func() (Settings, error)
	Hangup <-chan os.Signal
	Log    *slog.Logger
	// Level follows the settings.
	Level *slog.LevelVar
}

type daemon struct {
	Options
	started  time.Time
	kernel   nl80211.Client
	settings atomic.Pointer[Settings]
	wg       sync.WaitGroup
	trials   trials

	mu    sync.Mutex
	loops map[string]*loop
	// reloadFault is why the last reload failed, and kernelFault the last listing.
	reloadFault, kernelFault error
}

// Run serves the machine's Wi-Fi interfaces, as they come and go, until ctx ends.
// It leaves nothing to undo.
func Run(ctx context.Context, settings Settings, opts Options) error {
	server, err := control.Listen(settings.ControlSocket)
	if err != nil {
		return err
	}
	d := &daemon{Options: opts, started: time.Now(), loops: map[string]*loop{}}
	d.Log.Info("staagent started", "version", version.String(), "reports", len(settings.Keys) > 0)
	d.adopt(settings)
	defer d.Log.Info("staagent stopped")
	defer d.kernel.Close()
	defer d.wg.Wait()
	d.trials.expiry, d.trials.hangUp = time.NewTimer(override.MaxTime), func() {}
	d.openLine(ctx)
	defer func() { d.trials.hangUp(); d.trials.expiry.Stop() }()

	changed := make(chan struct{}, 1)
	d.wg.Go(func() { server.Serve(ctx, d.answer) })
	d.wg.Go(func() { service.Run(ctx, d.Log, d.alive) })
	d.wg.Go(func() {
		for ctx.Err() == nil {
			_ = d.kernel.Listen(ctx, func(nl80211.Event) { raise(changed) }) // The listing shows the same fault.
			raise(changed)
			sleep(ctx, retry)
		}
	})
	for {
		d.survey(ctx)
		select {
		case <-ctx.Done():
			return nil
		case <-d.Hangup:
			service.Reload(d.Log, func() { d.reload(); d.openLine(ctx) })
		case <-d.trials.expiry.C:
			d.reviewLeases()
		case <-changed:
			sleep(ctx, settle)
		}
	}
}

// interfaces lists the Wi-Fi clients that the settings select, each once.
func interfaces(kernel *nl80211.Client, cfg *config.Station) (map[string]nl80211.Interface, error) {
	all, err := kernel.Interfaces()
	found := map[string]nl80211.Interface{}
	for _, ifi := range all {
		if ifi.Role == nl80211.RoleStation && (len(cfg.Interfaces) == 0 || slices.Contains(cfg.Interfaces, ifi.Name)) {
			found[ifi.Name] = ifi
		}
	}
	return found, err
}

// survey gives each interface a loop, and has them all read their links.
func (d *daemon) survey(ctx context.Context) {
	found, err := interfaces(&d.kernel, d.settings.Load().Station)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.kernelFault = err; err != nil {
		return
	}
	for name, l := range d.loops {
		// With a new address it is a new client to every AP.
		if ifi := found[name]; ifi.Index != l.ifi.Index || ifi.Address != l.ifi.Address {
			l.stop()
			delete(d.loops, name)
		}
	}
	for name, ifi := range found {
		if d.loops[name] == nil {
			ctx, stop := context.WithCancel(ctx)
			l := newLoop(d, ifi, stop)
			d.loops[name] = l
			d.wg.Go(func() { l.run(ctx) })
		}
		raise(d.loops[name].changed)
	}
}

// alive reports whether every loop comes back from its work.
func (d *daemon) alive(ctx context.Context) bool {
	for _, l := range d.running() {
		select {
		case l.poke <- struct{}{}:
		case <-ctx.Done():
			return false
		}
	}
	return true
}

func (d *daemon) reload() {
	settings, err := d.Reload()
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.reloadFault = err; err != nil {
		d.Log.Warn("reload: " + err.Error())
		return
	}
	d.adopt(settings)
	d.Level.Set(settings.LogLevel)
	d.Log.Info("settings reloaded")
}

func (d *daemon) adopt(settings Settings) {
	d.settings.Store(&settings)
	if f := settings.Finding(); f.Level != health.OK {
		d.Log.Warn(f.Subject+": "+f.Text, "fix", f.Fix)
	}
}

func (d *daemon) answer(_ context.Context, req control.Request) (any, error) {
	if req.Command != control.Status {
		return nil, fmt.Errorf("the running agent has no command %q", req.Command)
	}
	r := status.StationReport{
		Name: d.settings.Load().Name, Version: version.String(), Uptime: time.Since(d.started),
		Interfaces: []status.Station{}, Faults: []health.Finding{},
	}
	if f := d.settings.Load().Finding(); f.Level != health.OK {
		r.Faults = append(r.Faults, f)
	}
	d.trials.show(&r)
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.reloadFault != nil {
		r.Faults = append(r.Faults, health.Finding{
			Level: health.Warning, Subject: "reload", Text: d.reloadFault.Error(),
			Fix: "correct it and reload again; the earlier settings are still in force",
		})
	}
	if len(d.loops) == 0 || d.kernelFault != nil {
		r.Faults = append(r.Faults, noInterface(d.kernelFault))
	}
	for _, name := range slices.Sorted(maps.Keys(d.loops)) {
		s, faults := d.loops[name].status()
		r.Interfaces, r.Faults = append(r.Interfaces, s), append(r.Faults, faults...)
	}
	return r, nil
}

func raise(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
