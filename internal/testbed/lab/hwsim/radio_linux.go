package hwsim

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"

	"airfair/wlan"
)

// From the kernel's mac80211_hwsim.h, which is not among its exported headers.
const (
	familyName = "MAC80211_HWSIM"

	cmdRegister = 1
	cmdFrame    = 2
	cmdTxInfo   = 3
	cmdNewRadio = 4

	attrReceiver    = 1
	attrTransmitter = 2
	attrFrame       = 3
	attrFlags       = 4
	attrRxRate      = 5
	attrSignal      = 6
	attrTxInfo      = 7
	attrCookie      = 8
	attrNoVif       = 18
	attrFreq        = 19

	flagAcked = 1 << 2
)

// A Radio is a virtual radio, by its number. The kernel counts from 0.
type Radio uint8

// NewRadio creates a radio without an interface, in the caller's network
// namespace. It hears the radios that were created there, wherever they move.
func NewRadio() (Radio, error) {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	family, err := conn.GetFamily(familyName)
	if err != nil {
		return 0, fmt.Errorf("find %s: %w", familyName, err)
	}
	attrs, err := netlink.MarshalAttributes([]netlink.Attribute{{Type: attrNoVif}})
	if err != nil {
		return 0, err
	}
	request := genetlink.Message{Header: genetlink.Header{Command: cmdNewRadio, Version: family.Version}, Data: attrs}
	_, err = conn.Execute(request, family.ID, netlink.Request|netlink.Acknowledge)

	// The number comes back in the place of an error code, with the other sign.
	if code, ok := errors.AsType[syscall.Errno](err); ok && int(code) < 0 {
		return Radio(-int(code)), nil
	} else if err != nil {
		return 0, fmt.Errorf("create a radio: %w", err)
	}
	return 0, nil
}

// Phy returns the radio's name in nl80211, if hwsim is the only Wi-Fi driver.
func (r Radio) Phy() string { return fmt.Sprintf("phy%d", r) }

// MAC returns an address for the radio's nth interface. The first is its permanent one.
func (r Radio) MAC(n int) wlan.MAC { return wlan.MAC{0x02, 0, 0, 0, byte(r), byte(n)} }

// handle returns the address that names the radio in hwsim's own messages.
func (r Radio) handle() []byte { return []byte{0x42, 0, 0, 0, byte(r), 0} }
