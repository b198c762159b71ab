package mesh

import (
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"airfair/internal/mesh/sitekey"
)

// parseLinks reads NAME=PREFIX,... A star before the name is a default route.
func parseLinks(text string) []link {
	var links []link
	for i, field := range strings.Fields(text) {
		name, prefixes, _ := strings.Cut(field, "=")
		l := link{index: i + 1}
		l.name, l.gateway = strings.CutPrefix(name, "*")
		if strings.HasPrefix(l.name, "ppp") {
			l.flags = net.FlagPointToPoint
		}
		for p := range strings.SplitSeq(prefixes, ",") {
			l.prefixes = append(l.prefixes, netip.MustParsePrefix(p))
		}
		links = append(links, l)
	}
	return links
}

func TestWhereABoxListens(t *testing.T) {
	const router = "br-lan.1=192.168.1.1/24 br-lan.10=fe80::1/64,10.0.10.1/24 "
	auto := Options{Discover: true}
	for _, c := range []struct {
		what, links string
		opts        Options
		want        string
	}{
		{"two VLANs", router + "*wan=192.168.8.2/24", auto, "br-lan.1 br-lan.10"},
		{"other bridges", router + "br-mgmt=10.1.0.1/24 br-iot=10.2.0.1/24 docker0=172.17.0.1/16", auto, "br-lan.1 br-lan.10 br-mgmt br-iot"},
		{"an uplink on the LAN's bridge", router + "*br-lan.2=192.168.8.2/24", auto, "br-lan.1 br-lan.10"},
		{"a bridge with a public address", router + "br1=203.0.113.2/24", auto, "br-lan.1 br-lan.10"},
		{"a port beside a known uplink", router + "*eth1=192.168.8.2/24 eth0.20=10.1.0.1/24 eth1.7=10.7.0.2/24", auto, "br-lan.1 br-lan.10 eth0.20"},
		{"an uplink that has no route yet", router + "eth1=192.168.8.2/24", auto, "br-lan.1 br-lan.10"},
		{"a modem's port", router + "eth1=192.168.100.2/24 *pppoe-isp=100.64.0.2/32", auto, "br-lan.1 br-lan.10"},
		{"a radio and a tunnel", router + "phy0-sta0=10.1.0.2/24 zt0=10.2.0.2/24", auto, "br-lan.1 br-lan.10"},
		{"another family", router + "br-mgmt=fd00::1/64", auto, "br-lan.1 br-lan.10"},
		{"a server", "*eth0=192.168.1.5/24 eth0.10=10.0.10.5/24", auto, "eth0 eth0.10"},
		{"lan", router, Options{Discover: true, LAN: "br-lan.10"}, "br-lan.10"},
		{"bind", router, Options{Discover: true, Addr: netip.MustParseAddr("192.168.1.1")}, "br-lan.1"},
		{"no discovery", router, Options{Join: []string{"10.0.10.2"}}, "br-lan.10"},
	} {
		at, err := places(parseLinks(c.links), &c.opts, place{})
		var got []string
		for _, p := range at {
			got = append(got, p.link)
		}
		if err != nil || !slices.Equal(got, strings.Fields(c.want)) {
			t.Errorf("%s: got %v, %v; want %s", c.what, got, err, c.want)
		}
	}
}

// This needs no rights: the networks are parts of loopback, and a seed stands in for discovery.
func TestAPeerIsAnsweredOnItsOwnNetwork(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	o := options(key)
	o.Addr, o.Discover = netip.Addr{}, true
	m := New(o, slog.New(slog.DiscardHandler))
	m.links = func() ([]link, error) { return parseLinks("br-lan.1=127.2.1.1/24 br-lan.10=127.2.10.1/24"), nil }
	router := launch(t, m, 1, "record 1")
	eventually(t, "listening", func() bool { return router.Status().Address.IsValid() })
	o = options(key)
	o.Addr = netip.MustParseAddr("127.2.10.2")
	o.Join = []string{netip.AddrPortFrom(netip.MustParseAddr("127.2.10.1"), router.Status().Address.Port()).String()}
	ap := start(t, 2, o)
	ap.gets(t, router, []byte("out"))
	router.gets(t, ap, []byte("back"))
	ap.rekey(sitekey.Generate())
	eventually(t, "the router's packets come from the AP's network", func() bool {
		ap.traffic.mu.Lock()
		defer ap.traffic.mu.Unlock()
		return ap.traffic.lastFrom.String() == "127.2.10.1"
	})
}
