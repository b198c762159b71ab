package nl80211

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// maxBeacons bounds the networks of one listening, since anybody can send beacons.
const maxBeacons = 1024

// Beacons returns the networks whose beacons a device's APs receive in the given time,
// each by its latest. Unlike a scan it leaves the radio alone, so it is safe on a
// channel that needs radar detection. Some firmware passes on no foreign beacon.
func (c *Client) Beacons(ctx context.Context, wiphy int, window time.Duration) ([]BSS, error) {
	// The registration belongs to the socket, and ends with it.
	conn, family, err := c.connect(nil)
	if err != nil {
		return nil, err
	}
	listening, cancel := context.WithTimeout(ctx, window)
	defer cancel()
	context.AfterFunc(listening, func() { _ = conn.Close() })

	ae := netlink.NewAttributeEncoder()
	index(ae, unix.NL80211_ATTR_WIPHY, wiphy)
	request := genetlink.Message{Header: genetlink.Header{Command: unix.NL80211_CMD_REGISTER_BEACONS, Version: family.Version}}
	// A beacon could overtake an acknowledgement, so none is asked for. A refusal comes anyway.
	if request.Data, err = ae.Encode(); err == nil {
		_, err = conn.Send(request, family.ID, netlink.Request)
	}
	var heard []BSS
	for listening.Err() == nil && (err == nil || errors.Is(err, unix.ENOBUFS)) {
		var messages []genetlink.Message
		messages, _, err = conn.Receive()
		for _, m := range messages {
			if bss, ok := parseBeacon(m); ok {
				heard = slices.DeleteFunc(heard, func(b BSS) bool { return b.BSSID == bss.BSSID })
				heard = append(heard[:min(len(heard), maxBeacons-1)], bss)
			}
		}
	}
	if listening.Err() != nil {
		return heard, ctx.Err()
	}
	return nil, fmt.Errorf("listening for beacons: %w", err)
}

func parseBeacon(m genetlink.Message) (BSS, bool) {
	// IEEE 802.11-2020, 9.3.3.2: the third address, and the end of the fixed fields.
	const beaconFrame, bssid, elements = 0x80, 16, 36
	a := attributes(m.Data)
	frame := a.get(unix.NL80211_ATTR_FRAME)
	frequency, tuned := number[wlan.MHz](a, unix.NL80211_ATTR_WIPHY_FREQ).Get()
	if m.Header.Command != unix.NL80211_CMD_FRAME || !tuned || len(frame) < elements || frame[0] != beaconFrame {
		return BSS{}, false
	}
	return BSS{
		BSSID: wlan.MAC(frame[bssid:]), Frequency: frequency,
		Signal: a.received(unix.NL80211_ATTR_RX_SIGNAL_DBM, 1), Elements: slices.Clone([]byte(frame[elements:])),
	}, true
}
