package config

import (
	"errors"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/internal/operate/setting"
	"airfair/wlan"
)

// A primary is one item of the key channels.
type primary struct {
	number int
	// on6GHz is set if the item names that band, as in 6G:37.
	on6GHz bool
}

func parseChannel(text string) (primary, error) {
	digits, on6GHz := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "6g:")
	if strings.Contains(digits, "/") {
		return primary{}, errors.New("want a channel without its width, such as 36 or 6G:37; the width is set in hostapd")
	}
	n, ok := setting.Whole(digits)
	if ok && (exists(wlan.Band6GHz, n) || !on6GHz && (exists(wlan.Band2GHz, n) || exists(wlan.Band5GHz, n))) {
		return primary{n, on6GHz}, nil
	}
	return primary{}, errors.New(`want the number of a 20 MHz channel, such as 6, 36 or, on 6 GHz, "6G:37"`)
}

func exists(band wlan.Band, number int) bool {
	_, err := wlan.NewChannel(band, number, 20)
	return err == nil
}

func storeChannels(c *agent.Config, list []primary) {
	c.Channels, c.Channels6GHz = nil, nil
	for _, p := range list {
		if p.on6GHz {
			c.Channels6GHz = append(c.Channels6GHz, p.number)
		} else {
			c.Channels = append(c.Channels, p.number)
		}
	}
}

// claimFor6GHz lets the bare numbers of a list stand for 6 GHz too. That is right
// for a list that was written for one radio, whatever its band turns out to be.
func claimFor6GHz(c *agent.Config) {
	for _, n := range c.Channels {
		if exists(wlan.Band6GHz, n) && !slices.Contains(c.Channels6GHz, n) {
			c.Channels6GHz = append(c.Channels6GHz, n)
		}
	}
}
