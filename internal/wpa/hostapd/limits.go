package hostapd

import (
	"slices"
	"strconv"
	"strings"

	"airfair/wlan"
)

// Limits are what the operator has told hostapd about channels. hostapd obeys them when
// it picks a channel itself, but not in CHAN_SWITCH. The zero value allows all.
type Limits struct {
	// Outdoors rules out the channels that the law keeps indoors.
	Outdoors bool
	// ranges lists primaries, by number or by frequency.
	ranges      [][2]int
	byFrequency bool
}

// Lists reports whether a channel's primary is in chanlist or freqlist, if there is one.
func (l Limits) Lists(c wlan.Channel) bool {
	n := c.Number
	if l.byFrequency {
		n = int(c.Primary())
	}
	return len(l.ranges) == 0 || slices.ContainsFunc(l.ranges, func(r [2]int) bool { return r[0] <= n && n <= r[1] })
}

// parseRanges reads a list such as "36-48 149,153".
func parseRanges(text string) (ranges [][2]int, err error) {
	for word := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		from, to, isRange := strings.Cut(word, "-")
		if !isRange {
			to = from
		}
		var r [2]int
		for i, digits := range []string{from, to} {
			if r[i], err = strconv.Atoi(digits); err != nil {
				return nil, err
			}
		}
		if r != [2]int{} { // channel 0 stands for "auto"
			ranges = append(ranges, r)
		}
	}
	return ranges, nil
}

// isOutdoors reads the third letter of the country string, which hostapd keeps in hexadecimal.
func isOutdoors(country3 string) bool {
	letter, _ := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(country3)), "0x"), 16, 8)
	return letter == 'O'
}
