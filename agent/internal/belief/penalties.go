package belief

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/view"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// A radio asks for all the air once so many samples in a row have found a backlog.
	// A comparison takes the mean of comparedSamples more.
	hungrySamples, comparedSamples = 3, 9
	// fullAir is the part of the time for which a radio sends that has a channel to itself.
	fullAir wlan.Share = 0.95
	// tolerated is the gap in ln share that is left unexplained. Of a larger one, up to
	// widestGap, learningRate goes into penalties.
	tolerated, widestGap, learningRate = 0.2, 0.7, 0.9
	// drift is how far the air may move from the last comparison without another.
	drift wlan.Share = 0.15
	// A sender is a suspect if the radio hears it over suspectAtRadio, or a client over
	// suspectAtClient. A foreign one counts as foreignBlame peers, times its load.
	suspectAtRadio, suspectAtClient wlan.DBm = -88, -85
	foreignBlame                             = 3
)

// Penalties correct the model where signals do not tell how much air a radio gets. One
// that backs off from a hidden sender leaves the channel to its contenders, and can lose
// most of its share. So a radio that asks for all the air compares what it gets with what
// the model expects, and puts the difference down to those that send on its channel.
type Penalties struct {
	*table
	paid map[wlan.MAC]penalty
	// backlogs counts the samples in a row that found one.
	backlogs int
	// until ends a spell of learning, and is 0 before one. Each plan brings new
	// measurements, so without an end some sites would never settle.
	until time.Duration
	// rearranged is when a peer last came to the channel or left it.
	rearranged time.Duration
	// sum and count are of the air in the samples since then, and compared is the mean
	// that was last held against the model.
	sum, compared wlan.Share
	count         int
}

type penalty struct {
	share wlan.Share
	at    time.Duration
}

// AirGot takes the radio's own time on the air, and returns its share if it has been
// asking for all. One among more peers than a plan can move does not tell: whom it would
// blame for a shortfall is a matter of luck.
func (p *Penalties) AirGot(surveyed wlan.Maybe[wlan.Share]) wlan.Maybe[wlan.Share] {
	var exchanges wlan.Share // which unlike the survey has what clients send
	backlogged := false
	for _, c := range p.seen.Clients.Present() {
		backlogged = backlogged || c.Last.Backlogged
		exchanges += core.OnlyIf(c.Last.Airtime, core.IsShare).Or(0)
	}
	own := core.OnlyIf(surveyed, core.IsShare).Or(0)
	if p.backlogs++; !backlogged || own == 0 {
		p.backlogs = 0
	}
	if p.backlogs < hungrySamples || p.peersHeard() >= core.Reach || p.amongBursts() {
		return wlan.Maybe[wlan.Share]{}
	}
	return wlan.Known(min(max(max(own, exchanges)/fullAir, 0.01), 1))
}

// Sample takes in the air of one sample, and returns a mean when one is due to be
// compared with the model.
func (p *Penalties) Sample(air wlan.Maybe[wlan.Share], frozen bool) (mean wlan.Share, due bool) {
	now := p.node.Now
	got, ok := air.Get()
	learning := p.seen.Scanner.Warm() && (p.until == 0 || now < p.until)
	if !ok || !learning || now <= max(p.rearranged, p.node.Journal.LastUrgent)+2*p.node.Pace.Sample {
		p.sum, p.count, p.compared = 0, 0, 0
		return 0, false
	}
	if p.sum, p.count = p.sum+got, p.count+1; p.count < comparedSamples {
		return 0, false
	}
	band := drift
	if frozen {
		band *= 2 // or in some hour, noise carries a reading near the edge over it
	}
	if mean, p.sum, p.count = p.sum/comparedSamples, 0, 0; core.Within(mean/p.compared, 1-band, 1+band) {
		return 0, false
	}
	p.compared = mean
	return mean, true
}

// Compare changes the penalties so that the model of a view comes near the air that the radio gets.
func (p *Penalties) Compare(got wlan.Share, v *view.View) {
	model := v.WithWindows(gibbs.NewFair(v.Network()))
	expected := model.Share(0)
	gap := math.Log(float64(expected / got))
	if math.Abs(gap) < tolerated {
		return
	}
	blame, sum := blame(v, model, gap > 0)
	if sum == 0 {
		return
	}
	if p.until == 0 {
		p.until = p.node.Now + p.node.Pace.Calm
	}
	var names []string
	for k, s := range v.Own().Sources {
		if blame[k] > 0 {
			kept := (1 - s.Penalty) * wlan.Share(math.Exp(-learningRate*min(gap, widestGap)*blame[k]/sum))
			p.paid[s.ID] = penalty{core.Hundredths(min(max(1-kept, 0), wire.MaxPenalty)), p.node.Now}
			names = append(names, v.Name(v.Sources()[k]))
		}
	}
	than, change := "less", core.Refinement
	if gap > 0 {
		than, change = "more", core.Shift
	}
	p.node.Decide(core.Decision{
		Kind: core.Noting, What: fmt.Sprintf("sharing a channel with %s costs %s than was thought", strings.Join(names, ", "), than),
		Why: fmt.Sprintf("the radio asks for all the air and gets %.0f%%, where %.0f%% was expected", 100*got, 100*expected),
	})
	p.node.Changed(change)
}

// blame weighs the senders on the radio's channel, by their place in its report. A
// shortfall goes to the suspects, and a surplus to those that have a penalty.
func blame(v *view.View, model *gibbs.Fair, shortfall bool) (blame []float64, sum float64) {
	r, radios := v.Own(), v.Network().Radios
	blame = make([]float64, len(r.Sources))
	for k, n := range v.Sources() {
		if n < 0 || !radios[n].Channel.Overlaps(radios[0].Channel) || !model.Sending(n) {
			continue
		}
		switch s := &r.Sources[k]; {
		case !shortfall:
			blame[k] = -math.Log1p(-float64(s.Penalty))
		case !suspects(r, k):
		case radios[n].Foreign:
			blame[k] = foreignBlame * float64(s.Load)
		default:
			blame[k] = 1
		}
		sum += blame[k]
	}
	return blame, sum
}

func suspects(r *wire.Report, source int) bool {
	return r.Sources[source].Heard().Or(core.Faintest) > suspectAtRadio || slices.ContainsFunc(r.Clients, func(c wire.Client) bool {
		return slices.ContainsFunc(c.Links, func(l wire.Link) bool { return l.Source == source && l.Signal > suspectAtClient })
	})
}

// ClientArrived lets the radio learn again. A penalty holds for the clients with which it
// was measured, and a radio that keeps away from a sender cannot measure it again.
func (p *Penalties) ClientArrived() {
	now := p.node.Now
	if now > p.until+p.node.Pace.Memory {
		p.until = 0
	}
	maps.DeleteFunc(p.paid, func(_ wlan.MAC, old penalty) bool { return now > old.at+p.node.Pace.Bar })
}

// amongBursts reports whether a peer on the radio's channel comes and goes, so that a few
// surveys say nothing of what it costs.
func (p *Penalties) amongBursts() bool {
	return slices.ContainsFunc(p.ranked, func(s *source) bool {
		return s.Peer != nil && s.Peer.Summary.Channel.Overlaps(p.seen.Radio.Channel) && core.Within(s.Peer.Summary.Activity(), 0.05, 0.99)
	})
}
