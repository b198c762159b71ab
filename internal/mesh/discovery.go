package mesh

import (
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"sync"
)

// Boxes announce themselves on this port, to one of these groups.
const (
	discoveryPort = 27946
	group4        = "239.255.79.46"
	group6        = "ff12::7946"
)

// announceEvery is the mean time, in units of [Options.Probe], between the announcements
// of a whole mesh. It does not shrink as the mesh grows, since a bridge repeats
// each announcement on the air.
const announceEvery = 4

// discover announces this box on its LAN, and calls on boxes that it hears and
// does not know. An announcement is an envelope around the mesh's address.
func (s *session) discover(ctx context.Context) {
	defer s.mesh.setDiscoveryFault(nil)
	for ctx.Err() == nil {
		conn, err := s.listenLAN()
		s.mesh.setDiscoveryFault(err)
		if err != nil {
			sleep(ctx, announceEvery*s.mesh.probe)
			continue
		}
		var wg sync.WaitGroup
		wg.Go(func() { s.hear(ctx, conn) })
		s.announce(ctx)
		_ = conn.Close()
		wg.Wait()
	}
}

func (m *Mesh) setDiscoveryFault(err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.discoveryFault = err
}

// audience returns the group, and on IPv4 the subnet's broadcast address too,
// which gets past switches that filter multicast.
func (p place) audience() []netip.Addr {
	if !p.prefix.Addr().Is4() {
		return []netip.Addr{netip.MustParseAddr(group6).WithZone(p.link)}
	}
	audience := []netip.Addr{netip.MustParseAddr(group4)}
	if p.prefix.Bits() < 31 {
		b := p.prefix.Addr().As4()
		binary.BigEndian.PutUint32(b[:], binary.BigEndian.Uint32(b[:])|^uint32(0)>>p.prefix.Bits())
		audience = append(audience, netip.AddrFrom4(b))
	}
	return audience
}

func (s *session) listenLAN() (*net.UDPConn, error) {
	ifi, err := net.InterfaceByName(s.place.link)
	if err != nil {
		return nil, err
	}
	network := "udp6"
	if s.addr.Addr().Is4() {
		network = "udp4"
	}
	return net.ListenMulticastUDP(network, ifi, net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.place.audience()[0], discoveryPort)))
}

// announce sends from the mesh's own socket. Linux sends multicast out of the
// interface that holds the socket's address, so it needs no route.
func (s *session) announce(ctx context.Context) {
	body, _ := netip.AddrPortFrom(s.addr.Addr().WithZone(""), s.addr.Port()).MarshalBinary() // never fails
	for round := 0; ; round++ {
		if size, _ := s.table.census(0); round < 3 || chance(1, announceEvery*size) {
			packet := s.seal(useBeacon, 0, body)
			var failures []error
			audience := s.place.audience()
			for _, to := range audience {
				s.traffic.sent.Add(uint64(len(packet)))
				if _, err := s.udp.WriteToUDPAddrPort(packet, netip.AddrPortFrom(to, discoveryPort)); err != nil {
					failures = append(failures, err)
				}
			}
			if len(failures) < len(audience) {
				s.mesh.setDiscoveryFault(nil)
			} else {
				s.mesh.setDiscoveryFault(failures[0])
			}
		}
		if !sleep(ctx, s.mesh.probe) {
			return
		}
	}
}

func (s *session) hear(ctx context.Context, conn *net.UDPConn) {
	buf := make([]byte, maxDatagram)
	var guard replayGuard
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			if errors.Is(err, net.ErrClosed) || !sleep(ctx, errorPause) {
				return
			}
			continue
		}
		if s.takeCall(buf[:n], from) {
			continue
		}
		e, err := s.keys.Load().open(useBeacon, buf[:n])
		var addr netip.AddrPort
		if err == nil && (addr.UnmarshalBinary(e.body) != nil || !addr.IsValid()) {
			err = errMalformed
		}
		if err != nil {
			s.traffic.reject(err, from.Addr())
			continue
		}
		// Most announcements arrive twice, so a repeat is not worth counting. A
		// few callers are enough for a newcomer.
		if size, live := s.table.census(e.from); guard.admit(e.from, e.seq) && !live && chance(3, size) {
			offer(s.leads, addr)
		}
	}
}
