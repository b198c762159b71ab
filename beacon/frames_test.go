package beacon

import (
	"slices"
	"testing"
	"time"

	"airfair/wlan"
)

var (
	target       = wlan.MAC{2, 0, 0, 0, 0, 9}
	channel36, _ = wlan.NewChannel(wlan.Band5GHz, 36, 20)
)

func TestRequestHasARealDuration(t *testing.T) {
	for want, r := range map[string]Request{
		"7324 0000 2700 01 ffffffffffff 020101 0a030b3dc0": {Channel: channel36, Duration: 40 * time.Millisecond},
		"7324 0000 0100 00 ffffffffffff 020101 0a030b3dc0": {Channel: channel36, Passive: true},
	} {
		if got := r.Bytes(); !slices.Equal(got, unhex(want)) {
			t.Errorf("%+v is %x", r, got)
		}
	}
}

func reportBytes(classAndChannel, rcpi, subelements string) []byte {
	return unhex(classAndChannel + "0000000000000000 2700 09" + rcpi + "ff 020000000009 00 00000000" + subelements)
}

const beaconHead = "0000000000000000 6400 1104"

var reportCases = []struct {
	name    string
	bytes   []byte
	channel string // empty if it is no report
}{
	{"bare", reportBytes("5106", "64", ""), "6"},
	{"wide by its class", reportBytes("8028", "64", ""), "40/80"},
	{"40 MHz below", reportBytes("5406", "64", ""), "6/40"},
	{"6 GHz", reportBytes("8505", "64", ""), "6G:5/80"},
	{"a country's class", reportBytes("0c0b", "64", ""), "11"},
	{"the centre for a channel", reportBytes("802a", "64", ""), "36"},
	{"wide by its elements", reportBytes("7324", "64", "0112"+beaconHead+"3d0424050000"), "36/40"},
	{"a later fragment", reportBytes("7324", "64", "0106 3d0424050000 02020101"), "36/40"},
	{"no signal", reportBytes("5106", "ff", ""), ""},
	{"all zeros", make([]byte, 26), ""},
	{"empty", nil, ""},
}

func TestParseReport(t *testing.T) {
	for _, c := range reportCases {
		got, ok := ParseReport(c.bytes, channel36)
		if ok != (c.channel != "") || ok && (got.Channel.String() != c.channel || got.Signal != -60 || got.BSSID != target) {
			t.Errorf("%s: got %+v, %v", c.name, got, ok)
		}
	}
}

func TestEveryChannelSurvivesANeighbourReport(t *testing.T) {
	for f := wlan.MHz(2400); f < 7200; f++ {
		if c, err := wlan.ChannelAt(f, 20, 0); err == nil {
			want := Neighbour{BSSID: target, Channel: c, Preference: uint8(f % 3), Ours: f%2 == 0}
			if got, ok := ParseNeighbour(want.Bytes()); !ok || got != want {
				t.Errorf("%+v came back as %+v", want, got)
			}
		}
	}
}

func TestTransitionRequestHasNoTimer(t *testing.T) {
	r := TransitionRequest{Token: 5, Validity: 200, Target: Neighbour{BSSID: target, Channel: channel36, Preference: 255}}
	if got := r.Bytes(); !slices.Equal(got, unhex("0a07 05 03 0000 c8 3410 020000000009 07000000 732409 0301ff")) {
		t.Errorf("got %x", got)
	}
}

func TestParseTransitionResponse(t *testing.T) {
	for text, want := range map[string]TransitionResponse{
		"0a08 05 00 00 020000000009": {Token: 5, Target: target},
		"0a08 05 07 00 341002000000": {Token: 5, Status: 7},
		"0a08 05 00 00":              {Token: 5},
		"0a07 05 00 00":              {},
		"0a08 05":                    {},
	} {
		if got, ok := ParseTransitionResponse(unhex(text)); got != want || ok != (want.Token != 0) {
			t.Errorf("%s gave %+v, %v", text, got, ok)
		}
	}
}

func FuzzFrames(f *testing.F) {
	for _, c := range reportCases {
		f.Add(c.bytes)
	}
	f.Add(Neighbour{BSSID: target, Channel: channel36, Preference: 1, Ours: true}.Bytes())
	f.Add(unhex("0a08 05 00 00 020000000009"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, ok := ParseReport(b, channel36); ok && (!r.Channel.Valid() || r.Signal <= -110 || r.Signal > 0 || r.BSSID.IsZero()) {
			t.Errorf("report %+v", r)
		}
		if n, ok := ParseNeighbour(b); ok && !n.Channel.Valid() {
			t.Errorf("neighbour %+v", n)
		}
		if r, _ := ParseTransitionResponse(b); r.Status != 0 && !r.Target.IsZero() {
			t.Errorf("response %+v", r)
		}
	})
}
