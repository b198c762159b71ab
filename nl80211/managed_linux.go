package nl80211

import (
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// Associated returns the BSS that a client's interface has joined, from the
// kernel's cache, whose elements may be as old as the association.
func (c *Client) Associated(ifindex int) (BSS, bool, error) {
	joined, err := dump(c, "the association", unix.NL80211_CMD_GET_SCAN, ifindex, func(b []byte) (BSS, bool) {
		status := number[int](parseAttributes(b).nested(unix.NL80211_ATTR_BSS), unix.NL80211_BSS_STATUS)
		bss, _, ok := parseBSS(b)
		return bss, ok && status == wlan.Known[int](unix.NL80211_BSS_STATUS_ASSOCIATED)
	})
	if len(joined) == 0 {
		return BSS{}, false, err
	}
	return joined[0], true, nil
}
