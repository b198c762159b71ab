// Package radio joins a box's radios to their agents. It turns what hostapd and
// the kernel say into [agent.Event]s, and carries out [agent.Action]s.
//
// Events from hostapd and the kernel are only hints to look again, and a timer
// looks anyway, so a lost event delays the truth but never hides it.
package radio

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

	"airfair/internal/operate/ubus"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
)

// Options says which radios to drive.
type Options struct {
	// HostapdDir holds the control sockets. Empty means /var/run/hostapd.
	HostapdDir string
	// Interfaces selects the radios that carry any of these BSSes. Empty means
	// all that hostapd serves.
	Interfaces []string
	// StateDir holds the record of what to undo after a crash. Empty means none.
	StateDir string
	// HTB lets a radio whose driver has no airtime weights shape its traffic instead.
	HTB bool
	// Ubus is where a basic build of hostapd tells of its clients. Empty means nowhere.
	Ubus ubus.Bus
	// Log may be nil.
	Log *slog.Logger
}

func newBox(o Options, k kernel) *box {
	o.HostapdDir = cmp.Or(o.HostapdDir, hostapd.DefaultDir)
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	return &box{Options: o, kernel: k}
}

// A pace sets how often things are looked at when no event asks for it.
type pace struct {
	retry  time.Duration // looking for radios, and subscribing again
	poll   time.Duration // reading a radio's state
	settle time.Duration // letting a burst of events pass
	answer time.Duration // waiting for a client
	renew  time.Duration // setting again what hostapd may have forgotten
	undo   time.Duration // waiting for hostapd at exit
}

var usualPace = pace{
	retry: 2 * time.Second, poll: 5 * time.Second, settle: 250 * time.Millisecond,
	answer: 1500 * time.Millisecond, renew: time.Minute, undo: 2500 * time.Millisecond,
}

// Watch drives the box's radios until ctx ends, and returns nil when all have
// stopped and their settings are undone. It calls found once for each radio,
// also for those that appear later; found must not block. It returns early only
// with an error that retrying cannot cure.
func Watch(ctx context.Context, o Options, found func(*Radio)) error {
	k, err := openKernel()
	if err != nil {
		return err
	}
	defer func() { _ = k.Close() }()
	return (&watcher{box: newBox(o, k), pace: usualPace, found: found}).run(ctx)
}

type watcher struct {
	*box
	pace  pace
	found func(*Radio)
	tasks sync.WaitGroup
	// complaints holds the last round's reasons for waiting, to log each once.
	complaints []string

	mu     sync.Mutex
	radios []*Radio
}

func (w *watcher) run(ctx context.Context) error {
	if err := w.kernel.permitted(); err != nil {
		return fmt.Errorf("%w: %s", err, fixCapability)
	}
	defer w.tasks.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	w.tasks.Go(func() { w.persist(ctx, func() error { return w.kernel.Listen(ctx, w.dispatch) }) })
	w.tasks.Go(func() {
		changed := func() { w.dispatch(nl80211.Event{Kind: nl80211.InterfaceChanged}) }
		w.persist(ctx, func() error { return w.kernel.watchLinks(ctx, changed) })
	})
	for {
		problems := w.discover(ctx)
		if ctx.Err() != nil {
			return nil
		}
		var complaints []string
		for _, err := range problems {
			// hostapd sets a socket's owner just after creating it, so one
			// refusal proves nothing, and running radios are not given up.
			again := slices.Contains(w.complaints, err.Error())
			if again && errors.Is(err, os.ErrPermission) && len(w.all()) == 0 {
				return fmt.Errorf("%w: %s", err, remedy(err))
			}
			if complaints = append(complaints, err.Error()); !again {
				w.Log.Warn("waiting for a radio", "why", err, "fix", remedy(err))
			}
		}
		w.complaints = complaints
		if !sleep(ctx, w.pace.retry) {
			return nil
		}
	}
}

// persist runs a subscription again and again until ctx ends.
func (w *watcher) persist(ctx context.Context, subscribe func() error) {
	for ok := true; ok; ok = sleep(ctx, w.pace.retry) {
		w.Log.Debug("subscription ended", "why", subscribe())
	}
}

// sleep waits, and reports whether ctx is still alive.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

func (w *watcher) all() []*Radio {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.radios)
}

func (w *watcher) dispatch(e nl80211.Event) {
	if e.Kind == nl80211.StationsChanged {
		return // hostapd tells of clients once they are authorised
	}
	for _, r := range w.all() {
		if v, _ := r.snapshot(); e.Wiphy.Or(v.serving.Wiphy) == v.serving.Wiphy {
			r.changed.raise()
		}
	}
}

// discover looks behind each socket that no radio holds.
func (w *watcher) discover(ctx context.Context) (problems []error) {
	names, err := w.wanted()
	if err != nil {
		return []error{err}
	}
	problems = w.absent(names)
	if names = slices.DeleteFunc(names, w.held); len(names) == 0 {
		return problems
	}
	interfaces, err := w.kernel.Interfaces()
	if err != nil {
		return append(problems, err)
	}
	for _, name := range names {
		if w.held(name) {
			continue
		}
		if !present(interfaces, name) {
			if len(w.all()) == 0 || len(w.Interfaces) > 0 {
				problems = append(problems, fmt.Errorf("%s: %w", w.socket(name), errNoInterface))
			}
			continue
		}
		if v, err := w.inspect(ctx, name); err != nil {
			problems = append(problems, err)
		} else if v.channel.Valid() { // not while hostapd still chooses one
			w.place(ctx, v)
		}
	}
	return problems
}

func (w *watcher) held(socket string) bool {
	return slices.ContainsFunc(w.all(), func(r *Radio) bool {
		v, live := r.snapshot()
		return live && slices.Contains(v.sockets(), socket)
	})
}

// place gives a view to the radio that it shows, which may be a new one. A
// reloaded driver numbers its device anew, so addresses are tried first.
func (w *watcher) place(ctx context.Context, v *view) {
	radios := w.all()
	for _, matches := range []func(*Radio, *view) bool{
		func(r *Radio, last *view) bool { return v.hasBSSID(r.id) || v.hasBSSID(last.own[0].Address) },
		func(_ *Radio, last *view) bool { return v.sameRadio(last) },
	} {
		for _, r := range radios {
			if last, _ := r.snapshot(); matches(r, last) {
				r.adopt(v)
				return
			}
		}
	}
	r := newRadio(w.box, w.pace, v)
	if len(radios) == 0 {
		w.address = r.id
	}
	w.mu.Lock()
	w.radios = append(w.radios, r)
	w.mu.Unlock()
	w.tasks.Go(func() { r.run(ctx) })
	w.found(r)
}
