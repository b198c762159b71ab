package mesh

import (
	"encoding/binary"
	"hash/crc32"
	"io"
	"log"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/hashicorp/go-msgpack/v2/codec"
	"github.com/hashicorp/memberlist"

	"airfair/internal/mesh/sitekey"
)

// These tests hold what the screens assume of memberlist's framing against the
// library itself, so that a release of it which differs fails here.

// A tap is a real memberlist whose whole network is the test.
type tap struct {
	poolDelegate
	*memberlist.MockTransport
	list    *memberlist.Memberlist
	ring    *keyring
	in      chan *memberlist.Packet
	out     chan []byte
	dialled chan net.Conn
	got     chan []byte
	state   []byte
}

func newTap(t *testing.T, compress bool, state []byte) *tap {
	t.Helper()
	p := &tap{
		MockTransport: new(memberlist.MockNetwork).NewTransport("tap"), ring: newStationRing([]sitekey.Key{sitekey.Generate()}),
		in: make(chan *memberlist.Packet), out: make(chan []byte, 16), dialled: make(chan net.Conn, 1), got: make(chan []byte, 16), state: state,
	}
	c := memberlist.DefaultLANConfig()
	c.Name, c.Transport, c.Delegate, c.SecretKey, c.Logger = "tap", p, p, p.ring.encrypt[0], log.New(io.Discard, "", 0)
	c.ProbeInterval, c.GossipInterval, c.PushPullInterval, c.EnableCompression = 0, 0, 0, compress // It only answers.
	var err error
	if p.list, err = memberlist.Create(c); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.list.Shutdown() })
	return p
}

func (p *tap) PacketCh() <-chan *memberlist.Packet { return p.in }
func (p *tap) NotifyMsg(b []byte)                  { p.got <- slices.Clone(b) }
func (p *tap) LocalState(bool) []byte              { return p.state }

func (p *tap) WriteToAddress(b []byte, _ memberlist.Address) (time.Time, error) {
	p.out <- slices.Clone(b)
	return time.Now(), nil
}

func (p *tap) DialAddressTimeout(memberlist.Address, time.Duration) (net.Conn, error) {
	ours, theirs := net.Pipe()
	p.dialled <- ours
	return theirs, nil
}

var farNode = &memberlist.Node{Name: "far", Addr: loopback.AsSlice(), Port: 9}

// feed gives memberlist a packet, and checks the screen's verdict on it.
func (p *tap) feed(t *testing.T, passes bool, plain []byte) {
	t.Helper()
	packet := encryptAsMemberlist(p.ring, plain, nil)
	if p.ring.screenPacket(packet) != passes {
		t.Errorf("the screen's verdict on %q is not %v", plain, passes)
	}
	p.in <- &memberlist.Packet{Buf: packet, From: &net.UDPAddr{IP: farNode.Addr, Port: int(farNode.Port)}}
}

func next(t *testing.T, c <-chan []byte) []byte {
	t.Helper()
	eventually(t, "memberlist reacts", func() bool { return len(c) > 0 })
	return <-c
}

func listMessage(kind byte, fields map[string]any) []byte {
	var b []byte
	codec.NewEncoderBytes(&b, new(codec.MsgpackHandle)).MustEncode(fields)
	return append([]byte{kind}, b...)
}

func compound(parts ...[]byte) []byte {
	b := []byte{listCompound, byte(len(parts))}
	for _, part := range parts {
		b = binary.BigEndian.AppendUint16(b, uint16(len(part)))
	}
	return append(b, slices.Concat(parts...)...)
}

func TestMemberlistReadsAPacketAsTheScreenDoes(t *testing.T) {
	t.Parallel()
	p := newTap(t, false, nil)
	user := []byte{listUser, 'x'}
	both := compound([]byte{listAck}, user)
	for _, plain := range [][]byte{user, both, append(binary.BigEndian.AppendUint32([]byte{listChecksum}, crc32.ChecksumIEEE(both)), both...)} {
		if p.feed(t, true, plain); string(next(t, p.got)) != "x" {
			t.Errorf("%q delivered something else", plain)
		}
	}

	p.feed(t, true, listMessage(listPing, map[string]any{"SeqNo": 1}))
	// The answer takes the broadcast of memberlist's own start along, as a second part.
	ack := next(t, p.out)
	if plain := p.ring.decrypt(ack, nil); !p.ring.screenPacket(ack) || plain[0] != listCompound || plain[6] != listAck {
		t.Errorf("a ping was answered with %q", plain)
	}
	p.feed(t, true, listMessage(listAlive, map[string]any{
		"Incarnation": 1, "Node": "far", "Addr": []byte(farNode.Addr), "Port": 9, "Vsn": []byte{1, 5, 2, 0, 0, 0},
	}))
	eventually(t, "alive adds a member", func() bool { return p.list.NumMembers() == 2 })
	p.feed(t, true, listMessage(listSuspect, map[string]any{"Incarnation": 1, "Node": "tap", "From": "far"}))
	eventually(t, "a suspect denies it", func() bool { return p.list.GetHealthScore() == 1 })
	p.feed(t, true, listMessage(listDead, map[string]any{"Incarnation": 1, "Node": "far", "From": "far"}))
	eventually(t, "dead removes a member", func() bool { return p.list.NumMembers() == 1 })

	// The screen is needed: memberlist would unpack the first, and probe for the second.
	p.feed(t, false, compound(compound(user)))
	next(t, p.got)
	const listIndirectPing = 1
	p.feed(t, false, listMessage(listIndirectPing, map[string]any{"SeqNo": 2, "Target": []byte(farNode.Addr), "Port": 10}))
	next(t, p.out)
}

func TestTheScreenReadsWhatMemberlistWrites(t *testing.T) {
	t.Parallel()
	join := func(l *memberlist.Memberlist) { _, _ = l.Join([]string{farNode.Address()}) }
	datagram := func(l *memberlist.Memberlist) {
		_ = l.SendBestEffort(farNode, make([]byte, 500))
	}
	for _, c := range []struct {
		what     string
		send     func(*memberlist.Memberlist)
		compress bool
		state    []byte
		passes   bool
	}{
		{what: "a report", send: datagram, passes: true},
		{what: "a compressed report", send: datagram, compress: true},
		{what: "a join", send: join, passes: true},
		{what: "a compressed join", send: join, compress: true},
		{what: "a join with state", send: join, state: []byte("x")},
		{what: "a message by stream", send: func(l *memberlist.Memberlist) { _ = l.SendReliable(farNode, []byte("x")) }},
	} {
		p, done := newTap(t, c.compress, c.state), make(chan struct{})
		go func() { c.send(p.list); close(done) }()
		var passed bool
		select {
		case packet := <-p.out:
			passed = p.ring.screenPacket(packet)
		case conn := <-p.dialled:
			passed = p.ring.screenStream(&stream{in: conn})
			_ = conn.Close()
		}
		if <-done; passed != c.passes {
			t.Errorf("%s: passed is %v", c.what, passed)
		}
	}
}
