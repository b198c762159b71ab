package mesh

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/hashicorp/memberlist"

	"airfair/internal/mesh/sitekey"
	"airfair/wlan"
)

// A testHost serves mac(1), and keeps the last report.
type testHost struct{ last atomic.Value }

func (*testHost) Serves(bssid wlan.MAC) bool { return bssid == mac(1) }

func (h *testHost) Report(_ wlan.MAC, payload []byte) error {
	h.last.Store(string(payload))
	return nil
}

func hostingBox(t *testing.T, key sitekey.Key) (*testBox, *testHost) {
	o, host := options(key), new(testHost)
	o.Stations = host
	return start(t, 1, o), host
}

func runSpoke(t *testing.T, key sitekey.Key, bssid wlan.MAC, box *testBox) (s *Spoke, stop func()) {
	s = NewSpoke(options(key, box), bssid, slog.New(slog.DiscardHandler))
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { s.Run(ctx) })
	stop = func() { cancel(); wg.Wait() }
	t.Cleanup(stop)
	return s, stop
}

func TestAStationReportsToItsOwnBox(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	box, host := hostingBox(t, key)
	runSpoke(t, key.Station(), mac(2), box)
	runSpoke(t, sitekey.Generate().Station(), mac(1), box)
	eventually(t, "the wrong key is refused", func() bool { return box.Status().Rejected.WrongKey > 1 })
	if len(box.pools()) > 0 {
		t.Fatal("it opened a pool for strangers")
	}
	s, stop := runSpoke(t, key.Station(), mac(1), box)
	for _, text := range []string{"first", "second"} {
		s.Report([]byte(text))
		eventually(t, text+" report", func() bool { return host.last.Load() == text })
	}
	eventually(t, "one station", func() bool { return box.Status().Stations == 1 })
	if s := box.Status(); s.Rejected.StationKey != 0 || len(box.Peers()) != 0 {
		t.Errorf("status %+v, peers %v", s, box.Peers())
	}
	stop()
	eventually(t, "it has left", func() bool { return box.Status().Stations == 0 })
}

func TestAStationKeyDoesNotOpenTheMesh(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	box, _ := hostingBox(t, key)
	impostor := start(t, 2, options(key.Station(), box))
	eventually(t, "the attempt shows", func() bool { return box.Status().Rejected.StationKey > 0 })
	if len(box.Peers())+len(impostor.Peers()) > 0 || box.Record(mac(2)) != nil || len(box.Health()) != 1 {
		t.Errorf("peers %v, health %v", box.Peers(), box.Health())
	}
}

func TestAPoolTakesOnlyWhatASpokeSends(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	box, host := hostingBox(t, key)
	s, _ := runSpoke(t, key.Station(), mac(1), box)
	var at netip.AddrPort // On a busy machine the spoke may lose its hub for a moment.
	eventually(t, "the pool", func() bool { at = s.Hub(); return at.IsValid() })
	hub := parcel{to: box.pools()[0].id, addr: at}.node()
	rogue, err := openPool(netip.AddrPortFrom(loopback, 0), newStationRing([]sitekey.Key{key}), new(traffic), box.probe, box.log, func([]byte) {})
	if err != nil {
		t.Fatal(err)
	}
	defer rogue.close(0)
	_, _ = rogue.list.Join([]string{at.String()}) // It has not called, so it is not invited.
	_ = rogue.list.SendReliable(hub, append(bytes.Repeat([]byte{1}, 6), "by stream"...))
	_, _ = rogue.udp.WriteTo(rogue.seal(usePacket, 0, []byte("not memberlist's")), net.UDPAddrFromAddrPort(at))
	eventually(t, "both are refused", func() bool { return box.Status().Rejected.StationKey == 2 })
	admitted := slices.ContainsFunc(box.pools()[0].list.Members(), func(n *memberlist.Node) bool { return n.Name == rogue.id.String() })
	if admitted || host.last.Load() != nil {
		t.Errorf("status %+v, report %v", box.Status(), host.last.Load())
	}
}
