package hwsim

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

// Sensitivity is the weakest signal at which a frame arrives.
const Sensitivity wlan.DBm = -90

// Links tells a Medium which radios there are and how they hear one another.
// It is asked for every frame, so its answers may change at any time.
type Links interface {
	Radios() []Radio
	Signal(from, to Radio) wlan.DBm
}

// A Medium carries frames between radios in the kernel's stead. A frame
// arrives, at any rate, if the receiver is on its channel and the signal
// reaches Sensitivity; only then is it acknowledged. Nothing collides.
type Medium struct {
	links  Links
	family uint16
	// The socket is bare because the kernel's verdict on each delivery comes
	// as an error message among the frames, to be matched by sequence number.
	socket *os.File
	seq    uint32
	// owners is learnt from the transmitter address of each frame.
	owners map[wlan.MAC]Radio
	// unacked holds the unicast frames whose delivery awaits its verdict.
	unacked map[uint32]transmission
}

// A transmission is a frame as its sender handed it over.
type transmission struct {
	from, to    Radio
	frame       []byte
	freq, flags uint32
	cookie      uint64
	// rates is the chain of (rate index, tries) pairs.
	rates []byte
}

// NewMedium takes over the radios that were, or will be, created in the
// caller's network namespace. They are silent until Run.
func NewMedium(links Links) (*Medium, error) {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	family, err := conn.GetFamily(familyName)
	if err != nil {
		return nil, fmt.Errorf("find %s: %w", familyName, err)
	}
	fd, err := unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, unix.NETLINK_GENERIC)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	m := &Medium{
		links: links, family: family.ID, socket: os.NewFile(uintptr(fd), familyName),
		owners: map[wlan.MAC]Radio{}, unacked: map[uint32]transmission{},
	}
	err = errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 64<<20),
		unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1),
		m.send(cmdRegister, 0, netlink.NewAttributeEncoder()))
	if err != nil {
		m.socket.Close()
		return nil, fmt.Errorf("register as the medium: %w", err)
	}
	return m, nil
}

// Close ends Run and hands the radios back to the kernel.
func (m *Medium) Close() error { return m.socket.Close() }

// Run carries frames until Close, and then returns nil.
func (m *Medium) Run() error {
	buffer := make([]byte, 1<<16)
	for {
		n, err := m.socket.Read(buffer)
		if err == nil {
			err = m.handle(buffer[:n])
		}
		if errors.Is(err, os.ErrClosed) {
			return nil
		} else if err != nil {
			return fmt.Errorf("medium: %w", err)
		}
	}
}

func (m *Medium) handle(datagram []byte) error {
	messages, err := syscall.ParseNetlinkMessage(datagram)
	for _, msg := range messages {
		switch {
		case msg.Header.Type == unix.NLMSG_ERROR:
			if t, ok := m.unacked[msg.Header.Seq]; ok {
				delete(m.unacked, msg.Header.Seq)
				err = errors.Join(err, m.report(t, binary.NativeEndian.Uint32(msg.Data) == 0))
			}
		case msg.Header.Type == m.family && msg.Data[0] == cmdFrame:
			err = errors.Join(err, m.carry(msg.Data[unix.GENL_HDRLEN:]))
		}
	}
	return err
}

func (m *Medium) carry(attrs []byte) error {
	t, err := parseTransmission(attrs)
	if err != nil {
		return err
	}
	// IEEE 802.11-2020, 9.2.3: the receiver's address, then the transmitter's.
	if len(t.frame) < 16 {
		return m.report(t, false)
	}
	receiver := wlan.MAC(t.frame[4:10])
	m.owners[wlan.MAC(t.frame[10:16])] = t.from

	if group := receiver[0]&1 != 0; group {
		for _, to := range m.links.Radios() {
			if m.reaches(t.from, to) {
				err = errors.Join(err, m.deliver(t, to, 0))
			}
		}
		return errors.Join(err, m.report(t, false))
	}
	to, known := m.owners[receiver]
	if !known || !m.reaches(t.from, to) {
		return m.report(t, false)
	}
	// The kernel refuses the frame if the receiver is on another channel.
	err = m.deliver(t, to, netlink.Acknowledge)
	t.to = to
	m.unacked[m.seq] = t
	return err
}

func (m *Medium) reaches(from, to Radio) bool {
	return from != to && m.links.Signal(from, to) >= Sensitivity
}

func parseTransmission(attrs []byte) (transmission, error) {
	var t transmission
	d, err := netlink.NewAttributeDecoder(attrs)
	if err != nil {
		return t, err
	}
	for d.Next() {
		switch d.Type() {
		case attrTransmitter:
			t.from = Radio(d.Bytes()[4])
		case attrFrame:
			t.frame = d.Bytes()
		case attrFreq:
			t.freq = d.Uint32()
		case attrFlags:
			t.flags = d.Uint32()
		case attrCookie:
			t.cookie = d.Uint64()
		case attrTxInfo:
			t.rates = d.Bytes()
		}
	}
	return t, d.Err()
}

func (m *Medium) deliver(t transmission, to Radio, flags netlink.HeaderFlags) error {
	e := netlink.NewAttributeEncoder()
	e.Bytes(attrReceiver, to.handle())
	e.Bytes(attrFrame, t.frame)
	e.Uint32(attrFreq, t.freq)
	e.Uint32(attrRxRate, 0)
	e.Int32(attrSignal, int32(m.links.Signal(t.from, to)))
	return m.send(cmdFrame, flags, e)
}

// report tells the sender what became of its frame, which frees it.
func (m *Medium) report(t transmission, acked bool) error {
	var ackSignal wlan.DBm
	if acked {
		t.flags |= flagAcked
		// The first try succeeded; an index of -1 ends the chain.
		t.rates = []byte{t.rates[0], 1, 0xff, 0, 0xff, 0, 0xff, 0}
		ackSignal = m.links.Signal(t.to, t.from)
	}
	e := netlink.NewAttributeEncoder()
	e.Bytes(attrTransmitter, t.from.handle())
	e.Uint32(attrFlags, t.flags)
	e.Uint64(attrCookie, t.cookie)
	e.Int32(attrSignal, int32(ackSignal))
	e.Bytes(attrTxInfo, t.rates)
	return m.send(cmdTxInfo, 0, e)
}

func (m *Medium) send(command uint8, flags netlink.HeaderFlags, e *netlink.AttributeEncoder) error {
	attrs, err := e.Encode()
	if err != nil {
		return err
	}
	body, err := genetlink.Message{Header: genetlink.Header{Command: command, Version: 1}, Data: attrs}.MarshalBinary()
	if err != nil {
		return err
	}
	m.seq++
	datagram, err := netlink.Message{Data: body, Header: netlink.Header{
		Length: uint32(unix.NLMSG_HDRLEN + len(body)), Type: netlink.HeaderType(m.family),
		Flags: netlink.Request | flags, Sequence: m.seq,
	}}.MarshalBinary()
	if err != nil {
		return err
	}
	_, err = m.socket.Write(datagram)
	return err
}
