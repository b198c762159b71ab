//go:build !linux

package control

import "net"

// trusted refuses everybody: the agents run only on Linux.
func trusted(*net.UnixConn) bool { return false }
