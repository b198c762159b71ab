package dcf

import (
	"math"
	"testing"
	"time"

	"airfair/wlan"
)

const noise wlan.DBm = -94

// cells makes radios of 802.11n on one channel that hear nobody, each with one client at −60 dBm.
func cells(count int) *floor {
	f := newFloor(noise)
	for range count {
		f.addClient(f.addRadio(36, 20, false), -60, wlan.PHY{})
	}
	return f
}

const audibly wlan.DBm = -65

// Figures said to be ns-3's were measured in version 3.37, with the same signals.

func TestALoneLinkCarriesWhatItDoesInNS3(t *testing.T) {
	for snr, want := range map[wlan.DB]wlan.Mbps{30: 59, 20: 53, 18: 46.6, 14: 35, 12.5: 23} {
		if got := cells(1).hear(0, firstClient, noise.Plus(snr)).play().mbps(0); !near(got, want, 0.03) {
			t.Errorf("at %v dB: %.1f Mb/s, want %v", snr, got, want)
		}
	}
}

// The game overstates this ratio by about a fifth.
func TestAWiderWindowYieldsAboutAsInNS3(t *testing.T) {
	for cwMin, want := range map[int]wlan.Mbps{15: 1, 31: 2.1, 63: 4.6} {
		f := cells(2).join(0, 1, audibly)
		f.Radios[1].CWMin = cwMin
		g := f.play()
		if _, busy := g.Survey(0); !near(g.mbps(0)/g.mbps(1), want, 0.25) || busy < 0.9 {
			t.Errorf("beside a CWmin of %d: %.2f times the throughput, want %v, with the air %.2f busy", cwMin, g.mbps(0)/g.mbps(1), want, busy)
		}
	}
}

func TestAHiddenSenderHarmsAsInNS3(t *testing.T) {
	for signal, want := range map[wlan.DBm]wlan.Mbps{-84: 59, -80: 30, -72: 7.4, -65: 0.1} {
		g := cells(2).hear(1, firstClient, signal).play()
		if math.Abs(float64(g.mbps(0)-want)) > 1+0.2*float64(want) || g.mbps(1) < 58 {
			t.Errorf("at %v dBm: %.1f Mb/s, want %v; its own client gets %.1f", signal, g.mbps(0), want, g.mbps(1))
		}
	}
}

func TestARadioStarvesBetweenTwoThatDoNotSenseEachOther(t *testing.T) {
	f := cells(3).join(0, 1, audibly).join(1, 2, audibly)
	outer, _ := f.play().Survey(0)
	between, _ := f.play().Survey(1)
	if equal, _ := f.join(0, 2, audibly).play().Survey(1); !near(equal, 1.0/3, 0.15) || between > equal/2 || outer < 0.8 {
		t.Errorf("in a chain %v and %v of the air; in a triangle %v", outer, between, equal)
	}
}

func TestAirGoesByWeightToClientsInRange(t *testing.T) {
	f := cells(1)
	f.addClient(0, -80, wlan.PHY{}).Weight = 3
	f.addClient(0, -83, wlan.PHY{})
	f.addClient(0, -80, wlan.PHY{}).Client.Power = 16 // so the radio does not hear it
	if g := f.play(); !near(g.mbps(0), 59.0/4, 0.03) || !near(g.mbps(1), 35*3.0/4, 0.03) || g.mbps(2)+g.mbps(3) != 0 {
		t.Error(g.mbps(0), g.mbps(1), g.mbps(2), g.mbps(3))
	}
}

func TestAForeignNetworkTakesItsLoadWhereItOverlaps(t *testing.T) {
	for _, c := range []struct {
		number int
		width  wlan.MHz
		want   wlan.Mbps
	}{{36, 20, 0.7 * 59}, {36, 40, 0.7 * 59}, {40, 20, 59}, {40, 40, 59}} { // the last narrows its frames
		f := cells(1)
		foreign := f.addRadio(c.number, c.width, false)
		f.Radios[foreign].Load = 0.3
		if got := f.join(0, foreign, audibly).play().mbps(0); !near(got, c.want, 0.1) {
			t.Errorf("beside %v: %.1f Mb/s, want %.1f", f.Radios[foreign].Channel, got, c.want)
		}
	}
}

func TestAGameDependsOnItsSeedAndNotOnItsRoundsOrItsPast(t *testing.T) {
	f := cells(3).join(0, 1, audibly).join(1, 2, audibly)
	whole, rounds, other := f.start(1), cells(5).join(0, 4, audibly).play(), f.start(2)
	whole.Play(time.Second)
	other.Play(time.Second)
	rounds.Deal(&f.Network, 1)
	for range 4 {
		rounds.Play(time.Second / 4)
		rounds.Survey(1)
	}
	if whole.Outcome(1) != rounds.Outcome(1) || whole.Outcome(1) == other.Outcome(1) {
		t.Errorf("at once %+v, in rounds %+v, with another seed %+v", whole.Outcome(1), rounds.Outcome(1), other.Outcome(1))
	}
}
