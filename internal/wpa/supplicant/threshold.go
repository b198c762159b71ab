package supplicant

import (
	"strconv"
	"strings"

	"airfair/wlan"
)

func parseThreshold(text string) wlan.Maybe[wlan.DBm] {
	if n, err := strconv.Atoi(strings.TrimSpace(text)); err == nil && n < 0 && n >= -100 {
		return wlan.Known(wlan.DBm(n))
	}
	return wlan.Maybe[wlan.DBm]{}
}

// bgscanThreshold reads MODULE:SHORT:THRESHOLD:LONG, which both of wpa_supplicant's modules take.
func bgscanThreshold(bgscan string) wlan.Maybe[wlan.DBm] {
	if fields := strings.Split(strings.Trim(bgscan, "\"\n"), ":"); len(fields) > 2 {
		return parseThreshold(fields[2])
	}
	return wlan.Maybe[wlan.DBm]{}
}

// iwdThreshold reads iwd.config(5). Of the thresholds for the two bands it takes the higher.
func iwdThreshold(config string) wlan.DBm {
	low, high := wlan.DBm(-70), wlan.DBm(-76)
	for line := range strings.Lines(config) {
		switch key, value, _ := strings.Cut(line, "="); strings.TrimSpace(key) {
		case "RoamThreshold":
			low = parseThreshold(value).Or(low)
		case "RoamThreshold5G":
			high = parseThreshold(value).Or(high)
		}
	}
	return max(low, high)
}
