package view

import (
	"fmt"
	"math"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// A Forecast is what the fair model expects of one plan.
type Forecast struct {
	energy float64
	// throughput is by client, and the others are by radio.
	throughput []wlan.Mbps
	share      []wlan.Share
	sending    []bool
}

// Forecast reads an energy of the view at its present plan.
func (v *View) Forecast(e *gibbs.Fair) Forecast {
	f := Forecast{energy: e.Value(), throughput: make([]wlan.Mbps, len(v.clients))}
	for i := range f.throughput {
		f.throughput[i] = e.Throughput(i)
	}
	for n := range v.radios {
		f.share, f.sending = append(f.share, e.Share(n)), append(f.sending, e.Sending(n))
	}
	return f
}

// Propose lists how a plan differs from the view.
func (v *View) Propose(plan gibbs.Plan, before, after Forecast) *Proposal {
	p := &Proposal{Knobs: v.knobs, Utility: before.energy - after.energy}
	touched, touches := make([]bool, len(v.radios)), make([]Touch, len(v.radios))
	for n, channel := range plan.Channels {
		if channel != v.net.Radios[n].Channel || plan.Gain(n) != 0 {
			from := v.radios[n].summary.Tuning()
			to := wlan.Tuning{Channel: channel, Cut: from.Cut - plan.Gain(n)}
			p.Switches, touched[n] = append(p.Switches, Switch{v.radios[n].id, from, to, core.Clip(v.reason(n, from, to, plan), wire.MaxReason)}), true
		}
	}
	for i, to := range plan.Radios {
		from := v.net.Clients[i].Radio
		if to != from || felt(after.throughput[i]/before.throughput[i]) {
			touched[from], touched[to] = true, true
		}
		if c := &v.net.Clients[i]; !c.Idle {
			touches[from].Before.Add(ScoreOf(c.Weight, math.Log(float64(before.throughput[i]))))
			touches[to].After.Add(ScoreOf(c.Weight, math.Log(float64(after.throughput[i]))))
		}
		if to != from {
			why := fmt.Sprintf("it should get %.1f Mb/s there, against %.1f", after.throughput[i], before.throughput[i])
			if after.throughput[i] < before.throughput[i] {
				why += ", which frees more air for others than it loses"
			}
			p.Moves = append(p.Moves, Move{v.clients[i].MAC, v.radios[from].id, v.radios[to].id, v.net.Radios[from].Channel, plan.Channels[to], why})
		}
	}
	for n, r := range v.radios {
		if touched[n] {
			p.Weight += r.imagined
		}
		if t := touches[n]; r.summary != nil && (touched[n] || before.sending[n] && felt(after.share[n]/before.share[n])) {
			t.Radio, t.Swing = r.id, v.swing(n, plan)
			p.Touched, p.Weight = append(p.Touched, t), p.Weight+stake(r.summary)
			if before.sending[n] != after.sending[n] {
				p.Toggled = append(p.Toggled, r.id)
			}
		}
	}
	return p
}

// stake is the weight that a radio's gain is spread over. The energy also counts the clients that
// it has yet to get, which would make any gain look huge at one that is all but idle.
func stake(s *wire.Summary) wlan.Weight {
	if !s.Sending() {
		return 1
	}
	return max(s.W, 0.25)
}

// swing estimates the deviation of a radio's score, before or after a plan. A cell that
// is busy for a part a of the time has the variance a(1 − a), and may halve the throughput of another.
func (v *View) swing(n int, plan gibbs.Plan) float64 {
	var variance wlan.Share
	for _, m := range append([]int{n}, v.radios[n].sources...) {
		if m >= 0 && v.Peer(m) && (v.net.Radios[m].Channel.Overlaps(v.net.Radios[n].Channel) || plan.Channels[m].Overlaps(plan.Channels[n])) {
			a := v.radios[m].summary.Activity()
			variance += a * (1 - a)
		}
	}
	return math.Ln2 * math.Sqrt(float64(variance))
}

// felt reports whether a ratio is a change that counts.
func felt[T ~float64](ratio T) bool { return !core.Within(ratio, 0.98, 1.02) }
