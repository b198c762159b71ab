// Package supplicant asks wpa_supplicant to roam, by its control socket or over
// D-Bus, and iwd where that offers a way. Every call connects afresh, so a restart
// of any daemon needs no care.
package supplicant

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"airfair/internal/wpa/ctrlsock"
	"airfair/wlan"
)

// timeout bounds one call.
const timeout = 4 * time.Second

// A Route is a way to reach wpa_supplicant.
type Route string

// The routes. Auto takes the control socket if that answers, and else D-Bus.
// IWD cannot be chosen: it is what D-Bus finds where wpa_supplicant does not answer.
const (
	Auto   Route = "auto"
	Socket Route = "socket"
	DBus   Route = "dbus"
	IWD    Route = "iwd"
)

// A Client talks to the wpa_supplicant of one interface.
type Client struct {
	Interface string
	// Dir holds the control sockets.
	Dir   string
	Route Route
}

// State is what wpa_supplicant says of an interface.
type State struct {
	// Route is the one that answered.
	Route Route
	// Connected is false during a handshake too.
	Connected bool
	// Pinned says that the network's configuration names the BSSes that it may use.
	Pinned bool
	// RoamsBelow is the signal under which it looks for a louder BSS by itself.
	RoamsBelow wlan.Maybe[wlan.DBm]
}

// pins are the keys of a network that limit its BSSes, under their old and new names.
var pins = []string{"bssid", "bssid_accept", "bssid_whitelist", "bssid_ignore", "bssid_blacklist", "freq_list"}

// State asks wpa_supplicant.
func (c Client) State(ctx context.Context) (State, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*timeout)
	defer cancel()
	if c.Route == DBus {
		return c.busState(ctx)
	}
	state, err := c.socketState(ctx)
	if err == nil || c.Route == Socket {
		return state, err
	}
	state, busErr := c.busState(ctx)
	if busErr == nil || errors.Is(busErr, ErrIWD) {
		return state, busErr
	}
	return state, fmt.Errorf("wpa_supplicant does not answer: %w; %w", err, busErr)
}

// Roam asks for a move to a BSS of the present network, which a scan must have
// heard lately on that frequency. It returns before the move is made.
func (c Client) Roam(ctx context.Context, to wlan.MAC, on wlan.MHz) error {
	state, err := c.State(ctx)
	switch {
	case err != nil:
		return err
	case !state.Connected || state.Pinned:
		return errors.New("the supplicant is not free to roam")
	case state.Route == IWD:
		return c.iwdRoam(ctx, to, on)
	case state.Route == DBus:
		return c.busRoam(ctx, to)
	}
	_, err = c.request(ctx, "ROAM "+to.String())
	return err
}

func (c Client) request(ctx context.Context, command string) (string, error) {
	return ctrlsock.Request(ctx, filepath.Join(c.Dir, c.Interface), command)
}

func (c Client) socketState(ctx context.Context) (State, error) {
	reply, err := c.request(ctx, "STATUS")
	if err != nil {
		return State{}, err
	}
	connected, network := parseStatus(reply)
	state := State{Route: Socket, Connected: connected}
	if network == "" {
		return state, nil
	}
	for _, key := range pins {
		// A key that is unset, or unknown, is refused.
		value, err := c.request(ctx, "GET_NETWORK "+network+" "+key)
		if err != nil && !errors.Is(err, ctrlsock.ErrFailed) {
			return State{}, err
		}
		state.Pinned = state.Pinned || strings.TrimSpace(value) != ""
	}
	// The network's setting wins over the global one. Without either there is no threshold.
	bgscan, err := c.request(ctx, "GET_NETWORK "+network+" bgscan")
	if err != nil {
		bgscan, _ = c.request(ctx, "GET bgscan")
	}
	state.RoamsBelow = bgscanThreshold(bgscan)
	return state, nil
}

// parseStatus reads the reply to STATUS. The network's id is digits, or empty if
// there is none.
func parseStatus(reply string) (connected bool, network string) {
	for line := range strings.SplitSeq(reply, "\n") {
		connected = connected || line == "wpa_state=COMPLETED"
		if id, ok := strings.CutPrefix(line, "id="); ok && network == "" && strings.Trim(id, "0123456789") == "" {
			network = id
		}
	}
	return connected, network
}
