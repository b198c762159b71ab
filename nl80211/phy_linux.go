package nl80211

import (
	"encoding/binary"

	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// parseRatePHY returns what a frame was sent with. A rate from before 802.11n has no PHY.
func parseRatePHY(rate attributes) wlan.PHY {
	with := func(standard wlan.Standard, streams int) wlan.PHY {
		if streams > wlan.MaxStreams {
			streams = 0
		}
		return wlan.PHY{Standard: standard, Streams: streams}
	}
	switch {
	case rate.has(unix.NL80211_RATE_INFO_EHT_MCS):
		return with(wlan.StandardAX, number[int](rate, unix.NL80211_RATE_INFO_EHT_NSS).Or(0))
	case rate.has(unix.NL80211_RATE_INFO_HE_MCS):
		return with(wlan.StandardAX, number[int](rate, unix.NL80211_RATE_INFO_HE_NSS).Or(0))
	case rate.has(unix.NL80211_RATE_INFO_VHT_MCS):
		return with(wlan.StandardAC, number[int](rate, unix.NL80211_RATE_INFO_VHT_NSS).Or(0))
	}
	// IEEE 802.11-2020, 19.5: eight to a stream, and from 32 on there is no such order.
	switch mcs, ok := number[int](rate, unix.NL80211_RATE_INFO_MCS).Get(); {
	case !ok:
		return wlan.PHY{}
	case mcs < 32:
		return with(wlan.StandardN, mcs/8+1)
	}
	return with(wlan.StandardN, 0)
}

var bands = map[uint16]wlan.Band{
	unix.NL80211_BAND_2GHZ: wlan.Band2GHz, unix.NL80211_BAND_5GHZ: wlan.Band5GHz, unix.NL80211_BAND_6GHZ: wlan.Band6GHz,
}

// parseStreams returns the streams that a band's capabilities offer, or 0. They follow the
// antennas in use, and unlike the device's mask of antennas they are given for each band.
// Those of 802.11ac add nothing: such a radio has the ones of 802.11n too.
func parseStreams(band attributes) (streams int) {
	// IEEE 802.11-2020, 9.4.2.55.4: a byte for each of four streams.
	ht := band.get(unix.NL80211_BAND_ATTR_HT_MCS_SET)
	for streams < min(len(ht), 4) && ht[streams] != 0 {
		streams++
	}
	for _, role := range band.get(unix.NL80211_BAND_ATTR_IFTYPE_DATA).all {
		// IEEE 802.11ax-2021, 9.4.2.248.4: two bits for each stream, both set if it is absent.
		// The map for receiving comes first.
		if he := role.get(unix.NL80211_BAND_IFTYPE_ATTR_HE_CAP_MCS_SET); len(he) >= 4 {
			sends, n := binary.LittleEndian.Uint16(he[2:]), 0
			for n < wlan.MaxStreams && sends>>(2*n)&3 != 3 {
				n++
			}
			streams = max(streams, n)
		}
	}
	return streams
}
