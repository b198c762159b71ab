package service

import (
	"context"
	"log/slog"
	"strings"
	"testing"

	"airfair/internal/operate/ubus/ubustest"
)

func TestOnlyALiveDaemonFeedsProcd(t *testing.T) {
	procd := ubustest.Start(t, nil)
	t.Setenv("NOTIFY_SOCKET", "")
	t.Setenv(procdVariable, "")
	if err := pingProcd(t.Context(), procd.Bus); err != nil || procd.Calls() != nil {
		t.Fatalf("without procd: %v, %q", err, procd.Calls())
	}

	t.Setenv(procdVariable, "apagent/main")
	t.Setenv("WATCHDOG_USEC", "3000")
	t.Setenv("WATCHDOG_PID", "")
	ctx, stop := context.WithCancel(t.Context())
	rounds := 0
	run(ctx, slog.New(slog.DiscardHandler), procd.Bus, func(context.Context) bool {
		if rounds++; rounds == 5 {
			stop()
		}
		return rounds <= 2
	})
	calls := procd.Calls()
	if len(calls) != 2 {
		t.Fatalf("got %q", calls)
	}
	for _, word := range []string{"service", "watchdog", "apagent", "main"} {
		if !strings.Contains(calls[0], word+"\x00") {
			t.Errorf("%q lacks %s", calls[0], word)
		}
	}
}
