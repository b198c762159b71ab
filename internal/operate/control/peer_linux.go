package control

import (
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// trusted reports whether the caller is root or the agent's own user.
func trusted(c *net.UnixConn) bool {
	raw, err := c.SyscallConn()
	if err != nil {
		return false
	}
	ok := false
	err = raw.Control(func(fd uintptr) {
		cred, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED)
		ok = err == nil && (cred.Uid == 0 || int64(cred.Uid) == int64(os.Geteuid()))
	})
	return err == nil && ok
}
