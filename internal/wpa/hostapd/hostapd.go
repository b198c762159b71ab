// Package hostapd controls a running hostapd through its control sockets. Of
// the commands that OpenWrt's basic builds lack, it needs none.
package hostapd

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"

	"airfair/internal/wpa/ctrlsock"
	"airfair/wlan"
)

// DefaultDir is where hostapd usually keeps its sockets.
const DefaultDir = "/var/run/hostapd"

// Names of events.
const (
	ClientJoined = "AP-STA-CONNECTED"
	ClientLeft   = "AP-STA-DISCONNECTED"
	// ClientAnswered follows [Socket.Poll] if the client is there.
	ClientAnswered = "AP-STA-POLL-OK"
	// Disabled means that the driver has forgotten what was set.
	Disabled = "AP-DISABLED"
)

// ChangesRadio reports whether an event can mean a new [Status].
func ChangesRadio(e ctrlsock.Event) bool {
	switch e.Name {
	case ctrlsock.Attached, "AP-CSA-FINISHED", "AP-ENABLED", Disabled, "ACS-COMPLETED",
		"INTERFACE-ENABLED", "INTERFACE-DISABLED", "CTRL-EVENT-CHANNEL-SWITCH", "CTRL-EVENT-TERMINATING":
		return true
	}
	return strings.HasPrefix(e.Name, "DFS-")
}

// Sockets returns the names of the BSSes' control sockets in dir, sorted. A
// missing directory has none.
func Sockets(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("listing hostapd's sockets: %w", err)
	}
	var names []string
	for _, e := range entries {
		if e.Type()&(fs.ModeSocket|fs.ModeSymlink) != 0 && e.Name() != "global" {
			names = append(names, e.Name())
		}
	}
	return names, nil
}

// A Socket is the path of one BSS's control socket.
type Socket string

func (s Socket) request(ctx context.Context, command string) (string, error) {
	return ctrlsock.Request(ctx, string(s), command)
}

// Status returns the state of the radio that the BSS is on.
func (s Socket) Status(ctx context.Context) (Status, error) {
	reply, err := s.request(ctx, "STATUS")
	if err != nil {
		return Status{}, err
	}
	status, err := parseStatus(reply)
	if err != nil {
		return Status{}, fmt.Errorf("%s: STATUS: %w", s, err)
	}
	return status, nil
}

// Version returns hostapd's version, or "" if it does not tell.
func (s Socket) Version(ctx context.Context) string {
	reply, _ := s.request(ctx, "GET version")
	return strings.TrimSpace(reply)
}

// Switch announces a move of every BSS of the radio, which is now in the given
// state. Success means only that the countdown began for at least one.
func (s Socket) Switch(ctx context.Context, now Status, to wlan.Channel) error {
	_, err := s.request(ctx, switchCommand(now, to))
	return err
}

// maxCountdown bounds the announcement of a switch.
const maxCountdown = 3 * time.Second

// switchCommand spells out width and modes, as hostapd turns off what is left out.
func switchCommand(now Status, to wlan.Channel) string {
	// A dozing client wakes only for DTIM beacons: give it three chances.
	beacons := max(5, 3*now.DTIMPeriod)
	if now.BeaconInterval > 0 {
		beacons = max(2, min(beacons, int(maxCountdown/now.BeaconInterval)))
	}
	command := fmt.Sprintf("CHAN_SWITCH %d %d", min(beacons, 255), to.Primary())
	if to.Width > 20 {
		// Counted from the bottom of the block, even parts start a 40 MHz pair.
		part := (to.Primary() - to.Parts()[0]) / 20
		command += fmt.Sprintf(" sec_channel_offset=%d", 1-2*(part%2))
	}
	return strings.TrimSpace(fmt.Sprintf("%s center_freq1=%d bandwidth=%d %s", command, to.Centre, to.Width, now.Modes)) //nolint:misspell // hostapd's spelling
}

// HasTransitions reports whether the build can send 802.11v transition
// requests. The probe names no client, so nothing is sent.
func (s Socket) HasTransitions(ctx context.Context) (bool, error) {
	_, err := s.request(ctx, "BSS_TM_REQ none")
	switch {
	case errors.Is(err, ctrlsock.ErrUnknown):
		return false, nil
	case err == nil, errors.Is(err, ctrlsock.ErrFailed):
		return true, nil
	}
	return false, err
}

// HasNeighbourReports reports whether 802.11k neighbour reports are turned on.
func (s Socket) HasNeighbourReports(ctx context.Context) (bool, error) {
	_, err := s.request(ctx, "SHOW_NEIGHBOR")
	if errors.Is(err, ctrlsock.ErrUnknown) || errors.Is(err, ctrlsock.ErrFailed) {
		return false, nil
	}
	return err == nil, err
}
