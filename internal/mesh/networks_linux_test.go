package mesh

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/wlan"
)

// These tests run in network namespaces of their own. The test is a router, and
// each cable leads to a copy of the test program, in a namespace with no route.

const (
	routerVariable    = "MESH_TEST_ROUTER"
	neighbourVariable = "MESH_TEST_NEIGHBOUR"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// isolated reports whether the test is in its own namespace. If not, it runs the test there.
func isolated(t *testing.T) bool {
	t.Helper()
	if os.Getenv(routerVariable) != "" {
		if err := netlink.LinkAdd(&netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "spare0"}, PeerName: "spare1"}); err != nil {
			t.Skip("no virtual cables:", err)
		}
		return true
	}
	t.Parallel()
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), routerVariable+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
		Pdeathsig:   syscall.SIGKILL,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := cmd.CombinedOutput()
	switch {
	case errors.As(err, new(*exec.ExitError)):
		t.Errorf("%s", out)
	case err != nil || strings.Contains(string(out), "--- SKIP"):
		t.Skipf("no network namespace: %v\n%s", err, out)
	}
	return false
}

func raise(t *testing.T, name, prefix string) {
	t.Helper()
	l, err := netlink.LinkByName(name)
	must(t, err)
	addr, err := netlink.ParseAddr(prefix)
	must(t, err)
	addr.Flags = syscall.IFA_F_NODAD
	must(t, netlink.AddrAdd(l, addr))
	must(t, netlink.LinkSetUp(l))
}

// A neighbour is an AP whose radio returns each message, or else a station of mac(1).
type neighbour struct {
	key sitekey.Key
	// KeyText carries key, which has no JSON form.
	KeyText string
	Prefix  string
	Radio   int
	Station bool
}

func automatic(key sitekey.Key) Options {
	return Options{Keys: []sitekey.Key{key}, Port: config.DefaultPort, Discover: true, Probe: 50 * time.Millisecond}
}

// cable gives the router an interface with a neighbour at its far end.
func cable(t *testing.T, name, prefix string, n neighbour) {
	t.Helper()
	cmd := exec.Command(os.Args[0], "-test.run=^TestNeighbour$")
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), neighbourVariable+"=1"), os.Stdout, os.Stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	in, err := cmd.StdinPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { must(t, errors.Join(in.Close(), cmd.Wait())) })
	must(t, netlink.LinkAdd(&netlink.Veth{
		LinkAttrs: netlink.LinkAttrs{Name: name}, PeerName: "br-lan", PeerNamespace: netlink.NsPid(cmd.Process.Pid),
	}))
	raise(t, name, prefix)
	n.KeyText = n.key.Reveal()
	must(t, json.NewEncoder(in).Encode(n))
}

func defaultRoute(t *testing.T, gateway string) {
	t.Helper()
	must(t, netlink.RouteAdd(&netlink.Route{Gw: net.ParseIP(gateway)}))
}

// TestNeighbour plays a neighbour until its input ends.
func TestNeighbour(t *testing.T) {
	if os.Getenv(neighbourVariable) == "" {
		t.Skip("only the far end of a cable")
	}
	var n neighbour
	must(t, json.NewDecoder(os.Stdin).Decode(&n))
	keys, err := sitekey.Parse("the key", n.KeyText)
	must(t, err)
	n.key = keys[0]
	raise(t, "br-lan", n.Prefix)
	ctx, cancel := context.WithCancel(t.Context())
	go func() { _, _ = io.Copy(io.Discard, os.Stdin); cancel() }()
	if n.Station {
		o := automatic(n.key.Station())
		o.LAN, o.Port = "br-lan", 0
		s := NewSpoke(o, mac(1), slog.New(slog.DiscardHandler))
		s.Report([]byte("report"))
		s.Run(ctx)
		return
	}
	b := start(t, n.Radio, automatic(n.key))
	for {
		select {
		case <-ctx.Done():
			return
		case <-b.port.Ready():
			for _, d := range b.port.Take() {
				b.port.Send([]wlan.MAC{d.From}, d.Payload)
			}
		}
	}
}

// converses checks that a datagram and a stream each go to a neighbour and back.
func (b *testBox) converses(t *testing.T, radio int) {
	t.Helper()
	for _, text := range []string{"short", strings.Repeat("long", maxDatagram)} {
		eventually(t, "an echo", func() bool {
			b.port.Send([]wlan.MAC{mac(radio)}, []byte(text))
			time.Sleep(20 * time.Millisecond)
			return slices.ContainsFunc(b.port.Take(), func(d Delivery) bool { return d.From == mac(radio) && string(d.Payload) == text })
		})
	}
}

func TestAPsMeetOnAManagementVLAN(t *testing.T) {
	if !isolated(t) {
		return
	}
	key, host := sitekey.Generate(), new(testHost)
	cable(t, "br-lan.1", "192.168.1.1/24", neighbour{key: key, Prefix: "192.168.1.50/24", Station: true})
	cable(t, "br-lan.10", "10.0.10.1/24", neighbour{key: key, Prefix: "10.0.10.2/24", Radio: 2})
	o := automatic(key)
	o.Stations = host
	router := start(t, 1, o)
	router.converses(t, 2)
	eventually(t, "the router gives an address that its peer reaches", func() bool {
		return router.Status().Address.Addr().String() == "10.0.10.1"
	})
	router.converses(t, 2)
	host.last.Store("")
	cable(t, "br-guest", "192.168.3.1/24", neighbour{key: key, Prefix: "192.168.3.50/24", Station: true})
	eventually(t, "a station on each of two other networks", func() bool {
		return host.last.Load() == "report" && router.Status().Stations == 2
	})
}

func TestARouterTalksToAPsOnTwoNetworks(t *testing.T) {
	if !isolated(t) {
		return
	}
	key := sitekey.Generate()
	cable(t, "br-lan.1", "192.168.1.1/24", neighbour{key: key, Prefix: "192.168.1.2/24", Radio: 2})
	cable(t, "br-lan.10", "10.0.10.1/24", neighbour{key: key, Prefix: "10.0.10.2/24", Radio: 3})
	router := start(t, 1, automatic(key))
	router.converses(t, 2)
	router.converses(t, 3)
}

func TestAPsMeetOnASecondNetworkOverIPv6(t *testing.T) {
	if !isolated(t) {
		return
	}
	key := sitekey.Generate()
	cable(t, "br-lan.1", "fd00:1::1/64", neighbour{key: key, Prefix: "fd00:1::2/64", Radio: 2})
	cable(t, "br-lan.10", "fd00:10::1/64", neighbour{key: key, Prefix: "fd00:10::2/64", Radio: 3})
	router := start(t, 1, automatic(key))
	router.converses(t, 2)
	router.converses(t, 3)
}

func TestAnAPJoinsItsPeerOnTheVLANOfItsDefaultRoute(t *testing.T) {
	if !isolated(t) {
		return
	}
	key := sitekey.Generate()
	cable(t, "br-lan.1", "192.168.1.3/24", neighbour{key: sitekey.Generate(), Prefix: "192.168.1.2/24", Radio: 2})
	cable(t, "br-lan.10", "10.0.10.3/24", neighbour{key: key, Prefix: "10.0.10.2/24", Radio: 3})
	defaultRoute(t, "10.0.10.1")
	start(t, 1, automatic(key)).converses(t, 3)
}

// The APs beyond the uplinks have the key, and would call if they heard the router.
func TestALoneRouterKeepsOffItsUplinksAndSaysWhereItLooked(t *testing.T) {
	if !isolated(t) {
		return
	}
	key := sitekey.Generate()
	cable(t, "br-lan.1", "192.168.1.1/24", neighbour{key: sitekey.Generate(), Prefix: "192.168.1.2/24", Radio: 2})
	cable(t, "br-lan.10", "10.0.10.1/24", neighbour{key: sitekey.Generate(), Prefix: "10.0.10.2/24", Radio: 3})
	cable(t, "wan", "192.168.8.2/24", neighbour{key: key, Prefix: "192.168.8.1/24", Radio: 4})
	cable(t, "br-isp", "192.168.9.2/24", neighbour{key: key, Prefix: "192.168.9.1/24", Radio: 5})
	defaultRoute(t, "192.168.9.1")
	var log transcript
	router := launch(t, New(automatic(key), slog.New(slog.NewTextHandler(&log, nil))), 1, "record 1")
	const want = "on br-lan.1 (192.168.1.1/24), on br-lan.10 (10.0.10.1/24), but not on wan, br-isp; --lan"
	eventually(t, "the hint, or a peer", func() bool { return log.has(want) || log.has("peer joined") })
	if log.has("peer joined") || !strings.Contains(router.Status().Search, want) {
		t.Errorf("peers %v, status %+v", router.Peers(), router.Status())
	}
	for _, addr := range []string{"192.168.8.2", "192.168.9.2"} {
		e, err := openEndpoint(place{prefix: netip.MustParsePrefix(addr + "/24")}, config.DefaultPort)
		must(t, err) // The port is free there.
		must(t, e.close())
	}
}

// A transcript is a log that a test reads while it grows.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *transcript) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(b)
}

func (l *transcript) has(s string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Contains(l.text.String(), s)
}
