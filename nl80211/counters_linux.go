package nl80211

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// dump runs a dump on an interface and keeps the entries that parse.
func dump[T any](c *Client, what string, command uint8, ifindex int, parse func([]byte) (T, bool)) ([]T, error) {
	messages, err := c.execute(command, netlink.Dump, onInterface(ifindex))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", what, err)
	}
	all := slices.Grow([]T(nil), len(messages))
	for _, m := range messages {
		if entry, ok := parse(m.Data); ok {
			all = append(all, entry)
		}
	}
	return all, nil
}

// Surveys returns the counters of each channel that the driver has any for.
func (c *Client) Surveys(ifindex int) ([]Survey, error) {
	return dump(c, "the survey", unix.NL80211_CMD_GET_SURVEY, ifindex, parseSurvey)
}

func parseSurvey(b []byte) (Survey, bool) {
	a := attributes(b).get(unix.NL80211_ATTR_SURVEY_INFO)
	frequency, ok := number[wlan.MHz](a, unix.NL80211_SURVEY_INFO_FREQUENCY).Get()
	return Survey{
		Frequency: frequency,
		Noise:     a.received(unix.NL80211_SURVEY_INFO_NOISE, 1),
		Time:      a.duration(unix.NL80211_SURVEY_INFO_TIME, time.Millisecond),
		Busy:      a.duration(unix.NL80211_SURVEY_INFO_TIME_BUSY, time.Millisecond),
		Transmit:  a.duration(unix.NL80211_SURVEY_INFO_TIME_TX, time.Millisecond),
		Uplink:    a.duration(unix.NL80211_SURVEY_INFO_TIME_BSS_RX, time.Millisecond),
	}, ok
}

// Stations returns an interface's peers: an AP's clients, or a client's AP.
func (c *Client) Stations(ifindex int) ([]Station, error) {
	return dump(c, "the stations", unix.NL80211_CMD_GET_STATION, ifindex, parseStation)
}

// parseStation does without package wifi, which reads an absent counter as zero
// and overflows on 32-bit CPUs.
func parseStation(b []byte) (Station, bool) {
	top := attributes(b)
	address, ok := top.mac(unix.NL80211_ATTR_MAC)
	a := top.get(unix.NL80211_ATTR_STA_INFO)
	bitRate := func(rate attributes) wlan.Maybe[wlan.Mbps] {
		return cmp.Or(rate.rate(unix.NL80211_RATE_INFO_BITRATE32, 10), rate.rate(unix.NL80211_RATE_INFO_BITRATE, 10))
	}
	s := Station{
		Address:    address,
		Authorised: true,
		Connected:  a.duration(unix.NL80211_STA_INFO_CONNECTED_TIME, time.Second),
		Signal:     cmp.Or(a.received(unix.NL80211_STA_INFO_SIGNAL_AVG, 1), a.received(unix.NL80211_STA_INFO_SIGNAL, 1)),
		TxRate:     bitRate(a.get(unix.NL80211_STA_INFO_TX_BITRATE)),
		RxRate:     bitRate(a.get(unix.NL80211_STA_INFO_RX_BITRATE)),
		TxPHY:      parseRatePHY(a.get(unix.NL80211_STA_INFO_TX_BITRATE)),
		RxPHY:      parseRatePHY(a.get(unix.NL80211_STA_INFO_RX_BITRATE)),
		Expected:   a.rate(unix.NL80211_STA_INFO_EXPECTED_THROUGHPUT, 1000),
	}
	if flags := a.get(unix.NL80211_STA_INFO_STA_FLAGS); len(flags) == 8 { // struct nl80211_sta_flag_update
		mask, set := binary.NativeEndian.Uint32(flags), binary.NativeEndian.Uint32(flags[4:])
		s.Authorised = mask&^set&(1<<unix.NL80211_STA_FLAG_AUTHORIZED) == 0
	}
	for _, pair := range [][2]uint16{
		{unix.NL80211_STA_INFO_RX_BYTES, unix.NL80211_STA_INFO_TX_BYTES},
		{unix.NL80211_STA_INFO_RX_BYTES64, unix.NL80211_STA_INFO_TX_BYTES64},
	} {
		rx, okRx := a.unsigned(pair[0])
		if tx, okTx := a.unsigned(pair[1]); okRx && okTx {
			s.Bytes, s.RxBytes = wlan.Known(rx+tx), wlan.Known(rx)
		}
	}
	for _, class := range a.get(unix.NL80211_STA_INFO_TID_STATS).all {
		waiting, _ := class.get(unix.NL80211_TID_STATS_TXQ_STATS).unsigned(unix.NL80211_TXQ_STATS_BACKLOG_PACKETS)
		s.Backlog += waiting
	}
	// mac80211 reports durations of zero for drivers that measure none.
	if rx := a.duration(unix.NL80211_STA_INFO_RX_DURATION, time.Microsecond); rx.Or(0) > 0 {
		s.RxAirtime = rx
	}
	if tx := a.duration(unix.NL80211_STA_INFO_TX_DURATION, time.Microsecond).Or(0); tx > 0 {
		s.Airtime = wlan.Known(tx + s.RxAirtime.Or(0))
	}
	return s, ok
}
