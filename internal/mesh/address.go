package mesh

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"airfair/internal/operate/config"
)

// A link is a network interface.
type link struct {
	name     string
	index    int
	flags    net.Flags
	prefixes []netip.Prefix
	// gateway is set if a default route leads out of it.
	gateway bool
	// met is set if another box of the site has been heard on it.
	met bool
}

func (l link) pointToPoint() bool { return l.flags&net.FlagPointToPoint != 0 }

func hasLAN(links []link) bool {
	return slices.ContainsFunc(links, func(l link) bool { return l.role() == roleLAN })
}

func routable(p netip.Prefix) bool { return p.Addr().IsGlobalUnicast() }

// A place is an address of a link. An interface that is made anew has another
// index, and needs new sockets even if its address is the same.
type place struct {
	link   string
	index  int
	prefix netip.Prefix
}

func (p place) addr() netip.Addr {
	if p.prefix.Addr().IsLinkLocalUnicast() {
		return p.prefix.Addr().WithZone(p.link)
	}
	return p.prefix.Addr()
}

func systemLinks() ([]link, error) {
	interfaces, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("list the network interfaces: %w", err)
	}
	isGateway, err := gateways()
	if err != nil {
		return nil, err
	}
	var links []link
	for _, ifi := range interfaces {
		l := link{name: ifi.Name, index: ifi.Index, flags: ifi.Flags, gateway: isGateway(ifi.Index)}
		if ifi.Flags&net.FlagUp != 0 {
			addrs, err := ifi.Addrs()
			if err != nil {
				return nil, fmt.Errorf("list the addresses of %s: %w", ifi.Name, err)
			}
			for _, a := range addrs {
				if p, err := netip.ParsePrefix(a.String()); err == nil {
					l.prefixes = append(l.prefixes, p)
				}
			}
		}
		links = append(links, l)
	}
	return links, nil
}

// choose returns the best place to listen. It stays at the present one unless
// another is better.
func choose(links []link, opts *Options, present place) (place, error) {
	if opts.Addr.IsValid() {
		return find(links, opts.Addr)
	}
	var best place
	var bestRank []int
	for _, l := range links {
		for _, prefix := range l.prefixes {
			role, addr := l.role(), prefix.Addr()
			near, family := seedsNear(prefix, opts.Join)
			switch {
			case opts.LAN != "":
				if l.name != opts.LAN {
					continue
				}
			case role == roleNever, role < roleBridge && hasLAN(links) && !near:
				// Beside a br-lan that is still coming up, eth1 is the uplink.
				continue
			}
			at := place{l.name, l.index, prefix}
			rank := []int{
				score(near), score(!addr.IsLinkLocalUnicast() && role > roleAside), role, score(family),
				score(!addr.IsLinkLocalUnicast()), score(addr.Is4()), score(addr.IsPrivate()), score(at == present),
			}
			if slices.Compare(rank, bestRank) > 0 {
				best, bestRank = at, rank
			}
		}
	}
	switch {
	case bestRank != nil:
		return best, nil
	case opts.LAN != "":
		return place{}, fmt.Errorf("the interface %s is absent, down or without an address", opts.LAN)
	}
	return place{}, errors.New("no interface that looks like a LAN has an address")
}

func find(links []link, addr netip.Addr) (place, error) {
	bare := addr.WithZone("")
	for _, l := range links {
		for _, p := range l.prefixes {
			// Linux answers on the whole of 127.0.0.0/8.
			holds := p.Addr() == bare || bare.IsLoopback() && p.Contains(bare)
			if holds && (addr.Zone() == "" || addr.Zone() == l.name) {
				return place{l.name, l.index, netip.PrefixFrom(bare, p.Bits())}, nil
			}
		}
	}
	return place{}, fmt.Errorf("no interface that is up has the address %v", addr)
}

// seedsNear reports whether any seed is in the prefix, and in its family.
func seedsNear(prefix netip.Prefix, seeds []string) (near, family bool) {
	for _, seed := range seeds {
		host, _, _ := config.SplitSeed(seed)
		if addr, err := netip.ParseAddr(host); err == nil {
			near = near || prefix.Contains(addr) && !addr.IsLinkLocalUnicast()
			family = family || addr.Is4() == prefix.Addr().Is4()
		}
	}
	return near, family
}

func score(b bool) int {
	if b {
		return 1
	}
	return 0
}

// The roles of links, from the worst for the mesh to the best.
const (
	roleNever = iota // loopback, an uplink, a tunnel, or the bridge of containers
	roleAside        // a guest network, or a radio
	rolePlain
	roleBridge
	roleLAN
)

// role goes by the names that OpenWrt, Debian and container tools give.
func (l link) role() int {
	name := strings.ToLower(l.name)
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(name, p) })
	}
	dockerBridge := starts("br-") && len(name) == 15 && strings.Trim(name[3:], "0123456789abcdef") == ""
	switch {
	case l.flags&(net.FlagLoopback|net.FlagPointToPoint) != 0, strings.Contains(name, "wan"), dockerBridge,
		starts("ppp", "docker", "podman", "virbr", "lxcbr", "lxdbr", "cni"):
		return roleNever
	case strings.Contains(name, "guest"), strings.Contains(name, "iot"), starts("wl", "phy", "tap", "zt"):
		return roleAside
	case starts("br-lan", "lan"):
		return roleLAN
	case starts("br"):
		return roleBridge
	}
	return rolePlain
}
