package mesh

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
)

const (
	// maxDatagram keeps a packet whole on any IPv6 path and in most tunnels.
	maxDatagram = 1232
	// maxHandshakes bounds connections that have proved nothing yet. One more
	// closes the oldest, so idle strangers cannot keep members out.
	maxHandshakes = 32
	// maxStreams bounds members' open streams. Further ones wait their turn.
	maxStreams    = 8
	streamTimeout = 5 * time.Second
	// socketBuffer holds a packet from each of some hundred boxes at once.
	socketBuffer = 512 << 10
	// errorPause keeps a failing socket from spinning.
	errorPause = 100 * time.Millisecond
)

// A transport is memberlist's network. It passes on only what is fresh and
// made with a site key.
type transport struct {
	id      boxID
	addr    netip.AddrPort
	keys    *atomic.Pointer[keyring]
	traffic *traffic

	udp     *net.UDPConn
	tcp     *net.TCPListener
	packets chan *memberlist.Packet
	streams chan net.Conn
	calls   chan call
	slots   chan struct{}
	seq     atomic.Uint64
	guard   replayGuard

	// life ends at Shutdown, and takes every connection with it.
	life context.Context // memberlist's calls carry none.
	end  context.CancelFunc
	wg   sync.WaitGroup

	mu      sync.Mutex
	pending []net.Conn // in their handshake, oldest first
}

func listen(addr netip.AddrPort, keys *atomic.Pointer[keyring], traffic *traffic) (*transport, error) {
	tcp, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(addr))
	if err != nil {
		return nil, err
	}
	addr = netip.AddrPortFrom(addr.Addr(), addrPortOf(tcp.Addr()).Port())
	udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, errors.Join(err, tcp.Close())
	}
	_ = udp.SetReadBuffer(socketBuffer) // A smaller one only loses more in a burst.
	t := &transport{
		id: newBoxID(), addr: addr, keys: keys, traffic: traffic, udp: udp, tcp: tcp,
		packets: make(chan *memberlist.Packet),
		streams: make(chan net.Conn),
		calls:   make(chan call, maxCalls),
		slots:   make(chan struct{}, maxStreams),
	}
	t.life, t.end = context.WithCancel(context.Background())
	t.wg.Go(t.readPackets)
	t.wg.Go(t.acceptStreams)
	return t, nil
}

func addrPortOf(a net.Addr) netip.AddrPort {
	addr, _ := netip.ParseAddrPort(a.String())
	return addr
}

func (t *transport) readPackets() {
	buf := make([]byte, 2*maxDatagram)
	for {
		n, from, err := t.udp.ReadFromUDPAddrPort(buf)
		if err != nil {
			if !sleep(t.life, errorPause) {
				return
			}
			continue
		}
		if t.takeCall(buf[:n], from) {
			continue
		}
		body, err := t.admit(buf[:n])
		if err != nil {
			t.traffic.reject(err, from.Addr())
			continue
		}
		select {
		case t.packets <- &memberlist.Packet{Buf: body, From: net.UDPAddrFromAddrPort(from), Timestamp: time.Now()}:
		case <-t.life.Done():
			return
		}
	}
}

// takeCall deals with a packet if it is a call, and reports whether it was.
func (t *transport) takeCall(packet []byte, source netip.AddrPort) bool {
	if checkPreamble(packet, useCall) != nil {
		return false
	}
	if e, err := t.keys.Load().stations.open(useCall, slices.Clone(packet)); err != nil {
		t.traffic.reject(err, source.Addr())
	} else {
		offer(t.calls, call{e, source})
	}
	return true
}

func (t *transport) admit(packet []byte) ([]byte, error) {
	keys := t.keys.Load()
	e, err := keys.open(usePacket, packet)
	switch {
	case err != nil:
		return nil, err
	case e.to != t.id && e.to != 0:
		return nil, errStale
	case !t.guard.admit(e.from, e.seq):
		return nil, errReplay
	case keys.inPool() && !keys.screenPacket(e.body):
		return nil, errStationKey
	}
	return slices.Clone(e.body), nil
}

func (t *transport) acceptStreams() {
	for {
		c, err := t.tcp.Accept()
		if err != nil {
			if !sleep(t.life, errorPause) {
				return
			}
			continue
		}
		t.mu.Lock()
		if t.pending = append(t.pending, c); len(t.pending) > maxHandshakes {
			t.traffic.reject(errBusy, addrPortOf(t.pending[0].RemoteAddr()).Addr())
			_ = t.pending[0].Close()
			t.pending = slices.Delete(t.pending, 0, 1)
		}
		t.mu.Unlock()
		t.wg.Go(func() { t.greet(c) })
	}
}

// greet hands a caller that proves the key to memberlist.
func (t *transport) greet(c net.Conn) {
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.pending = slices.DeleteFunc(t.pending, func(p net.Conn) bool { return p == c })
	}()
	s, err := t.handshake(c, streamTimeout, t.keys.Load().challenge)
	if keys := t.keys.Load(); err == nil && keys.inPool() && !keys.screenStream(s) {
		err = errors.Join(errStationKey, s.Close())
	}
	if err != nil {
		t.traffic.reject(err, addrPortOf(c.RemoteAddr()).Addr())
		return
	}
	ctx, cancel := context.WithTimeout(t.life, streamTimeout)
	defer cancel()
	select {
	case t.slots <- struct{}{}:
		release := s.closed
		s.closed = func() { release(); <-t.slots }
		select {
		case t.streams <- s:
			return
		case <-ctx.Done():
		}
	case <-ctx.Done():
		t.traffic.reject(errBusy, addrPortOf(c.RemoteAddr()).Addr())
	}
	_ = s.Close()
}

// handshake runs one side of the handshake on c, and closes c if that fails.
func (t *transport) handshake(c net.Conn, timeout time.Duration, side func(net.Conn) (*stream, error)) (*stream, error) {
	stop := context.AfterFunc(t.life, func() { _ = c.Close() })
	_ = c.SetDeadline(time.Now().Add(timeout)) // fails only if c is closed
	s, err := side(meteredConn{c, t.traffic})
	if err != nil {
		stop()
		_ = c.Close()
		return nil, err
	}
	s.closed = func() { stop() }
	return s, nil
}

type meteredConn struct {
	net.Conn
	traffic *traffic
}

func (c meteredConn) Write(b []byte) (int, error) {
	c.traffic.sent.Add(uint64(len(b)))
	return c.Conn.Write(b)
}

// target parses a peer's address. memberlist drops the zone of a link-local
// one, which can only be ours.
func (t *transport) target(addr string) (netip.AddrPort, error) {
	to, err := netip.ParseAddrPort(addr)
	if err != nil {
		return to, fmt.Errorf("peer address: %w", err)
	}
	if to.Addr().IsLinkLocalUnicast() {
		to = netip.AddrPortFrom(to.Addr().WithZone(t.addr.Addr().Zone()), to.Port())
	}
	return to, nil
}

func (t *transport) seal(use byte, to boxID, body []byte) []byte {
	return t.keys.Load().seal(use, envelope{from: t.id, to: to, seq: t.seq.Add(1), body: body})
}

// The rest implements memberlist.NodeAwareTransport.

func (t *transport) WriteToAddress(b []byte, a memberlist.Address) (time.Time, error) {
	to, err := t.target(a.Addr)
	if err != nil {
		return time.Time{}, err
	}
	packet := t.seal(usePacket, parseBoxID(a.Name), b)
	t.traffic.sent.Add(uint64(len(packet)))
	// Not wrapped: memberlist tells a failed probe by the error's own type.
	_, err = t.udp.WriteToUDPAddrPort(packet, to)
	return time.Now(), err
}

func (t *transport) DialAddressTimeout(a memberlist.Address, timeout time.Duration) (net.Conn, error) {
	to, err := t.target(a.Addr)
	if err != nil {
		return nil, err
	}
	d := net.Dialer{Timeout: timeout}
	if to.Addr().Is4() == t.addr.Addr().Is4() {
		d.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(t.addr.Addr(), 0))
	}
	c, err := d.DialContext(t.life, "tcp", to.String())
	if err != nil {
		return nil, err
	}
	s, err := t.handshake(c, timeout, t.keys.Load().respond)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (t *transport) WriteTo(b []byte, addr string) (time.Time, error) {
	return t.WriteToAddress(b, memberlist.Address{Addr: addr})
}

func (t *transport) DialTimeout(addr string, timeout time.Duration) (net.Conn, error) {
	return t.DialAddressTimeout(memberlist.Address{Addr: addr}, timeout)
}

func (t *transport) FinalAdvertiseAddr(string, int) (net.IP, int, error) {
	return t.addr.Addr().AsSlice(), int(t.addr.Port()), nil
}

func (t *transport) PacketCh() <-chan *memberlist.Packet { return t.packets }
func (t *transport) StreamCh() <-chan net.Conn           { return t.streams }

func (t *transport) Shutdown() error {
	t.end()
	err := errors.Join(t.tcp.Close(), t.udp.Close())
	t.wg.Wait()
	return err
}
