package hostapd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"airfair/wlan"
)

// Status is hostapd's view of one radio.
type Status struct {
	// State is ENABLED while the radio serves; others are DISABLED, DFS and ACS.
	State string
	// Frequency is the primary channel, or 0. It changes when a switch is
	// announced, before the radio moves.
	Frequency      wlan.MHz
	Modes          Modes
	BeaconInterval time.Duration
	DTIMPeriod     int
	// Outdoors is [Limits.Outdoors], which hostapd does tell.
	Outdoors bool
	// BSSes is never empty.
	BSSes []BSS
}

// Enabled reports whether hostapd means the radio to be on the air.
func (s Status) Enabled() bool { return s.State == "ENABLED" }

// A BSS is one network of a radio.
type BSS struct {
	Interface string
	BSSID     wlan.MAC
	// SSID is raw bytes, not always printable.
	SSID string
}

// Modes says which of 802.11n, ac, ax and be a radio uses.
type Modes struct{ HT, VHT, HE, EHT bool }

// Cover reports whether m has every mode that o has.
func (m Modes) Cover(o Modes) bool {
	return (m.HT || !o.HT) && (m.VHT || !o.VHT) && (m.HE || !o.HE) && (m.EHT || !o.EHT)
}

// Standard returns the newest of the modes, or 0 if there is none.
func (m Modes) Standard() wlan.Standard {
	switch {
	case m.HE || m.EHT:
		return wlan.StandardAX
	case m.VHT:
		return wlan.StandardAC
	case m.HT:
		return wlan.StandardN
	}
	return 0
}

// String returns the words of CHAN_SWITCH, such as "ht vht".
func (m Modes) String() string {
	var words []string
	for i, on := range []bool{m.HT, m.VHT, m.HE, m.EHT} {
		if on {
			words = append(words, []string{"ht", "vht", "he", "eht"}[i])
		}
	}
	return strings.Join(words, " ")
}

// timeUnit is the TU of 802.11.
const timeUnit = 1024 * time.Microsecond

func parseStatus(reply string) (Status, error) {
	fields := map[string]string{}
	for line := range strings.Lines(reply) {
		// A last line without its end was cut off.
		if line, whole := strings.CutSuffix(line, "\n"); whole {
			key, value, _ := strings.Cut(line, "=")
			fields[key] = value
		}
	}
	number := func(key string) int {
		n, err := strconv.ParseUint(fields[key], 10, 16)
		if err != nil {
			return 0
		}
		return int(n)
	}
	s := Status{
		State:     fields["state"],
		Frequency: wlan.MHz(number("freq")),
		Modes: Modes{
			HT: number("ieee80211n") != 0, VHT: number("ieee80211ac") != 0,
			HE: number("ieee80211ax") != 0, EHT: number("ieee80211be") != 0,
		},
		BeaconInterval: time.Duration(number("beacon_int")) * timeUnit,
		DTIMPeriod:     number("dtim_period"),
		Outdoors:       isOutdoors(fields["country3"]),
	}
	for i := 0; ; i++ {
		index := fmt.Sprintf("[%d]", i)
		name, ok := fields["bss"+index]
		if !ok {
			break
		}
		bssid, err := wlan.ParseMAC(fields["bssid"+index])
		if err != nil {
			return Status{}, fmt.Errorf("bssid%s: %w", index, err)
		}
		s.BSSes = append(s.BSSes, BSS{Interface: name, BSSID: bssid, SSID: unescape(fields["ssid"+index])})
	}
	if s.State == "" || len(s.BSSes) == 0 {
		return Status{}, errors.New("the reply names no state or no BSS: is this hostapd's socket?")
	}
	return s, nil
}

// unescape undoes hostapd's printf_encode, which is Go's quoting plus \e.
func unescape(text string) string {
	var out []byte
	for text != "" {
		b, rest := text[0], text[1:]
		if strings.HasPrefix(text, `\e`) {
			b, rest = 0x1b, text[2:]
		} else if r, wide, tail, err := strconv.UnquoteChar(text, '"'); err == nil && !wide {
			b, rest = byte(r&0xff), tail
		}
		out, text = append(out, b), rest
	}
	return string(out)
}
