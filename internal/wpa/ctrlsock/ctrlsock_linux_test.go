package ctrlsock_test

import (
	"context"
	"errors"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/internal/wpa/hostapd/hostapdtest"
)

func start(t *testing.T) (*hostapdtest.Server, string) {
	dir := hostapdtest.Dir(t)
	return hostapdtest.Start(t, dir, hostapd.Status{BSSes: []hostapd.BSS{{Interface: "wlan0"}}}), dir + "/wlan0"
}

func TestRequestErrors(t *testing.T) {
	server, path := start(t)
	for command, want := range map[string]error{"PING": nil, "CHAN_SWITCH secret": ctrlsock.ErrFailed, "MIB": ctrlsock.ErrUnknown} {
		if _, err := ctrlsock.Request(t.Context(), path, command); !errors.Is(err, want) || err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: got %v, want %v", command, err, want)
		}
	}
	server.Stop()
	if _, err := ctrlsock.Request(t.Context(), path, "PING"); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("after a crash: %v", err)
	}
}

func TestLateReplyIsNotTakenForTheNext(t *testing.T) {
	server, path := start(t)
	late := make(chan struct{})
	server.Handle("SLOW", func(string) string { <-late; return "late" })
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := ctrlsock.Request(ctx, path, "SLOW"); !errors.Is(err, ctrlsock.ErrTimeout) {
		t.Errorf("got %v, want a timeout", err)
	}
	close(late)
	if reply, err := ctrlsock.Request(t.Context(), path, "PING"); reply != "PONG\n" {
		t.Errorf("got %q, %v", reply, err)
	}
}

func TestListenNoticesASilentDetach(t *testing.T) {
	server, path := start(t)
	var got []ctrlsock.Event
	err := ctrlsock.Listen(t.Context(), path, 5*time.Millisecond, func(e ctrlsock.Event) {
		if got = append(got, e); e.Name == ctrlsock.Attached {
			server.Emit("AP-CSA-FINISHED freq=2437 dfs=0")
		} else {
			server.Detach()
		}
	})
	if !errors.Is(err, ctrlsock.ErrDetached) || len(got) != 2 || got[1] != (ctrlsock.Event{Name: "AP-CSA-FINISHED", Args: "freq=2437 dfs=0"}) {
		t.Errorf("got %v, then %v", got, err)
	}
}

func TestListenDetaches(t *testing.T) {
	server, path := start(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := ctrlsock.Listen(ctx, path, time.Hour, func(ctrlsock.Event) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	// The server takes commands in order.
	if _, err := ctrlsock.Request(t.Context(), path, "PING"); err != nil || len(server.Commands("DETACH")) != 1 {
		t.Errorf("the server got %q, %v", server.Commands(""), err)
	}
}
