package smooth

import (
	"math/rand/v2"
	"testing"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

func TestALinkHoldsStillUntilItReallyMoves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var l Link
	hear := func(mean wlan.DBm, count int) (most core.Change) {
		for range count {
			most = max(most, l.Hear(mean.Plus(wlan.DB(2*rng.NormFloat64()))))
		}
		return most
	}
	if hear(-60, Refined); hear(-60, 1000) != core.NoChange {
		t.Error("fading was taken for a change")
	}
	if change := hear(-75, 8); change != core.Shift || !core.Within(l.Signal(), -77, -71) {
		t.Errorf("a fall of 15 dB is change %d, to %v", change, l.Signal())
	}
}

func TestALinkOutlivesAChangeOfPower(t *testing.T) {
	l := Recall(-60, Refined)
	if l.SetPower(wlan.Known[wlan.DBm](20)); l.Signal() != -60 {
		t.Errorf("learning the power moved the signal to %v", l.Signal())
	}
	if l.SetPower(wlan.Known[wlan.DBm](8)); l.Signal() != -72 || l.Hear(-72) != core.NoChange {
		t.Errorf("12 dB less gave %v, or the next reading was a surprise", l.Signal())
	}
	if l.SetPower(wlan.Maybe[wlan.DBm]{}); l.Signal() != -72 {
		t.Errorf("forgetting the power moved the signal to %v", l.Signal())
	}
}
