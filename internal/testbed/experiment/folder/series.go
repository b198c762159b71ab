package folder

import (
	"sort"
	"time"

	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

// A view is a trial with what it takes to show it.
type view struct {
	*experiment.Trial
	plan      *experiment.Plan
	simulated bool
	// series has, for each sample and each client, what was measured since the sample before.
	series [][]reading
}

// A reading sums what one client got over a short time.
type reading struct {
	megabits, seconds float64
	pings, answered   int
	delays            time.Duration
}

// rate is unknown while the client had no transfer.
func (r reading) rate() (rate wlan.Maybe[wlan.Mbps]) {
	if r.seconds > 0 {
		rate = wlan.Known(wlan.Mbps(r.megabits / r.seconds))
	}
	return rate
}

func (r reading) delay() (mean wlan.Maybe[time.Duration]) {
	if r.answered > 0 {
		mean = wlan.Known(r.delays / time.Duration(r.answered))
	}
	return mean
}

// window returns the time for which sample k stands.
func window(t *experiment.Trial, k int) experiment.Span {
	return experiment.Span{From: t.Samples[max(k-1, 0)].At, To: t.Samples[k].At}
}

func seriesOf(t *experiment.Trial) [][]reading {
	series := make([][]reading, len(t.Samples))
	for k := range series {
		series[k] = make([]reading, len(t.Clients))
	}
	after := func(at time.Duration) int {
		return sort.Search(len(t.Samples), func(k int) bool { return t.Samples[k].At > at })
	}
	for _, tr := range t.Transfers {
		for _, step := range tr.Steps {
			for k := after(step.From); k < len(series) && window(t, k).From < step.To; k++ {
				w, r := window(t, k), &series[k][tr.Client]
				seconds := max(0, min(w.To, step.To)-max(w.From, step.From)).Seconds()
				r.megabits, r.seconds = r.megabits+float64(step.Rate)*seconds, r.seconds+seconds
			}
		}
	}
	for _, p := range t.Pings {
		if k := after(p.At); k < len(series) {
			r := &series[k][p.Client]
			if r.pings++; p.Delay.Or(0) > 0 {
				r.answered, r.delays = r.answered+1, r.delays+p.Delay.Or(0)
			}
		}
	}
	return series
}
