package supplicant

import (
	"context"
	"fmt"

	"github.com/godbus/dbus/v5"

	"airfair/wlan"
)

const (
	service = "fi.w1.wpa_supplicant1"
	root    = "/fi/w1/wpa_supplicant1"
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

func onBus(ctx context.Context, do func(context.Context, *dbus.Conn) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := dbus.ConnectSystemBus(dbus.WithContext(ctx))
	if err == nil {
		defer conn.Close()
		err = do(ctx, conn)
	}
	if err != nil {
		return fmt.Errorf("D-Bus: %w", err)
	}
	return nil
}

func (c Client) find(ctx context.Context, conn *dbus.Conn) (bus, error) {
	b := bus{conn: conn}
	err := b.call(ctx, root, service+".GetInterface", c.Interface).Store(&b.path)
	return b, err
}

func runs(ctx context.Context, conn *dbus.Conn, name string) (owned bool) {
	return conn.BusObject().CallWithContext(ctx, "org.freedesktop.DBus.NameHasOwner", 0, name).Store(&owned) == nil && owned
}

func (c Client) busState(ctx context.Context) (state State, err error) {
	err = onBus(ctx, func(ctx context.Context, conn *dbus.Conn) error {
		b, err := c.find(ctx, conn)
		if err == nil {
			state, err = b.state(ctx)
		} else if runs(ctx, conn, iwdService) {
			_, state, err = iwdStation(ctx, conn, c.Interface)
		}
		return err
	})
	return state, err
}

func (b bus) state(ctx context.Context) (State, error) {
	state := State{Route: DBus}
	var phase string
	var network dbus.ObjectPath
	var config map[string]dbus.Variant
	if err := b.property(ctx, b.path, "Interface", "State", &phase); err != nil || phase != "completed" {
		return state, err
	}
	if err := b.property(ctx, b.path, "Interface", "CurrentNetwork", &network); err != nil {
		return state, err
	}
	err := b.property(ctx, network, "Network", "Properties", &config)
	setting := func(key string) string {
		value, _ := config[key].Value().(string)
		return value
	}
	for _, key := range pins {
		state.Pinned = state.Pinned || setting(key) != ""
	}
	state.Connected, state.RoamsBelow = true, bgscanThreshold(setting("bgscan"))
	return state, err
}

// busRoam needs wpa_supplicant 2.10.
func (c Client) busRoam(ctx context.Context, to wlan.MAC) error {
	return onBus(ctx, func(ctx context.Context, conn *dbus.Conn) error {
		b, err := c.find(ctx, conn)
		if err != nil {
			return err
		}
		return b.call(ctx, b.path, service+".Interface.Roam", to.String()).Err
	})
}
