package wlan

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestBlocksFollowTheStandard(t *testing.T) {
	for _, c := range []struct {
		band          Band
		number        int
		width, centre MHz // a centre of 0 for a channel that does not exist
	}{
		{Band2GHz, 1, 20, 2412}, {Band2GHz, 14, 20, 2484}, {Band2GHz, 1, 40, 2422}, {Band2GHz, 11, 40, 2452},
		{Band5GHz, 40, 40, 5190}, {Band5GHz, 48, 80, 5210}, {Band5GHz, 153, 80, 5775}, {Band5GHz, 144, 80, 5690},
		{Band5GHz, 64, 160, 5250}, {Band5GHz, 165, 20, 5825}, {Band6GHz, 5, 80, 5985}, {Band6GHz, 37, 320, 6105},
		{Band2GHz, 0, 20, 0}, {Band2GHz, 6, 80, 0}, {Band5GHz, 37, 20, 0}, {Band5GHz, 68, 20, 0},
		{Band5GHz, 132, 160, 0}, {Band6GHz, 233, 40, 0}, {Band5GHz, 36, 30, 0},
	} {
		got, err := NewChannel(c.band, c.number, c.width)
		if got.Centre != c.centre || (err == nil) != (c.centre != 0) {
			t.Errorf("channel %d of %d MHz on %v: centre %d, error %v; want %d", c.number, c.width, c.band, got.Centre, err, c.centre)
		}
		if back, _ := ChannelAt(got.Primary(), got.Width, got.Centre); err == nil && (back != got || !slices.Contains(got.Parts(), got.Primary())) {
			t.Errorf("%v by its frequencies is %v, with parts %v", got, back, got.Parts())
		}
	}
}

func TestChannelAtKeepsTheUnusualBlock(t *testing.T) {
	if c, err := ChannelAt(2437, 40, 2427); err != nil || c.Centre != 2427 {
		t.Errorf("channel 6 with its secondary below: %+v, %v", c, err)
	}
	for _, bad := range [][3]MHz{{2412, 40, 2402}, {2413, 20, 0}, {5180, 80, 5290}, {0, 0, 0}} {
		if c, err := ChannelAt(bad[0], bad[1], bad[2]); err == nil {
			t.Errorf("%v was taken for %v", bad, c)
		}
	}
}

func TestAnyOverlapInterferes(t *testing.T) {
	for _, c := range []struct {
		a, aWidth, b, bWidth MHz
		want                 bool
	}{
		{2412, 20, 2427, 20, true}, {2412, 20, 2437, 20, false}, {2412, 40, 2437, 20, true},
		{5180, 20, 5200, 20, false}, {5180, 80, 5240, 20, true}, {5180, 80, 5260, 80, false},
	} {
		a, _ := ChannelAt(c.a, c.aWidth, 0)
		b, _ := ChannelAt(c.b, c.bWidth, 0)
		if a.Overlaps(b) != c.want || b.Overlaps(a) != c.want {
			t.Errorf("%v and %v: overlap is not %v", a, b, c.want)
		}
	}
}

func TestParseMAC(t *testing.T) {
	for _, s := range []string{"02:00:5e:10:00:ff", " 02-00-5E-10-00-FF "} {
		if m, err := ParseMAC(s); err != nil || m.String() != "02:00:5e:10:00:ff" {
			t.Errorf("%q: %v, %v", s, m, err)
		}
	}
	for _, s := range []string{"", "02:00:5e:10:00", "02:00:5e:10:00:fg", "2:0:5e:10:0:ff", "0200:5e:10:00:ff:00"} {
		if _, err := ParseMAC(s); err == nil {
			t.Errorf("%q was accepted", s)
		}
	}
}

func TestUnknownIsNotZero(t *testing.T) {
	in := []Maybe[Share]{{}, Known[Share](0)}
	text, err := json.Marshal(in)
	var out []Maybe[Share]
	if err != nil || string(text) != "[null,0]" || json.Unmarshal(text, &out) != nil || !slices.Equal(in, out) {
		t.Errorf("%v went to %s and came back as %v (%v)", in, text, out, err)
	}
}

func TestALinkUsesWhatBothEndsCan(t *testing.T) {
	for _, c := range []struct{ radio, client, want PHY }{
		{PHY{}, PHY{StandardAX, 2}, PHY{StandardN, 1}},
		{PHY{StandardAX, 4}, PHY{}, PHY{StandardAX, 4}},
		{PHY{StandardAC, 4}, PHY{StandardAX, 2}, PHY{StandardAC, 2}},
	} {
		if got := c.radio.With(c.client); got != c.want {
			t.Errorf("%v with %v: got %v, want %v", c.radio, c.client, got, c.want)
		}
	}
}
