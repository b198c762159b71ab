package lab

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const (
	// HostName is that of every node, as on boxes fresh from the shop.
	HostName = "OpenWrt"

	lanBridge = "br-lan"
	// debugDir is outside /sys, which each node mounts afresh.
	debugDir = "/debug"
)

// privateDirs start empty on each node. The rest of the files are shared.
var privateDirs = []string{"/run", "/tmp", "/var/lib"}

// A Node is one computer: a network namespace with its own /run, /tmp and /var/lib.
type Node struct {
	// Name is the node's in the journal: "ap1", "sta2".
	Name string
	Addr netip.Addr

	site *Site
	// gateway is the router's address on the node's network.
	gateway netip.Addr
	// tagged says whether the node has an interface on the VLAN.
	tagged bool
	// work feeds the thread that lives in the node's namespaces.
	work   chan func()
	thread int
}

// newNode starts a node in the namespaces that the CLONE flags ask for.
func (s *Site) newNode(kind string, namespaces int) *Node {
	s.Helper()
	s.nodes[kind]++
	n := &Node{Name: fmt.Sprint(kind, s.nodes[kind]), Addr: s.nextAddr(), site: s, work: make(chan func())}
	if n.gateway = n.Addr; s.Router != nil {
		n.gateway = s.Router.Addr
	}
	go func() {
		runtime.LockOSThread() // for good
		for f := range n.work {
			f()
		}
	}()
	s.Must(n.Do(func() error {
		n.thread = unix.Gettid()
		if err := unix.Unshare(namespaces | unix.CLONE_NEWUTS); err != nil {
			return err
		}
		errs := []error{
			unix.Sethostname([]byte(HostName)), setLink("lo", netlink.LinkSetUp),
			unix.Prctl(unix.PR_SET_TIMERSLACK, uintptr(usualSlack), 0, 0, 0),
			// A sysfs shows the network namespace that mounted it.
			unix.Unmount("/sys", unix.MNT_DETACH), unix.Mount("sysfs", "/sys", "sysfs", 0, ""),
		}
		for _, dir := range privateDirs {
			errs = append(errs, unix.Mount("tmpfs", dir, "tmpfs", 0, ""))
		}
		return errors.Join(errs...)
	}))
	return n
}

// Host adds a computer without radios to the LAN.
func (s *Site) Host() *Node {
	s.Helper()
	return s.wiredNode("host")
}

// wiredNode adds a node whose eth0, in the bridge br-lan, leads to the router.
func (s *Site) wiredNode(kind string) *Node {
	s.Helper()
	n := s.newNode(kind, unix.CLONE_NEWNS|unix.CLONE_NEWNET)
	n.addBridge(lanBridge)
	s.Must(s.Router.Do(func() error {
		cable := netlink.NewVeth(netlink.NewLinkAttrs())
		cable.Name, cable.PeerName, cable.PeerNamespace = n.Name, "eth0", netlink.NsPid(n.thread)
		return errors.Join(netlink.LinkAdd(cable), joinBridge(n.Name))
	}))
	s.Must(n.Do(func() error {
		return errors.Join(joinBridge("eth0"), netlink.RouteAdd(&netlink.Route{Gw: s.Router.Addr.AsSlice()}))
	}))
	return n
}

// Do calls f inside the node: the files, sockets and netlink requests that it
// opens are the node's. It must not fail the test or call the node's methods.
func (n *Node) Do(f func() error) error {
	done := make(chan error)
	n.work <- func() { done <- f() }
	if err := <-done; err != nil {
		return fmt.Errorf("%s: %w", n.Name, err)
	}
	return nil
}

// Try runs a command to its end and returns its standard output. An error
// includes its standard error.
func (n *Node) Try(command ...string) (string, error) { return n.try(nil, command) }

// TryAsUser is Try under the account [User].
func (n *Node) TryAsUser(command ...string) (string, error) { return n.try(asUser(nil), command) }

func (n *Node) try(account *syscall.SysProcAttr, command []string) (string, error) {
	var stdout, stderr strings.Builder
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = &stdout, &stderr, account
	err := n.Do(cmd.Start)
	if err == nil {
		err = cmd.Wait()
	}
	if err != nil {
		err = fmt.Errorf("%s: %s: %w: %s", n.Name, strings.Join(command, " "), err, strings.TrimSpace(stderr.String()))
	}
	return stdout.String(), err
}

// Run is Try for a command that must succeed.
func (n *Node) Run(command ...string) string {
	n.site.Helper()
	out, err := n.Try(command...)
	if err != nil {
		n.site.Fatalf("%v\n%s", err, out)
	}
	return out
}

// WriteFile writes lines to a file that only root can read, and returns its name.
func (n *Node) WriteFile(name string, lines ...string) string {
	n.site.Helper()
	n.site.Must(n.Do(func() error {
		return errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(strings.Join(lines, "\n")+"\n"), 0o600))
	}))
	return name
}

// Unplug pulls the node's cable out of the router.
func (n *Node) Unplug() { n.setCable("unplugged", netlink.LinkSetDown) }

// Plug undoes Unplug.
func (n *Node) Plug() { n.setCable("plugged in", netlink.LinkSetUp) }

func (n *Node) setCable(state string, set func(netlink.Link) error) {
	n.site.record("lab", n.Name+" "+state)
	n.site.Must(n.site.Router.Do(func() error { return setLink(n.Name, set) }))
}

// addBridge creates the bridge that holds the node's address.
func (n *Node) addBridge(name string) {
	n.site.Helper()
	n.site.Must(n.Do(func() error {
		bridge := &netlink.Bridge{LinkAttrs: netlink.NewLinkAttrs()}
		// Without an address of its own, a bridge changes it as ports come and go.
		bridge.Name, bridge.HardwareAddr = name, append(net.HardwareAddr{0x02, 0x01}, n.Addr.AsSlice()...)
		return errors.Join(netlink.LinkAdd(bridge), setLink(name, n.addAddr), setLink(name, netlink.LinkSetUp))
	}))
}

func (n *Node) addAddr(link netlink.Link) error {
	return netlink.AddrAdd(link, &netlink.Addr{IPNet: &net.IPNet{IP: n.Addr.AsSlice(), Mask: net.CIDRMask(24, 32)}})
}

func joinBridge(port string) error {
	return setLink(port, func(link netlink.Link) error {
		bridge, err := netlink.LinkByName(lanBridge)
		if err != nil {
			return err
		}
		return errors.Join(netlink.LinkSetMaster(link, bridge), netlink.LinkSetUp(link))
	})
}

func setLink(name string, set func(netlink.Link) error) error {
	link, err := netlink.LinkByName(name)
	if err == nil {
		err = set(link)
	}
	if err != nil {
		return fmt.Errorf("link %s: %w", name, err)
	}
	return nil
}
