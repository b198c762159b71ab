package mesh

import (
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"

	"airfair/internal/mesh/sitekey"
	"airfair/wlan"
)

func idle(t *testing.T) (*Mesh, *Port) {
	t.Helper()
	m := New(options(sitekey.Generate()), slog.New(slog.DiscardHandler))
	m.table.restart(1)
	p, err := m.Attach(mac(1))
	if err != nil {
		t.Fatal(err)
	}
	return m, p
}

func TestKilledAgentGivesWayToItsSuccessor(t *testing.T) {
	m, p := idle(t)
	addr := netip.MustParseAddrPort("192.0.2.2:7946")
	m.table.joined(1, 2, "ap", addr)
	m.table.merge([]record{{2, mac(2), 9, []byte("old")}})
	m.table.merge([]record{{3, mac(2), 10, []byte("new")}})
	m.table.joined(1, 3, "ap", addr)
	m.table.merge([]record{{3, mac(2), 8, []byte("overtaken")}})
	if got := p.Take(); len(got) != 1 || string(got[0].Payload) != "new" || len(m.Peers()) != 1 {
		t.Errorf("got %q and peers %v", got, m.Peers())
	}
	if m.table.left(1, 2) || len(p.Take()) > 0 {
		t.Error("the end of the old agent was taken for the loss of its radio")
	}
}

func TestSuccessorOutbidsItsEarlierRunOnce(t *testing.T) {
	m, p := idle(t)
	p.Publish([]byte("mine"))
	m.table.merge([]record{{2, mac(1), 40, []byte("earlier")}})
	m.table.merge([]record{{2, mac(1), 50, []byte("a twin")}})
	if own := m.table.own[mac(1)]; own.Version != 41 || string(m.Record(mac(1))) != "mine" {
		t.Errorf("got %+v", own)
	}
}

func TestFullInboxDropsMessagesAndKeepsRecords(t *testing.T) {
	m, p := idle(t)
	other, _ := m.Attach(mac(2))
	for range maxInbox + 3 {
		other.Send([]wlan.MAC{mac(1)}, []byte("m"))
	}
	other.Publish([]byte("record"))
	if got := p.Take(); len(got) != maxInbox+1 || string(got[maxInbox].Payload) != "record" || m.Status().Dropped != 3 {
		t.Errorf("got %d deliveries and %+v", len(got), m.Status())
	}
}

func TestChoose(t *testing.T) {
	for _, c := range []struct {
		links string
		opts  Options
		want  string
	}{
		{"lo=127.0.0.1/8 eth0=fe80::1/64 br0=fe80::2/64,192.0.2.1/24", Options{}, "192.0.2.1"},
		{"eth1=10.0.0.2/8 br-guest=192.168.3.1/24 br-lan=fd00::1/64,192.168.1.1/24", Options{}, "192.168.1.1"},
		{"eth1=10.0.0.2/8 br-lan=", Options{}, "invalid IP"},
		{"wan=10.0.0.2/8 docker0=172.17.0.1/16 br-0123456789ab=172.18.0.1/16", Options{}, "invalid IP"},
		{"eth0=203.0.113.5/24 eth1=10.0.0.2/8", Options{}, "10.0.0.2"},
		{"br0=fe80::2/64 eth0=2001:db8::1/64", Options{}, "2001:db8::1"},
		{"wlan0=fe80::1/64 br0=fe80::2/64", Options{}, "fe80::2%br0"},
		{"br-lan=192.168.1.1/24 eth1=10.0.0.2/8", Options{Join: []string{"10.0.0.9:1"}}, "10.0.0.2"},
		{"br-lan=192.168.1.1/24,fd00::1/64", Options{Join: []string{"fd01::9"}}, "fd00::1"},
		{"br-lan=192.168.1.1/24 wan=10.0.0.2/8", Options{LAN: "wan"}, "10.0.0.2"},
		{"br-lan=192.168.1.1/24", Options{Addr: netip.MustParseAddr("192.168.1.2")}, "invalid IP"},
	} {
		var links []link
		for field := range strings.FieldsSeq(c.links) {
			name, prefixes, _ := strings.Cut(field, "=")
			l := link{name: name}
			if name == "lo" {
				l.flags = net.FlagLoopback
			}
			for p := range strings.FieldsSeq(strings.ReplaceAll(prefixes, ",", " ")) {
				l.prefixes = append(l.prefixes, netip.MustParsePrefix(p))
			}
			links = append(links, l)
		}
		if got, err := choose(links, &c.opts, place{}); got.addr().String() != c.want {
			t.Errorf("%s: got %v, %v, want %s", c.links, got.addr(), err, c.want)
		}
	}
}

func TestABoxIsNotItsOwnPeerAfterANewAddress(t *testing.T) {
	tb := newTable()
	for _, id := range []boxID{1, 0, 2} {
		tb.restart(id)
	}
	tb.merge([]record{{1, mac(1), 1, []byte("ours")}})
	if tb.joined(2, 1, "", netip.AddrPortFrom(loopback, 1)) || len(tb.boxes) > 0 {
		t.Errorf("it knows the boxes %v", tb.boxes)
	}
}
