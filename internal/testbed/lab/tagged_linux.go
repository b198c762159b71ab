package lab

import "net/netip"

// A site has one VLAN besides its LAN, 198.51.100.0/24, which is tagged on the cables.
const (
	vlanID     = "20"
	vlanBridge = "br-vlan"
)

// onVLAN returns the VLAN's counterpart of an address of the LAN.
func onVLAN(a netip.Addr) netip.Addr { return netip.AddrFrom4([4]byte{198, 51, 100, a.As4()[3]}) }

// joinVLAN gives a wired node a bridge to the VLAN, and no address on it.
func (n *Node) joinVLAN() {
	router := n.site.Router
	n.site.Helper()
	if !router.tagged {
		router.Run("ip", "addr", "add", onVLAN(router.Addr).String()+"/24", "dev", router.tag(lanBridge))
	}
	if !n.tagged {
		n.Run("ip", "link", "add", vlanBridge, "up", "type", "bridge")
		n.Run("ip", "link", "set", n.tag("eth0"), "master", vlanBridge)
	}
}

// tag adds the VLAN's interface on top of a link, and returns its name.
func (n *Node) tag(link string) string {
	n.site.Helper()
	name := link + "." + vlanID
	n.Run("ip", "link", "add", name, "link", link, "up", "type", "vlan", "id", vlanID)
	n.tagged = true
	return name
}
