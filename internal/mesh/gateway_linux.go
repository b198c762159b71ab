package mesh

import (
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// gateways returns a test of whether the link with an index has a default
// route, in any table and either family.
func gateways() (func(index int) bool, error) {
	found := map[int]bool{}
	err := netlink.RouteListFilteredIter(netlink.FAMILY_ALL, &netlink.Route{Table: unix.RT_TABLE_UNSPEC}, netlink.RT_FILTER_TABLE,
		func(r netlink.Route) bool {
			if r.Dst != nil {
				if bits, _ := r.Dst.Mask.Size(); bits > 0 {
					return true
				}
			}
			found[r.LinkIndex] = true
			for _, hop := range r.MultiPath {
				found[hop.LinkIndex] = true
			}
			return true
		})
	if err != nil {
		return nil, fmt.Errorf("list the routes: %w", err)
	}
	return func(index int) bool { return found[index] }, nil
}
