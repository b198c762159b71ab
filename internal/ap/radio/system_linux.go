package radio

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"airfair/internal/ap/htb"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

type linux struct {
	nl80211.Client
	*htb.Shaper
	links *netlink.Handle
}

func openKernel() (kernel, error) {
	links, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("opening netlink: %w", err)
	}
	if err := links.SetSocketTimeout(4 * time.Second); err != nil { // the default is a minute
		links.Close()
		return nil, fmt.Errorf("opening netlink: %w", err)
	}
	return &linux{Shaper: htb.NewShaper(links), links: links}, nil
}

func (l *linux) Close() error {
	l.links.Close()
	return l.Client.Close()
}

func (*linux) permitted() error {
	var sets [2]unix.CapUserData
	if err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]); err != nil {
		return fmt.Errorf("reading this process's capabilities: %w", err)
	}
	if sets[0].Effective&(1<<unix.CAP_NET_ADMIN) == 0 {
		return errNoCapability
	}
	return nil
}

func (*linux) driver(ifname string) (d Driver) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return d
	}
	defer func() { _ = unix.Close(fd) }()
	if info, err := unix.IoctlGetEthtoolDrvinfo(fd, ifname); err == nil {
		d.Name, d.Firmware = unix.ByteSliceToString(info.Driver[:]), unix.ByteSliceToString(info.Fw_version[:])
	}
	if module := d.family().offloadModule; module != "" {
		on, _ := os.ReadFile("/sys/module/" + module + "/parameters/wed_enable")
		d.Offloads = strings.HasPrefix(string(on), "Y")
	}
	return d
}

func (l *linux) linkUp(ifindex int) (bool, error) {
	link, err := l.links.LinkByIndex(ifindex)
	if errors.As(err, new(netlink.LinkNotFoundError)) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("reading the state of link %d: %w", ifindex, err)
	}
	return link.Attrs().Flags&net.FlagUp != 0, nil
}

func (l *linux) bridgeEntries() ([]bridgeEntry, error) {
	all, err := l.links.NeighList(0, unix.AF_BRIDGE)
	if err != nil {
		return nil, fmt.Errorf("listing the bridges' addresses: %w", err)
	}
	var entries []bridgeEntry
	for _, n := range all {
		// Entries without a bridge are a switch chip's own, which can lag by minutes.
		if n.MasterIndex != 0 && len(n.HardwareAddr) == len(wlan.MAC{}) {
			entries = append(entries, bridgeEntry{address: wlan.MAC(n.HardwareAddr), port: n.LinkIndex, bridge: n.MasterIndex})
		}
	}
	return entries, nil
}

func (l *linux) gatewayPort() int {
	for _, family := range []int{unix.AF_INET, unix.AF_INET6} {
		// A table that cannot be read leaves the way unknown.
		routes, _ := l.links.RouteListFiltered(family, &netlink.Route{}, netlink.RT_FILTER_DST)
		if len(routes) == 0 {
			continue
		}
		route := slices.MinFunc(routes, func(a, b netlink.Route) int { return cmp.Compare(a.Priority, b.Priority) })
		neighbours, _ := l.links.NeighList(route.LinkIndex, family)
		entries, _ := l.bridgeEntries()
		for _, n := range neighbours {
			i := slices.IndexFunc(entries, func(e bridgeEntry) bool { return bytes.Equal(e.address[:], n.HardwareAddr) })
			if i >= 0 && n.IP.Equal(route.Gw) {
				return entries[i].port
			}
		}
		return route.LinkIndex
	}
	return 0
}

func (*linux) configFiles(s hostapd.Socket) []string { return s.ConfigFiles() }

func (*linux) watchLinks(ctx context.Context, changed func()) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	updates := make(chan netlink.LinkUpdate)
	if err := netlink.LinkSubscribe(updates, ctx.Done()); err != nil {
		return fmt.Errorf("subscribing to links: %w", err)
	}
	changed() // whatever came before the subscription was missed

	// The library closes the channel on any error, and must be drained until then.
	for u := range updates {
		// Every scan sends an update that changes no flag.
		if u.Change != 0 || u.Header.Type == unix.RTM_DELLINK {
			changed()
		}
	}
	return errors.New("the subscription to links ended")
}
