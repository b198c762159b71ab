package beacon

import (
	"encoding/hex"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"airfair/wlan"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	sample      = Summary{W: 3, Z: 5, Delay: 0.25, Clients: 4, Busy: 3, Share: 0.6, Neighbours: []wlan.MHz{2437, 5180}, Defers: []Tag{0xbeef}}
	sampleBytes = unhex("dd1f 026166 01 01 00004040 0000a040 0000803e 0400 0300 9999 02 8509 3c14 01 efbe")
)

func TestSummaryKeepsItsFormat(t *testing.T) {
	if got := sample.Element(); !slices.Equal(got, sampleBytes) {
		t.Errorf("got %x", got)
	}
	later := append(slices.Clone(sampleBytes), 1, 2, 3)
	later[1], later[6] = later[1]+3, 2
	for _, e := range []Elements{sampleBytes, later, slices.Concat(unhex("dd04 0050f201 dd04 02616601"), sampleBytes)} {
		if got, ok := e.Summary(); !ok || !reflect.DeepEqual(got, sample) {
			t.Errorf("%x gave %+v, %v", e, got, ok)
		}
	}
}

func TestImpossibleSummariesAreNone(t *testing.T) {
	for name, patch := range map[string]struct {
		at    int
		bytes string
	}{
		"another type": {5, "02"}, "version 0": {6, "00"}, "w is no number": {7, "0000c07f"}, "w is negative": {7, "000080bf"},
		"z is under w": {11, "0000803f"}, "z is infinite": {11, "0000807f"}, "the delay is no number": {15, "0000c07f"},
		"too many clients": {19, "ffff"}, "more busy than there are": {21, "0500"}, "a list runs over": {25, "09"}, "cut short": {1, "1e"},
	} {
		e := Elements(slices.Clone(sampleBytes))
		copy(e[patch.at:], unhex(patch.bytes))
		if got, ok := e.Summary(); ok {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestAnySummaryEncodes(t *testing.T) {
	wild := Summary{
		W: wlan.Weight(math.Inf(1)), Delay: math.NaN(), Clients: 1 << 20, Busy: -1, Share: 7,
		Neighbours: slices.Repeat([]wlan.MHz{7, 2412}, 200), Defers: make([]Tag, 200),
	}
	want := Summary{W: maxWeight, Z: maxWeight, Clients: maxClients, Share: 1,
		Neighbours: slices.Repeat([]wlan.MHz{2412}, MaxNeighbours), Defers: make([]Tag, MaxDefers)}
	if got, ok := Elements(wild.Element()).Summary(); !ok || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, ok)
	}
	// mt7915 refuses a beacon that is too long, and tells only the kernel's log.
	if n := len(wild.Element()); n > 67 {
		t.Errorf("the element has grown to %d bytes", n)
	}
}

// Encoding clamps, so a summary that survives it was within range.
func FuzzSummary(f *testing.F) {
	f.Add(sampleBytes)
	f.Fuzz(func(t *testing.T, b []byte) {
		if s, ok := Elements(b).Summary(); ok {
			if again, _ := Elements(s.Element()).Summary(); !reflect.DeepEqual(s, again) {
				t.Errorf("%+v came back as %+v", s, again)
			}
		}
	})
}
