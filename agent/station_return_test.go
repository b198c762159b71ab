package agent

import (
	"strings"
	"testing"
	"time"

	"airfair/wlan"
)

func TestStationMakesNoMoveThatItsSupplicantWouldUndo(t *testing.T) {
	for _, c := range []struct {
		here, there wlan.DBm
		moves       int
	}{{-50, -72, 0}, {-50, -69, 0}, {-50, -65, 1}, {-73, -72, 1}} {
		l := newLaptop(Fair, cellOf(1, 1, c.here, 5), cellOf(2, 6, c.there, 0))
		l.told = wlan.Known[wlan.DBm](-70)
		why := l.runFor(3 * time.Hour).Status(l.now).Why
		if len(l.roams) != c.moves || strings.Contains(why, "-70 dBm") != (c.moves == 0) {
			t.Errorf("%+v: roams at %v; %s", c, l.roams, why)
		}
	}
}

// resisted runs a laptop whose supplicant goes back to the first AP within a minute.
func (l *laptop) resisted(d time.Duration) *laptop {
	for end := l.now + d; l.now < end; l.on = 0 {
		if l.runFor(time.Minute).on != 0 {
			l.runFor(30 * time.Second)
		}
	}
	return l
}

func TestStationLearnsFromBeingTakenBack(t *testing.T) {
	l := newLaptop(Fair, cellOf(1, 1, -50, 5), cellOf(2, 6, -72, 0), cellOf(3, 11, -74, 0))
	if why := l.resisted(4 * time.Hour).Status(l.now).Why; len(l.roams) != 1 || !strings.Contains(why, "back") {
		t.Errorf("in 4 hours it roams at %v; %s", l.roams, why)
	}
	if l.resisted(68 * time.Hour); len(l.roams) != 3 {
		t.Errorf("in 3 days it roams at %v", l.roams)
	}

	// Being taken from one loud AP says nothing of another.
	l = newLaptop(Fair, cellOf(1, 1, -45, 5), cellOf(2, 6, -50, 0), cellOf(3, 11, -58, 0))
	if l.resisted(4 * time.Hour); len(l.roams) != 2 {
		t.Errorf("among loud APs it roams at %v", l.roams)
	}
}

func TestAStationThatIsCarriedAwayLearnsNothing(t *testing.T) {
	l := newLaptop(Fair, cellOf(1, 1, -50, 5), cellOf(2, 6, -66, 0)).runFor(20 * time.Minute)
	l.air[1].Signal = -88
	l.runFor(time.Minute).on = 0
	l.runFor(time.Minute).air[1].Signal = -66
	if l.runFor(time.Hour); len(l.roams) != 2 {
		t.Errorf("roams at %v", l.roams)
	}
}
