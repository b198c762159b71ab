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
	queued []byte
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
	m.queue(cmdRegister, 0)
	err = errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 64<<20),
		unix.SetsockoptInt(fd, unix.SOL_NETLINK, unix.NETLINK_CAP_ACK, 1),
		m.flush())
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
			err = errors.Join(m.handle(buffer[:n]), m.flush())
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
				m.report(t, binary.NativeEndian.Uint32(msg.Data) == 0)
			}
		case msg.Header.Type == m.family && msg.Data[0] == cmdFrame:
			t, parseErr := parseTransmission(msg.Data[unix.GENL_HDRLEN:])
			if parseErr != nil {
				return parseErr
			}
			m.carry(t)
		}
	}
	return err
}

func (m *Medium) carry(t transmission) {
	// IEEE 802.11-2020, 9.2.3: the receiver's address, then the transmitter's.
	if len(t.frame) < 16 {
		m.report(t, false)
		return
	}
	receiver := wlan.MAC(t.frame[4:10])
	m.owners[wlan.MAC(t.frame[10:16])] = t.from

	if group := receiver[0]&1 != 0; group {
		for _, to := range m.links.Radios() {
			if m.reaches(t.from, to) {
				m.deliver(t, to, 0)
			}
		}
		m.report(t, false)
		return
	}
	to, known := m.owners[receiver]
	if !known || !m.reaches(t.from, to) {
		m.report(t, false)
		return
	}
	// The kernel refuses the frame if the receiver is on another channel.
	m.deliver(t, to, netlink.Acknowledge)
	t.to = to
	m.unacked[m.seq] = t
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

func (m *Medium) deliver(t transmission, to Radio, flags netlink.HeaderFlags) {
	m.queue(cmdFrame, flags,
		attribute{attrReceiver, to.handle()}, attribute{attrFrame, t.frame}, attribute{attrFreq, word(t.freq)},
		attribute{attrRxRate, word(0)}, attribute{attrSignal, word(uint32(int32(m.links.Signal(t.from, to))))})
}

// report tells the sender what became of its frame, which frees it.
func (m *Medium) report(t transmission, acked bool) {
	var ackSignal wlan.DBm
	if acked {
		t.flags |= flagAcked
		// The first try succeeded; an index of -1 ends the chain.
		t.rates = []byte{t.rates[0], 1, 0xff, 0, 0xff, 0, 0xff, 0}
		ackSignal = m.links.Signal(t.to, t.from)
	}
	m.queue(cmdTxInfo, 0,
		attribute{attrTransmitter, t.from.handle()}, attribute{attrFlags, word(t.flags)},
		attribute{attrCookie, binary.NativeEndian.AppendUint64(nil, t.cookie)},
		attribute{attrSignal, word(uint32(int32(ackSignal)))}, attribute{attrTxInfo, t.rates})
}

type attribute struct {
	kind uint16
	data []byte
}

func word(n uint32) []byte { return binary.NativeEndian.AppendUint32(nil, n) }

// queue adds a message to the next flush. It encodes in place because every beacon
// goes to every radio: with the library's encoder, which allocates for each
// attribute, that was the greater part of a guest's work.
func (m *Medium) queue(command uint8, flags netlink.HeaderFlags, attrs ...attribute) {
	m.seq++
	order, start := binary.NativeEndian, len(m.queued)
	b := order.AppendUint32(m.queued, 0) // the length, once it is known
	b = order.AppendUint16(order.AppendUint16(b, m.family), uint16(netlink.Request|flags))
	b = order.AppendUint32(order.AppendUint32(b, m.seq), 0)
	b = append(b, command, 1, 0, 0)
	for _, a := range attrs {
		b = order.AppendUint16(order.AppendUint16(b, uint16(unix.NLA_HDRLEN+len(a.data))), a.kind)
		b = append(append(b, a.data...), make([]byte, -len(a.data)&(unix.NLA_ALIGNTO-1))...)
	}
	order.PutUint32(b[start:], uint32(len(b)-start))
	m.queued = b
}

// flush hands the queued messages to the kernel, in one datagram.
func (m *Medium) flush() (err error) {
	if len(m.queued) > 0 {
		_, err = m.socket.Write(m.queued)
		m.queued = m.queued[:0]
	}
	return err
}
