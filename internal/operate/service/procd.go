package service

import (
	"context"
	"os"
	"strings"

	"airfair/internal/operate/ubus"
)

// procdVariable is set by the init script to SERVICE/INSTANCE, since procd itself
// does not tell a process what it is called. WATCHDOG_USEC is set as by systemd.
const procdVariable = "AIRFAIR_PROCD"

// pingProcd restarts the timer of procd's watchdog, if procd runs this process.
func pingProcd(ctx context.Context, bus ubus.Bus) error {
	name, instance, ok := strings.Cut(os.Getenv(procdVariable), "/")
	if !ok {
		return nil
	}
	_, err := bus.Call(ctx, "service", "watchdog", ubus.Table{"name": name, "instance": instance})
	return err
}
