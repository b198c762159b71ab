package beacon

import (
	"bytes"
	"encoding/binary"
	"math"

	"airfair/wlan"
)

// identifier is locally administered, so it is no vendor's OUI.
const identifier = "\x02af"

// summaryPrefix opens the body of the element, and ends with its type. A later
// version may only append fields; any other change takes a new type.
const summaryPrefix = identifier + "\x01"

const (
	summaryVersion = 1
	// summaryFixed is the size of the fields between the prefix and the lists.
	summaryFixed = 19

	maxWeight  = 1e9
	maxDelay   = 1e6  // seconds a megabit
	maxClients = 2007 // the association IDs that exist
)

// Element returns the whole vendor element, with its ID and length. Numbers out
// of range are clamped and lists are cut, so the result always decodes.
func (s *Summary) Element() []byte {
	le := binary.LittleEndian
	b := append([]byte{idVendor, 0}, summaryPrefix...)
	b = append(b, summaryVersion)
	w := clamp(float64(s.W), maxWeight)
	for _, x := range []float64{w, max(w, clamp(float64(s.Z), maxWeight)), clamp(s.Delay, maxDelay)} {
		b = le.AppendUint32(b, math.Float32bits(float32(x)))
	}
	clients := min(max(s.Clients, 0), maxClients)
	b = le.AppendUint16(b, uint16(clients))
	b = le.AppendUint16(b, uint16(min(max(s.Busy, 0), clients)))
	b = le.AppendUint16(b, uint16(math.Round(clamp(float64(s.Share), 1)*math.MaxUint16)))

	count := len(b)
	b = append(b, 0)
	for _, f := range s.Neighbours {
		if isPrimary(f) && b[count] < MaxNeighbours {
			b[count]++
			b = le.AppendUint16(b, uint16(f))
		}
	}
	defers := s.Defers[:min(len(s.Defers), MaxDefers)]
	b = append(b, byte(len(defers)))
	for _, tag := range defers {
		b = le.AppendUint16(b, uint16(tag))
	}
	b[1] = byte(len(b) - 2)
	return b
}

// clamp brings x between 0 and limit. What is not a number becomes 0.
func clamp(x, limit float64) float64 {
	if x > 0 {
		return min(x, limit)
	}
	return 0
}

func isPrimary(f wlan.MHz) bool {
	_, err := wlan.ChannelAt(f, 20, 0)
	return err == nil
}

func isSummary(id byte, body []byte) bool {
	return id == idVendor && bytes.HasPrefix(body, []byte(summaryPrefix))
}

// Summary returns the first summary that is well formed and whose numbers are
// possible. Neighbours on frequencies that are no known channel are left out.
func (e Elements) Summary() (Summary, bool) {
	for id, body := range e.All() {
		if isSummary(id, body) {
			if s, ok := decodeSummary(body[len(summaryPrefix):]); ok {
				return s, true
			}
		}
	}
	return Summary{}, false
}

func decodeSummary(b []byte) (Summary, bool) {
	if len(b) < summaryFixed || b[0] < summaryVersion {
		return Summary{}, false
	}
	le := binary.LittleEndian
	number := func(at int) float64 { return float64(math.Float32frombits(le.Uint32(b[at:]))) }
	s := Summary{
		W: wlan.Weight(number(1)), Z: wlan.Weight(number(5)), Delay: number(9),
		Clients: int(le.Uint16(b[13:])), Busy: int(le.Uint16(b[15:])), Share: wlan.Share(le.Uint16(b[17:])) / math.MaxUint16,
	}
	// Each comparison is false for what is not a number.
	possible := s.W >= 0 && s.W <= s.Z && s.Z <= maxWeight && s.Delay >= 0 && s.Delay <= maxDelay &&
		s.Busy <= s.Clients && s.Clients <= maxClients
	neighbours, rest, first := cutList[wlan.MHz](b[summaryFixed:], MaxNeighbours)
	defers, _, second := cutList[Tag](rest, MaxDefers)
	if !possible || !first || !second {
		return Summary{}, false
	}
	for _, f := range neighbours {
		if isPrimary(f) {
			s.Neighbours = append(s.Neighbours, f)
		}
	}
	s.Defers = defers
	return s, true
}

// cutList reads a count and as many 16-bit items, and keeps the first limit of them.
func cutList[T wlan.MHz | Tag](b []byte, limit int) (items []T, rest []byte, ok bool) {
	if len(b) == 0 || len(b) < 1+2*int(b[0]) {
		return nil, nil, false
	}
	for i := range min(int(b[0]), limit) {
		items = append(items, T(binary.LittleEndian.Uint16(b[1+2*i:])))
	}
	return items, b[1+2*int(b[0]):], true
}
