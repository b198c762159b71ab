package wlan

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
)

// A MAC is a 48-bit address: a client, a BSSID, or the name of a radio.
type MAC [6]byte

// ParseMAC reads six hexadecimal bytes in either letter case, separated by
// colons or hyphens.
func ParseMAC(s string) (MAC, error) {
	var m MAC
	text := strings.TrimSpace(s)
	ok := len(text) == 3*len(m)-1
	for i := 0; ok && i < len(m); i++ {
		_, err := hex.Decode(m[i:i+1], []byte(text[3*i:3*i+2]))
		ok = err == nil && (i == 0 || text[3*i-1] == ':' || text[3*i-1] == '-')
	}
	if !ok {
		return MAC{}, fmt.Errorf("%q is not a MAC address such as 02:00:5e:10:00:01", s)
	}
	return m, nil
}

// IsZero reports whether m is the all-zero address, which names nothing.
func (m MAC) IsZero() bool { return m == MAC{} }

// Compare orders addresses by their bytes.
func (m MAC) Compare(o MAC) int { return bytes.Compare(m[:], o[:]) }

// String returns the address in lower case, with colons.
func (m MAC) String() string {
	return fmt.Sprintf("%02x:%02x:%02x:%02x:%02x:%02x", m[0], m[1], m[2], m[3], m[4], m[5])
}

// MarshalText implements [encoding.TextMarshaler].
func (m MAC) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (m *MAC) UnmarshalText(text []byte) (err error) {
	*m, err = ParseMAC(string(text))
	return err
}
