package config

import (
	"net"
	"net/netip"
	"strconv"
)

// DefaultPort is the mesh's UDP and TCP port.
const DefaultPort = 7946

// MaxName bounds the name of a box, in bytes. A longer one is cut.
const MaxName = 64

// SplitSeed takes HOST[:PORT] apart. The port is 0 if there is none. An IPv6
// address needs brackets only before a port.
func SplitSeed(seed string) (host string, port uint16, err error) {
	if _, err := netip.ParseAddr(seed); err == nil {
		return seed, 0, nil
	}
	if host, _, err := net.SplitHostPort(seed + ":"); err == nil {
		return host, 0, nil
	}
	host, digits, err := net.SplitHostPort(seed)
	if err != nil {
		return "", 0, err
	}
	n, err := strconv.ParseUint(digits, 10, 16)
	if err != nil || n == 0 {
		return "", 0, &net.AddrError{Err: "the port is not from 1 to 65535", Addr: seed}
	}
	return host, uint16(n), nil
}
