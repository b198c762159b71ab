package field

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

// lastWait is how long answers may still come after the last ping. The load has ended by then.
const lastWait = time.Second

// An echoSocket pings one address.
type echoSocket struct {
	*icmp.PacketConn
	to             net.Addr
	request, reply icmp.Type
}

// openEcho takes the socket that needs no privilege, if the system allows it.
func openEcho(to netip.Addr) (*echoSocket, error) {
	s := &echoSocket{request: ipv4.ICMPTypeEcho, reply: ipv4.ICMPTypeEchoReply, to: net.UDPAddrFromAddrPort(netip.AddrPortFrom(to, 0))}
	plain, raw, local := "udp4", "ip4:icmp", ""
	if to.Is6() {
		plain, raw, s.request, s.reply = "udp6", "ip6:ipv6-icmp", ipv6.ICMPTypeEchoRequest, ipv6.ICMPTypeEchoReply
	}
	if to.IsLoopback() {
		local = to.String()
	}
	var err error
	if s.PacketConn, err = icmp.ListenPacket(plain, local); err == nil {
		return s, nil
	}
	s.to = &net.IPAddr{IP: to.AsSlice(), Zone: to.Zone()}
	if s.PacketConn, err = icmp.ListenPacket(raw, local); err != nil {
		return nil, fmt.Errorf(`this user may not ping (%w); add its group to the sysctl net.ipv4.ping_group_range, or set ping_interval = "off"`, err)
	}
	return s, nil
}

// ping sends echoes for a time, and dates them from start.
func ping(ctx context.Context, to netip.Addr, every, length time.Duration, start time.Time) ([]experiment.Ping, error) {
	s, err := openEcho(to)
	if err != nil {
		return nil, err
	}
	// A raw socket gets everybody's answers. The mark tells ours, and a number follows it.
	mark := []byte(rand.Text())
	var mu sync.Mutex
	var pings []experiment.Ping
	var receiver sync.WaitGroup
	receiver.Go(func() {
		s.receive(mark, func(n int) {
			mu.Lock()
			defer mu.Unlock()
			if n < len(pings) && pings[n].Delay.Or(0) == 0 {
				pings[n].Delay = wlan.Known(time.Since(start) - pings[n].At)
			}
		})
	})
	began := time.Now()
	for n := 0; time.Duration(n)*every < length && sleep(ctx, time.Duration(n)*every-time.Since(began)); n++ {
		echo := &icmp.Echo{ID: int(binary.BigEndian.Uint16(mark)), Seq: n % (1 << 16), Data: binary.BigEndian.AppendUint32(slices.Clip(mark), uint32(n))}
		packet, _ := (&icmp.Message{Type: s.request, Body: echo}).Marshal(nil) // An echo always has an encoding.
		mu.Lock()
		pings = append(pings, experiment.Ping{At: time.Since(start)})
		mu.Unlock()
		_, _ = s.WriteTo(packet, s.to) // A ping that cannot be sent is lost.
	}
	open := func() bool {
		mu.Lock()
		defer mu.Unlock()
		return slices.ContainsFunc(pings, func(p experiment.Ping) bool { return p.Delay.Or(0) == 0 })
	}
	for open() && time.Since(began) < length+lastWait && ctx.Err() == nil {
		sleep(ctx, lastWait/10)
	}
	s.Close()
	receiver.Wait()
	return pings, nil
}

// receive calls answered with the number of each answer, until the socket is closed.
func (s *echoSocket) receive(mark []byte, answered func(n int)) {
	for buffer := make([]byte, 256); ; {
		size, _, err := s.ReadFrom(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		m, err := icmp.ParseMessage(s.reply.Protocol(), buffer[:size])
		if err != nil || m.Type != s.reply {
			continue
		}
		if echo, ok := m.Body.(*icmp.Echo); ok {
			if number, ours := bytes.CutPrefix(echo.Data, mark); ours && len(number) == 4 {
				answered(int(binary.BigEndian.Uint32(number) & (1<<31 - 1)))
			}
		}
	}
}

// sleep waits for d, and reports whether ctx is still alive.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
