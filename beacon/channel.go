package beacon

import "airfair/wlan"

// Channel returns the spectrum that a BSS occupies, given the frequency on
// which it was heard. Elements that contradict themselves count as absent, so
// the answer is the widest block that is described properly, up to 160 MHz. Of
// an 80+80 MHz BSS it is the half with the primary. It fails only if heard is
// no channel.
func (e Elements) Channel(heard wlan.MHz) (wlan.Channel, bool) {
	c, err := wlan.ChannelAt(heard, 20, 0)
	if err != nil {
		return wlan.Channel{}, false
	}
	if c.Band == wlan.Band6GHz {
		return sixGHz(c, e.extension(extHEOperation)), true
	}

	// On 2.4 GHz a receiver also hears the channels beside its own.
	ht := e.find(idHTOperation)
	if ds := e.find(idDSSS); len(ds) == 1 {
		c = withPrimary(c, ds[0])
	} else if len(ht) > 0 {
		c = withPrimary(c, ht[0])
	}

	// HT Operation (9.4.2.56): the secondary's side, and whether it is in use.
	if len(ht) < 4 {
		return c, true
	}
	switch ht[1] & 0x07 {
	case 0x05:
		c = widened(c, 40, c.Primary()+10)
	case 0x07:
		c = widened(c, 40, c.Primary()-10)
	}

	// VHT Operation (9.4.2.158): width, then two centre segments.
	if vht := e.find(idVHTOperation); len(vht) >= 3 && vht[0] != 0 && c.Band == wlan.Band5GHz {
		if vht[0] == 2 { // the deprecated way to say 160 MHz
			return widened(c, 160, centre(c, vht[1])), true
		}
		second := vht[2]
		if second == 0 { // with Extended NSS BW, it is in bits 13 to 20 of HT Operation
			second = ht[2]>>5 | ht[3]<<3
		}
		c = widened(widened(c, 80, centre(c, vht[1])), 160, centre(c, second))
	}
	return c, true
}

// sixGHz applies the 6 GHz Operation Information of an HE Operation element
// (IEEE 802.11ax-2021, 9.4.2.249).
func sixGHz(c wlan.Channel, he []byte) wlan.Channel {
	at := 6 // parameters, colour and basic rates
	if len(he) < at || he[2]&0x02 == 0 {
		return c
	}
	if he[1]&0x40 != 0 { // VHT Operation Information
		at += 3
	}
	if he[1]&0x80 != 0 { // Max Co-Hosted BSSID Indicator
		at++
	}
	if len(he) < at+5 {
		return c
	}
	info := he[at:]
	c = withPrimary(c, info[0])
	switch info[1] & 0x03 {
	case 1:
		return widened(c, 40, centre(c, info[2]))
	case 2:
		return widened(c, 80, centre(c, info[2]))
	case 3:
		c = widened(c, 80, centre(c, info[2]))
		return widened(widened(c, 160, centre(c, info[2])), 160, centre(c, info[3]))
	}
	return c
}

// withPrimary returns the 20 MHz channel of that number in c's band, or else c.
func withPrimary(c wlan.Channel, number byte) wlan.Channel {
	if named, err := wlan.NewChannel(c.Band, int(number), 20); err == nil {
		return named
	}
	return c
}

// widened returns that block around c's primary, or c if there is none.
func widened(c wlan.Channel, width, centre wlan.MHz) wlan.Channel {
	if wide, err := wlan.ChannelAt(c.Primary(), width, centre); err == nil {
		return wide
	}
	return c
}

// centre returns the frequency of a centre segment's index in c's band.
func centre(c wlan.Channel, index byte) wlan.MHz {
	return c.Primary() + 5*wlan.MHz(int(index)-c.Number)
}
