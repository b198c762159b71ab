package ubus

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"
)

// One call, as recorded on the socket of a real ubusd. A script under rpcd gave the reply.
var sent, received = unhex(`
00040004000000000000001802000012686f73746170642e776c616e300000000005000525f35fca000000500300000825f35fca040000106765745f636c6965
6e747300070000348300000a000161006200000082000024000676616c756573000000008300001100046d6f646500006175746f00000000`), unhex(`
000000001a350a2b0000000400020004000000000000004002000012686f73746170642e776c616e300000000300000825f35fca05000008cf6d9ca306000018
82000014000b6765745f636c69656e747300000000010004000000000000000c01000008000000000002000525f35fca000001140300000825f35fca07000108
8500001000046672657100000000143c820000f40007636c69656e7473000000820000e4001130323a30303a35653a31303a30303a3031008700000d00056173
736f6300010000008700000d0002687400000000010000008700000d00037764730000000000000081000024000372726d0000008500000c0000000000000073
8500000c0000000000000000810000400015657874656e6465645f6361706162696c6974696573008500000c00000000000000008500000c0000000000000000
8500000c0000000000000008840000140005627974657300000000012a05f2008800001000017800bff80000000000008000000800016e008300000b00017300
686900000001000525f35fca0000001401000008000000000300000825f35fca`)

func unhex(text string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(text, "\n", ""))
	return b
}

// replay makes that call on a bus that says the given bytes, and returns what the bus got too.
func replay(t *testing.T, says []byte) (Table, []byte, error) {
	path := filepath.Join(t.TempDir(), "u")
	l, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: path})
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	got := make(chan []byte, 1)
	go func() {
		defer close(got)
		if c, err := l.AcceptUnix(); err == nil {
			defer c.Close()
			_, _ = c.Write(says)
			_ = c.CloseWrite()
			all, _ := io.ReadAll(c)
			got <- all
		}
	}()
	reply, err := Bus(path).Call(t.Context(), "hostapd.wlan0", "get_clients", Table{"a": "b", "values": Table{"mode": "auto"}})
	return reply, <-got, err
}

func TestARecordedCall(t *testing.T) {
	reply, got, err := replay(t, received)
	const want = "map[clients:map[02:00:5e:10:00:01:map[assoc:true bytes:5000000000 extended_capabilities:[0 0 8] ht:true n:<nil> rrm:[115 0] s:hi wds:false x:-1.5]] freq:5180]"
	if err != nil || fmt.Sprint(reply) != want || !bytes.Equal(got, sent) {
		t.Errorf("got %v, %v, after sending %x", reply, err, got)
	}
}

func TestFailures(t *testing.T) {
	if _, _, err := replay(t, unhex("00010004000000000000000c0100000800000004")); !errors.Is(err, NotFound) {
		t.Errorf("without the object: %v", err)
	}
	for n := 0; n < len(received); n += 23 {
		if reply, _, err := replay(t, received[:n]); err == nil {
			t.Errorf("from %d bytes: %v", n, reply)
		}
	}
	if _, err := encodeTable(Table{"n": 1}); err == nil {
		t.Error("it took a number")
	}
}

func FuzzMembers(f *testing.F) {
	f.Add(received[bytes.Index(received, []byte("freq"))-6:][:0x104])
	f.Add([]byte("\x82\x00\x00\x06\xff\xff"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if table, list, err := decodeMembers(b, 0); err == nil && (len(table) > len(list) || 8*len(list) > len(b)) {
			t.Errorf("%d bytes give %d members", len(b), len(list))
		}
	})
}
