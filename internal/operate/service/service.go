// Package service keeps the service manager told of a daemon's life. A manager
// that cannot be reached is logged, and never stops the daemon.
package service

import (
	"context"
	"log/slog"
	"time"

	"airfair/internal/operate/sdnotify"
)

// Run says that the daemon is ready, feeds the watchdog for as long as alive
// holds, and says that the daemon is stopping once ctx ends. alive must give up
// when its own context ends.
func Run(ctx context.Context, log *slog.Logger, alive func(context.Context) bool) {
	tell(log, sdnotify.Ready)
	defer tell(log, sdnotify.Stopping)
	interval := sdnotify.PingInterval()
	if interval == 0 {
		<-ctx.Done()
		return
	}
	for ctx.Err() == nil {
		round, cancel := context.WithTimeout(ctx, max(interval, time.Millisecond))
		if alive(round) {
			tell(log, sdnotify.Ping)
		}
		<-round.Done()
		cancel()
	}
}

// Reload runs reload, and tells the manager before and after.
func Reload(log *slog.Logger, reload func()) {
	tell(log, sdnotify.Reloading)
	reload()
	tell(log, sdnotify.Ready)
}

func tell(log *slog.Logger, send func() error) {
	if err := send(); err != nil {
		log.Warn("the service manager does not listen", "cause", err)
	}
}
