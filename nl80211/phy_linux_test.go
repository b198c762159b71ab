package nl80211

import (
	"testing"
	"time"

	"github.com/mdlayher/genetlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

func stationWith(info fields) Station {
	s, _ := parseStation(fields{unix.NL80211_ATTR_MAC: address[:], unix.NL80211_ATTR_STA_INFO: info.encode()}.encode())
	return s
}

func TestRatesTellTheirPHY(t *testing.T) {
	for _, c := range []struct {
		rate     fields
		standard wlan.Standard
		streams  int
	}{
		{fields{unix.NL80211_RATE_INFO_BITRATE32: u32(60)}, 0, 0},
		{fields{unix.NL80211_RATE_INFO_MCS: {0}}, wlan.StandardN, 1},
		{fields{unix.NL80211_RATE_INFO_MCS: {15}}, wlan.StandardN, 2},
		{fields{unix.NL80211_RATE_INFO_MCS: {32}}, wlan.StandardN, 0},
		{fields{unix.NL80211_RATE_INFO_VHT_MCS: {9}, unix.NL80211_RATE_INFO_VHT_NSS: {3}}, wlan.StandardAC, 3},
		{fields{unix.NL80211_RATE_INFO_HE_MCS: {11}, unix.NL80211_RATE_INFO_HE_NSS: {2}}, wlan.StandardAX, 2},
		{fields{unix.NL80211_RATE_INFO_EHT_MCS: {13}, unix.NL80211_RATE_INFO_EHT_NSS: {200}}, wlan.StandardAX, 0},
	} {
		want := wlan.PHY{Standard: c.standard, Streams: c.streams}
		expect(t, stationWith(fields{unix.NL80211_STA_INFO_TX_BITRATE: c.rate.encode()}).TxPHY, nil, want)
		expect(t, stationWith(fields{unix.NL80211_STA_INFO_RX_BITRATE: c.rate.encode()}).RxPHY, nil, want)
	}
}

func TestAirtimeIsOfBothDirections(t *testing.T) {
	after := func(tx, rx uint64) Station {
		return stationWith(fields{unix.NL80211_STA_INFO_TX_DURATION: u64(tx), unix.NL80211_STA_INFO_RX_DURATION: u64(rx)})
	}
	_, airtime := after(250_001, 500_001).Since(after(1, 1), time.Second)
	expect(t, airtime, nil, wlan.Known[wlan.Share](0.75))
}

func TestEachBandHasItsStreams(t *testing.T) {
	band := func(id uint16, a fields) genetlink.Message {
		return message(unix.NL80211_CMD_NEW_WIPHY, fields{unix.NL80211_ATTR_WIPHY_BANDS: fields{id: a.encode()}.encode()})
	}
	// It receives four streams and sends three.
	he := fields{1: fields{unix.NL80211_BAND_IFTYPE_ATTR_HE_CAP_MCS_SET: {0xaa, 0xff, 0xea, 0xff}}.encode()}
	got := parseWiphy([]genetlink.Message{
		band(unix.NL80211_BAND_2GHZ, fields{unix.NL80211_BAND_ATTR_HT_MCS_SET: {0xff, 0xff, 0, 0, 1}}),
		band(unix.NL80211_BAND_2GHZ, fields{unix.NL80211_BAND_ATTR_FREQS: nil}),
		band(unix.NL80211_BAND_5GHZ, fields{unix.NL80211_BAND_ATTR_FREQS: nil}),
		band(unix.NL80211_BAND_6GHZ, fields{unix.NL80211_BAND_ATTR_IFTYPE_DATA: he.encode()}),
	})
	expect(t, got.Streams, nil, map[wlan.Band]int{wlan.Band2GHz: 2, wlan.Band6GHz: 3})
}
