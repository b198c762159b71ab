package mesh

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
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

// A sighting is an announcement: who made it, and the way back.
type sighting struct {
	id boxID
	route
}

// discover announces this box on each of its networks, and calls on boxes that it
// hears and does not know. An announcement is an envelope around the box's address
// on that network.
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

// listenLAN opens one socket for all networks. Broadcasts reach only a socket
// without an address, so it asks for the link that each datagram came by.
func (s *session) listenLAN() (*net.UDPConn, error) {
	ifi, err := net.InterfaceByIndex(s.place.index)
	if err != nil {
		return nil, err
	}
	network := "udp6"
	if s.addr.Addr().Is4() {
		network = "udp4"
	}
	group := net.UDPAddrFromAddrPort(netip.AddrPortFrom(s.place.audience()[0], discoveryPort))
	conn, err := net.ListenMulticastUDP(network, ifi, group)
	if err != nil {
		return nil, err
	}
	// Where the system does not tell the link, the mesh has one endpoint; see [session.arrival].
	var join func(*net.Interface, net.Addr) error
	if s.addr.Addr().Is4() {
		c := ipv4.NewPacketConn(conn)
		_, join = c.SetControlMessage(ipv4.FlagInterface, true), c.JoinGroup
	} else {
		c := ipv6.NewPacketConn(conn)
		_, join = c.SetControlMessage(ipv6.FlagInterface, true), c.JoinGroup
	}
	for _, e := range s.endpoints[1:] {
		if err := join(&net.Interface{Index: e.place.index, Name: e.place.link}, group); err != nil {
			s.mesh.log.Warn("mesh hears no multicast on a network", "interface", e.place.link, "cause", err)
		}
	}
	return conn, nil
}

// arrival returns the link that a datagram with these control messages came by,
// and the endpoint that answers it, or nil if it came from an uplink.
func (s *session) arrival(control []byte) (link, *endpoint) {
	var v4 ipv4.ControlMessage
	var v6 ipv6.ControlMessage
	if v4.Parse(control) != nil || v6.Parse(control) != nil {
		return link{}, nil
	}
	index, links := cmp.Or(v4.IfIndex, v6.IfIndex, s.place.index), *s.audible.Load()
	i := slices.IndexFunc(links, func(l link) bool { return l.index == index })
	if i < 0 {
		return link{}, nil
	}
	return links[i], s.endpoints[max(0, slices.IndexFunc(s.endpoints, func(e *endpoint) bool { return e.place.index == index }))]
}

func (s *session) announce(ctx context.Context) {
	for round := 0; ; round++ {
		if size, _ := s.table.census(0); round < 3 || chance(1, announceEvery*size) {
			var fault error
			for _, e := range s.endpoints {
				fault = cmp.Or(fault, s.announceAt(e))
			}
			s.mesh.setDiscoveryFault(fault)
		}
		if !sleep(ctx, s.mesh.probe) {
			return
		}
	}
}

// announceAt sends from the endpoint's own socket. Linux sends multicast out of
// the interface that holds the socket's address, so it needs no route.
func (s *session) announceAt(e *endpoint) error {
	body, _ := netip.AddrPortFrom(e.addr.Addr().WithZone(""), e.addr.Port()).MarshalBinary() // never fails
	packet := s.seal(useBeacon, 0, body)
	var failures []error
	audience := e.place.audience()
	for _, to := range audience {
		s.traffic.sent.Add(uint64(len(packet)))
		if _, err := e.udp.WriteToUDPAddrPort(packet, netip.AddrPortFrom(to, discoveryPort)); err != nil {
			failures = append(failures, err)
		}
	}
	if len(failures) < len(audience) {
		return nil
	}
	return failures[0]
}

func (s *session) hear(ctx context.Context, conn *net.UDPConn) {
	buf, control := make([]byte, maxDatagram), make([]byte, 128)
	var guard replayGuard
	for {
		n, controlSize, _, from, err := conn.ReadMsgUDPAddrPort(buf, control)
		if err != nil {
			if errors.Is(err, net.ErrClosed) || !sleep(ctx, errorPause) {
				return
			}
			continue
		}
		by, at := s.arrival(control[:controlSize])
		if at == nil || s.takeCall(at, buf[:n], from) {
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
		// Most announcements arrive twice, so a repeat is not worth counting.
		if e.from == s.id || s.isSelf(addr) || !guard.admit(e.from, e.seq) {
			continue
		}
		if slices.ContainsFunc(by.prefixes, func(p netip.Prefix) bool { return p.Contains(addr.Addr()) }) {
			s.mesh.meet(by.name)
		}
		// A few callers are enough for a newcomer.
		if size, live := s.table.census(e.from); (!live || at.onLink(addr.Addr()) && !s.reaches(e.from)) && chance(3, size) {
			offer(s.sightings, sighting{e.from, at.routeTo(addr)})
		}
	}
}
