package beacon

import (
	"testing"

	"airfair/wlan"
)

var channelCases = []struct {
	name     string
	heard    wlan.MHz
	elements Elements
	want     string
	centre   wlan.MHz
}{
	{"no elements", 2437, nil, "6", 2437},
	{"heard beside its channel", 2417, Elements{3, 1, 1}, "1", 2412},
	{"impossible DSSS channel", 2412, Elements{3, 1, 200}, "1", 2412},
	{"HT40 below", 2437, Elements{3, 1, 6, 61, 4, 6, 7, 0, 0}, "6/40", 2427},
	{"HT40 not in use", 2437, Elements{61, 4, 6, 1, 0, 0}, "6", 2437},
	{"HT40 on the wrong side", 5180, Elements{61, 4, 36, 7, 0, 0}, "36", 5180},
	{"VHT40", 5180, Elements{61, 4, 36, 5, 0, 0, 192, 3, 0, 38, 0}, "36/40", 5190},
	{"VHT80", 5765, Elements{61, 4, 153, 7, 0, 0, 192, 3, 1, 155, 0}, "153/80", 5775},
	{"VHT80 elsewhere", 5180, Elements{61, 4, 36, 5, 0, 0, 192, 3, 1, 155, 0}, "36/40", 5190},
	{"VHT160", 5180, Elements{61, 4, 36, 5, 0, 0, 192, 3, 1, 42, 50}, "36/160", 5250},
	{"VHT160 deprecated", 5180, Elements{61, 4, 36, 5, 0, 0, 192, 3, 2, 50, 0}, "36/160", 5250},
	{"VHT160 by extended NSS", 5180, Elements{61, 4, 36, 5, 0x40, 0x06, 192, 3, 1, 42, 0}, "36/160", 5250},
	{"VHT80+80", 5180, Elements{61, 4, 36, 5, 0, 0, 192, 3, 1, 42, 155}, "36/80", 5210},
	{"cut short", 5180, Elements{61, 4, 36, 5, 0, 0, 192, 5, 1, 42}, "36/40", 5190},
	{"HE80", 6135, Elements{255, 12, 36, 0, 0, 2, 0, 0, 0, 37, 2, 39, 0, 6}, "6G:37/80", 6145},
	{"HE160 co-hosted", 6135, Elements{255, 13, 36, 0, 0x80, 2, 0, 0, 0, 3, 37, 3, 39, 47, 6}, "6G:37/160", 6185},
}

func TestChannel(t *testing.T) {
	for _, c := range channelCases {
		if got, ok := c.elements.Channel(c.heard); !ok || got.String() != c.want || got.Centre != c.centre {
			t.Errorf("%s: got %v around %d, want %s around %d", c.name, got, got.Centre, c.want, c.centre)
		}
	}
	if got, ok := Elements(nil).Channel(900); ok {
		t.Errorf("900 MHz is channel %v", got)
	}
}

func TestLoad(t *testing.T) {
	if got, ok := (Elements{0, 1, 'x', 11, 5, 2, 1, 51, 0, 0}).Load(); !ok || got != (Load{Stations: 258, Utilisation: 0.2}) {
		t.Errorf("got %+v, %v", got, ok)
	}
	if got, ok := (Elements{11, 4, 2, 1, 51, 0}).Load(); ok {
		t.Errorf("a short element gave %+v", got)
	}
}

func FuzzElements(f *testing.F) {
	for _, c := range channelCases {
		f.Add(int(c.heard), []byte(c.elements))
	}
	f.Fuzz(func(t *testing.T, heard int, b []byte) {
		size := 0
		for _, body := range Elements(b).All() {
			size += 2 + len(body)
		}
		if size > len(b) {
			t.Errorf("walked %d of %d bytes", size, len(b))
		}
		if c, ok := Elements(b).Channel(wlan.MHz(heard)); ok && !c.Valid() {
			t.Errorf("invalid channel %+v", c)
		}
		if load, _ := Elements(b).Load(); load.Utilisation < 0 || load.Utilisation > 1 {
			t.Errorf("utilisation %v", load.Utilisation)
		}
	})
}
