package nl80211

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// SetAirtimeWeight needs [Wiphy.AirtimeWeights]. The error for a station that
// has left is [os.ErrNotExist].
func (c *Client) SetAirtimeWeight(ifindex int, station wlan.MAC, w AirtimeWeight) error {
	_, err := c.execute(unix.NL80211_CMD_SET_STATION, netlink.Acknowledge, func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_IFINDEX, ifindex)
		ae.Bytes(unix.NL80211_ATTR_MAC, station[:])
		ae.Uint16(unix.NL80211_ATTR_AIRTIME_WEIGHT, uint16(w))
	})
	if err != nil {
		return fmt.Errorf("setting an airtime weight: %w", err)
	}
	return nil
}

// SetBestEffortQueue sets the queue that carries an AP's ordinary traffic.
// A multi-link interface needs [Client.SetLinkQueue].
func (c *Client) SetBestEffortQueue(ifindex int, q Queue) error {
	return c.SetLinkQueue(Interface{Index: ifindex}, q)
}

// SetLinkQueue sets the best-effort queue of an interface, or of one of its links.
func (c *Client) SetLinkQueue(ifi Interface, q Queue) error {
	const txopUnit = 32 * time.Microsecond
	_, err := c.execute(unix.NL80211_CMD_SET_WIPHY, netlink.Acknowledge, func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_IFINDEX, ifi.Index)
		if link, ok := ifi.Link.Get(); ok {
			ae.Uint8(unix.NL80211_ATTR_MLO_LINK_ID, uint8(link))
		}
		ae.Nested(unix.NL80211_ATTR_WIPHY_TXQ_PARAMS, func(queues *netlink.AttributeEncoder) error {
			queues.Nested(1, func(ae *netlink.AttributeEncoder) error {
				ae.Uint8(unix.NL80211_TXQ_ATTR_AC, unix.NL80211_AC_BE)
				ae.Uint16(unix.NL80211_TXQ_ATTR_TXOP, uint16(min((q.TXOP+txopUnit/2)/txopUnit, math.MaxUint16)))
				ae.Uint16(unix.NL80211_TXQ_ATTR_CWMIN, q.CWMin)
				ae.Uint16(unix.NL80211_TXQ_ATTR_CWMAX, q.CWMax)
				ae.Uint8(unix.NL80211_TXQ_ATTR_AIFS, q.AIFS)
				return nil
			})
			return nil
		})
	})
	if err != nil {
		return fmt.Errorf("setting the best-effort queue: %w", err)
	}
	return nil
}

// SendAction sends an action frame from an AP to one of its clients. The kernel
// protects it if the association asks for that. Success does not mean that it arrived.
func (c *Client) SendAction(from Interface, to wlan.MAC, body []byte) error {
	// IEEE 802.11-2020, 9.3.3.2: the kernel fills in the duration and the sequence.
	frame := slices.Concat([]byte{0xd0, 0, 0, 0}, to[:], from.Address[:], from.Address[:], []byte{0, 0}, body)
	// NL80211_ATTR_DONT_WAIT_FOR_ACK would also turn the retries off.
	_, err := c.execute(unix.NL80211_CMD_FRAME, 0, func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_IFINDEX, from.Index)
		ae.Uint32(unix.NL80211_ATTR_WIPHY_FREQ, uint32(from.Channel.Primary()))
		ae.Bytes(unix.NL80211_ATTR_FRAME, frame)
	})
	if err != nil {
		return fmt.Errorf("sending an action frame: %w", err)
	}
	return nil
}
