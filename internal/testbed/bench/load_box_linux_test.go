package bench

import (
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"airfair/internal/ap/daemon"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/status"
)

// A box is a daemon in this process, in auto mode and with the default timers.
type box struct {
	tb     testing.TB
	dir    string
	key    atomic.Pointer[sitekey.Key]
	hangup chan os.Signal
	// peers follows the log, which is far cheaper than asking for the status.
	peers, left, lines atomic.Int64
}

// startBox starts a daemon on any free port of an address.
func startBox(tb testing.TB, r *radio, key sitekey.Key, addr, seed string) *box {
	tb.Helper()
	b := &box{tb: tb, dir: tb.TempDir(), hangup: make(chan os.Signal)}
	b.key.Store(&key)
	text := fmt.Sprintf("mode = 'auto'\nbind = %q\ndiscovery = false\nkey_file = 'key'\nstate_dir = 'state'\ncontrol_socket = 's'\n", addr)
	if seed != "" {
		text += fmt.Sprintf("join = [%q]\n", seed)
	}
	file := filepath.Join(b.dir, "apagent.toml")
	must(tb, os.WriteFile(file, []byte(text), 0o600))
	cfg, err := config.Load(file, nil)
	must(tb, err)
	cfg.Bind.Port = 0
	load := func() (daemon.Settings, error) {
		return daemon.Settings{Config: cfg, Keys: []sitekey.Key{*b.key.Load()}}, nil
	}
	settings, _ := load()
	var wg sync.WaitGroup
	tb.Cleanup(wg.Wait)
	wg.Go(func() {
		err := daemon.Run(tb.Context(), settings, daemon.Options{
			Reload: load, Hangup: b.hangup, Log: slog.New(b),
			Watch: func(ctx context.Context, found func(daemon.Radio)) error {
				found(r)
				<-ctx.Done()
				return nil
			},
		})
		if err != nil {
			tb.Error(err)
		}
	})
	return b
}

// startBoxes starts a daemon for each radio, with the first as the seed of the rest.
func startBoxes(tb testing.TB, radios []*radio, key sitekey.Key, addr string) []*box {
	tb.Helper()
	boxes := []*box{startBox(tb, radios[0], key, addr, "")}
	seed := boxes[0].address()
	for _, r := range radios[1:] {
		boxes = append(boxes, startBox(tb, r, key, addr, seed))
	}
	return boxes
}

func (*box) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }
func (b *box) WithAttrs([]slog.Attr) slog.Handler             { return b }
func (b *box) WithGroup(string) slog.Handler                  { return b }

func (b *box) Handle(_ context.Context, r slog.Record) error {
	b.lines.Add(1)
	switch r.Message {
	case "peer joined":
		b.peers.Add(1)
	case "peer left":
		b.peers.Add(-1)
		b.left.Add(1)
	}
	return nil
}

func (b *box) rekey(key sitekey.Key) {
	b.key.Store(&key)
	b.hangup <- syscall.SIGHUP
}

func (b *box) status() (s status.Report) {
	b.tb.Helper()
	await(b.tb, "an agent's status", func() bool {
		return control.Call(b.tb.Context(), filepath.Join(b.dir, "s"), control.Request{Command: control.Status}, &s) == nil
	})
	return s
}

func (b *box) address() string {
	b.tb.Helper()
	await(b.tb, "an agent's address", func() bool { return b.status().Mesh.Address.IsValid() })
	return b.status().Mesh.Address.String()
}

// awaitPeers returns how long it took until every box had n peers.
func awaitPeers(tb testing.TB, boxes []*box, n int) time.Duration {
	tb.Helper()
	return await(tb, fmt.Sprint(n, " peers each"), func() bool {
		for _, b := range boxes {
			if b.peers.Load() != int64(n) {
				return false
			}
		}
		return true
	})
}

func await(tb testing.TB, what string, ok func() bool) time.Duration {
	tb.Helper()
	began := time.Now()
	for ; !ok(); time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > 5*time.Minute {
			tb.Fatal("never happened:", what)
		}
	}
	return time.Since(began)
}

// writtenSince counts the files and directories under dir that have changed.
func writtenSince(dir string, since time.Time) (n int, err error) {
	err = filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.ModTime().After(since) {
			n++
		}
		return err
	})
	return n, err
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
