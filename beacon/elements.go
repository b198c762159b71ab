// Package beacon reads and writes bytes on the air: the elements of beacons,
// airfair's own among them, and the frames of 802.11k and 802.11v. They come
// from strangers, so every decoder takes any input. It does no I/O.
package beacon

import (
	"encoding/binary"
	"iter"

	"airfair/wlan"
)

// Element IDs (IEEE 802.11-2020, table 9-92).
const (
	idSSID         = 0
	idDSSS         = 3
	idBSSLoad      = 11
	idNeighbour    = 52
	idHTOperation  = 61
	idVHTOperation = 192
	idVendor       = 221
	idExtension    = 255

	extHEOperation = 36
)

// Elements is the run of information elements in a beacon or probe response.
type Elements []byte

// All yields each element's ID and body. It stops at one that is cut short.
func (e Elements) All() iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		for rest := e; len(rest) >= 2; {
			end := 2 + int(rest[1])
			if end > len(rest) || !yield(rest[0], rest[2:end:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

// find returns the body of the first element with the given ID, or nil.
func (e Elements) find(id byte) []byte {
	for got, body := range e.All() {
		if got == id {
			return body
		}
	}
	return nil
}

// extension returns what follows the extension ID in such an element, or nil.
func (e Elements) extension(ext byte) []byte {
	for id, body := range e.All() {
		if id == idExtension && len(body) > 0 && body[0] == ext {
			return body[1:]
		}
	}
	return nil
}

// SSID returns the network's name, which is any bytes, and empty if it is hidden.
func (e Elements) SSID() string { return string(e.find(idSSID)) }

// Load is the BSS Load element (IEEE 802.11-2020, 9.4.2.27).
type Load struct {
	Stations int
	// Utilisation is how often the AP finds its primary channel busy.
	Utilisation wlan.Share
}

// Load returns the BSS Load element, if there is a well-formed one.
func (e Elements) Load() (Load, bool) {
	body := e.find(idBSSLoad)
	if len(body) != 5 {
		return Load{}, false
	}
	return Load{Stations: int(binary.LittleEndian.Uint16(body)), Utilisation: wlan.Share(body[2]) / 255}, true
}
