package station

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/status"
	"airfair/nl80211"
	"airfair/wlan"
)

// The daemon gets an interface that no machine has, so that it leaves the real Wi-Fi alone.
func TestTheDaemonAnswersReloadsAndStops(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "staagent.toml")
	write := func(mode string) {
		if err := os.WriteFile(file, []byte("interface = 'absent0'\ncontrol_socket = 's'\nmode = '"+mode+"'\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	load := func() (Settings, error) {
		cfg, err := config.LoadStation(file, nil)
		return Settings{Station: cfg}, err
	}
	write("observe")
	settings, err := load()
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	hangup, ended := make(chan os.Signal, 1), make(chan error, 1)
	go func() {
		ended <- Run(ctx, settings, Options{Reload: load, Hangup: hangup, Log: slog.New(slog.DiscardHandler), Level: new(slog.LevelVar)})
	}()
	defer func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	}()
	await := func(faulty bool) {
		t.Helper()
		for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(5 * time.Millisecond) {
			var r status.StationReport
			err := control.Call(ctx, filepath.Join(dir, "s"), control.Request{Command: control.Status}, &r)
			if err == nil && strings.Contains(r.Text(), "sideways") == faulty {
				return
			}
			if time.Now().After(deadline) {
				t.Fatalf("%v\n%s", err, r.Text())
			}
		}
	}
	await(false)
	for _, mode := range []string{"sideways", "auto"} {
		write(mode)
		hangup <- syscall.SIGHUP
		await(mode == "sideways")
	}
}

func TestARateCountsOnlyWhileTrafficFlows(t *testing.T) {
	after := func(bytes uint64) nl80211.Station {
		return nl80211.Station{RxBytes: wlan.Known(bytes), RxRate: wlan.Known[wlan.Mbps](100)}
	}
	busy, idle := goodput(after(1e6), after(0), time.Second), goodput(after(100), after(0), time.Second)
	if busy.Or(0) != 90 || idle.Or(0) != 0 {
		t.Errorf("busy %v, idle %v", busy, idle)
	}
}
