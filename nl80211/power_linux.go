package nl80211

import (
	"fmt"
	"math"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// SetTxPower caps an interface's transmit power, in whole dBm. The channel's own limit
// still holds. An unknown power removes the cap.
func (c *Client) SetTxPower(ifindex int, power wlan.Maybe[wlan.DBm]) error {
	_, err := c.execute(unix.NL80211_CMD_SET_WIPHY, netlink.Acknowledge, func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_IFINDEX, ifindex)
		dBm, capped := power.Get()
		if !capped {
			ae.Uint32(unix.NL80211_ATTR_WIPHY_TX_POWER_SETTING, unix.NL80211_TX_POWER_AUTOMATIC)
			return
		}
		ae.Uint32(unix.NL80211_ATTR_WIPHY_TX_POWER_SETTING, unix.NL80211_TX_POWER_FIXED)
		ae.Uint32(unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL, 100*uint32(math.Round(float64(max(dBm, 0)))))
	})
	if err != nil {
		return fmt.Errorf("setting the transmit power: %w", err)
	}
	return nil
}
