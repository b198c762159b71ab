package service

import (
	"context"
	"log/slog"
	"net"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func TestOnlyALiveDaemonFeedsTheWatchdog(t *testing.T) {
	path := filepath.Join(t.TempDir(), "notify")
	manager, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Net: "unixgram", Name: path})
	if err != nil {
		t.Fatal(err)
	}
	defer manager.Close()
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "3000")
	t.Setenv("WATCHDOG_PID", "")

	log := slog.New(slog.DiscardHandler)
	ctx, stop := context.WithCancel(t.Context())
	rounds := 0
	Run(ctx, log, func(context.Context) bool {
		if rounds++; rounds == 5 {
			Reload(log, stop)
		}
		return rounds <= 2
	})

	want := []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1", "RELOADING=1", "READY=1", "STOPPING=1"}
	var got []string
	_ = manager.SetReadDeadline(time.Now().Add(10 * time.Second))
	for range want {
		buf := make([]byte, 64)
		n, _ := manager.Read(buf)
		got = append(got, string(buf[:n]))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
