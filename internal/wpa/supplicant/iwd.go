package supplicant

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/godbus/dbus/v5"

	"airfair/wlan"
)

const (
	iwdService = "net.connman.iwd"
	// iwdDebug is the only interface that takes a BSS. iwd offers it only with --developer.
	iwdDebug  = iwdService + ".StationDebug"
	iwdConfig = "/etc/iwd/main.conf"
	// iwdScanTime is long enough for a passive scan of one channel.
	iwdScanTime = 500 * time.Millisecond
)

// ErrIWD means that iwd runs the Wi-Fi, and lets no other program choose a BSS.
var ErrIWD = errors.New("iwd runs this machine's Wi-Fi and lets no other program choose an AP, so the steering is left to the APs")

// iwdStation finds the object of an interface that can be steered, and its state.
func iwdStation(ctx context.Context, conn *dbus.Conn, name string) (dbus.BusObject, State, error) {
	var objects map[dbus.ObjectPath]map[string]map[string]dbus.Variant
	if err := conn.Object(iwdService, "/").CallWithContext(ctx, "org.freedesktop.DBus.ObjectManager.GetManagedObjects", dbus.FlagNoAutoStart).Store(&objects); err != nil {
		return nil, State{}, ErrIWD
	}
	for path, interfaces := range objects {
		if _, steers := interfaces[iwdDebug]; steers && interfaces[iwdService+".Device"]["Name"].Value() == name {
			config, _ := os.ReadFile(iwdConfig) // Without one, the defaults hold.
			return conn.Object(iwdService, path), State{
				Route: IWD, Connected: interfaces[iwdService+".Station"]["State"].Value() == "connected", RoamsBelow: wlan.Known(iwdThreshold(string(config))),
			}, nil
		}
	}
	return nil, State{}, ErrIWD
}

func (c Client) iwdRoam(ctx context.Context, to wlan.MAC, on wlan.MHz) error {
	return onBus(ctx, func(ctx context.Context, conn *dbus.Conn) error {
		station, _, err := iwdStation(ctx, conn, c.Interface)
		if err != nil {
			return err
		}
		// iwd goes by its own last scan, which may be days old. It refuses a second
		// scan during another, and that one will do.
		if station.CallWithContext(ctx, iwdDebug+".Scan", dbus.FlagNoAutoStart, []uint16{uint16(on)}).Err == nil {
			select {
			case <-ctx.Done():
			case <-time.After(iwdScanTime):
			}
		}
		if err := station.CallWithContext(ctx, iwdDebug+".Roam", dbus.FlagNoAutoStart, to[:]).Err; err != nil {
			return fmt.Errorf("iwd: %w", err)
		}
		return nil
	})
}
