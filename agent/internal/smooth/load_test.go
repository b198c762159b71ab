package smooth

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/wlan"
)

func TestNoiseAndBurstsAreNoShiftButALastingJumpIs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var busy Load
	var now time.Duration
	feed := func(load float64, count int) (told []wlan.Share, most core.Change) {
		for range count {
			now += 10 * time.Second
			most = max(most, busy.Add(now, 3*time.Minute, wlan.Share(load*(1+0.25*rng.NormFloat64()))))
			told = append(told, busy.Value())
		}
		return told, most
	}
	if told, change := feed(0.6, 100_000); slices.Min(told[100:]) < 0.45 || slices.Max(told[100:]) > 0.75 || change == core.Shift {
		t.Errorf("a steady load of 0.6 was told as %.2f to %.2f, with change %d", slices.Min(told[100:]), slices.Max(told[100:]), change)
	}
	if _, change := feed(0.02, 36); busy.Value() > 0.15 || change != core.Shift {
		t.Errorf("six minutes after the load went, it is told as %.2f", busy.Value())
	}
	feed(0.02, 400)
	_, during := feed(0.8, 9)
	if _, after := feed(0.02, 60); max(during, after) != core.NoChange {
		t.Error("a burst of 90 s moved the value")
	}
}
