package lab

import (
	"net"
	"net/netip"
	"sync"
	"time"

	"airfair/wlan"
)

const (
	datagramSize = 1472
	// flowInterval is the time between a flow's batches of datagrams.
	flowInterval = 100 * time.Millisecond
)

// A Flow is traffic between a node and the router. It is one-way UDP, which costs a guest
// far less than iperf3's TCP.
type Flow struct {
	Rate wlan.Mbps
	// Up sends it from the node.
	Up bool
	// On and Off take turns, from On. Without Off it never pauses.
	On, Off time.Duration
}

// Transfer runs a flow until the scenario ends or the function that it returns is called.
func (n *Node) Transfer(f Flow) (stop func()) {
	s := n.site
	s.Helper()
	from, to, address := s.Router, n, n.Addr
	if f.Up {
		from, to, address = n, s.Router, n.gateway
	}
	// Nobody reads the sink. It only keeps the kernel from answering.
	var sink, source *net.UDPConn
	s.Must(to.Do(func() (err error) {
		sink, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(address, 0)))
		return err
	}))
	s.Must(from.Do(func() (err error) {
		source, err = net.DialUDP("udp4", nil, sink.LocalAddr().(*net.UDPAddr))
		return err
	}))
	stopped := make(chan struct{})
	stop = sync.OnceFunc(func() { close(stopped) })
	s.Cleanup(stop)
	go func() {
		defer sink.Close()
		defer source.Close()
		f.send(source, stopped)
	}()
	return stop
}

func (f Flow) send(conn net.Conn, stopped <-chan struct{}) {
	datagram, start, owed := make([]byte, datagramSize), time.Now(), 0.0
	for tick := time.Tick(flowInterval); ; {
		if f.Off == 0 || time.Since(start)%(f.On+f.Off) < f.On {
			owed += float64(f.Rate) * 1e6 / 8 * flowInterval.Seconds()
		}
		for ; owed >= datagramSize; owed -= datagramSize {
			_, _ = conn.Write(datagram) // one that cannot be sent is lost
		}
		select {
		case <-stopped:
			return
		case <-tick:
		}
	}
}
