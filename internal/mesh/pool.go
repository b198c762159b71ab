package mesh

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/memberlist"
)

// Stations gossip in pools of their own: one for each box and network that has any,
// under the station key, on other sockets and in another memberlist than the mesh. A
// pool is a star, whose hub is the box and whose spokes know only the hub. Nothing
// but reports leaves it, so whatever a station does there, the mesh does not see.
//
// A station finds its hub by a call that names its BSSID. The call comes to the
// sockets that the mesh has anyway, and the first one opens the pool.

const (
	// poolSlowness is how much slower than the mesh a pool probes, to spare batteries.
	poolSlowness = 5
	// maxCalls bounds the calls that wait. Further ones are dropped, and come again.
	maxCalls = 16
)

// A call is an envelope outside memberlist: from a station to everybody, around a
// BSSID, or from the hub back to that station.
type call struct {
	envelope
	source netip.AddrPort
}

// A pool is one end of a star.
type pool struct {
	*transport
	list *memberlist.Memberlist
	// receive takes each message.
	receive func([]byte)
	// lost is raised when a member leaves.
	lost signal

	mu sync.Mutex
	// invited holds the only members that memberlist may learn of.
	invited map[boxID]netip.AddrPort
}

func openPool(addr netip.AddrPort, ring *keyring, t *traffic, probe time.Duration, log *slog.Logger, receive func([]byte)) (*pool, error) {
	keys := new(atomic.Pointer[keyring])
	keys.Store(ring)
	c := memberlist.DefaultLANConfig()
	var err error
	if c.Keyring, err = memberlist.NewKeyring(ring.encrypt, ring.encrypt[0]); err != nil {
		return nil, fmt.Errorf("install the keys: %w", err)
	}
	p := &pool{receive: receive, lost: newSignal(), invited: map[boxID]netip.AddrPort{}}
	// The place is the address alone, so a station's packets teach the pool no routes.
	e, err := openEndpoint(place{link: addr.Addr().Zone(), prefix: netip.PrefixFrom(addr.Addr(), addr.Addr().BitLen())}, addr.Port())
	if err != nil {
		return nil, err
	}
	p.transport = listen([]*endpoint{e}, keys, t)
	probe *= poolSlowness
	c.Name, c.Transport, c.BindPort = p.id.String(), p.transport, int(p.addr.Port())
	c.Delegate, c.Events, c.Alive = poolDelegate{p}, poolDelegate{p}, poolDelegate{p}
	c.Logger = slog.NewLogLogger(log.Handler(), slog.LevelDebug)
	c.UDPBufferSize, c.TCPTimeout, c.HandoffQueueDepth = maxDatagram-envelopeSize-5, streamTimeout, 64
	c.ProbeInterval, c.ProbeTimeout, c.GossipInterval = 2*probe, probe, probe/5
	c.SuspicionMult, c.SuspicionMaxTimeoutMult, c.RetransmitMult = 3, 1, 1
	// A star has no third party to ask, and nothing to repair.
	c.IndirectChecks, c.DisableTcpPings, c.PushPullInterval, c.EnableCompression = 0, true, 0, false
	if p.list, err = memberlist.Create(c); err != nil {
		return nil, errors.Join(fmt.Errorf("start memberlist: %w", err), p.Shutdown())
	}
	return p, nil
}

func (p *pool) close(patience time.Duration) {
	_ = p.list.Leave(patience) // Those that miss it notice by themselves.
	_ = p.list.Shutdown()
}

// invite lets a caller become a member, and returns how many have been let.
func (p *pool) invite(c call) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.invited[c.from] = netip.AddrPortFrom(c.source.Addr().Unmap().WithZone(""), c.source.Port())
	return len(p.invited)
}

func (p *pool) call(to boxID, addr netip.AddrPort, body []byte) {
	packet := p.seal(useCall, to, body)
	p.traffic.sent.Add(uint64(len(packet)))
	_, _ = p.udp.WriteToUDPAddrPort(packet, addr) // The station calls until it is answered.
}

type poolDelegate struct{ p *pool }

var errUninvited = errors.New("not invited to this pool")

func (d poolDelegate) NotifyAlive(n *memberlist.Node) error {
	d.p.mu.Lock()
	defer d.p.mu.Unlock()
	id := parseBoxID(n.Name)
	if addr, ok := d.p.invited[id]; n.Name == id.String() && (id == d.p.id || ok && addr == nodeAddr(n)) {
		return nil
	}
	return errUninvited
}

func (d poolDelegate) NotifyMsg(b []byte)            { d.p.receive(b) }
func (d poolDelegate) NotifyLeave(*memberlist.Node)  { d.p.lost.raise() }
func (poolDelegate) NotifyJoin(*memberlist.Node)     {}
func (poolDelegate) NotifyUpdate(*memberlist.Node)   {}
func (poolDelegate) NodeMeta(int) []byte             { return nil }
func (poolDelegate) GetBroadcasts(_, _ int) [][]byte { return nil }
func (poolDelegate) LocalState(bool) []byte          { return nil }
func (poolDelegate) MergeRemoteState([]byte, bool)   {}
