package daemon

import (
	"context"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/ap/names"
	"airfair/internal/mesh"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/testbed/airtest"
	"airfair/wlan"
)

// A rig is a daemon on loopback with one radio.
type rig struct {
	t      *testing.T
	dir    string
	log    logBuffer
	hangup chan os.Signal
	stop   func()
	undone atomic.Bool
}

func startRig(t *testing.T, n int, key sitekey.Key, extra string) *rig {
	t.Helper()
	return startWith(t, airtest.New(airtest.Apart(), "test").Attach(n-1), key, extra)
}

func startWith(t *testing.T, radio Radio, key sitekey.Key, extra string) *rig {
	t.Helper()
	r := &rig{t: t, dir: t.TempDir(), hangup: make(chan os.Signal)}
	r.write("key", key.Reveal())
	r.configure(extra)
	settings, err := r.load()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() {
		err := Run(ctx, settings, Options{
			Reload: r.load, Hangup: r.hangup, Log: slog.New(slog.NewTextHandler(&r.log, nil)),
			Names: &names.Finder{Root: os.DirFS(r.dir), Reverse: func(context.Context, string) ([]string, error) { return nil, os.ErrNotExist }},
			Watch: func(ctx context.Context, found func(Radio)) error {
				found(radio)
				<-ctx.Done()
				r.undone.Store(true)
				return nil
			},
		})
		if err != nil {
			t.Error(err)
		}
	})
	r.stop = func() { cancel(); wg.Wait() }
	t.Cleanup(r.stop)
	r.await("a radio and an address", func(s status.Report) bool { return len(s.Radios) == 1 && s.Mesh.Address.IsValid() })
	return r
}

func (r *rig) write(name, text string) {
	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o600); err != nil {
		r.t.Fatal(err)
	}
}

// configure puts the state directory below a file, where it cannot be made, unless extra names one.
func (r *rig) configure(extra string) {
	state := "state_dir = 'key/state'"
	if strings.Contains(extra, "state_dir") {
		state = ""
	}
	r.write("a.toml", "bind = '127.0.0.1'\nkey_file = 'key'\n"+state+"\ncontrol_socket = 's'\n"+extra)
}

func (r *rig) load() (Settings, error) {
	cfg, err := config.Load(filepath.Join(r.dir, "a.toml"), nil)
	if err != nil {
		return Settings{}, err
	}
	cfg.Bind.Port, cfg.HTTP = 0, netip.AddrPortFrom(cfg.HTTP.Addr(), 0)
	keys, err := sitekey.Load(cfg.KeyFile)
	return Settings{cfg, keys}, err
}

func (r *rig) await(what string, ok func(status.Report) bool) (s status.Report) {
	r.t.Helper()
	eventually(r.t, what, func() bool {
		s = status.Report{}
		return control.Call(r.t.Context(), filepath.Join(r.dir, "s"), control.Request{Command: control.Status}, &s) == nil && ok(s)
	})
	return s
}

func fault(text string) func(status.Report) bool {
	return func(s status.Report) bool {
		return slices.ContainsFunc(s.Faults, func(f health.Finding) bool { return strings.Contains(f.Text, text) })
	}
}

func TestTwoDaemons(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := startRig(t, 1, key, "")
	alone := a.await("a warning about the state directory", fault("cannot write"))
	if alone.Peers == nil || len(alone.Peers) > 0 {
		t.Errorf("alone, its peers are %#v", alone.Peers)
	}
	b := startRig(t, 2, key, "name = 'attic'\njoin = '"+alone.Mesh.Address.String()+"'")
	a.await("the peer and its gossip", func(s status.Report) bool {
		return len(s.Peers) == 1 && s.Peers[0].Name == "attic" &&
			len(s.Peers[0].Radios) == 1 && s.Peers[0].Radios[0].Name == "attic/wlan0"
	})
	b.await("somebody to say goodbye to", func(s status.Report) bool { return len(s.Peers) == 1 })
	b.stop()
	if !b.undone.Load() {
		t.Error("it stopped before the radios were restored")
	}
	a.await("the goodbye", func(s status.Report) bool { return len(s.Peers) == 0 })
	if log := a.log.String(); strings.Contains(log, key.Reveal()[20:]) || !strings.Contains(log, "peer left") {
		t.Errorf("the log is:\n%s", log)
	}
}

func TestReload(t *testing.T) {
	t.Parallel()
	r := startRig(t, 1, sitekey.Generate(), "name = 'before'")
	r.configure("name = 'after'\nmode = 'sideways'")
	r.hangup <- syscall.SIGHUP
	if s := r.await("the error", fault(`a.toml:6: mode: got "sideways"`)); s.Name != "before" {
		t.Errorf("half of a bad file is in force: %s", s.Name)
	}

	r.configure("name = 'after'\nmode = 'auto'\ninterface = 'wlan7'")
	if err := os.Chmod(filepath.Join(r.dir, "key"), 0o644); err != nil {
		t.Fatal(err)
	}
	r.hangup <- syscall.SIGHUP
	s := r.await("the new settings", func(s status.Report) bool {
		return s.Name == "after" && s.Radios[0].Mode == agent.Auto
	})
	if fault("sideways")(s) || !fault("other users")(s) || !fault("cannot change interface")(s) {
		t.Errorf("the faults are %v", s.Faults)
	}
}

// A script is an agent that acts at its first tick, and panics when a peer leaves.
type script struct {
	wake    time.Duration
	actions []agent.Action
}

func (s *script) Hearing() agent.Hearing            { return agent.Hearing{} }
func (s *script) Wake() time.Duration               { return s.wake }
func (s *script) Status(time.Duration) agent.Status { return agent.Status{} }

func (s *script) Step(now time.Duration, ev agent.Event) []agent.Action {
	switch ev.(type) {
	case agent.Tick:
		if now < s.wake {
			panic("an early tick")
		}
		s.wake = time.Hour
		return s.actions
	case agent.PeerLeft:
		panic("a peer left")
	}
	return nil
}

func TestLoop(t *testing.T) {
	t.Parallel()
	var out logBuffer
	log := slog.New(slog.NewTextHandler(&out, nil))
	m, done := mesh.New(mesh.Options{}, log), make(chan agent.Action, 64)
	radio := airtest.New(airtest.Apart(), "test").Attach(0)
	radio.Answer = func(a agent.Action) []agent.Event { done <- a; return nil }
	port, _ := m.Attach(radio.MAC)
	l := newLoop(radio, port, agent.DefaultConfig(), nil, log)
	l.ap = &script{20 * time.Millisecond, []agent.Action{
		agent.Decision{Kind: agent.Switching, What: "channel 1 to 6", Why: "x\x1b", Predicted: wlan.Known(0.25)},
		agent.SetCWMin{Slots: 31},
	}}
	ended := make(chan error, 1)
	go func() { ended <- l.run(t.Context()) }()

	if got := <-done; got != (agent.SetCWMin{Slots: 31}) {
		t.Errorf("the radio got %v", got)
	}
	if want := `msg=switch radio=wlan0 what="channel 1 to 6" why=x\x1b predicted_gain=+25%` + "\n"; !strings.HasSuffix(out.String(), want) {
		t.Errorf("the log is %s", out.String())
	}
	other, _ := m.Attach(wlan.MAC{2, 9})
	other.Publish([]byte("\xffnot a message"))
	eventually(t, "it is counted", func() bool { return m.Status().Rejected.Malformed == 1 })
	other.Close()
	if err := <-ended; err == nil || !strings.Contains(err.Error(), "a peer left") {
		t.Errorf("the loop ended with %v", err)
	}
}
