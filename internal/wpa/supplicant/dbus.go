package supplicant

import (
	"context"
	"fmt"

	"github.com/godbus/dbus/v5"

	"airfair/wlan"
)

const (
	service    = "fi.w1.wpa_supplicant1"
	root       = "/fi/w1/wpa_supplicant1"
	iwdService = "net.connman.iwd"
)

// A bus is a connection for one call, and the object of the interface.
type bus struct {
	conn *dbus.Conn
	path dbus.ObjectPath
}

// call never has the bus start a wpa_supplicant that is not running.
func (b bus) call(ctx context.Context, path dbus.ObjectPath, method string, args ...any) *dbus.Call {
	return b.conn.Object(service, path).CallWithContext(ctx, method, dbus.FlagNoAutoStart, args...)
}

func (b bus) property(ctx context.Context, path dbus.ObjectPath, kind, name string, into any) error {
	return b.call(ctx, path, "org.freedesktop.DBus.Properties.Get", service+"."+kind, name).Store(into)
}

func (c Client) onBus(ctx context.Context, do func(context.Context, bus) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := dbus.ConnectSystemBus(dbus.WithContext(ctx))
	if err != nil {
		return fmt.Errorf("D-Bus: %w", err)
	}
	defer conn.Close()
	b := bus{conn: conn}
	if err = b.call(ctx, root, service+".GetInterface", c.Interface).Store(&b.path); err == nil {
		err = do(ctx, b)
	} else if runs(ctx, conn, iwdService) {
		return ErrIWD
	}
	if err != nil {
		return fmt.Errorf("D-Bus: %w", err)
	}
	return nil
}

func runs(ctx context.Context, conn *dbus.Conn, name string) (owned bool) {
	return conn.BusObject().CallWithContext(ctx, "org.freedesktop.DBus.NameHasOwner", 0, name).Store(&owned) == nil && owned
}

func (c Client) busState(ctx context.Context) (State, error) {
	state := State{Route: DBus}
	err := c.onBus(ctx, func(ctx context.Context, b bus) error {
		var phase string
		var network dbus.ObjectPath
		var config map[string]dbus.Variant
		if err := b.property(ctx, b.path, "Interface", "State", &phase); err != nil || phase != "completed" {
			return err
		}
		if err := b.property(ctx, b.path, "Interface", "CurrentNetwork", &network); err != nil {
			return err
		}
		state.Connected = true
		err := b.property(ctx, network, "Network", "Properties", &config)
		for _, key := range pins {
			value, _ := config[key].Value().(string)
			state.Pinned = state.Pinned || value != ""
		}
		return err
	})
	return state, err
}

// busRoam needs wpa_supplicant 2.10.
func (c Client) busRoam(ctx context.Context, to wlan.MAC) error {
	return c.onBus(ctx, func(ctx context.Context, b bus) error {
		return b.call(ctx, b.path, service+".Interface.Roam", to.String()).Err
	})
}
