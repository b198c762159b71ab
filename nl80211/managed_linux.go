package nl80211

import (
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// Associated returns the BSS that a client's interface has joined, from the
// kernel's cache, whose elements may be as old as the association.
func (c *Client) Associated(ifindex int) (BSS, bool, error) {
	joined, ok, err := c.Association(ifindex)
	return joined.BSS, ok, err
}

// Association is [Client.Associated] with the AP's address. Of several links it gives the first.
func (c *Client) Association(ifindex int) (Association, bool, error) {
	joined, err := dump(c, "the association", unix.NL80211_CMD_GET_SCAN, ifindex, func(b []byte) (Association, bool) {
		a := attributes(b).get(unix.NL80211_ATTR_BSS)
		bss, _, ok := parseBSS(b)
		peer, multiLink := a.mac(unix.NL80211_BSS_MLD_ADDR)
		if !multiLink {
			peer = bss.BSSID
		}
		return Association{bss, peer}, ok && number[int](a, unix.NL80211_BSS_STATUS) == wlan.Known[int](unix.NL80211_BSS_STATUS_ASSOCIATED)
	})
	if len(joined) == 0 {
		return Association{}, false, err
	}
	return joined[0], true, nil
}

// PreferBeacons gives each BSS of a scan the elements of its last beacon, if that
// came after its last probe response. The kernel's cache prefers a probe response
// of any age, so without this a passive scan shows no change.
func (c *Client) PreferBeacons(ifindex int, found []BSS) error {
	newer, err := dump(c, "the beacons", unix.NL80211_CMD_GET_SCAN, ifindex, func(b []byte) (BSS, bool) {
		a := attributes(b).get(unix.NL80211_ATTR_BSS)
		bss, _, ok := parseBSS(b)
		bss.Elements = a.bytes(unix.NL80211_BSS_BEACON_IES)
		answered, _ := a.unsigned(unix.NL80211_BSS_TSF)
		beaconed, _ := a.unsigned(unix.NL80211_BSS_BEACON_TSF)
		return bss, ok && len(bss.Elements) > 0 && beaconed > answered
	})
	for _, bss := range newer {
		for i := range found {
			if found[i].BSSID == bss.BSSID && found[i].Frequency == bss.Frequency {
				found[i].Elements = bss.Elements
			}
		}
	}
	return err
}
