package mesh

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"net"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

func dial(t *testing.T, network string, b *testBox) net.Conn {
	t.Helper()
	c, err := net.Dial(network, b.Status().Address.String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	_ = c.SetDeadline(time.Now().Add(time.Minute))
	return c
}

func TestRefusedPacketsAreCounted(t *testing.T) {
	t.Parallel()
	b := start(t, 1, options(sitekey.Generate()))
	ours, theirs := b.keys.Load(), newKeyring([]sitekey.Key{sitekey.Generate()})
	e := envelope{from: 7, seq: 1, body: []byte("x")}
	good := ours.seal(usePacket, e)
	newer := slices.Clone(good)
	newer[len(magic)]++
	c := dial(t, "udp", b)
	for _, p := range [][]byte{
		good, good, []byte("hello"), theirs.seal(usePacket, e), good[:10], newer,
		ours.seal(usePacket, envelope{from: 7, to: 8, seq: 2, body: e.body}),
	} {
		if _, err := c.Write(p); err != nil {
			t.Fatal(err)
		}
	}
	want := status.Rejected{Replay: 1, NoKey: 1, WrongKey: 1, Malformed: 1, Version: 1, Stale: 1}
	eventually(t, "one of each", func() bool { return b.Status().Rejected == want })
}

func TestIdleCallersAreCappedAndKeepNobodyOut(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	// On a busy machine some time out first, so it takes more.
	calls := 0
	eventually(t, "the oldest are closed", func() bool {
		calls++
		if _, err := io.ReadFull(dial(t, "tcp", a), make([]byte, helloSize)); err != nil {
			t.Fatal(err)
		}
		return a.Status().Rejected.Busy > 0
	})
	if calls <= maxHandshakes {
		t.Errorf("it refused one of only %d callers", calls)
	}
	start(t, 2, options(key, a)).hears(t, 1, "record 1")
}

func TestAStrangerGetsOneAnswerRead(t *testing.T) {
	ours, theirs := net.Pipe()
	go func() {
		_, _ = newKeyring([]sitekey.Key{sitekey.Generate()}).challenge(ours)
		_ = ours.Close()
	}()
	if _, err := io.ReadFull(theirs, make([]byte, helloSize)); err != nil {
		t.Fatal(err)
	}
	if n, _ := theirs.Write(append(hello(useResponse), make([]byte, 1<<16)...)); n != helloSize+tagSize {
		t.Errorf("it read %d bytes", n)
	}
}

func TestAPeersNameStaysText(t *testing.T) {
	t.Parallel()
	key := sitekey.Generate()
	a := start(t, 1, options(key))
	o := options(key, a)
	o.Name = "\x1b[2J\n" + strings.Repeat("x", 1000)
	start(t, 2, o)
	var peers []Peer
	eventually(t, "the peer", func() bool { peers = a.Peers(); return len(peers) == 1 })
	if want := `\x1b[2J\n` + strings.Repeat("x", config.MaxName-5); peers[0].Name != want {
		t.Errorf("it is called %q", peers[0].Name)
	}
}

func TestAnAnswerOpensOnlyItsOwnStream(t *testing.T) {
	t.Parallel()
	b := start(t, 1, options(sitekey.Generate()))
	var recording bytes.Buffer
	if _, err := b.keys.Load().respond(recordedConn{dial(t, "tcp", b), &recording}); err != nil {
		t.Fatal(err)
	}
	c := dial(t, "tcp", b)
	if _, err := c.Write(recording.Bytes()); err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(c); len(got) != helloSize || err != nil {
		t.Errorf("got %d bytes and %v, want only the challenge", len(got), err)
	}
	eventually(t, "it is counted", func() bool { return b.Status().Rejected == status.Rejected{WrongKey: 1} })
}

type recordedConn struct {
	net.Conn
	copy io.Writer
}

func (c recordedConn) Write(b []byte) (int, error) { return io.MultiWriter(c.Conn, c.copy).Write(b) }

func TestReplayGuard(t *testing.T) {
	var g replayGuard
	for i, c := range []struct {
		seq  uint64
		want bool
	}{{500, true}, {3, true}, {500, false}, {3, false}, {0, false}, {499, true}} {
		if g.admit(1, c.seq) != c.want {
			t.Errorf("step %d: want %v", i, c.want)
		}
	}
	for seq := range uint64(windowSize) {
		g.admit(1, 1000+seq)
	}
	if g.admit(1, 500) {
		t.Error("admitted a number from before the window")
	}
	for id := range boxID(2*maxBoxes + 10) {
		g.admit(id+2, 1)
	}
	if len(g.senders) != 2*maxBoxes {
		t.Errorf("remembers %d senders", len(g.senders))
	}
}

// sampleFrame is in version 1 of the protocol, with a field 99 from the future.
const sampleFrame = "a3" + "0107" + "0281a4" + "0107" + "0246020000000001" + "0305" + "04426869" + "1863f5"

func TestFrameSample(t *testing.T) {
	b, _ := hex.DecodeString(sampleFrame)
	want := frame{From: 7, Records: []record{{7, mac(1), 5, []byte("hi")}}}
	if got, err := decodeFrame(b); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := decodeFrame(b[:9]); !errors.Is(err, errMalformed) {
		t.Errorf("a cut frame gave %v", err)
	}
}

func FuzzWire(f *testing.F) {
	b, _ := hex.DecodeString(sampleFrame)
	f.Add(b)
	f.Add(frame{From: 1, Message: &message{To: []wlan.MAC{mac(1)}, Payload: b}}.encode())
	f.Add(newKeyring([]sitekey.Key{sitekey.Generate()}).seal(usePacket, envelope{body: b}))
	keys := newKeyring([]sitekey.Key{sitekey.Generate()})
	f.Fuzz(func(t *testing.T, b []byte) {
		if _, err := keys.open(usePacket, b); err == nil {
			t.Error("opened without the key")
		}
		fr, err := decodeFrame(b)
		if err != nil {
			return
		}
		tb := newTable()
		tb.joined(0, fr.From, "", netip.AddrPort{})
		tb.merge(fr.Records)
		if len(tb.current) > maxRadios {
			t.Errorf("one box has %d radios", len(tb.current))
		}
	})
}
