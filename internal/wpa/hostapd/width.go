package hostapd

import (
	"strings"

	"airfair/wlan"
)

// widthKeys holds the lines of a file that have a say in the width. It keeps no others.
type widthKeys map[string]string

func (k widthKeys) take(key, value string) {
	if key == "ht_capab" || key == "op_class" || strings.HasSuffix(key, "_oper_chwidth") || strings.HasPrefix(key, "ieee80211") {
		k[key] = strings.TrimSpace(value)
	}
}

// width returns the width that hostapd starts with, if the air allows it.
func (k widthKeys) width() wlan.MHz {
	// On 6 GHz the operating class decides: IEEE 802.11ax-2021, table E-4.
	if w, ok := map[string]wlan.MHz{"131": 20, "132": 40, "133": 80, "134": 160, "135": 80, "136": 20, "137": 320}[k["op_class"]]; ok {
		return w
	}
	if !strings.Contains(k["ht_capab"], "[HT40") {
		return 20
	}
	// The newest mode that is on decides.
	for _, mode := range [][2]string{{"be", "eht"}, {"ax", "he"}, {"ac", "vht"}} {
		if k["ieee80211"+mode[0]] == "1" {
			return max(40, map[string]wlan.MHz{"1": 80, "2": 160, "3": 80}[k[mode[1]+"_oper_chwidth"]])
		}
	}
	return 40
}
