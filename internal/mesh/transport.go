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
	// endpoint is the first of endpoints, and has the address that peers are told.
	*endpoint
	endpoints []*endpoint
	routes    routes

	id      boxID
	keys    *atomic.Pointer[keyring]
	traffic *traffic

	packets chan *memberlist.Packet
	streams chan net.Conn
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

// listen serves the endpoints, and closes them at Shutdown.
func listen(endpoints []*endpoint, keys *atomic.Pointer[keyring], traffic *traffic) *transport {
	t := &transport{
		endpoint: endpoints[0], endpoints: endpoints, id: newBoxID(), keys: keys, traffic: traffic,
		packets: make(chan *memberlist.Packet),
		streams: make(chan net.Conn),
		slots:   make(chan struct{}, maxStreams),
	}
	t.life, t.end = context.WithCancel(context.Background())
	for _, e := range endpoints {
		t.wg.Go(func() { t.readPackets(e) })
		t.wg.Go(func() { t.acceptStreams(e) })
	}
	return t
}

func addrPortOf(a net.Addr) netip.AddrPort {
	addr, _ := netip.ParseAddrPort(a.String())
	return addr
}

func (t *transport) readPackets(at *endpoint) {
	buf := make([]byte, 2*maxDatagram)
	for {
		n, from, err := at.udp.ReadFromUDPAddrPort(buf)
		if err != nil {
			if !sleep(t.life, errorPause) {
				return
			}
			continue
		}
		if t.takeCall(at, buf[:n], from) {
			continue
		}
		e, err := t.admit(buf[:n])
		if err != nil {
			t.traffic.reject(err, from.Addr())
			continue
		}
		at.met.Store(true)
		if at.onLink(from.Addr()) {
			t.routes.set(e.from, at.routeTo(from))
		}
		select {
		case t.packets <- &memberlist.Packet{Buf: slices.Clone(e.body), From: net.UDPAddrFromAddrPort(from), Timestamp: time.Now()}:
		case <-t.life.Done():
			return
		}
	}
}

// takeCall deals with a packet if it is a call, and reports whether it was.
func (t *transport) takeCall(at *endpoint, packet []byte, source netip.AddrPort) bool {
	if checkPreamble(packet, useCall) != nil {
		return false
	}
	if e, err := t.keys.Load().stations.open(useCall, slices.Clone(packet)); err != nil {
		t.traffic.reject(err, source.Addr())
	} else {
		offer(at.calls, call{e, source})
	}
	return true
}

func (t *transport) admit(packet []byte) (envelope, error) {
	keys := t.keys.Load()
	e, err := keys.open(usePacket, packet)
	switch {
	case err != nil:
		return envelope{}, err
	case e.to != t.id && e.to != 0:
		return envelope{}, errStale
	case !t.guard.admit(e.from, e.seq):
		return envelope{}, errReplay
	case keys.inPool() && !keys.screenPacket(e.body):
		return envelope{}, errStationKey
	}
	return e, nil
}

func (t *transport) acceptStreams(at *endpoint) {
	for {
		c, err := at.tcp.Accept()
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

// target returns the way to a peer: the one that is known to work, or else to its
// address, from the endpoint on that network if there is one.
func (t *transport) target(a memberlist.Address) (route, error) {
	if r, ok := t.routes.get(parseBoxID(a.Name)); ok {
		return r, nil
	}
	to, err := netip.ParseAddrPort(a.Addr)
	if err != nil {
		return route{}, fmt.Errorf("peer address: %w", err)
	}
	i := slices.IndexFunc(t.endpoints, func(e *endpoint) bool { return e.onLink(to.Addr()) })
	return t.endpoints[max(i, 0)].routeTo(to), nil
}

func (t *transport) seal(use byte, to boxID, body []byte) []byte {
	return t.keys.Load().seal(use, envelope{from: t.id, to: to, seq: t.seq.Add(1), body: body})
}

// The rest implements memberlist.NodeAwareTransport.

func (t *transport) WriteToAddress(b []byte, a memberlist.Address) (time.Time, error) {
	r, err := t.target(a)
	if err != nil {
		return time.Time{}, err
	}
	packet := t.seal(usePacket, parseBoxID(a.Name), b)
	t.traffic.sent.Add(uint64(len(packet)))
	// Not wrapped: memberlist tells a failed probe by the error's own type.
	_, err = r.from.udp.WriteToUDPAddrPort(packet, r.to)
	return time.Now(), err
}

func (t *transport) DialAddressTimeout(a memberlist.Address, timeout time.Duration) (net.Conn, error) {
	r, err := t.target(a)
	if err != nil {
		return nil, err
	}
	d := net.Dialer{Timeout: timeout}
	if r.to.Addr().Is4() == t.addr.Addr().Is4() {
		d.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(r.from.addr.Addr(), 0))
	}
	c, err := d.DialContext(t.life, "tcp", r.to.String())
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
	var err error
	for _, e := range t.endpoints {
		err = errors.Join(err, e.close())
	}
	t.wg.Wait()
	return err
}
