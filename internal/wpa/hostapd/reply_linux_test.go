package hostapd_test

import (
	"context"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"airfair/internal/wpa/hostapd"
	"airfair/internal/wpa/hostapd/hostapdtest"
)

// An abstract address has no file permissions that could keep an answer out.
func TestUnprivilegedHostapdCanAnswerEveryReplySocket(t *testing.T) {
	path := hostapdtest.Dir(t) + "/wlan0"
	server, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	var clients sync.WaitGroup
	defer clients.Wait()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	clients.Go(func() { _ = hostapd.Socket(path).UpdateBeacon(ctx) })
	clients.Go(func() { _ = hostapd.Socket(path).ListenForProbes(ctx, time.Hour, nil) })
	_ = server.SetDeadline(time.Now().Add(20 * time.Second))
	for range 2 {
		if _, from, err := server.ReadFromUnix(make([]byte, 64)); err != nil || !strings.HasPrefix(from.Name, "@") {
			t.Fatalf("a command came from %v: %v", from, err)
		}
	}
}
