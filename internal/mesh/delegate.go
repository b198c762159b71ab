package mesh

import (
	"math/bits"
	"net/netip"
	"strings"
	"time"

	"github.com/hashicorp/memberlist"

	"airfair/internal/operate/config"
	"airfair/internal/operate/usertext"
)

// A delegate takes memberlist's callbacks. Many run under memberlist's locks, so
// none blocks, calls it back, or keeps a pointer that it was given.
type delegate struct{ s *session }

func nodeAddr(n *memberlist.Node) netip.AddrPort {
	addr, _ := netip.AddrFromSlice(n.Addr)
	return netip.AddrPortFrom(addr.Unmap(), n.Port)
}

func nodeName(n *memberlist.Node) string {
	f, _ := decodeFrame(n.Meta) // A box without a name still has an address.
	return usertext.Printable(cutName(f.Name))
}

func cutName(name string) string {
	return strings.ToValidUTF8(name[:min(len(name), config.MaxName)], "")
}

func (d delegate) NodeMeta(int) []byte {
	return frame{From: d.s.id, Name: cutName(d.s.opts.Name)}.encode()
}

func (d delegate) NotifyJoin(n *memberlist.Node) {
	id, addr := parseBoxID(n.Name), nodeAddr(n)
	if id != 0 && id != d.s.id && d.s.table.joined(d.s.id, id, nodeName(n), addr) && !d.s.isSelf(addr) {
		d.s.mesh.log.Info("peer joined", "peer", nodeName(n), "address", addr)
	}
}

func (d delegate) NotifyLeave(n *memberlist.Node) {
	d.s.routes.forget(parseBoxID(n.Name))
	if addr := nodeAddr(n); d.s.table.left(d.s.id, parseBoxID(n.Name)) && !d.s.isSelf(addr) {
		d.s.mesh.log.Info("peer left", "peer", nodeName(n), "address", addr)
	}
}

// NotifyUpdate has nothing to do: a member's metadata never changes.
func (delegate) NotifyUpdate(*memberlist.Node) {}

// GetBroadcasts returns nothing. An epidemic would have every box repeat each
// record about ten times, where its owner needs to send it once to each.
func (delegate) GetBroadcasts(_, _ int) [][]byte { return nil }

func (d delegate) NotifyMsg(b []byte) {
	f, err := decodeFrame(b)
	if err != nil {
		d.s.traffic.reject(err, netip.Addr{})
		return
	}
	d.s.table.merge(f.Records)
	if f.Want {
		d.s.table.owe(f.From)
	}
	if f.Message != nil && d.s.table.receive(f.From, f.Message) {
		d.s.traffic.dropped.Add(1)
	}
}

// routineRoom bounds the records in a periodic push/pull, so that its cost does
// not grow with the site. They matter only to a box that cannot reach their owner.
const routineRoom = 16 << 10

func (d delegate) LocalState(join bool) []byte {
	room := routineRoom
	if join {
		room = maxStreamBytes / 2
	}
	return frame{From: d.s.id, Records: d.s.table.snapshot(room)}.encode()
}

func (d delegate) MergeRemoteState(b []byte, _ bool) { d.NotifyMsg(b) }

func (d delegate) AckPayload() []byte {
	ours := d.s.table.digestOf(d.s.id)
	return frame{From: d.s.id, Digest: &ours}.encode()
}

func (d delegate) NotifyPingComplete(n *memberlist.Node, _ time.Duration, payload []byte) {
	f, err := decodeFrame(payload)
	if err != nil || f.Digest == nil {
		return
	}
	ours := d.s.table.digestOf(f.From)
	if f.Digest.Versions != ours.Versions {
		d.s.mesh.post(parcel{f.From, nodeAddr(n), frame{Want: true}})
	}
	if d.s.dispute.compare(ours.Members, f.Digest.Members) {
		offer(d.s.leads, nodeAddr(n))
	}
}

// A dispute follows the probes whose answers showed other members than ours.
type dispute struct {
	// run counts those in a row.
	run uint32
	// ours is our members at the last probe, and moving whether they were new then.
	ours   boxID
	moving bool
}

// compare takes in a probe, and reports whether it is worth a push/pull. One
// disagreement is usually an update on its way. If they last, as they do around a broken
// link, the costly push/pulls grow rarer. That starts afresh when a wave of updates has
// passed, or a box that missed some of it would wait as long again as the wave took.
func (d *dispute) compare(ours, theirs boxID) bool {
	passed := d.moving && ours == d.ours
	d.ours, d.moving = ours, ours != d.ours
	if ours == theirs {
		d.run = 0
		return false
	}
	if d.run++; passed {
		d.run = min(d.run, 2)
	}
	return d.run > 1 && bits.OnesCount32(d.run) == 1 || d.run%64 == 0
}
