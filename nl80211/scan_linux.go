package nl80211

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// jiffy is the coarsest step of the clock by which the kernel ages results.
const jiffy = 10 * time.Millisecond

// Scan scans from an interface, even one that is a serving AP, and returns what
// this scan heard. While a radio is on another channel, what its clients send
// is lost. If ctx ends first, the scan is aborted.
func (c *Client) Scan(ctx context.Context, ifi Interface, r ScanRequest) ([]BSS, error) {
	if len(r.Frequencies) == 0 {
		return nil, errors.New("a scan needs a list of frequencies")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	events, err := c.subscribe(ctx, unix.NL80211_MULTICAST_GROUP_SCAN)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	if _, err := c.execute(unix.NL80211_CMD_TRIGGER_SCAN, netlink.Acknowledge, r.encoder(ifi)); err != nil {
		return nil, fmt.Errorf("starting a scan: %w", err)
	}
	aborted, err := awaitScan(events, ifi.Index)
	if err != nil {
		_, _ = c.execute(unix.NL80211_CMD_ABORT_SCAN, netlink.Acknowledge, onInterface(ifi.Index)) // it may be over
		return nil, fmt.Errorf("waiting for a scan: %w", errors.Join(ctx.Err(), err))
	}
	if aborted {
		return nil, errors.New("the driver aborted the scan")
	}
	// The kernel's cache is shared with other programs, so it is not flushed.
	return dump(c, "scan results", unix.NL80211_CMD_GET_SCAN, ifi.Index, func(b []byte) (BSS, bool) {
		bss, age, ok := parseBSS(b)
		near := slices.ContainsFunc(r.Frequencies, func(f wlan.MHz) bool { return max(f-bss.Frequency, bss.Frequency-f) < 20 })
		return bss, ok && near && age <= time.Since(began)+jiffy
	})
}

func (r ScanRequest) encoder(ifi Interface) func(*netlink.AttributeEncoder) {
	return func(ae *netlink.AttributeEncoder) {
		index(ae, unix.NL80211_ATTR_IFINDEX, ifi.Index)
		ae.Nested(unix.NL80211_ATTR_SCAN_FREQUENCIES, func(list *netlink.AttributeEncoder) error {
			var n uint16
			for _, f := range r.Frequencies {
				n++
				index(list, n, int(f))
			}
			return nil
		})
		if !r.Passive { // the kernel still stays silent where the rules demand it
			ae.Nested(unix.NL80211_ATTR_SCAN_SSIDS, func(list *netlink.AttributeEncoder) error {
				list.Bytes(1, nil) // the wildcard
				return nil
			})
		}
		if ifi.Role == RoleAP {
			ae.Uint32(unix.NL80211_ATTR_SCAN_FLAGS, unix.NL80211_SCAN_FLAG_AP)
		}
		if tu := r.Dwell / (1024 * time.Microsecond); tu > 0 && tu <= 0xffff {
			ae.Uint16(unix.NL80211_ATTR_MEASUREMENT_DURATION, uint16(tu))
		}
	}
}

// awaitScan waits for the end of the next scan that starts on an interface.
func awaitScan(events *genetlink.Conn, ifindex int) (aborted bool, err error) {
	for started := false; ; {
		messages, _, err := events.Receive()
		if err != nil {
			return false, err
		}
		for _, m := range messages {
			if number[int](attributes(m.Data), unix.NL80211_ATTR_IFINDEX) != wlan.Known(ifindex) {
				continue
			}
			switch command := m.Header.Command; command {
			case unix.NL80211_CMD_TRIGGER_SCAN:
				started = true
			case unix.NL80211_CMD_NEW_SCAN_RESULTS, unix.NL80211_CMD_SCAN_ABORTED:
				if started {
					return command == unix.NL80211_CMD_SCAN_ABORTED, nil
				}
			}
		}
	}
}

func parseBSS(b []byte) (bss BSS, age time.Duration, ok bool) {
	a := attributes(b).get(unix.NL80211_ATTR_BSS)
	bssid, named := a.mac(unix.NL80211_BSS_BSSID)
	frequency, tuned := number[wlan.MHz](a, unix.NL80211_BSS_FREQUENCY).Get()
	age, dated := a.duration(unix.NL80211_BSS_SEEN_MS_AGO, time.Millisecond).Get()
	bss = BSS{
		BSSID: bssid, Frequency: frequency,
		// NL80211_BSS_SIGNAL_UNSPEC has no unit, so it leaves the signal unknown.
		Signal:   a.received(unix.NL80211_BSS_SIGNAL_MBM, 100),
		Elements: a.bytes(unix.NL80211_BSS_INFORMATION_ELEMENTS),
	}
	if len(bss.Elements) == 0 {
		bss.Elements = a.bytes(unix.NL80211_BSS_BEACON_IES)
	}
	return bss, age, named && tuned && dated
}
