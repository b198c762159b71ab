package trace

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/wlan"
)

// A permutation gives every address a pseudonym, and takes it back.
type permutation struct {
	block cipher.Block
	back  bool
}

// mix adds to dst a keyed hash of src and a label.
func (p permutation) mix(label byte, dst, src []byte) {
	block := [aes.BlockSize]byte{label, byte(len(src))}
	copy(block[2:], src)
	p.block.Encrypt(block[:], block[:])
	subtle.XORBytes(dst, dst, block[:len(dst)])
}

// shuffle is a Feistel network over a few bytes.
func (p permutation) shuffle(b []byte) {
	const rounds = 10
	halves := [2][]byte{b[:len(b)/2], b[len(b)/2:]}
	for round := range byte(rounds) {
		if p.back {
			round = rounds - 1 - round
		}
		p.mix(round, halves[round%2], halves[1-round%2])
	}
}

// mac keeps together the addresses that share their middle four bytes, which is
// how the agent knows the several SSIDs of one foreign radio.
func (p permutation) mac(m wlan.MAC) wlan.MAC {
	if m.IsZero() {
		return m
	}
	const endsLabel = 0xff
	middle, ends := m[1:5], []byte{m[0], m[5]}
	if p.back {
		p.shuffle(middle)
	}
	p.mix(endsLabel, ends, middle)
	if !p.back {
		p.shuffle(middle)
	}
	m[0], m[5] = ends[0], ends[1]
	return m
}

// addressInText finds an address, or the end of one in a radio's default name.
var addressInText = regexp.MustCompile(`[0-9a-f]{2}(:[0-9a-f]{2}){5}|-[0-9a-f]{6}/`)

// text keeps the length, which messages limit.
func (p permutation) text(s string) string {
	if !strings.ContainsAny(s, ":/") {
		return s
	}
	return addressInText.ReplaceAllStringFunc(s, func(found string) string {
		if mac, err := wlan.ParseMAC(found); err == nil {
			return p.mac(mac).String()
		}
		end, _ := hex.DecodeString(found[1:7]) // The pattern allows nothing else.
		p.shuffle(end)
		return "-" + hex.EncodeToString(end) + "/"
	})
}

// A masked agent knows the world only by pseudonyms. To change the addresses on
// their way into the file would not do: the agent keeps its tables in the order
// of the addresses, so a replay would draw its random numbers for other clients.
type masked struct {
	Agent
	hide, show rewriter
	// tags gives the tag of a BSSID for that of its pseudonym. In a clash the
	// latest wins, and the type bounds the table.
	tags map[beacon.Tag]beacon.Tag
}

func newMasked(block cipher.Block) *masked {
	hide, show := permutation{block, false}, permutation{block, true}
	return &masked{hide: rewriter{hide.mac, hide.text}, show: rewriter{show.mac, show.text}, tags: map[beacon.Tag]beacon.Tag{}}
}

func (m *masked) Step(now time.Duration, ev agent.Event) []agent.Action {
	m.learnTags(ev)
	actions := rewrite(m.show, m.Agent.Step(now, rewrite(m.hide, ev)))
	for _, action := range actions {
		if a, ok := action.(agent.Advertise); ok && a.Summary != nil {
			for i, tag := range a.Summary.Defers {
				a.Summary.Defers[i] = m.tags[tag]
			}
		}
	}
	return actions
}

func (m *masked) learnTags(ev agent.Event) {
	learn := func(bssid wlan.MAC) { m.tags[beacon.TagOf(m.hide.mac(bssid))] = beacon.TagOf(bssid) }
	switch ev := ev.(type) {
	case agent.Scanned:
		for _, s := range ev.Heard {
			learn(s.BSSID)
		}
	case agent.Received:
		s, _ := ev.Message.Summary()
		for _, n := range s.Networks {
			learn(n.BSSID)
		}
	}
}

func (m *masked) Status(now time.Duration) agent.Status {
	s := rewrite(m.show, m.Agent.Status(now))
	slices.SortFunc(s.Clients, func(a, b agent.ClientStatus) int { return a.MAC.Compare(b.MAC) })
	return s
}

func (m *masked) Hearing() agent.Hearing { return rewrite(m.show, m.Agent.Hearing()) }
