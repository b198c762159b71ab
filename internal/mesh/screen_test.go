package mesh

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"slices"
	"testing"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
)

func encryptAsMemberlist(ring *keyring, plain, header []byte) []byte {
	block, _ := aes.NewCipher(ring.encrypt[0])
	gcm, _ := cipher.NewGCM(block)
	nonce := make([]byte, gcm.NonceSize())
	return gcm.Seal(append([]byte{1}, nonce...), nonce, plain, header)
}

// FuzzScreen gives a pool's screens what the holder of a station key could send.
func FuzzScreen(f *testing.F) {
	const listCompressed = 9
	f.Add([]byte{listCompound, 2, 0, 1, 0, 1, listPing, listCompressed})
	f.Add([]byte{listChecksum, 0, 0, 0, 0, listUser, 'x'})
	f.Add([]byte("\x06\x82\xa5Nodes\x01\xacUserStateLen\x00"))
	ring := newStationRing([]sitekey.Key{sitekey.Generate()})
	encrypt := func(plain, header []byte) []byte { return encryptAsMemberlist(ring, plain, header) }
	f.Fuzz(func(t *testing.T, b []byte) {
		if ring.screenPacket(b) || ring.screenStream(&stream{in: bytes.NewReader(b)}) {
			t.Error("passed without the key")
		}
		if ring.screenPacket(encrypt(b, nil)) && (b[0] == listCompressed || b[0] == listPushPull) {
			t.Error("passed a packet that no spoke sends")
		}
		header := binary.BigEndian.AppendUint32([]byte{10}, uint32(len(encrypt(b, nil))))
		s := &stream{in: bytes.NewReader(slices.Concat(header, encrypt(b, header)))}
		if ring.screenStream(s) && (b[0] != listPushPull || len(b) > maxJoinBytes) {
			t.Error("passed a stream that no spoke sends")
		}
	})
}

func FuzzSplitSeed(f *testing.F) {
	f.Add("[fe80::1%eth0]:7946")
	f.Add("attic:0")
	f.Fuzz(func(t *testing.T, seed string) {
		if host, _, err := config.SplitSeed(seed); err == nil && !bytes.Contains([]byte(seed), []byte(host)) {
			t.Errorf("got the host %q", host)
		}
	})
}
