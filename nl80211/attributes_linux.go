package nl80211

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/mdlayher/netlink"

	"airfair/wlan"
)

// attributes holds netlink attributes by type. One of the wrong size reads as
// absent.
type attributes map[uint16][]byte

// parseAttributes returns nothing for bytes that are malformed.
func parseAttributes(b []byte) attributes {
	ad, err := netlink.NewAttributeDecoder(b)
	if err != nil {
		return nil
	}
	a := make(attributes, ad.Len())
	for ad.Next() {
		a[ad.Type()] = ad.Bytes()
	}
	return a
}

func (a attributes) nested(t uint16) attributes { return parseAttributes(a[t]) }

func (a attributes) has(t uint16) bool {
	_, ok := a[t]
	return ok
}

func (a attributes) mac(t uint16) (wlan.MAC, bool) {
	if len(a[t]) != len(wlan.MAC{}) {
		return wlan.MAC{}, false
	}
	return wlan.MAC(a[t]), true
}

// unsigned reads an integer of any size.
func (a attributes) unsigned(t uint16) (uint64, bool) {
	switch b := a[t]; len(b) {
	case 1:
		return uint64(b[0]), true
	case 2:
		return uint64(binary.NativeEndian.Uint16(b)), true
	case 4:
		return uint64(binary.NativeEndian.Uint32(b)), true
	case 8:
		return binary.NativeEndian.Uint64(b), true
	}
	return 0, false
}

// number reads an integer that fits an int on every CPU.
func number[T ~int](a attributes, t uint16) wlan.Maybe[T] {
	if n, ok := a.unsigned(t); ok && n <= math.MaxInt32 {
		return wlan.Known(T(n))
	}
	return wlan.Maybe[T]{}
}

// duration reads a count of the given unit.
func (a attributes) duration(t uint16, unit time.Duration) wlan.Maybe[time.Duration] {
	const longest = 100 * 365 * 24 * time.Hour // so that two can be added
	if n, ok := a.unsigned(t); ok && n <= math.MaxInt64 && time.Duration(n) <= longest/unit {
		return wlan.Known(time.Duration(n) * unit)
	}
	return wlan.Maybe[time.Duration]{}
}

// signed reads an s8 or an s32.
func (a attributes) signed(t uint16) (float64, bool) {
	n, ok := a.unsigned(t)
	value, span := float64(n), math.Ldexp(1, 8*len(a[t]))
	if value >= span/2 {
		value -= span
	}
	return value, ok
}

// received reads the power of a signal or of noise, in steps of 1/perDB dB.
// Drivers that have no reading report 0, or the least that an s8 holds.
func (a attributes) received(t uint16, perDB float64) wlan.Maybe[wlan.DBm] {
	if v, ok := a.signed(t); ok && v < 0 && v/perDB > -127 {
		return wlan.Known(wlan.DBm(v / perDB))
	}
	return wlan.Maybe[wlan.DBm]{}
}

// rate reads a positive rate, in steps of 1/perMbps Mb/s.
func (a attributes) rate(t uint16, perMbps wlan.Mbps) wlan.Maybe[wlan.Mbps] {
	if n, ok := a.unsigned(t); ok && n > 0 && wlan.Mbps(n)/perMbps <= maxTraffic {
		return wlan.Known(wlan.Mbps(n) / perMbps)
	}
	return wlan.Maybe[wlan.Mbps]{}
}

// guarded calls a parser of package wifi, which panics on a short attribute.
func guarded[In, Out any](parse func(In) (Out, error), in In) (out Out, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("malformed attribute: %v", p)
		}
	}()
	return parse(in)
}
