package observe

import (
	"math"

	"airfair/agent/internal/core"
	"airfair/agent/internal/smooth"
	"airfair/gibbs"
	"airfair/wlan"
)

// score is the measured Σ w ln(Mb/s) of the busy clients over their Σ w.
type score = smooth.Trend

// Score returns the recent score, if the counters allow one.
func (t *Clients) Score() (float64, bool) { return t.score.Recent(), t.score.Known() }

// KeepScore measures what the busy clients could get now, which unlike their traffic
// does not depend on what they ask for. Idle air counts as theirs, unless they asked for
// all and got less. It returns the radio's own air and the idle air together.
func (t *Clients) KeepScore(s Survey, got wlan.Maybe[wlan.Share]) (free wlan.Share, known bool) {
	busy, ok := core.OnlyIf(s.Busy, core.IsShare).Get()
	own, ownKnown := core.OnlyIf(s.Own, core.IsShare).Get()
	var total wlan.Weight
	for _, c := range t.present {
		if c.Busy {
			total += c.Weight
		}
	}
	if !ok || !ownKnown || total == 0 {
		t.score = score{}
		return 0, false
	}
	free = min(max(own+1-busy, 0.01), 1)
	share, sum := got.Or(free), 0.0
	for _, c := range t.present {
		if c.Busy {
			sum += float64(c.Weight) * math.Log(float64(t.Goodput(c))*float64(share*gibbs.Airtime(c.Weight, total)))
		}
	}
	t.score.Add(sum/float64(total), math.Inf(1))
	return free, true
}
