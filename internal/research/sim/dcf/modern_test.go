package dcf

import (
	"testing"

	"airfair/wlan"
)

// The figures here are those of ns-3 3.37 for 802.11ac with two streams, with noise at
// −91 dBm and clients at 16 dBm.

var ac = wlan.PHY{Standard: wlan.StandardAC, Streams: 2}

// addCell adds a modern radio with one download.
func (f *floor) addCell(number int, width wlan.MHz, signal wlan.DBm) *floor {
	f.addClient(f.addRadio(number, width, true), signal, ac).Client.Power = 16
	return f
}

func wide(signal wlan.DBm) *floor { return newFloor(-91).addCell(36, 80, signal) }

func TestAModernLinkCarriesWhatItDoesInNS3(t *testing.T) {
	for _, c := range []struct {
		width  wlan.MHz
		signal wlan.DBm
		want   wlan.Mbps
	}{{80, -45, 727}, {80, -60.1, 546}, {80, -70, 151}, {80, -76, 72}, {40, -45, 336}, {20, -45, 145}} {
		if got := newFloor(-91).addCell(36, c.width, c.signal).play().mbps(0); !near(got, c.want, 0.02) {
			t.Errorf("%d MHz at %v dBm: %.0f Mb/s, want %v", c.width, c.signal, got, c.want)
		}
	}
}

func TestStandardsAndStreamsScaleALinkAsTheirBitRatesDo(t *testing.T) {
	for phy, bitRate := range map[wlan.PHY]wlan.Mbps{
		{Standard: wlan.StandardN, Streams: 2}: 270, {Standard: wlan.StandardAC, Streams: 1}: 180, {Standard: wlan.StandardAX, Streams: 2}: 573.5,
	} {
		f := newFloor(-91)
		f.addClient(f.addRadio(36, 40, true), -45, phy)
		if got := f.play().mbps(0); !near(got, 0.93*bitRate, 0.02) {
			t.Errorf("%+v: %.0f Mb/s of %v", phy, got, bitRate)
		}
	}
}

func TestWideCellsShareAsInNS3(t *testing.T) {
	for _, c := range []struct {
		number int
		width  wlan.MHz
		signal wlan.DBm
		want   [2]wlan.Mbps
	}{
		{36, 80, -74, [2]wlan.Mbps{333, 309}}, {36, 80, -80, [2]wlan.Mbps{373, 412}}, {36, 80, -83, [2]wlan.Mbps{726, 725}},
		// A secondary channel counts as busy only from −72 dBm.
		{44, 40, -70, [2]wlan.Mbps{335, 335}}, {44, 40, -76, [2]wlan.Mbps{641, 325}}, {44, 80, -70, [2]wlan.Mbps{304, 310}},
	} {
		if g := wide(-50).addCell(c.number, c.width, -50).join(0, 1, c.signal).play(); !near(g.mbps(0), c.want[0], 0.2) || !near(g.mbps(1), c.want[1], 0.2) {
			t.Errorf("beside %d/%d at %v dBm: %.0f and %.0f Mb/s, want %v", c.number, c.width, c.signal, g.mbps(0), g.mbps(1), c.want)
		}
	}
}

func TestRTSLetsALinkLiveBesideAHiddenSenderAsInNS3(t *testing.T) {
	if g := wide(-55).addCell(36, 80, -50).hear(1, firstClient, -65).play(); !near(g.mbps(0), 122, 0.2) || !near(g.mbps(1), 660, 0.05) {
		t.Errorf("%.0f and %.0f Mb/s", g.mbps(0), g.mbps(1))
	}
}

func TestAnUploadContendsWithItsOwnRadioAsInNS3(t *testing.T) {
	f := wide(-50)
	upload := f.addClient(0, -55, ac)
	upload.Up, upload.Client.Power = true, 16
	g := f.hear(firstClient, firstClient+1, -60).play()
	if own, busy := g.Survey(0); !near(g.mbps(0), 331, 0.15) || !near(g.mbps(1), 264, 0.15) || own < 0.9 || busy < own {
		t.Errorf("%.0f Mb/s down and %.0f up, with %.2f of the air its own and %.2f busy", g.mbps(0), g.mbps(1), own, busy)
	}
}
