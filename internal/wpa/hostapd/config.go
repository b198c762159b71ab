package hostapd

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"airfair/beacon"
	"airfair/nl80211"
	"airfair/wlan"
)

// A Config is the part of a radio's configuration file that hostapd acts on but
// will not tell. Nothing secret is kept.
type Config struct {
	Path string
	// AirtimePolicy says that hostapd sets airtime weights itself.
	AirtimePolicy bool
	BestEffort    nl80211.Queue
	Limits        Limits
	// Width is what the radio starts with. A switch can change that in hostapd, but not in the file.
	Width wlan.MHz
	// DetectsRadar is ieee80211h, without which hostapd does no radar check.
	DetectsRadar bool
	// Networks is keyed by interface.
	Networks map[string]NetworkConfig
}

// A NetworkConfig is the part of a [Config] for one BSS.
type NetworkConfig struct {
	VendorElements beacon.Elements
	// Transitions is bss_transition, and BeaconReports is rrm_beacon_report.
	Transitions, BeaconReports bool
}

const (
	maxConfigSize = 1 << 20
	// maxBurst is the longest TXOP in milliseconds: 16 bits of 32 µs.
	maxBurst = 2097
)

// proposalMarks are the comments by which OpenWrt says that it may give a BSS another
// address than the file has.
var proposalMarks = []string{"#default_macaddr", "#random_macaddr"}

var errOtherRadio = errors.New("it describes another radio")

// FindConfig returns the first of the files that describes the radio, or nil.
func FindConfig(paths []string, radio Status) *Config {
	for _, path := range paths {
		if c, err := readConfig(path, radio.BSSes[0]); err == nil {
			return c
		}
	}
	return nil
}

func readConfig(path string, first BSS) (*Config, error) {
	// Opening a pipe would block.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > maxConfigSize {
		return nil, fmt.Errorf("%s is no configuration file", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	c, err := parseConfig(f, first)
	if err == nil {
		c.Path = path
	}
	return c, err
}

func parseConfig(r io.Reader, first BSS) (*Config, error) {
	c := &Config{BestEffort: nl80211.Queue{AIFS: 3, CWMin: 15, CWMax: 63}} // hostapd's defaults
	names, networks := []string{""}, []NetworkConfig{{}}
	ssid, bssid, proposed, channel := first.SSID, first.BSSID.String(), false, ""
	lines, widths := bufio.NewScanner(r), widthKeys{}
	for lines.Scan() {
		key, value, _ := strings.Cut(lines.Text(), "=")
		n, inFirst := &networks[len(networks)-1], len(networks) == 1
		var err error
		number := func(bits int) (u uint64) {
			u, err = strconv.ParseUint(strings.TrimSpace(value), 10, bits)
			return u
		}
		switch widths.take(key, value); {
		case key == "interface":
			names[0] = value
		case key == "bss":
			names, networks = append(names, value), append(networks, NetworkConfig{})
		case key == "ssid" && inFirst:
			ssid = value
		case key == "bssid" && inFirst:
			bssid = value
		case inFirst && slices.Contains(proposalMarks, strings.TrimSpace(key)):
			proposed = true
		case key == "channel":
			channel = strings.TrimSpace(value)
		case key == "chanlist", key == "freqlist": // they share one list in hostapd
			c.Limits.byFrequency = key == "freqlist"
			c.Limits.ranges, err = parseRanges(value)
		case key == "ieee80211h":
			c.DetectsRadar = strings.TrimSpace(value) == "1"
		case key == "country3":
			c.Limits.Outdoors = isOutdoors(value)
		case key == "vendor_elements":
			n.VendorElements, err = hex.DecodeString(value)
		case key == "bss_transition":
			n.Transitions = number(8) != 0
		case key == "rrm_beacon_report":
			n.BeaconReports = number(8) != 0
		case key == "airtime_mode":
			c.AirtimePolicy = number(8) != 0
		case key == "tx_queue_data2_aifs":
			c.BestEffort.AIFS = uint8(number(8))
		case key == "tx_queue_data2_cwmin":
			c.BestEffort.CWMin = uint16(number(16))
		case key == "tx_queue_data2_cwmax":
			c.BestEffort.CWMax = uint16(number(16))
		case key == "tx_queue_data2_burst": // milliseconds, of which hostapd reads one decimal
			var ms float64
			ms, err = strconv.ParseFloat(strings.TrimSpace(value), 64)
			if math.IsNaN(ms) || ms < 0 || ms > maxBurst {
				err = strconv.ErrRange
			}
			c.BestEffort.TXOP = time.Duration(math.Floor(10*ms+1e-6)) * 100 * time.Microsecond
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if address, _ := wlan.ParseMAC(bssid); names[0] != first.Interface || ssid != first.SSID || address != first.BSSID && !proposed {
		return nil, errOtherRadio
	}
	// OpenWrt writes a list of the one fixed channel where the operator gave none.
	if fixed, _ := parseRanges(channel); slices.Equal(c.Limits.ranges, fixed) {
		c.Limits.ranges = nil
	}
	c.Width, c.Networks = widths.width(), map[string]NetworkConfig{}
	for i, name := range names {
		c.Networks[name] = networks[i]
	}
	return c, nil
}
