package htb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"airfair/wlan"
)

const (
	// major is the handle by which the qdisc is known as ours, also after a crash.
	major = 0xa1fa
	// trunk is the class that the clients' classes borrow from.
	trunk = 1
	// frame is the size of a full Ethernet frame, and so the least quantum.
	frame      = 1514
	maxQuantum = 128 * frame
	// leastRate keeps the time of a burst within what the kernel can count.
	leastRate wlan.Mbps = 0.01
)

// A Shaper owns the qdiscs that it adds. It is safe for concurrent use.
type Shaper struct {
	links *netlink.Handle

	mu    sync.Mutex
	trees map[int]*tree
}

// A tree is what is set on one interface. A client's number names both its class
// and the priority of its filter. What no filter matches is not shaped.
type tree struct {
	plan    Plan
	numbers map[wlan.MAC]uint16
}

// NewShaper returns a shaper that works through links.
func NewShaper(links *netlink.Handle) *Shaper { return &Shaper{links: links, trees: map[int]*tree{}} }

func root(ifindex int) *netlink.Htb {
	return netlink.NewHtb(netlink.QdiscAttrs{LinkIndex: ifindex, Parent: netlink.HANDLE_ROOT, Handle: netlink.MakeHandle(major, 0)})
}

// Shaped reports whether our qdisc is on an interface, and is [ErrOccupied] if
// another is. The kernel's default, which has no handle, is nobody's.
func (s *Shaper) Shaped(ifindex int) (bool, error) {
	qdiscs, err := s.links.QdiscList(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: ifindex}})
	if err != nil {
		return false, fmt.Errorf("listing qdiscs: %w", err)
	}
	for _, q := range qdiscs {
		if q.Attrs().Handle == root(ifindex).Handle && q.Type() == "htb" {
			return true, nil
		}
	}
	// One below the default mq would be lost too. Ingress and clsact would not.
	if slices.ContainsFunc(qdiscs, func(q netlink.Qdisc) bool {
		return q.Attrs().Handle != netlink.HANDLE_NONE && q.Attrs().Parent != netlink.HANDLE_INGRESS
	}) {
		return false, ErrOccupied
	}
	return false, nil
}

// Unshape removes our qdisc if it is there, which brings the default back.
func (s *Shaper) Unshape(ifindex int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.unshape(ifindex)
}

func (s *Shaper) unshape(ifindex int) error {
	delete(s.trees, ifindex)
	ours, err := s.Shaped(ifindex)
	if ours {
		err = s.links.QdiscDel(root(ifindex))
	}
	if err != nil && !errors.Is(err, ErrOccupied) {
		return fmt.Errorf("removing the shaping: %w", err)
	}
	return nil
}

// Shape puts a plan in force. If that fails, the interface is left unshaped.
func (s *Shaper) Shape(ifindex int, p Plan) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	ours, err := s.Shaped(ifindex)
	if err != nil {
		return err
	}
	t := s.trees[ifindex]
	if t == nil || !ours {
		if err := s.unshape(ifindex); err != nil {
			return err
		}
		if err := s.links.QdiscAdd(root(ifindex)); err != nil {
			return fmt.Errorf("adding an HTB qdisc: %w", err)
		}
		t = &tree{numbers: map[wlan.MAC]uint16{}}
		s.trees[ifindex] = t
	}
	if p.resembles(t.plan) {
		return nil
	}
	if err := s.update(ifindex, t, p); err != nil {
		return errors.Join(fmt.Errorf("setting HTB's classes and filters: %w", err), s.unshape(ifindex))
	}
	t.plan = p
	return nil
}

func (s *Shaper) update(ifindex int, t *tree, p Plan) error {
	if err := s.links.ClassReplace(class(ifindex, trunk, p.Total, p.Total, frame)); err != nil {
		return err
	}
	for mac, n := range t.numbers {
		if _, stays := p.Rates[mac]; !stays {
			delete(t.numbers, mac)
			if err := errors.Join(s.links.FilterDel(&netlink.U32{FilterAttrs: filter(ifindex, n, mac).FilterAttrs}),
				s.links.ClassDel(class(ifindex, n, 1, 1, frame))); err != nil {
				return err
			}
		}
	}
	least := Unlimited
	for _, rate := range p.Rates {
		least = min(least, rate)
	}
	for mac, rate := range p.Rates {
		n, known := t.numbers[mac]
		if !known {
			n = t.freeNumber()
			t.numbers[mac] = n
		}
		// HTB lends in proportion to the quanta.
		c := class(ifindex, n, rate, max(rate, p.Total), uint32(min(frame*rate/least, maxQuantum)))
		if err := s.links.ClassReplace(c); err != nil {
			return err
		}
		if known {
			continue
		}
		// A kernel without fq_codel keeps a plain queue, which only adds delay.
		_ = s.links.QdiscAdd(netlink.NewFqCodel(netlink.QdiscAttrs{LinkIndex: ifindex, Parent: c.Handle}))
		if err := s.links.FilterAdd(filter(ifindex, n, mac)); err != nil {
			return err
		}
	}
	return nil
}

func (t *tree) freeNumber() uint16 {
	free := uint16(trunk + 1)
	for _, n := range slices.Sorted(maps.Values(t.numbers)) {
		if n == free {
			free++
		}
	}
	return free
}

func class(ifindex int, n uint16, rate, ceiling wlan.Mbps, quantum uint32) *netlink.HtbClass {
	attrs := netlink.ClassAttrs{LinkIndex: ifindex, Handle: netlink.MakeHandle(major, n), Parent: netlink.MakeHandle(major, trunk)}
	if n == trunk {
		attrs.Parent = netlink.MakeHandle(major, 0)
	}
	bits := func(r wlan.Mbps) uint64 { return uint64(max(r, leastRate) * 1e6) }
	// A burst of 4 ms lets the driver fill an aggregate.
	burst := func(r wlan.Mbps) uint32 { return uint32(max(bits(r)/8/250, 2*frame)) }
	return netlink.NewHtbClass(attrs, netlink.HtbClassAttrs{
		Rate: bits(rate), Buffer: burst(rate), Ceil: bits(ceiling), Cbuffer: burst(ceiling), Quantum: quantum,
	})
}

// filter matches the destination address, 14 bytes before the network header.
func filter(ifindex int, n uint16, mac wlan.MAC) *netlink.U32 {
	return &netlink.U32{
		FilterAttrs: netlink.FilterAttrs{LinkIndex: ifindex, Parent: netlink.MakeHandle(major, 0), Priority: n, Protocol: unix.ETH_P_ALL},
		ClassId:     netlink.MakeHandle(major, n),
		Sel: &netlink.TcU32Sel{Flags: netlink.TC_U32_TERMINAL, Keys: []netlink.TcU32Key{
			{Off: -16, Mask: 0xffff, Val: uint32(binary.BigEndian.Uint16(mac[:]))},
			{Off: -12, Mask: 0xffffffff, Val: binary.BigEndian.Uint32(mac[2:])},
		}},
	}
}
