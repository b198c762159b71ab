package nl80211

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// attributes is a run of netlink attributes, read in place: a decoder that copied
// them would make most of an AP's garbage. One of the wrong size reads as absent.
type attributes []byte

// all yields each attribute's type and value, up to the first that is malformed.
func (a attributes) all(yield func(uint16, attributes) bool) {
	for len(a) >= unix.NLA_HDRLEN {
		n := int(binary.NativeEndian.Uint16(a))
		if n < unix.NLA_HDRLEN || n > len(a) {
			return
		}
		if !yield(binary.NativeEndian.Uint16(a[2:])&^(unix.NLA_F_NESTED|unix.NLA_F_NET_BYTEORDER), a[unix.NLA_HDRLEN:n:n]) {
			return
		}
		a = a[min(len(a), (n+unix.NLA_ALIGNTO-1)&^(unix.NLA_ALIGNTO-1)):]
	}
}

// get returns an attribute's value, which shares a's memory, or nil if it is absent.
func (a attributes) get(t uint16) attributes {
	for found, value := range a.all {
		if found == t {
			return value
		}
	}
	return nil
}

func (a attributes) has(t uint16) bool { return a.get(t) != nil }

// bytes returns a copy of an attribute's value.
func (a attributes) bytes(t uint16) []byte { return bytes.Clone(a.get(t)) }

func (a attributes) mac(t uint16) (wlan.MAC, bool) {
	if b := a.get(t); len(b) == len(wlan.MAC{}) {
		return wlan.MAC(b), true
	}
	return wlan.MAC{}, false
}

// unsigned reads an integer of any size.
func (a attributes) unsigned(t uint16) (uint64, bool) {
	switch b := a.get(t); len(b) {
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
	value, span := float64(n), math.Ldexp(1, 8*len(a.get(t)))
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
