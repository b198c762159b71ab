package service

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

func TestMessagesArrive(t *testing.T) {
	for _, path := range []string{filepath.Join(t.TempDir(), "notify"), fmt.Sprint("@airfair-sdnotify-", os.Getpid())} {
		manager, err := net.ListenPacket("unixgram", path)
		if err != nil {
			t.Fatal(err)
		}
		defer manager.Close()
		t.Setenv("NOTIFY_SOCKET", path)
		for want, say := range map[string]func() error{"READY=1": sayReady, "RELOADING=1": sayReloading, "STOPPING=1": sayStopping, "WATCHDOG=1": ping} {
			if err := errors.Join(say(), manager.SetReadDeadline(time.Now().Add(time.Minute))); err != nil {
				t.Fatal(err)
			}
			buf := make([]byte, 64)
			if n, _, err := manager.ReadFrom(buf); err != nil || string(buf[:n]) != want {
				t.Errorf("%s got %q, %v; want %q", path, buf[:n], err, want)
			}
		}
	}
}

func TestWithoutAManager(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "")
	if err := sayReady(); err != nil {
		t.Errorf("with no socket named: %v", err)
	}
	t.Setenv("NOTIFY_SOCKET", filepath.Join(t.TempDir(), "gone"))
	if err := sayReady(); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("with a socket that is gone: %v", err)
	}
}

func TestPingInterval(t *testing.T) {
	for _, c := range []struct {
		usec, pid string
		want      time.Duration
	}{
		{"60000000", "", 20 * time.Second},
		{"60000000", strconv.Itoa(os.Getpid()), 20 * time.Second},
		{"60000000", strconv.Itoa(os.Getpid() + 1), 0},
		{"", "", 0}, {"0", "", 0}, {"-5", "", 0}, {"soon", "", 0}, {"18446744073709551615", "", 0},
	} {
		t.Setenv("WATCHDOG_USEC", c.usec)
		t.Setenv("WATCHDOG_PID", c.pid)
		if got := pingInterval(); got != c.want {
			t.Errorf("WATCHDOG_USEC=%s WATCHDOG_PID=%s: got %v, want %v", c.usec, c.pid, got, c.want)
		}
	}
}
