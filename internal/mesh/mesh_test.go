package mesh

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"sync"
	"testing"
	"time"

	"airfair/internal/sitekey"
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

func options(key sitekey.Key, seeds ...*testBox) Options {
	o := Options{Name: "OpenWrt", Keys: []sitekey.Key{key}, Addr: loopback, Probe: 50 * time.Millisecond}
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
	for _, addr := range []netip.Addr{loopback, netip.IPv6Loopback()} {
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
	b := start(t, 2, options(key, a))
	a.hears(t, 2, "record 2")
	o := options(key)
	o.Port = b.Status().Address.Port()
	b.stop()
	a.hears(t, 2, "")
	start(t, 2, o).hears(t, 1, "record 1")
	a.hears(t, 2, "record 2")
}

func TestSplitHeals(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	b := start(t, 2, options(key, a))
	a.hears(t, 2, "record 2")
	b.hears(t, 1, "record 1")
	b.Update(options(sitekey.Generate()))
	a.hears(t, 2, "")
	b.hears(t, 1, "")
	if a.Status().Rejected.WrongKey == 0 || len(a.Health()) == 0 {
		t.Errorf("the wrong key does not show: %+v", a.Status())
	}
	b.port.Publish([]byte("changed meanwhile"))
	b.Update(options(key))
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
			o := options(old)
			o.Keys = keys
			box.Update(o)
			a.gets(t, b, fmt.Append(nil, i, j))
			b.gets(t, a, fmt.Append(make([]byte, 2000), i, j))
		}
	}
	if n := a.Status().Rejected.WrongKey + b.Status().Rejected.WrongKey; n > 0 {
		t.Errorf("%d packets were refused", n)
	}
	start(t, 3, options(next, a)).hears(t, 2, "record 2")
	start(t, 4, options(old, a))
	eventually(t, "the old key is refused", func() bool { return a.Status().Rejected.WrongKey > 0 })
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

// BenchmarkSite runs boxes on loopback with the real timers, each with a record
// of 300 bytes. One iteration is a second of the steady state, and it takes
// -benchtime 1800x to cover the periodic push/pulls among 200.
func BenchmarkSite(b *testing.B) {
	for _, n := range []int{20, 200} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			o := options(sitekey.Generate())
			o.Probe = 0
			began := time.Now()
			boxes := []*testBox{start(b, 0, o)}
			o.Join = []string{boxes[0].Status().Address.String()}
			for i := 1; i < n; i++ {
				boxes = append(boxes, launch(b, New(o, slog.New(slog.DiscardHandler)), i, fmt.Sprintf("%300d", i)))
			}
			for _, box := range boxes {
				eventually(b, "all records", func() bool {
					box.table.mu.Lock()
					defer box.table.mu.Unlock()
					return len(box.table.current) == n
				})
			}
			formed := time.Since(began)
			sent := func() (sum uint64) {
				for _, box := range boxes {
					sum += box.Status().SentBytes
				}
				return sum
			}
			time.Sleep(20 * time.Second) // News of the joins dies down.
			before := sent()
			for b.Loop() {
				time.Sleep(time.Second)
			}
			b.ReportMetric(float64(sent()-before)/float64(n)/b.Elapsed().Seconds(), "B/s/box")
			b.ReportMetric(formed.Seconds(), "s-to-form")
		})
	}
}
