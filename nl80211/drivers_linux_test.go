package nl80211

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/mdlayher/genetlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

func TestBeaconsAreHeardWithoutAScan(t *testing.T) {
	beacon := func(kind byte, signal int32) genetlink.Message {
		frame := slices.Concat([]byte{kind}, make([]byte, 15), address[:], make([]byte, 14), []byte{3, 1, 52})
		return message(unix.NL80211_CMD_FRAME, fields{unix.NL80211_ATTR_FRAME: frame, unix.NL80211_ATTR_WIPHY_FREQ: u32(5260), unix.NL80211_ATTR_RX_SIGNAL_DBM: u32(signal)})
	}
	c := fakeKernel(func(command uint8, a fields) ([]genetlink.Message, error) {
		if command == 0 {
			time.Sleep(time.Millisecond)
			return nil, unix.ENOBUFS
		}
		expect(t, message(command, a), nil, message(unix.NL80211_CMD_REGISTER_BEACONS, fields{unix.NL80211_ATTR_WIPHY: u32(1)}))
		const probeResponse = 0x50
		return []genetlink.Message{beacon(0x80, -70), beacon(0x80, -61), beacon(probeResponse, -40), message(unix.NL80211_CMD_FRAME, nil)}, nil
	})
	got, err := c.Beacons(t.Context(), 1, 500*time.Millisecond)
	expect(t, got, err, []BSS{{address, 5260, wlan.Known[wlan.DBm](-61), []byte{3, 1, 52}}})

	refusing := fakeKernel(func(uint8, fields) ([]genetlink.Message, error) { return nil, unix.EOPNOTSUPP })
	if _, err := refusing.Beacons(t.Context(), 1, time.Minute); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

func TestWatchesRadar(t *testing.T) {
	w := Wiphy{Rules: map[wlan.MHz]Rule{5180: {}, 5200: {}, 5220: {}, 5240: {}, 5260: {Radar: true, Cleared: true}}}
	for name, c := range map[string]struct {
		role      Role
		number    int
		width     wlan.MHz
		irregular bool
		want      bool
	}{
		"clear of radar":      {RoleAP, 36, 80, false, false},
		"160 MHz on 36":       {RoleAP, 36, 160, false, true},
		"a cleared channel":   {RoleAP, 52, 20, false, true},
		"a mesh":              {RoleMesh, 52, 20, false, true},
		"a client":            {RoleStation, 52, 20, false, false},
		"a rule that is gone": {RoleAP, 100, 20, false, true},
		"80+80 MHz":           {RoleAP, 36, 80, true, true},
	} {
		channel, err := wlan.NewChannel(wlan.Band5GHz, c.number, c.width)
		if got := w.WatchesRadar(Interface{Role: c.role, Channel: channel, Irregular: c.irregular}); err != nil || got != c.want {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestRadiosOfOneDevice(t *testing.T) {
	radio := func(from, to int32) fields {
		span := fields{unix.NL80211_WIPHY_RADIO_FREQ_ATTR_START: u32(from * 1000), unix.NL80211_WIPHY_RADIO_FREQ_ATTR_END: u32(to * 1000)}
		return fields{unix.NL80211_ATTR_WIPHY_RADIOS: fields{0: fields{unix.NL80211_WIPHY_RADIO_ATTR_FREQ_RANGE: span.encode()}.encode()}.encode()}
	}
	w := parseWiphy([]genetlink.Message{
		message(0, radio(5170, 5330)), message(0, radio(5490, 5895)),
		message(0, frequencyReply(fields{unix.NL80211_FREQUENCY_ATTR_FREQ: u32(5180), unix.NL80211_FREQUENCY_ATTR_INDOOR_ONLY: nil})),
	})
	expect(t, w, nil, Wiphy{Radios: []Reach{{{5170, 5330}}, {{5490, 5895}}}, Rules: map[wlan.MHz]Rule{5180: {IndoorOnly: true}}})
}

func TestMultiLink(t *testing.T) {
	link := wlan.MAC{2, 0, 0, 0, 0, 9}
	interfaces, err := answering(t, unix.NL80211_CMD_GET_INTERFACE, nil, fields{
		unix.NL80211_ATTR_IFINDEX: u32(7), unix.NL80211_ATTR_4ADDR: {1},
		unix.NL80211_ATTR_MLO_LINKS: fields{3: fields{unix.NL80211_ATTR_MLO_LINK_ID: {2}, unix.NL80211_ATTR_MAC: link[:]}.encode()}.encode(),
	}).Interfaces()
	expect(t, interfaces, err, []Interface{{Index: 7, Address: link, Link: wlan.Known(2), Bridges: true}})

	err = fakeKernel(func(_ uint8, a fields) ([]genetlink.Message, error) {
		expect(t, a[unix.NL80211_ATTR_MLO_LINK_ID], nil, []byte{2})
		return []genetlink.Message{{}}, nil
	}).SetLinkQueue(interfaces[0], Queue{})
	if err != nil {
		t.Error(err)
	}

	joined, _, err := answering(t, unix.NL80211_CMD_GET_SCAN, onSeven, fields{unix.NL80211_ATTR_BSS: fields{
		unix.NL80211_BSS_BSSID: link[:], unix.NL80211_BSS_MLD_ADDR: address[:], unix.NL80211_BSS_FREQUENCY: u32(5180),
		unix.NL80211_BSS_SEEN_MS_AGO: u32(0), unix.NL80211_BSS_STATUS: u32(unix.NL80211_BSS_STATUS_ASSOCIATED),
	}.encode()}).Association(7)
	expect(t, joined, err, Association{BSS: BSS{BSSID: link, Frequency: 5180}, Peer: address})
}
