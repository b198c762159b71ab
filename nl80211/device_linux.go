package nl80211

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"github.com/mdlayher/wifi"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// Interfaces returns the network interfaces of all devices.
func (c *Client) Interfaces() ([]Interface, error) {
	messages, err := c.execute(unix.NL80211_CMD_GET_INTERFACE, netlink.Dump, nil)
	if err != nil {
		return nil, fmt.Errorf("listing wireless interfaces: %w", err)
	}
	return parseInterfaces(messages)
}

var roles = map[wifi.InterfaceType]Role{
	wifi.InterfaceTypeAP: RoleAP, wifi.InterfaceTypeP2PGroupOwner: RoleAP, wifi.InterfaceTypeAPVLAN: RoleAPVLAN,
	wifi.InterfaceTypeStation: RoleStation, wifi.InterfaceTypeP2PClient: RoleStation,
	wifi.InterfaceTypeMeshPoint: RoleMesh, wifi.InterfaceTypeAdHoc: RoleMesh,
}

func parseInterfaces(messages []genetlink.Message) ([]Interface, error) {
	basics, err := guarded(wifi.ParseInterfaces, messages)
	if err != nil {
		return nil, fmt.Errorf("reading wireless interfaces: %w", err)
	}
	var all []Interface
	for i, b := range basics {
		if b.Index == 0 { // a P2P device has no network interface
			continue
		}
		ifi := Interface{Index: b.Index, Name: b.Name, Wiphy: b.PHY, Role: roles[b.Type]}
		a := attributes(messages[i].Data)
		ifi.Bridges = number[int](a, unix.NL80211_ATTR_4ADDR).Or(0) != 0
		links := a.get(unix.NL80211_ATTR_MLO_LINKS)
		if len(links) == 0 {
			all = append(all, withLink(ifi, a))
		}
		for _, link := range links.all {
			all = append(all, withLink(ifi, link))
		}
	}
	return all, nil
}

var widths = map[int]wlan.MHz{
	unix.NL80211_CHAN_WIDTH_20_NOHT: 20, unix.NL80211_CHAN_WIDTH_20: 20, unix.NL80211_CHAN_WIDTH_40: 40,
	unix.NL80211_CHAN_WIDTH_80: 80, unix.NL80211_CHAN_WIDTH_80P80: 80, unix.NL80211_CHAN_WIDTH_160: 160,
	unix.NL80211_CHAN_WIDTH_320: 320,
}

// withLink fills in the link's id, address, power and channel.
func withLink(ifi Interface, a attributes) Interface {
	ifi.Link = number[int](a, unix.NL80211_ATTR_MLO_LINK_ID)
	ifi.Address, _ = a.mac(unix.NL80211_ATTR_MAC)
	if mBm, ok := a.signed(unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL); ok && mBm > 0 && mBm <= 4000 {
		ifi.TxPower = wlan.Known(wlan.DBm(mBm / 100))
	}
	primary, ok := number[wlan.MHz](a, unix.NL80211_ATTR_WIPHY_FREQ).Get()
	if !ok {
		return ifi
	}
	width := number[int](a, unix.NL80211_ATTR_CHANNEL_WIDTH).Or(unix.NL80211_CHAN_WIDTH_20)
	channel, err := wlan.ChannelAt(primary, widths[width], number[wlan.MHz](a, unix.NL80211_ATTR_CENTER_FREQ1).Or(0)) //nolint:misspell // the kernel's spelling
	ifi.Irregular = err != nil || width == unix.NL80211_CHAN_WIDTH_80P80 || number[int](a, unix.NL80211_ATTR_PUNCT_BITMAP).Or(0) != 0
	if err != nil {
		channel, _ = wlan.ChannelAt(primary, 20, 0) // stays zero outside the three bands
	}
	ifi.Channel = channel
	return ifi
}

// Wiphy returns the device with the given index.
func (c *Client) Wiphy(wiphy int) (Wiphy, error) {
	messages, err := c.execute(unix.NL80211_CMD_GET_WIPHY, netlink.Dump, func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_WIPHY, wiphy)
		// Only a split dump has 6 GHz, DFS states and the limits on width.
		ae.Flag(unix.NL80211_ATTR_SPLIT_WIPHY_DUMP, true)
	})
	if err == nil && len(messages) == 0 {
		err = unix.ENODEV
	}
	if err != nil {
		return Wiphy{}, fmt.Errorf("reading phy%d: %w", wiphy, err)
	}
	return parseWiphy(messages), nil
}

func parseWiphy(messages []genetlink.Message) Wiphy {
	w := Wiphy{Rules: map[wlan.MHz]Rule{}}
	for _, m := range messages {
		a := attributes(m.Data)
		for _, command := range a.get(unix.NL80211_ATTR_SUPPORTED_COMMANDS).all {
			w.Switches = w.Switches || len(command) == 4 && binary.NativeEndian.Uint32(command) == unix.NL80211_CMD_CHANNEL_SWITCH
		}
		if flags, ok := a.unsigned(unix.NL80211_ATTR_FEATURE_FLAGS); ok {
			w.APScans = flags&unix.NL80211_FEATURE_AP_SCAN != 0
		}
		if bits := a.get(unix.NL80211_ATTR_EXT_FEATURES); bits != nil {
			has := func(bit int) bool { return bit/8 < len(bits) && bits[bit/8]>>(bit%8)&1 != 0 }
			w.ScanDwell = has(unix.NL80211_EXT_FEATURE_SET_SCAN_DWELL)
			w.AirtimeWeights = has(unix.NL80211_EXT_FEATURE_AIRTIME_FAIRNESS)
		}
		for _, radio := range a.get(unix.NL80211_ATTR_WIPHY_RADIOS).all {
			w.Radios = append(w.Radios, parseReach(radio))
		}
		for _, combination := range a.get(unix.NL80211_ATTR_INTERFACE_COMBINATIONS).all {
			w.addRadarWidths(combination)
		}
		for id, band := range a.get(unix.NL80211_ATTR_WIPHY_BANDS).all {
			if b, known := bands[id]; known {
				w.addStreams(b, parseStreams(band))
			}
			for _, f := range band.get(unix.NL80211_BAND_ATTR_FREQS).all {
				frequency, ok := number[wlan.MHz](f, unix.NL80211_FREQUENCY_ATTR_FREQ).Get()
				if ok && !f.has(unix.NL80211_FREQUENCY_ATTR_DISABLED) {
					w.Rules[frequency] = parseRule(f)
				}
			}
		}
	}
	return w
}

// addStreams takes in one of the many messages that describe a band.
func (w *Wiphy) addStreams(band wlan.Band, streams int) {
	if streams > w.Streams[band] {
		if w.Streams == nil {
			w.Streams = map[wlan.Band]int{}
		}
		w.Streams[band] = streams
	}
}

func parseReach(radio attributes) (reach Reach) {
	const kHz = 1000
	for t, span := range radio.all {
		if t == unix.NL80211_WIPHY_RADIO_ATTR_FREQ_RANGE {
			reach = append(reach, Span{
				From: number[wlan.MHz](span, unix.NL80211_WIPHY_RADIO_FREQ_ATTR_START).Or(0) / kHz,
				To:   number[wlan.MHz](span, unix.NL80211_WIPHY_RADIO_FREQ_ATTR_END).Or(0) / kHz,
			})
		}
	}
	return reach
}

func parseRule(f attributes) Rule {
	var power wlan.Maybe[wlan.DBm]
	if mBm, ok := f.signed(unix.NL80211_FREQUENCY_ATTR_MAX_TX_POWER); ok && mBm > 0 {
		power = wlan.Known(wlan.DBm(mBm / 100))
	}
	return Rule{
		MaxPower:   power,
		ListenOnly: f.has(unix.NL80211_FREQUENCY_ATTR_NO_IR),
		IndoorOnly: f.has(unix.NL80211_FREQUENCY_ATTR_INDOOR_ONLY),
		Radar:      f.has(unix.NL80211_FREQUENCY_ATTR_RADAR),
		Cleared:    number[int](f, unix.NL80211_FREQUENCY_ATTR_DFS_STATE) == wlan.Known[int](unix.NL80211_DFS_AVAILABLE),
		Closed:     number[int](f, unix.NL80211_FREQUENCY_ATTR_DFS_STATE) == wlan.Known[int](unix.NL80211_DFS_UNAVAILABLE),
		Check:      time.Duration(number[int](f, unix.NL80211_FREQUENCY_ATTR_DFS_CAC_TIME).Or(0)) * time.Millisecond,
		No20:       f.has(unix.NL80211_FREQUENCY_ATTR_NO_20MHZ),
		NoAbove:    f.has(unix.NL80211_FREQUENCY_ATTR_NO_HT40_PLUS),
		NoBelow:    f.has(unix.NL80211_FREQUENCY_ATTR_NO_HT40_MINUS),
		No80:       f.has(unix.NL80211_FREQUENCY_ATTR_NO_80MHZ),
		No160:      f.has(unix.NL80211_FREQUENCY_ATTR_NO_160MHZ),
		No320:      f.has(unix.NL80211_FREQUENCY_ATTR_NO_320MHZ),
		NoHE:       f.has(unix.NL80211_FREQUENCY_ATTR_NO_HE),
		NoEHT:      f.has(unix.NL80211_FREQUENCY_ATTR_NO_EHT),
	}
}

// Country returns the code of a device's regulatory domain: "00" if none is set.
func (c *Client) Country(wiphy int) (string, error) {
	domain, err := c.domain(wiphy)
	return string(bytes.TrimRight(domain.get(unix.NL80211_ATTR_REG_ALPHA2), "\x00")), err
}

func (c *Client) domain(wiphy int) (attributes, error) {
	messages, err := c.execute(unix.NL80211_CMD_GET_REG, 0, func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_WIPHY, wiphy)
	})
	if err == nil && len(messages) == 0 {
		err = unix.ENODATA
	}
	if err != nil {
		return nil, fmt.Errorf("reading the regulatory domain of phy%d: %w", wiphy, err)
	}
	return messages[0].Data, nil
}
