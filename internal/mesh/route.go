package mesh

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
)

// An endpoint is a transport's sockets on one network.
type endpoint struct {
	place place
	addr  netip.AddrPort
	udp   *net.UDPConn
	tcp   *net.TCPListener
	// calls holds the stations' calls that came from this network.
	calls chan call
	// met is set once a member has sent a packet here.
	met atomic.Bool
}

func openEndpoint(at place, port uint16) (*endpoint, error) {
	tcp, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(at.addr(), port)))
	if err != nil {
		return nil, err
	}
	addr := netip.AddrPortFrom(at.addr(), addrPortOf(tcp.Addr()).Port())
	udp, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
	if err != nil {
		return nil, errors.Join(err, tcp.Close())
	}
	_ = udp.SetReadBuffer(socketBuffer) // A smaller one only loses more in a burst.
	return &endpoint{place: at, addr: addr, udp: udp, tcp: tcp, calls: make(chan call, maxCalls)}, nil
}

func (e *endpoint) close() error { return errors.Join(e.tcp.Close(), e.udp.Close()) }

// onLink reports whether an address is on the endpoint's own network.
func (e *endpoint) onLink(addr netip.Addr) bool { return e.place.prefix.Contains(addr.WithZone("")) }

// routeTo gives a link-local address the endpoint's zone, which memberlist drops.
func (e *endpoint) routeTo(to netip.AddrPort) route {
	if to.Addr().IsLinkLocalUnicast() {
		to = netip.AddrPortFrom(to.Addr().WithZone(e.addr.Addr().Zone()), to.Port())
	}
	return route{e, to}
}

// A route is a pair of addresses, ours and a peer's.
type route struct {
	from *endpoint
	to   netip.AddrPort
}

// maxRoutes bounds the routes. One more pushes out any other, which the next
// packet of that box brings back.
const maxRoutes = 2 * maxBoxes

// routes holds the way to each box that shares a network with this one.
// memberlist knows one address of a box, which may be on a network that this
// one cannot reach.
type routes struct {
	mu   sync.Mutex
	byID map[boxID]route
}

func (rs *routes) get(id boxID) (route, bool) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r, ok := rs.byID[id]
	return r, ok
}

func (rs *routes) set(id boxID, r route) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if rs.byID == nil {
		rs.byID = map[boxID]route{}
	}
	if _, known := rs.byID[id]; !known && len(rs.byID) >= maxRoutes {
		for other := range rs.byID {
			delete(rs.byID, other)
			break
		}
	}
	rs.byID[id] = r
}

func (rs *routes) forget(id boxID) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	delete(rs.byID, id)
}
