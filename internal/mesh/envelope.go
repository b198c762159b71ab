package mesh

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"airfair/internal/mesh/sitekey"
)

// A boxID names one box from when it starts listening until it stops. It is
// random, and never zero.
type boxID uint64

func newBoxID() boxID {
	var b [8]byte
	_, _ = rand.Read(b[:]) // never fails
	return boxID(binary.BigEndian.Uint64(b[:]) | 1<<63)
}

// String returns the box's name in memberlist.
func (id boxID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// parseBoxID returns zero for a name that is not an id.
func parseBoxID(name string) boxID {
	n, err := strconv.ParseUint(name, 16, 64)
	if err != nil {
		return 0
	}
	return boxID(n)
}

// A keyring holds what is derived from each site key, the sending one first.
type keyring struct {
	auth    [][]byte // for envelopes and handshakes
	encrypt [][]byte // for memberlist
	// stations is the keyring of the station keys. It is its own in a pool.
	stations *keyring
}

func newKeyring(keys []sitekey.Key) *keyring {
	r := deriveRing(keys)
	r.stations = newStationRing(keys)
	return r
}

func newStationRing(keys []sitekey.Key) *keyring {
	var lesser []sitekey.Key
	for _, k := range keys {
		lesser = append(lesser, k.Station())
	}
	r := deriveRing(lesser)
	r.stations = r
	return r
}

func (r *keyring) inPool() bool { return r.stations == r }

// refusal says why a tag that the ring did not make is refused.
func (r *keyring) refusal(tag []byte, parts ...[]byte) error {
	if !r.inPool() && r.stations.verify(tag, parts...) != nil {
		return errStationKey
	}
	return errWrongKey
}

func deriveRing(keys []sitekey.Key) *keyring {
	var r keyring
	for _, k := range keys {
		r.auth = append(r.auth, k.Derive("mesh authentication"))
		r.encrypt = append(r.encrypt, k.Derive("mesh encryption"))
	}
	return &r
}

func sum(key []byte, parts ...[]byte) []byte {
	mac := hmac.New(sha256.New, key)
	for _, p := range parts {
		mac.Write(p)
	}
	return mac.Sum(nil)
}

// verify returns the key that made tag over the parts, or nil.
func (r *keyring) verify(tag []byte, parts ...[]byte) []byte {
	for _, key := range r.auth {
		if hmac.Equal(tag, sum(key, parts...)[:tagSize]) {
			return key
		}
	}
	return nil
}

// Every packet and stream opens with a preamble: the magic, the version, and
// one of the uses below, which keeps a tag for one from serving for another.
const (
	magic       = "af"
	wireVersion = 1

	usePacket    = 'p'
	useBeacon    = 'b'
	useCall      = 'k'
	useChallenge = 'c'
	useResponse  = 'r'

	preambleSize = len(magic) + 2
	headerSize   = preambleSize + 3*8
	tagSize      = 16
	envelopeSize = headerSize + tagSize
)

// The reasons to refuse traffic, besides errMalformed.
var (
	errNoKey    = errors.New("not sealed with any key")
	errWrongKey = errors.New("sealed with another key")
	errReplay   = errors.New("seen before")
	errStale    = errors.New("meant for an earlier run of this agent")
	errVersion  = errors.New("in an unknown version of the protocol")
	errBusy     = errors.New("over a limit")

	errStationKey = errors.New("more than a station key allows")
)

func preamble(use byte) []byte { return append([]byte(magic), wireVersion, use) }

func checkPreamble(b []byte, use byte) error {
	switch {
	case len(b) < preambleSize || string(b[:len(magic)]) != magic:
		return errNoKey
	case b[len(magic)] != wireVersion:
		return errVersion
	case b[len(magic)+1] != use:
		return errMalformed
	}
	return nil
}

// An envelope authenticates a datagram. On the wire it is the preamble, the
// three numbers, the body, and HMAC-SHA-256 of all that, cut to tagSize.
type envelope struct {
	// to is zero if the sender knows only an address.
	from, to boxID
	seq      uint64
	body     []byte
}

func (r *keyring) seal(use byte, e envelope) []byte {
	b := append(make([]byte, 0, envelopeSize+len(e.body)), preamble(use)...)
	b = binary.BigEndian.AppendUint64(b, uint64(e.from))
	b = binary.BigEndian.AppendUint64(b, uint64(e.to))
	b = binary.BigEndian.AppendUint64(b, e.seq)
	b = append(b, e.body...)
	return append(b, sum(r.auth[0], b)[:tagSize]...)
}

// open returns an envelope whose body is part of b.
func (r *keyring) open(use byte, b []byte) (envelope, error) {
	if err := checkPreamble(b, use); err != nil {
		return envelope{}, err
	}
	if len(b) <= envelopeSize {
		return envelope{}, errMalformed
	}
	b, tag := b[:len(b)-tagSize], b[len(b)-tagSize:]
	if r.verify(tag, b) == nil {
		return envelope{}, r.refusal(tag, b)
	}
	return envelope{
		from: boxID(binary.BigEndian.Uint64(b[preambleSize:])),
		to:   boxID(binary.BigEndian.Uint64(b[preambleSize+8:])),
		seq:  binary.BigEndian.Uint64(b[preambleSize+16:]),
		body: b[headerSize:],
	}, nil
}

// windowSize is how many later packets may overtake one that is still accepted.
const windowSize = 32

// A replayGuard admits each sequence number of each sender once. When it is
// full, it forgets the sender that has been silent for longest.
type replayGuard struct {
	mu      sync.Mutex
	clock   uint64
	senders map[boxID]*window
}

// A window holds a sender's highest numbers, in rising order. They have gaps,
// since a sender counts its packets to all boxes together.
type window struct {
	seen [windowSize]uint64
	used uint64
}

func (g *replayGuard) admit(from boxID, seq uint64) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	w := g.senders[from]
	if w == nil {
		w = g.add(from)
	}
	i, found := slices.BinarySearch(w.seen[:], seq)
	if found || i == 0 {
		return false
	}
	copy(w.seen[:], w.seen[1:i])
	w.seen[i-1] = seq
	g.clock++
	w.used = g.clock
	return true
}

func (g *replayGuard) add(from boxID) *window {
	if g.senders == nil {
		g.senders = map[boxID]*window{}
	}
	if len(g.senders) >= 2*maxBoxes {
		idlest, used := from, g.clock+1
		for id, w := range g.senders {
			if w.used < used {
				idlest, used = id, w.used
			}
		}
		delete(g.senders, idlest)
	}
	w := new(window)
	g.senders[from] = w
	return w
}
