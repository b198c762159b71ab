package lab

import (
	"encoding/binary"
	"fmt"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

const monitorInterface = "mon0"

// A Monitor is a radio that sends and hears bare 802.11 frames, and so can stand
// in for more clients than a guest could run. Frames to the addresses that it
// has sent from are acknowledged, once [Site.SetSignal] has started the medium.
type Monitor struct {
	phy
	socket *os.File
}

// Monitor adds a monitor on a channel of 20 MHz.
func (s *Site) Monitor(channel int) *Monitor {
	s.Helper()
	n := s.newNode("mon", unix.CLONE_NEWNS|unix.CLONE_NEWNET)
	m := &Monitor{phy: n.newPhy()}
	n.Run("iw", "phy", m.id.Phy(), "interface", "add", monitorInterface, "type", "monitor")
	n.Run("ip", "link", "set", monitorInterface, "up")
	m.Tune(channel)
	s.Must(n.Do(func() error {
		ifi, err := net.InterfaceByName(monitorInterface)
		if err != nil {
			return err
		}
		fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
		if err != nil {
			return os.NewSyscallError("socket", err)
		}
		m.socket = os.NewFile(uintptr(fd), monitorInterface)
		const everything = unix.ETH_P_ALL << 8 // in network order, on the guest's x86
		return os.NewSyscallError("bind", unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: everything, Ifindex: ifi.Index}))
	}))
	s.Cleanup(func() { m.socket.Close() })
	return m
}

// Tune moves the monitor to another channel.
func (m *Monitor) Tune(channel int) {
	m.node.site.Helper()
	m.node.Run("iw", "dev", monitorInterface, "set", "channel", fmt.Sprint(channel))
}

// Send sends a frame, which has no checksum. Any goroutine may call it.
func (m *Monitor) Send(frame []byte) error {
	radiotap := []byte{0, 0, 8, 0, 0, 0, 0, 0} // with no fields
	_, err := m.socket.Write(append(radiotap, frame...))
	return err
}

// Frames yields each frame on the channel, the monitor's own too, until the
// scenario ends. A frame is valid until the next.
func (m *Monitor) Frames(yield func([]byte) bool) {
	for buffer := make([]byte, 4096); ; {
		n, err := m.socket.Read(buffer)
		if err != nil {
			return
		}
		if radiotap := int(binary.LittleEndian.Uint16(buffer[2:])); radiotap < n && !yield(buffer[radiotap:n]) {
			return
		}
	}
}
