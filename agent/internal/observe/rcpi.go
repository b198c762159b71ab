package observe

import (
	"math"
	"slices"

	"airfair/wlan"
)

// A beacon report gives a signal as an RCPI, in half decibels above −110 dBm. Some
// clients put signed dBm into that byte, so that −89 dBm reads as −26. Every such reading
// looks louder than [misread], and the radio's own reading of the client tells which it is.
type signalScale uint8

const (
	unknownScale signalScale = iota
	rcpiScale
	signedScale
)

const (
	// misread is what −106 dBm in a signed byte reads as.
	misread wlan.DBm = -35
	// lopsided is the most by which the two directions of a link differ.
	lopsided = 25
)

// asSigned returns what a reading means if the client wrote signed dBm.
func asSigned(s wlan.DBm) wlan.DBm { return 2*(s+110) - 256 }

// read learns the scale from a client's answer, and returns its true signals. Those that
// could be either are left out. own is its network, and uplink its signal at the radio.
func (scale *signalScale) read(heard []Sighting, own wlan.MAC, uplink wlan.Maybe[wlan.DBm]) []Sighting {
	i := slices.IndexFunc(heard, func(h Sighting) bool { return h.BSSID == own })
	if up, ok := uplink.Get(); ok && i >= 0 {
		plain, signed := math.Abs(float64(heard[i].Signal-up)), math.Abs(float64(asSigned(heard[i].Signal)-up))
		switch {
		case min(plain, signed) > lopsided:
		case plain <= signed:
			*scale = rcpiScale
		default:
			*scale = signedScale
		}
	}
	if slices.ContainsFunc(heard, func(h Sighting) bool { return h.Signal < misread }) {
		*scale = rcpiScale
	}
	switch *scale {
	case rcpiScale:
		return heard
	case signedScale:
		heard = slices.Clone(heard)
		for i := range heard {
			heard[i].Signal = asSigned(heard[i].Signal)
		}
		return heard
	}
	return nil
}
