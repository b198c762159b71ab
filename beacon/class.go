package beacon

import "airfair/wlan"

// operatingClass returns the global class of c's primary at 20 MHz, which is
// all that a client needs to find a BSS (IEEE 802.11-2020, table E-4).
func operatingClass(c wlan.Channel) byte {
	switch {
	case c.Band == wlan.Band6GHz:
		return 131
	case c.Band == wlan.Band2GHz && c.Number == 14:
		return 82
	case c.Band == wlan.Band2GHz:
		return 81
	case c.Number <= 48:
		return 115
	case c.Number <= 64:
		return 118
	case c.Number <= 144:
		return 121
	case c.Number <= 161:
		return 124
	}
	return 125
}

// classChannel reads an operating class and a primary's number. Clients also
// send their country's classes, or none: then the number tells the band.
func classChannel(class, number byte) (wlan.Channel, bool) {
	band, width := wlan.Band5GHz, wlan.MHz(20)
	switch {
	case class >= 131 && class <= 137:
		band = wlan.Band6GHz
	case number <= 14:
		band = wlan.Band2GHz
	}
	c, err := wlan.NewChannel(band, int(number), width)
	if err != nil {
		return wlan.Channel{}, false
	}
	switch class {
	case 83:
		return widened(c, 40, c.Primary()+10), true
	case 84:
		return widened(c, 40, c.Primary()-10), true
	case 116, 117, 119, 120, 122, 123, 126, 127, 132:
		width = 40
	case 128, 130, 133, 135:
		width = 80
	case 129, 134, 137: // of 320 MHz, only the primary's half is certain
		width = 160
	}
	return widened(c, width, 0), true
}
