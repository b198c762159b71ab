package lab

import (
	"fmt"
	"net"
	"os"
	"strings"
	"time"
)

// request sends one command to the control socket of hostapd or
// wpa_supplicant. The lab has its own client so that the product's is not its
// own judge.
func (n *Node) request(socket, command string) (string, error) {
	var reply string
	err := n.Do(func() error {
		const local = "/run/lab.sock" // Do runs one call at a time
		defer os.Remove(local)
		conn, err := net.DialUnix("unixgram", &net.UnixAddr{Name: local}, &net.UnixAddr{Name: socket})
		if err != nil {
			return err
		}
		defer conn.Close()
		// The daemon need not be root.
		if err := os.Chmod(local, 0o666); err != nil {
			return err
		}
		if err := conn.SetDeadline(time.Now().Add(10 * time.Second)); err != nil {
			return err
		}
		if _, err := conn.Write([]byte(command)); err != nil {
			return err
		}
		buffer := make([]byte, 8192)
		size, err := conn.Read(buffer)
		reply = strings.TrimSpace(string(buffer[:size]))
		return err
	})
	if err == nil && (strings.HasPrefix(reply, "FAIL") || reply == "UNKNOWN COMMAND") {
		err = fmt.Errorf("%s: %s answers %q with %s", n.Name, socket, command, reply)
	}
	return reply, err
}

// fields splits a reply of key=value lines.
func fields(reply string) map[string]string {
	all := map[string]string{}
	for line := range strings.SplitSeq(reply, "\n") {
		if key, value, ok := strings.Cut(line, "="); ok {
			all[key] = value
		}
	}
	return all
}
