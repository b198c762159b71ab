package hostapd

import (
	"context"
	"strconv"
	"time"

	"airfair/internal/wpa/ctrlsock"
	"airfair/wlan"
)

// ListenForProbes calls handle for each probe request whose signal is known. It
// ends as [ctrlsock.Listen] does.
//
// Probes have an attachment of their own, as hostapd drops a listener that a
// flood has made slow.
func (s Socket) ListenForProbes(ctx context.Context, silence time.Duration, handle func(from wlan.MAC, signal wlan.DBm)) error {
	return ctrlsock.Listen(ctx, string(s), silence, func(e ctrlsock.Event) {
		if from, signal, ok := parseProbe(e); ok {
			handle(from, signal)
		}
	}, "probe_rx_events=1")
}

func parseProbe(e ctrlsock.Event) (wlan.MAC, wlan.DBm, bool) {
	if e.Name != "RX-PROBE-REQUEST" { // the attachment gets all other events too
		return wlan.MAC{}, 0, false
	}
	from, errFrom := wlan.ParseMAC(field(e.Args, "sa"))
	signal, errSignal := strconv.ParseInt(field(e.Args, "signal"), 10, 8)
	// A driver without a reading reports 0.
	return from, wlan.DBm(signal), errFrom == nil && errSignal == nil && signal < 0
}
