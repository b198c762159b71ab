package hostapd

import (
	"strconv"
	"strings"

	"airfair/internal/wpa/ctrlsock"
	"airfair/wlan"
)

// Checking reports whether the radio is silent for a radar check.
func (s Status) Checking() bool { return s.State == "DFS" }

// Radar returns the channel on which an event says that radar was detected, if it does.
func Radar(e ctrlsock.Event) (wlan.Channel, bool) {
	if e.Name != "DFS-RADAR-DETECTED" {
		return wlan.Channel{}, false
	}
	values := map[string]wlan.MHz{}
	for word := range strings.FieldsSeq(e.Args) {
		key, digits, _ := strings.Cut(word, "=")
		n, _ := strconv.ParseUint(digits, 10, 16) // what is no number makes no channel
		values[key] = wlan.MHz(n)
	}
	// The numbers are hostapd's enum chan_width, where 4 is 80+80 MHz.
	width := map[wlan.MHz]wlan.MHz{2: 40, 3: 80, 4: 80, 5: 160}[values["chan_width"]]
	c, err := wlan.ChannelAt(values["freq"], width, values["cf1"])
	if err != nil {
		c, err = wlan.ChannelAt(values["freq"], 20, 0)
	}
	return c, err == nil
}
