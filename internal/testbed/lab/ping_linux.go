package lab

import (
	"fmt"
	"net"
	"sync"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
)

// Ten pings a second of this size are 80 kb/s each way, as thin as a call.
const (
	pingInterval = 100 * time.Millisecond
	pingSize     = 1000
	// pingPatience is how long an answer may take before its ping counts as lost.
	pingPatience = time.Second
)

// A Ping is a stream of ICMP echoes from a node to the router.
type Ping struct {
	stop func()

	mu       sync.Mutex
	sent     []time.Time // by sequence number; a scenario ends before that wraps
	answered map[int]bool
}

// Loss counts pings.
type Loss struct{ Lost, Sent int }

// Share returns the part that was lost, or 1 if none was sent.
func (l Loss) Share() float64 {
	if l.Sent == 0 {
		return 1
	}
	return float64(l.Lost) / float64(l.Sent)
}

// String returns "3 of 900 (0.33%)".
func (l Loss) String() string {
	return fmt.Sprintf("%d of %d (%.2f%%)", l.Lost, l.Sent, 100*l.Share())
}

// Ping sends pings to the router, until Stop.
func (n *Node) Ping() *Ping {
	s := n.site
	s.Helper()
	var conn net.PacketConn
	s.Must(n.Do(func() (err error) {
		conn, err = net.ListenPacket("ip4:icmp", "")
		return err
	}))
	stopped := make(chan struct{})
	p := &Ping{answered: map[int]bool{}, stop: sync.OnceFunc(func() {
		close(stopped)
		time.AfterFunc(pingPatience, func() { conn.Close() })
	})}
	s.Cleanup(p.stop)
	go p.receive(conn)
	go p.send(conn, &net.IPAddr{IP: n.gateway.AsSlice()}, stopped)
	return p
}

func (p *Ping) send(conn net.PacketConn, to net.Addr, stopped <-chan struct{}) {
	echo := &icmp.Echo{Data: make([]byte, pingSize)}
	for tick := time.Tick(pingInterval); ; echo.Seq++ {
		p.mu.Lock()
		p.sent = append(p.sent, time.Now())
		p.mu.Unlock()
		if packet, err := (&icmp.Message{Type: ipv4.ICMPTypeEcho, Body: echo}).Marshal(nil); err == nil {
			_, _ = conn.WriteTo(packet, to) // a ping that cannot be sent is lost
		}
		select {
		case <-stopped:
			return
		case <-tick:
		}
	}
}

func (p *Ping) receive(conn net.PacketConn) {
	for buffer := make([]byte, 2*pingSize); ; {
		size, _, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		message, err := icmp.ParseMessage(ipv4.ICMPTypeEcho.Protocol(), buffer[:size])
		if err != nil || message.Type != ipv4.ICMPTypeEchoReply {
			continue
		}
		p.mu.Lock()
		if seq := message.Body.(*icmp.Echo).Seq; seq < len(p.sent) && time.Since(p.sent[seq]) <= pingPatience {
			p.answered[seq] = true
		}
		p.mu.Unlock()
	}
}

// Stop ends the pings.
func (p *Ping) Stop() { p.stop() }

// Loss counts the pings so far, but for those that may still be answered.
func (p *Ping) Loss() Loss {
	p.mu.Lock()
	defer p.mu.Unlock()
	var loss Loss
	for seq, at := range p.sent {
		switch {
		case p.answered[seq]:
			loss.Sent++
		case time.Since(at) > pingPatience:
			loss.Sent++
			loss.Lost++
		}
	}
	return loss
}
