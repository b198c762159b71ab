package hostapd

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"airfair/wlan"
)

// ListenForProbes calls handle for each probe request whose signal is known,
// until ctx ends or hostapd does. It always returns an error.
//
// Probes have an attachment of their own, as hostapd drops a listener that a
// flood has made slow. It is renewed at the given interval.
func (s Socket) ListenForProbes(ctx context.Context, renew time.Duration, handle func(from wlan.MAC, signal wlan.DBm)) error {
	c, err := net.DialUnix("unixgram", &net.UnixAddr{Name: "@airfair-" + rand.Text()}, &net.UnixAddr{Name: string(s)})
	if err == nil {
		defer c.Close()
		defer context.AfterFunc(ctx, func() { _ = c.Close() })()
	}
	for buf := make([]byte, 256); err == nil || errors.Is(err, os.ErrDeadlineExceeded); {
		_ = c.SetDeadline(time.Now().Add(renew)) // fails only when the write does
		for _, err = c.Write([]byte("ATTACH probe_rx_events=1")); err == nil; {
			var n int
			n, err = c.Read(buf)
			if from, signal, ok := parseProbe(string(buf[:max(n, 0)])); ok {
				handle(from, signal)
			}
		}
	}
	return fmt.Errorf("%s: probe requests: %w", s, err)
}

func parseProbe(message string) (wlan.MAC, wlan.DBm, bool) {
	_, text, _ := strings.Cut(message, ">")
	args, isProbe := strings.CutPrefix(text, "RX-PROBE-REQUEST ")
	from, errFrom := wlan.ParseMAC(field(args, "sa"))
	signal, errSignal := strconv.ParseInt(field(args, "signal"), 10, 8)
	// A driver without a reading reports 0.
	return from, wlan.DBm(signal), isProbe && errFrom == nil && errSignal == nil && signal < 0
}
