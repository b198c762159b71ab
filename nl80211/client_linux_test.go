package nl80211

import (
	"context"
	"encoding/binary"
	"errors"
	"maps"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/genetlink/genltest"
	"github.com/mdlayher/netlink"
	"github.com/mdlayher/netlink/nltest"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// fields holds netlink attributes by type.
type fields map[uint16][]byte

func fieldsOf(a attributes) fields {
	f := fields{}
	for t, value := range a.all {
		f[t] = value
	}
	return f
}

func (a fields) encode() []byte {
	var list []netlink.Attribute
	for _, t := range slices.Sorted(maps.Keys(a)) {
		list = append(list, netlink.Attribute{Type: t, Data: a[t]})
	}
	return nltest.MustMarshalAttributes(list)
}

func u32(n int32) []byte  { return binary.NativeEndian.AppendUint32(nil, uint32(n)) }
func u64(n uint64) []byte { return binary.NativeEndian.AppendUint64(nil, n) }

func message(command uint8, a fields) genetlink.Message {
	return genetlink.Message{Header: genetlink.Header{Command: command}, Data: a.encode()}
}

// fakeKernel answers requests with serve. Command 0 asks for events.
func fakeKernel(serve func(command uint8, a fields) ([]genetlink.Message, error)) *Client {
	family := genetlink.Family{ID: 30, Version: 1, Name: unix.NL80211_GENL_NAME}
	return &Client{dial: func() (*genetlink.Conn, error) {
		return genltest.Dial(genltest.ServeFamily(family, func(m genetlink.Message, _ netlink.Message) ([]genetlink.Message, error) {
			return serve(m.Header.Command, fieldsOf(m.Data))
		})), nil
	}}
}

// answering is a kernel that expects one request.
func answering(t *testing.T, command uint8, request fields, replies ...fields) *Client {
	return fakeKernel(func(got uint8, a fields) (messages []genetlink.Message, _ error) {
		if got != command || !slices.Equal(a.encode(), request.encode()) {
			t.Errorf("got command %d with %v, want %d with %v", got, a, command, request)
		}
		for _, r := range replies {
			messages = append(messages, message(0, r))
		}
		return messages, nil
	})
}

func expect[T any](t *testing.T, got T, err error, want T) {
	t.Helper()
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

var (
	address = wlan.MAC{2, 0, 0, 0, 0, 1}
	onSeven = fields{unix.NL80211_ATTR_IFINDEX: u32(7)}

	apReply = fields{
		unix.NL80211_ATTR_IFINDEX: u32(7), unix.NL80211_ATTR_IFNAME: []byte("wlan0\x00"), unix.NL80211_ATTR_WIPHY: u32(1),
		unix.NL80211_ATTR_IFTYPE: u32(unix.NL80211_IFTYPE_AP), unix.NL80211_ATTR_MAC: address[:],
		unix.NL80211_ATTR_WIPHY_FREQ: u32(5200), unix.NL80211_ATTR_CHANNEL_WIDTH: u32(unix.NL80211_CHAN_WIDTH_80P80),
		unix.NL80211_ATTR_CENTER_FREQ1: u32(5210), unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL: u32(2300), //nolint:misspell // the kernel's spelling
	}
	stationReply = fields{unix.NL80211_ATTR_MAC: address[:], unix.NL80211_ATTR_STA_INFO: fields{
		unix.NL80211_STA_INFO_RX_BYTES: u32(1), unix.NL80211_STA_INFO_TX_BYTES: u32(2),
		unix.NL80211_STA_INFO_RX_BYTES64: u64(1 << 33), unix.NL80211_STA_INFO_TX_BYTES64: u64(5),
		unix.NL80211_STA_INFO_SIGNAL: {0xc4}, unix.NL80211_STA_INFO_SIGNAL_AVG: {0},
		unix.NL80211_STA_INFO_TX_DURATION: u64(3000), unix.NL80211_STA_INFO_RX_DURATION: u64(1000),
		unix.NL80211_STA_INFO_TX_BITRATE:          fields{unix.NL80211_RATE_INFO_BITRATE32: u32(48040)}.encode(),
		unix.NL80211_STA_INFO_EXPECTED_THROUGHPUT: u32(46_500),
		unix.NL80211_STA_INFO_TID_STATS:           fields{1: queued(40), 2: nil, 7: queued(2)}.encode(),
	}.encode()}
	surveyReply = fields{unix.NL80211_ATTR_SURVEY_INFO: fields{
		unix.NL80211_SURVEY_INFO_FREQUENCY: u32(2412), unix.NL80211_SURVEY_INFO_NOISE: {0xa4},
		unix.NL80211_SURVEY_INFO_TIME: u64(900), unix.NL80211_SURVEY_INFO_TIME_BUSY: u64(1 << 63),
		unix.NL80211_SURVEY_INFO_TIME_BSS_RX: u64(450),
	}.encode()}
)

func queued(packets int32) []byte {
	return fields{unix.NL80211_TID_STATS_TXQ_STATS: fields{unix.NL80211_TXQ_STATS_BACKLOG_PACKETS: u32(packets)}.encode()}.encode()
}

func frequencyReply(f fields) fields {
	return fields{unix.NL80211_ATTR_WIPHY_BANDS: fields{1: fields{unix.NL80211_BAND_ATTR_FREQS: fields{0: f.encode()}.encode()}.encode()}.encode()}
}

func bssReply(frequency, ageMS int32, signal uint16, value []byte) fields {
	return fields{unix.NL80211_ATTR_BSS: fields{
		unix.NL80211_BSS_BSSID: address[:], unix.NL80211_BSS_FREQUENCY: u32(frequency), unix.NL80211_BSS_SEEN_MS_AGO: u32(ageMS),
		unix.NL80211_BSS_INFORMATION_ELEMENTS: {3, 1, 6}, signal: value,
	}.encode()}
}

func TestInterfaces(t *testing.T) {
	got, err := answering(t, unix.NL80211_CMD_GET_INTERFACE, nil, apReply, fields{unix.NL80211_ATTR_WDEV: u64(2)}).Interfaces()
	expect(t, got, err, []Interface{{
		Index: 7, Name: "wlan0", Wiphy: 1, Role: RoleAP, Address: address, TxPower: wlan.Known[wlan.DBm](23),
		Channel: wlan.Channel{Band: wlan.Band5GHz, Number: 40, Width: 80, Centre: 5210}, Irregular: true,
	}})
}

func TestWiphyJoinsASplitDump(t *testing.T) {
	features := make([]byte, 8)
	features[unix.NL80211_EXT_FEATURE_AIRTIME_FAIRNESS/8] = 1 << (unix.NL80211_EXT_FEATURE_AIRTIME_FAIRNESS % 8)
	got, err := answering(t, unix.NL80211_CMD_GET_WIPHY, fields{unix.NL80211_ATTR_WIPHY: u32(1), unix.NL80211_ATTR_SPLIT_WIPHY_DUMP: nil},
		fields{unix.NL80211_ATTR_SUPPORTED_COMMANDS: fields{1: u32(unix.NL80211_CMD_CHANNEL_SWITCH), 2: u32(1)}.encode()},
		fields{unix.NL80211_ATTR_FEATURE_FLAGS: u32(unix.NL80211_FEATURE_AP_SCAN), unix.NL80211_ATTR_EXT_FEATURES: features},
		frequencyReply(fields{unix.NL80211_FREQUENCY_ATTR_FREQ: u32(5180), unix.NL80211_FREQUENCY_ATTR_NO_HT40_MINUS: nil}),
		frequencyReply(fields{unix.NL80211_FREQUENCY_ATTR_FREQ: u32(5200), unix.NL80211_FREQUENCY_ATTR_DISABLED: nil}),
		frequencyReply(fields{
			unix.NL80211_FREQUENCY_ATTR_FREQ: u32(5260), unix.NL80211_FREQUENCY_ATTR_RADAR: nil,
			unix.NL80211_FREQUENCY_ATTR_DFS_STATE: u32(unix.NL80211_DFS_AVAILABLE),
		}),
	).Wiphy(1)
	expect(t, got, err, Wiphy{Switches: true, APScans: true, AirtimeWeights: true,
		Rules: map[wlan.MHz]Rule{5180: {NoBelow: true}, 5260: {Radar: true, Cleared: true}}})
}

func TestCountersThatMakeNoSenseAreUnknown(t *testing.T) {
	bare := fields{unix.NL80211_ATTR_MAC: address[:], unix.NL80211_ATTR_STA_INFO: fields{
		unix.NL80211_STA_INFO_TX_DURATION: u64(0), unix.NL80211_STA_INFO_RX_BYTES64: {1, 2, 3}, unix.NL80211_STA_INFO_TX_BYTES64: u64(5),
		unix.NL80211_STA_INFO_STA_FLAGS: append(u32(1<<unix.NL80211_STA_FLAG_AUTHORIZED), u32(0)...),
	}.encode()}
	stations, err := answering(t, unix.NL80211_CMD_GET_STATION, onSeven, stationReply, bare).Stations(7)
	expect(t, stations, err, []Station{{
		Address: address, Authorised: true, Signal: wlan.Known[wlan.DBm](-60), Bytes: wlan.Known[uint64](1<<33 + 5),
		RxBytes: wlan.Known[uint64](1 << 33), RxAirtime: ms(1),
		Airtime: ms(4), TxRate: wlan.Known[wlan.Mbps](4804), Expected: wlan.Known[wlan.Mbps](46.5), Backlog: 42,
	}, {Address: address}})
	surveys, err := answering(t, unix.NL80211_CMD_GET_SURVEY, onSeven, surveyReply).Surveys(7)
	expect(t, surveys, err, []Survey{{Frequency: 2412, Noise: wlan.Known[wlan.DBm](-92), Time: ms(900), Uplink: ms(450)}})
}

func TestRedialsAfterAnError(t *testing.T) {
	c := fakeKernel(func(uint8, fields) ([]genetlink.Message, error) { return nil, unix.EPERM })
	dials, dial := 0, c.dial
	c.dial = func() (*genetlink.Conn, error) { dials++; return dial() }
	for range 2 {
		if _, err := c.Stations(7); !errors.Is(err, os.ErrPermission) {
			t.Errorf("got %v", err)
		}
	}
	expect(t, dials, nil, 2)
}

func TestScan(t *testing.T) {
	request := fields{
		unix.NL80211_ATTR_IFINDEX: u32(7), unix.NL80211_ATTR_SCAN_FLAGS: u32(unix.NL80211_SCAN_FLAG_AP),
		unix.NL80211_ATTR_SCAN_FREQUENCIES: fields{1: u32(2437)}.encode(), unix.NL80211_ATTR_SCAN_SSIDS: fields{1: nil}.encode(),
		unix.NL80211_ATTR_MEASUREMENT_DURATION: binary.NativeEndian.AppendUint16(nil, 24),
	}
	for _, end := range []uint8{unix.NL80211_CMD_NEW_SCAN_RESULTS, unix.NL80211_CMD_SCAN_ABORTED, 0} {
		cancelled := false
		c := fakeKernel(func(command uint8, a fields) ([]genetlink.Message, error) {
			switch {
			case command == unix.NL80211_CMD_TRIGGER_SCAN:
				expect(t, a.encode(), nil, request.encode())
			case command == unix.NL80211_CMD_ABORT_SCAN:
				cancelled = true
			case command == unix.NL80211_CMD_GET_SCAN:
				return []genetlink.Message{
					message(0, bssReply(2437, 0, unix.NL80211_BSS_SIGNAL_MBM, u32(-6150))),
					message(0, bssReply(2437, 0, unix.NL80211_BSS_SIGNAL_UNSPEC, []byte{70})),
					message(0, bssReply(2437, 25_000, unix.NL80211_BSS_SIGNAL_MBM, u32(-5000))),
					message(0, bssReply(2412, 0, unix.NL80211_BSS_SIGNAL_MBM, u32(-5000))),
				}, nil
			case end == 0:
				return nil, os.ErrDeadlineExceeded
			default: // an earlier scan's end and another interface's come first
				return []genetlink.Message{
					message(unix.NL80211_CMD_SCAN_ABORTED, onSeven), message(unix.NL80211_CMD_TRIGGER_SCAN, onSeven),
					message(unix.NL80211_CMD_SCAN_ABORTED, fields{unix.NL80211_ATTR_IFINDEX: u32(8)}), message(end, onSeven),
				}, nil
			}
			return []genetlink.Message{{}}, nil
		})
		got, err := c.Scan(t.Context(), Interface{Index: 7, Role: RoleAP}, ScanRequest{Frequencies: []wlan.MHz{2437}, Dwell: 25 * time.Millisecond})
		if end == unix.NL80211_CMD_NEW_SCAN_RESULTS {
			expect(t, got, err, []BSS{{address, 2437, wlan.Known[wlan.DBm](-61.5), []byte{3, 1, 6}}, {BSSID: address, Frequency: 2437, Elements: []byte{3, 1, 6}}})
		} else if err == nil || cancelled != (end == 0) {
			t.Errorf("ending with %d: got %v, cancelled %v", end, err, cancelled)
		}
	}
}

func TestListenSurvivesAnOverrun(t *testing.T) {
	overrun := false
	c := fakeKernel(func(uint8, fields) ([]genetlink.Message, error) {
		if overrun = !overrun; overrun {
			return nil, unix.ENOBUFS
		}
		return []genetlink.Message{message(unix.NL80211_CMD_FRAME, nil), message(unix.NL80211_CMD_CH_SWITCH_NOTIFY, apReply)}, nil
	})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var got []Event
	err := c.Listen(ctx, func(e Event) {
		if got = append(got, e); len(got) == 3 {
			cancel()
		}
	})
	expect(t, err, nil, context.Canceled)
	expect(t, got, nil, []Event{{Kind: EventsMissed}, {Kind: EventsMissed}, {Kind: InterfaceChanged, Wiphy: wlan.Known(1)}})
}

func FuzzParsers(f *testing.F) {
	for _, seed := range []fields{
		apReply, stationReply, surveyReply, bssReply(2437, 0, unix.NL80211_BSS_SIGNAL_MBM, u32(-6150)),
		frequencyReply(fields{unix.NL80211_FREQUENCY_ATTR_FREQ: u32(5180)}), {unix.NL80211_ATTR_IFINDEX: {1}},
	} {
		f.Add(seed.encode())
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		m := []genetlink.Message{{Header: genetlink.Header{Command: unix.NL80211_CMD_NEW_STATION}, Data: b}}
		interfaces, _ := parseInterfaces(m)
		channels := parseWiphy(m).Channels(wlan.Band5GHz, 40)
		for _, ifi := range interfaces {
			channels = append(channels, ifi.Channel)
		}
		if slices.ContainsFunc(channels, func(c wlan.Channel) bool { return c != wlan.Channel{} && !c.Valid() }) {
			t.Errorf("invalid channel in %v", channels)
		}
		event, _ := parseEvent(m[0])
		station, _ := parseStation(b)
		survey, _ := parseSurvey(b)
		bss, age, _ := parseBSS(b)
		if heard, ok := parseBeacon(message(unix.NL80211_CMD_FRAME, fieldsOf(b))); ok && heard.Signal.Or(-1) >= 0 {
			t.Errorf("nonsense in %+v", heard)
		}
		busy, _ := survey.Since(Survey{}, time.Second)
		if event.Wiphy.Or(0) < 0 || station.Airtime.Or(0) < 0 || station.Signal.Or(-1) >= 0 || bss.Signal.Or(-1) >= 0 || age < 0 || busy.Or(0) < 0 || busy.Or(0) > 1 {
			t.Errorf("nonsense in %+v, %+v, %+v or %+v", event, station, survey, bss)
		}
	})
}
