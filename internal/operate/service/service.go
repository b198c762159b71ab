// Package service keeps the service manager told of a daemon's life, systemd by the
// protocol of sd_notify(3), and procd through ubus. Without either it does nothing. A
// manager that cannot be reached is logged, and never stops the daemon.
package service

import (
	"context"
	"log/slog"
	"time"

	"airfair/internal/operate/ubus"
)

// Run says that the daemon is ready, feeds the watchdog for as long as alive
// holds, and says that the daemon is stopping once ctx ends. alive must give up
// when its own context ends.
func Run(ctx context.Context, log *slog.Logger, alive func(context.Context) bool) {
	run(ctx, log, ubus.System, alive)
}

func run(ctx context.Context, log *slog.Logger, bus ubus.Bus, alive func(context.Context) bool) {
	tell(log, sayReady)
	defer tell(log, sayStopping)
	interval := pingInterval()
	if interval == 0 {
		<-ctx.Done()
		return
	}
	for ctx.Err() == nil {
		round, cancel := context.WithTimeout(ctx, max(interval, time.Millisecond))
		if alive(round) {
			tell(log, ping)
			tell(log, func() error { return pingProcd(ctx, bus) })
		}
		<-round.Done()
		cancel()
	}
}

// Reload runs reload, and tells the manager before and after.
func Reload(log *slog.Logger, reload func()) {
	tell(log, sayReloading)
	reload()
	tell(log, sayReady)
}

func tell(log *slog.Logger, send func() error) {
	if err := send(); err != nil {
		log.Warn("the service manager does not listen", "cause", err)
	}
}
