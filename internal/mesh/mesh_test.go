package mesh

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"airfair/internal/mesh/sitekey"
	"airfair/wlan"
)

var loopback = netip.MustParseAddr("127.0.0.1")

// A testBox is a running mesh on loopback with one radio.
type testBox struct {
	*Mesh
	port *Port
	stop func()
	// last holds the latest delivery from each radio.
	last map[wlan.MAC]string
}

func mac(n int) wlan.MAC { return wlan.MAC{2, 0, 0, 0, byte(n >> 8), byte(n)} }

// hosts counts the addresses given out. Boxes call on lost peers for ever, so at
// a shared address they would disturb whichever test gets the port next.
var hosts atomic.Uint32

func options(key sitekey.Key, seeds ...*testBox) Options {
	n := hosts.Add(1)
	addr := netip.AddrFrom4([4]byte{127, 1, byte(n >> 8), byte(n)})
	o := Options{Name: "OpenWrt", Keys: []sitekey.Key{key}, Addr: addr, Probe: 50 * time.Millisecond}
	for _, s := range seeds {
		o.Join = append(o.Join, s.Status().Address.String())
	}
	return o
}

func launch(t testing.TB, m *Mesh, n int, record string) *testBox {
	t.Helper()
	port, err := m.Attach(mac(n))
	if err != nil {
		t.Fatal(err)
	}
	port.Publish([]byte(record))
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() { m.Run(ctx) })
	b := &testBox{m, port, func() { cancel(); wg.Wait() }, map[wlan.MAC]string{}}
	context.AfterFunc(t.Context(), cancel)
	t.Cleanup(b.stop)
	return b
}

func start(t testing.TB, n int, o Options) *testBox {
	t.Helper()
	b := launch(t, New(o, slog.New(slog.DiscardHandler)), n, fmt.Sprint("record ", n))
	eventually(t, "listening", func() bool { return b.Status().Address.IsValid() })
	return b
}

func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never happened:", what)
		}
	}
}

// rekey replaces the box's keys, and forgets its seeds.
func (b *testBox) rekey(keys ...sitekey.Key) {
	o := *b.opts.Load()
	o.Keys, o.Join = keys, nil
	b.Update(o)
}

// hears waits until the latest delivery from a radio is want; "" is its loss.
func (b *testBox) hears(t *testing.T, n int, want string) {
	t.Helper()
	eventually(t, fmt.Sprintf("%.20q from radio %d", want, n), func() bool {
		for _, d := range b.port.Take() {
			b.last[d.From] = string(d.Payload)
		}
		got, ok := b.last[mac(n)]
		return ok && got == want
	})
}

// gets sends until the message arrives, since any one may be lost.
func (b *testBox) gets(t *testing.T, from *testBox, payload []byte) {
	t.Helper()
	eventually(t, "a message", func() bool {
		from.port.Send([]wlan.MAC{b.port.radio, mac(999)}, payload)
		time.Sleep(20 * time.Millisecond)
		for _, d := range b.port.Take() {
			if d.From == from.port.radio && bytes.Equal(d.Payload, payload) {
				return true
			}
		}
		return false
	})
}

func TestRecordsAndMessages(t *testing.T) {
	t.Parallel()
	for _, addr := range []netip.Addr{netip.MustParseAddr("127.0.0.4"), netip.IPv6Loopback()} {
		t.Run(addr.String(), func(t *testing.T) {
			t.Parallel()
			o := options(sitekey.Generate())
			o.Addr = addr
			if _, err := Check(o); err != nil {
				t.Skip(err)
			}
			a := start(t, 1, o)
			o.Join = []string{a.Status().Address.String()}
			b, c := start(t, 2, o), start(t, 3, o)
			c.hears(t, 2, "record 2")
			b.hears(t, 3, "record 3")
			c.port.Publish([]byte("new"))
			a.hears(t, 3, "new")
			b.hears(t, 3, "new")
			b.gets(t, c, []byte("short"))
			b.gets(t, c, bytes.Repeat([]byte("x"), MaxMessage))
			eventually(t, "two peers with distinct names", func() bool {
				p := b.Peers()
				return len(p) == 2 && p[0].Name != p[1].Name
			})

			port, err := a.Attach(mac(4))
			if err != nil {
				t.Fatal(err)
			}
			late := &testBox{port: port, last: map[wlan.MAC]string{}}
			late.hears(t, 1, "record 1")
			late.hears(t, 3, "new")
			late.gets(t, a, []byte("local"))
			port.Publish([]byte("late"))
			b.hears(t, 4, "late")
			port.Close()
			b.hears(t, 4, "")
			c.stop()
			b.hears(t, 3, "")
		})
	}
}

func TestLostPeerIsCalledAgainWithNoSeed(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	o := options(key, a)
	b := start(t, 2, o)
	a.hears(t, 2, "record 2")
	o.Join, o.Port = nil, b.Status().Address.Port()
	b.stop()
	a.hears(t, 2, "")
	start(t, 2, o).hears(t, 1, "record 1")
	a.hears(t, 2, "record 2")
}

// The list is the same on every box. It has each box itself, addresses that refuse
// a call, and some that never answer one.
func TestOneListOfSeedsWithDeadOnesGivesAllTheSameView(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	var seeds []string
	reserve := func() (*net.TCPListener, netip.AddrPort) {
		l, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(options(key).Addr, 0)))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = l.Close() })
		seeds = append(seeds, l.Addr().String())
		return l, addrPortOf(l.Addr())
	}
	for range 3 {
		reserve()
	}
	var places []netip.AddrPort
	for range 6 {
		l, addr := reserve()
		_, places = l.Close(), append(places, addr)
	}
	var boxes []*testBox
	for i, addr := range places[:3] {
		o := options(key)
		o.Addr, o.Port, o.Join = addr.Addr(), addr.Port(), seeds
		boxes = append(boxes, start(t, i+1, o))
	}
	for i, b := range boxes {
		for j := range boxes {
			if i != j {
				b.hears(t, j+1, fmt.Sprint("record ", j+1))
			}
		}
		eventually(t, "just the other two, and no fault", func() bool { return len(b.Peers()) == 2 && len(b.Health()) == 0 })
	}
}

func TestSplitHeals(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	b := start(t, 2, options(key, a))
	a.hears(t, 2, "record 2")
	b.hears(t, 1, "record 1")
	b.rekey(sitekey.Generate())
	a.hears(t, 2, "")
	b.hears(t, 1, "")
	eventually(t, "the wrong key shows", func() bool { return a.Status().Rejected.WrongKey > 0 && len(a.Health()) > 0 })
	b.port.Publish([]byte("changed meanwhile"))
	b.rekey(key)
	a.hears(t, 2, "changed meanwhile")
	b.hears(t, 1, "record 1")
}

func TestKeysRotateWithNoLoss(t *testing.T) {
	t.Parallel()
	old, next := sitekey.Generate(), sitekey.Generate()
	a := start(t, 1, options(old))
	b := start(t, 2, options(old, a))
	a.hears(t, 2, "record 2")
	b.hears(t, 1, "record 1")
	for i, keys := range [][]sitekey.Key{{old, next}, {next, old}, {next}} {
		for j, box := range []*testBox{a, b} {
			box.rekey(keys...)
			a.gets(t, b, fmt.Append(nil, i, j))
			b.gets(t, a, fmt.Append(make([]byte, 2000), i, j))
		}
		if n := a.Status().Rejected.WrongKey + b.Status().Rejected.WrongKey; n > 0 && i < 2 {
			t.Errorf("step %d: %d packets were refused", i+1, n)
		}
	}
	start(t, 3, options(next, a)).hears(t, 2, "record 2")
	// The last step may have refused a handshake that began before the second.
	refused := a.Status().Rejected.WrongKey
	start(t, 4, options(old, a))
	eventually(t, "the old key is refused", func() bool { return a.Status().Rejected.WrongKey > refused })
}

func TestLateNetworkAndNewAddress(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	o := options(key, a)
	o.Addr = netip.Addr{}
	var mu sync.Mutex
	var prefixes []netip.Prefix
	m := New(o, slog.New(slog.DiscardHandler))
	m.links = func() ([]link, error) {
		mu.Lock()
		defer mu.Unlock()
		return []link{{name: "br0", prefixes: prefixes}}, nil
	}
	b := launch(t, m, 2, "record 2")
	eventually(t, "a fault", func() bool { return len(b.Health()) == 1 })
	for _, addr := range []string{"127.0.0.2", "127.0.0.3"} {
		mu.Lock()
		prefixes = []netip.Prefix{netip.MustParsePrefix(addr + "/8")}
		mu.Unlock()
		eventually(t, "the peer at "+addr, func() bool {
			p := a.Peers()
			return len(p) == 1 && p[0].Address.Addr().String() == addr && len(p[0].Radios) == 1
		})
		b.gets(t, a, []byte(addr))
	}
	eventually(t, "the old address is left in peace", func() bool {
		_, lost := a.table.addresses()
		return len(lost) == 0
	})
}

func TestProbeRepairsALostRecord(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	b := start(t, 2, options(key, a))
	a.hears(t, 2, "record 2")
	b.table.mu.Lock()
	b.table.setOwn(mac(2), []byte("never sent"))
	clear(b.table.changed)
	b.table.mu.Unlock()
	a.hears(t, 2, "never sent")
}
