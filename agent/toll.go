package agent

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"airfair/wlan"
)

// Signals do not tell how much air a radio gets. One that backs off from a hidden
// sender leaves the channel to its contenders, and can lose most of its share. So a
// radio that asks for all the air compares what it gets with what the model expects,
// and charges the difference to those that send on its channel. Plans then heed these tolls.
const (
	// A radio asks for all the air once so many samples in a row have found a backlog.
	// A comparison takes the mean of tollSamples more.
	hungrySamples, tollSamples = 3, 9
	// fullAir is the part of the time for which a radio sends that has a channel to itself.
	fullAir wlan.Share = 0.95
	// tolerated is the gap in ln share that is left unexplained. Of a larger one, up to
	// widestGap, tollRate goes into tolls.
	tolerated, widestGap, tollRate = 0.2, 0.7, 0.9
	// drift is how far the air may move from the last comparison without another.
	drift, mostToll wlan.Share = 0.15, 0.9
	// A sender is a suspect if the radio hears it over suspectAtRadio, or a client over
	// suspectAtClient. A foreign one counts as foreignBlame peers, times its load.
	suspectAtRadio, suspectAtClient wlan.DBm = -88, -85
	foreignBlame                             = 3
)

type tollTable struct {
	paid map[wlan.MAC]toll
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

type toll struct {
	share wlan.Share
	at    time.Duration
}

// airGot returns the radio's share of the air, if it has been asking for all of it.
// One among more peers than a plan can move does not tell: whom it would blame for a
// shortfall is a matter of luck.
func (a *AP) airGot(s Survey) wlan.Maybe[wlan.Share] {
	var exchanges wlan.Share // which unlike the survey has what clients send
	backlogged := false
	for _, c := range a.clients.present {
		backlogged = backlogged || c.busy && c.last.Backlogged
		exchanges += onlyIf(c.last.Airtime, isShare).Or(0)
	}
	own := onlyIf(s.Own, isShare).Or(0)
	if a.tolls.backlogs++; !backlogged || own == 0 {
		a.tolls.backlogs = 0
	}
	if a.tolls.backlogs < hungrySamples || a.air.peersHeard >= reach {
		return wlan.Maybe[wlan.Share]{}
	}
	return wlan.Known(min(max(max(own, exchanges)/fullAir, 0.01), 1))
}

// learning reports whether the radio may change its tolls.
func (a *AP) learning() bool {
	return a.policy.learns && a.mover.warm && (a.tolls.until == 0 || a.now < a.tolls.until)
}

// checkTolls takes in the air of one sample.
func (a *AP) checkTolls(air wlan.Maybe[wlan.Share]) {
	t := &a.tolls
	got, ok := air.Get()
	if !ok || !a.learning() || a.now <= max(t.rearranged, a.voice.urgentAt)+2*a.pace.sample {
		t.sum, t.count, t.compared = 0, 0, 0
		return
	}
	if t.sum, t.count = t.sum+got, t.count+1; t.count < tollSamples {
		return
	}
	band := drift
	if a.frozen() {
		band *= 2 // or in some hour, noise carries a reading near the edge over it
	}
	if got, t.sum, t.count = t.sum/tollSamples, 0, 0; !within(got/t.compared, 1-band, 1+band) {
		t.compared = got
		a.levy(got)
	}
}

// levy changes the tolls so that the model comes near the air that the radio gets.
func (a *AP) levy(got wlan.Share) {
	v := a.view(fairScope(a, steerTimer))
	expected := v.withWindows().Share(0)
	gap := math.Log(float64(expected / got))
	if math.Abs(gap) < tolerated {
		return
	}
	blame, sum := v.blame(gap > 0)
	if sum == 0 {
		return
	}
	if a.tolls.paid == nil {
		a.tolls.paid = map[wlan.MAC]toll{}
	}
	if a.tolls.until == 0 {
		a.tolls.until = a.now + a.pace.calm
	}
	var names []string
	for k, s := range v.radios[0].report.Sources {
		if blame[k] > 0 {
			kept := (1 - s.Toll) * wlan.Share(math.Exp(-tollRate*min(gap, widestGap)*blame[k]/sum))
			a.tolls.paid[s.ID] = toll{hundredths(min(max(1-kept, 0), mostToll)), a.now}
			names = append(names, v.name(v.radios[0].sources[k]))
		}
	}
	than, n := "less", refinement
	if gap > 0 {
		than, n = "more", stir
	}
	a.decide(Decision{
		Kind: Noting, What: fmt.Sprintf("sharing a channel with %s costs %s than was thought", strings.Join(names, ", "), than),
		Why: fmt.Sprintf("the radio asks for all the air and gets %.0f%%, where %.0f%% was expected", 100*got, 100*expected),
	})
	a.changed(n)
}

// blame weighs the senders on the radio's channel, by their place in its report. A
// shortfall goes to the suspects, and a surplus to those that have a toll.
func (v *view) blame(shortfall bool) (blame []float64, sum float64) {
	r := v.radios[0].report
	blame = make([]float64, len(r.Sources))
	for k, n := range v.radios[0].sources {
		if n < 0 || !v.net.Radios[n].Channel.Overlaps(v.net.Radios[0].Channel) || !v.energy().Sending(n) {
			continue
		}
		switch s := &r.Sources[k]; {
		case !shortfall:
			blame[k] = -math.Log1p(-float64(s.Toll))
		case !r.suspects(k):
		case v.net.Radios[n].Foreign:
			blame[k] = foreignBlame * float64(s.Load)
		default:
			blame[k] = 1
		}
		sum += blame[k]
	}
	return blame, sum
}

func (r *report) suspects(source int) bool {
	return r.Sources[source].signal().Or(faintest) > suspectAtRadio || slices.ContainsFunc(r.Clients, func(c reportedClient) bool {
		return slices.ContainsFunc(c.Links, func(l reportedLink) bool { return l.Source == source && l.Signal > suspectAtClient })
	})
}

// reopenTolls is for when a client arrives. A toll holds for the clients with which it
// was measured, and a radio that keeps away from a sender cannot measure it again.
func (a *AP) reopenTolls() {
	t := &a.tolls
	if a.now > t.until+a.pace.memory {
		t.until = 0
	}
	maps.DeleteFunc(t.paid, func(_ wlan.MAC, old toll) bool { return a.now > old.at+a.pace.shun })
}
