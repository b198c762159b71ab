package nl80211

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/genetlink/genltest"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// The numbers are those of linux/nl80211.h, spelt out so that they check the
// constants too. Each attribute is its length, its type, its value and padding.
func TestSettingsByteByByte(t *testing.T) {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("the bytes are those of a little-endian processor")
	}
	const ifindex = "0800 0300 07000000" // NL80211_ATTR_IFINDEX
	channel, _ := wlan.NewChannel(wlan.Band2GHz, 1, 20)
	for _, c := range []struct {
		command uint8
		flags   netlink.HeaderFlags
		bytes   string
		send    func(*Client) error
	}{
		{18, netlink.Acknowledge, ifindex + // NL80211_CMD_SET_STATION
			"0a00 0600 020000000001 0000" + // NL80211_ATTR_MAC
			"0600 1201 0003 0000", // NL80211_ATTR_AIRTIME_WEIGHT, u16
			func(c *Client) error { return c.SetAirtimeWeight(7, address, 768) }},
		{2, netlink.Acknowledge, ifindex + // NL80211_CMD_SET_WIPHY
			"3000 2580 2c00 0180" + // NL80211_ATTR_WIPHY_TXQ_PARAMS, nested, with one queue
			"0500 0100 02 000000" + // NL80211_TXQ_ATTR_AC, u8: NL80211_AC_BE
			"0600 0200 3f00 0000" + // NL80211_TXQ_ATTR_TXOP, u16, in 32 µs
			"0600 0300 1f00 0000" + // NL80211_TXQ_ATTR_CWMIN, u16
			"0600 0400 ff03 0000" + // NL80211_TXQ_ATTR_CWMAX, u16
			"0500 0500 03 000000", // NL80211_TXQ_ATTR_AIFS, u8
			func(c *Client) error {
				return c.SetBestEffortQueue(7, Queue{AIFS: 3, CWMin: 31, CWMax: 1023, TXOP: 2 * time.Millisecond})
			}},
		{59, 0, ifindex + // NL80211_CMD_FRAME
			"0800 2600 6c090000" + // NL80211_ATTR_WIPHY_FREQ
			"1e00 3300 d000 0000 080000000000 020000000001 020000000001 0000 0a07 0000", // NL80211_ATTR_FRAME
			func(c *Client) error {
				return c.SendAction(Interface{Index: 7, Address: address, Channel: channel}, wlan.MAC{8}, []byte{10, 7})
			}},
	} {
		var got genetlink.Message
		var flags netlink.HeaderFlags
		client := &Client{dial: func() (*genetlink.Conn, error) {
			family := genetlink.Family{ID: 30, Version: 1, Name: unix.NL80211_GENL_NAME}
			return genltest.Dial(genltest.ServeFamily(family, func(m genetlink.Message, outer netlink.Message) ([]genetlink.Message, error) {
				got, flags = m, outer.Header.Flags
				return []genetlink.Message{{}}, nil
			})), nil
		}}
		err := c.send(client)
		if err != nil || got.Header.Command != c.command || flags != netlink.Request|c.flags || hex.EncodeToString(got.Data) != strings.ReplaceAll(c.bytes, " ", "") {
			t.Errorf("command %d went as %d with %v and %x: %v", c.command, got.Header.Command, flags, got.Data, err)
		}
	}
}

func TestRefusalsKeepTheirCause(t *testing.T) {
	for errno, want := range map[unix.Errno]error{unix.EOPNOTSUPP: errors.ErrUnsupported, unix.ENOENT: os.ErrNotExist} {
		c := fakeKernel(func(uint8, fields) ([]genetlink.Message, error) { return nil, genltest.Error(int(errno)) })
		if err := c.SetAirtimeWeight(7, address, 1); !errors.Is(err, want) {
			t.Errorf("%v came back as %v", errno, err)
		}
	}
}

func TestWeightsStayInTheKernelsRange(t *testing.T) {
	for w, want := range map[wlan.Weight]AirtimeWeight{1: 256, 0.01: 3, 100: 25600, 0: 1, -1: 1, 1e9: 65535, wlan.Weight(math.NaN()): 1} {
		if got := AirtimeWeightOf(w); got != want {
			t.Errorf("%v is %d, want %d", w, got, want)
		}
	}
}

func TestPowerLimit(t *testing.T) {
	expect(t, parseRule(fields{unix.NL80211_FREQUENCY_ATTR_MAX_TX_POWER: u32(1300)}.encode()), nil, Rule{MaxPower: wlan.Known[wlan.DBm](13)})
}
