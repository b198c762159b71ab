package belief

import (
	"math"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// The spans over which demand is learned, as multiples of the pace's Lasting, which is
// three minutes by default.
const (
	// longSpan is the most that a duty remembers. The longer it is, the stiller a site stands.
	longSpan = 60
	// mediumSpan shows a change in one client's habits, and recentSpan one in a whole cell's.
	mediumSpan, recentSpan = 7, 0.7
	// priorSpan is how much evidence the radio's average counts as, for a new client.
	priorSpan = 0.7
	// firstSpan is how long a radio must have watched a client before its average is believed in full.
	firstSpan = 1.0 / 3
)

const (
	// dutyBand is the ratio by which a duty must drift before it is told anew.
	dutyBand = 1.35
	// steadyDuty is the duty from which a client is taken never to pause.
	steadyDuty = 0.9
	// newHabit is how far a client's medium mean must leave its duty. Hardly any one
	// transfer is long enough for that.
	newHabit = 0.55
	// A cell's demand has jumped if it is off by leastJump transfers, and by jumpDeviations
	// of what bursts alone make it swing.
	leastJump, jumpDeviations = 1.5, 2.2
)

// Demand learns what each client asks of its radio. Plans are made for that and not for
// the moment, so a burst that starts or ends changes nothing.
type Demand struct {
	*table
	clients map[wlan.MAC]*Habit
	// sampled is the time of the last sample, and steady the last at which the cell's
	// demand was as usual.
	sampled, steady time.Duration
	score           smooth.Trend
}

// A Habit is what is believed of one client. Its exported fields hold still.
type Habit struct {
	// Duty is the part of the time that it has a transfer running, and Uplink the part
	// of its transfers that go up.
	Duty, Uplink wlan.Share
	// Watched is how much evidence is behind them.
	Watched time.Duration
	Correction

	// long, medium and recent are means of the time spent transferring, and up that of the
	// time spent uploading. long and up are over watched.
	long, medium, recent, up float64
	watched                  time.Duration
}

// Busy reports whether the client ever has much to send.
func (h *Habit) Busy() bool { return h.Duty > core.LeastDuty }

// Of returns what is believed of a client that is present.
func (d *Demand) Of(c *observe.Client) *Habit { return d.clients[c.MAC] }

// Load returns the weight that a client counts with.
func (d *Demand) Load(c *observe.Client) wlan.Weight { return c.Weight * wlan.Weight(d.Of(c).Duty) }

// Total returns w^n, and the sum of the clients' demands.
func (d *Demand) Total() (w wlan.Weight, sum gibbs.Demand) {
	for _, c := range d.seen.Clients.Present() {
		w += d.Load(c)
		sum.Add(d.Of(c).Duty, d.Of(c).Uplink)
	}
	return w, sum
}

func (d *Demand) span(multiple float64) time.Duration {
	return time.Duration(multiple * float64(d.node.Pace.Lasting))
}

// Arrived starts a client at what its last radio had learned, or else at the radio's average.
func (d *Demand) Arrived(c *observe.Client, was *wire.Client) {
	h := new(Habit)
	if was != nil && was.Duty > 0 {
		duty := float64(was.Duty)
		*h = Habit{long: duty, medium: duty, recent: duty, up: duty * float64(was.Uplink), watched: min(was.Watched(), d.span(longSpan))}
		h.Duty, h.Uplink, h.Watched, h.Offset = was.Duty, was.Uplink, h.watched, was.Offset
	} else {
		h.Duty = d.estimate(h, d.average())
	}
	d.clients[c.MAC] = h
}

// Left forgets a client.
func (d *Demand) Left(c *observe.Client) { delete(d.clients, c.MAC) }

// average returns the mean duty at the radio. Without evidence, it is safest to think clients
// busy. The first samples are little evidence, since a transfer stalls after a roam.
func (d *Demand) average() float64 {
	sum, watched, believed := 0.0, 1e-9, 0.0
	for _, c := range d.seen.Clients.Present() {
		if h := d.Of(c); h != nil {
			// Or a client that has sat idle all day would speak for a room that is filling.
			weight := min(h.watched, d.span(mediumSpan)).Seconds()
			sum, watched = sum+h.long*weight, watched+weight
			believed = max(believed, min(1, weight/d.span(firstSpan).Seconds()))
		}
	}
	return believed*sum/watched + (1 - believed)
}

func (d *Demand) estimate(h *Habit, average float64) wlan.Share {
	prior := d.span(priorSpan).Seconds()
	duty := (h.long*h.watched.Seconds() + average*prior) / (h.watched.Seconds() + prior)
	if duty >= steadyDuty {
		return 1
	}
	return max(core.Hundredths(wlan.Share(duty)), core.LeastDuty)
}

// Sampled learns from the sample that the observations have just taken.
func (d *Demand) Sampled() {
	// A pause of the agent is no evidence.
	step, clients := min(d.node.Now-d.sampled, 2*d.node.Pace.Sample), d.seen.Clients.Present()
	d.sampled = d.node.Now
	var jump, variance float64
	for _, c := range clients {
		h := d.Of(c)
		if x, ok := c.Transferring.Get(); ok && step > 0 {
			d.learn(h, c, float64(x), step)
			d.correct(h, c, x)
		}
		jump, variance = jump+h.recent-h.long, variance+h.long*(1-h.long)
	}
	if math.Abs(jump) < max(leastJump, jumpDeviations*math.Sqrt(variance)) {
		d.steady = d.node.Now
	}
	shifted, average := d.node.Now >= d.steady+d.node.Pace.Lasting, d.average()
	for _, c := range clients {
		h, change := d.Of(c), core.Shift
		switch {
		case shifted:
			h.restart(h.recent, d.span(2*recentSpan))
		case math.Abs(h.medium-h.long) > newHabit:
			h.restart(h.recent, d.span(mediumSpan/2.0))
		default:
			change = core.Refinement
		}
		if change == core.Shift {
			average = d.average()
		}
		d.tell(h, d.estimate(h, average), change)
	}
}

func (d *Demand) learn(h *Habit, c *observe.Client, x float64, step time.Duration) {
	up := 0.0
	if traffic := c.Last.Traffic.Or(0); traffic > 0 {
		up = x * float64(min(1, c.Last.Upload.Or(0)/traffic))
	}
	h.watched = min(h.watched+step, d.span(longSpan))
	follow := func(mean *float64, x float64, span time.Duration) {
		*mean += (x - *mean) * min(1, float64(step)/float64(min(span, h.watched)))
	}
	follow(&h.long, x, h.watched)
	follow(&h.up, up, h.watched)
	follow(&h.medium, x, d.span(mediumSpan))
	follow(&h.recent, x, d.span(recentSpan))
}

func (h *Habit) restart(duty float64, watched time.Duration) {
	h.long, h.medium, h.up, h.watched, h.Watched = duty, duty, duty*float64(h.Uplink), watched, 0
}

// tell makes a new estimate the one that holds: whenever the evidence has doubled, and
// otherwise once it has drifted.
func (d *Demand) tell(h *Habit, duty wlan.Share, change core.Change) {
	// The first few transfers say little of their direction.
	watched, settling := h.watched.Seconds(), d.span(1.0/3).Seconds()
	uplink := wlan.Share(math.Round(10*h.up*watched/(h.long*watched+settling)) / 10)
	drifted := !core.Within(duty, h.Duty/dutyBand-core.LeastDuty, h.Duty*dutyBand+core.LeastDuty) || duty == 1 && h.Duty < 1
	if !drifted && h.watched <= 2*h.Watched && math.Abs(float64(uplink-h.Uplink)) < 0.25 {
		return
	}
	if duty != h.Duty || uplink != h.Uplink || duty < 1 {
		d.node.Changed(change)
	}
	h.Duty, h.Uplink, h.Watched = duty, uplink, h.watched
}
