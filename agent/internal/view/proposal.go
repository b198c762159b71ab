package view

import (
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// A Proposal is a plan as a list of changes, with what they should bring.
type Proposal struct {
	Switches []Switch
	Moves    []Move
	// Toggled lists the radios that the moves silence or wake. Like a switch, that
	// matters to all their neighbours.
	Toggled []wlan.MAC
	// Utility is the gain in Σ w ln(throughput). Touched lists the radios whose
	// clients feel the plan, and Weight is the weight of those clients.
	Utility float64
	Touched []Touch
	Weight  wlan.Weight
	// Knobs is what the search was free to change.
	Knobs core.Knobs
	// Undo marks the way back from another.
	Undo bool
	// Unfollowed lists the radios that it takes back from a radar channel which clients did not follow to.
	Unfollowed []wlan.MAC
	// Trial, if set, makes its one switch a trial: the radio keeps the lock, measures, and
	// goes back unless Trial approves of the view there.
	Trial func(after *View) (keep bool, why string)
}

// A Switch gives one radio another tuning.
type Switch struct {
	Radio    wlan.MAC
	From, To wlan.Tuning
	Why      string
}

// A Move gives one client another radio.
type Move struct {
	Client, From, To wlan.MAC
	// Was and Will are the channels of From before the plan, and of To after it.
	Was, Will wlan.Channel
	Why       string
}

// A Touch is what a plan should do to one radio's busy clients.
type Touch struct {
	Radio         wlan.MAC
	Before, After Score
	// Swing is how far bursts nearby can move a measurement of them, as a deviation in ln Mb/s.
	Swing float64
}

// A Score is Σ w ln(Mb/s) over some clients, with their Σ w.
type Score struct {
	Utility float64
	Weight  wlan.Weight
}

// ScoreOf returns the score of one client.
func ScoreOf(w wlan.Weight, lnMbps float64) Score { return Score{float64(w) * lnMbps, w} }

// Add counts in further clients.
func (s *Score) Add(o Score) { s.Utility, s.Weight = s.Utility+o.Utility, s.Weight+o.Weight }

// GainOver returns the gain in the weighted geometric mean of throughput.
func (s Score) GainOver(before Score) float64 {
	return min(math.Expm1(s.Utility/float64(s.Weight)-before.Utility/float64(before.Weight)), wire.MaxGain)
}

// Gain returns the predicted gain of the touched clients' weighted geometric mean.
func (p *Proposal) Gain() float64 {
	return min(math.Expm1(p.Utility/float64(max(p.Weight, core.LeastWeight))), wire.MaxGain)
}

// Impose applies to an energy of a view what is still possible of the proposal.
func (p *Proposal) Impose(v *View, e gibbs.Energy) {
	for _, s := range p.Switches {
		if n := v.Index(s.Radio); n >= 0 && v.Peer(n) {
			e.Switch(n, v.net.Radios[n].Choice(s.To.Channel, v.radios[n].summary.Cut-s.To.Cut))
		}
	}
	for _, m := range p.Moves {
		to := v.Index(m.To)
		if i := slices.IndexFunc(v.clients, func(c *wire.Client) bool { return c.MAC == m.Client }); to >= 0 && i >= 0 {
			e.Move(i, 1+slices.Index(v.net.Clients[i].Options, to))
		}
	}
}

// Scope lists the radios that have a part in the proposal. Toggled radios count
// as switchers, so that their neighbours are locked and have their say. In an undo, the
// radios that get clients back have a part too: they must not take that for a refusal.
func (p *Proposal) Scope() Scope {
	s := Scope{Knobs: p.Knobs}
	add := func(list *[]wlan.MAC, id wlan.MAC) {
		if !slices.Contains(*list, id) {
			*list = append(*list, id)
		}
	}
	for _, c := range p.Switches {
		add(&s.Switchers, c.Radio)
	}
	for _, id := range p.Toggled {
		add(&s.Switchers, id)
	}
	s.Steerers = slices.Clone(s.Switchers)
	for _, m := range p.Moves {
		if add(&s.Steerers, m.From); p.Undo {
			add(&s.Steerers, m.To)
		}
	}
	return s
}

// OrderFor returns one radio's part, under a lock on some radios.
func (p *Proposal) OrderFor(radio wlan.MAC, locked []wlan.MAC) *wire.Order {
	o := &wire.Order{Gain: p.Gain(), Undo: p.Undo}
	for _, s := range p.Switches {
		if s.Radio == radio {
			o.SetTuning(s.From, s.To)
			o.Why, o.Locked, o.Unfollowed = s.Why, locked, slices.Contains(p.Unfollowed, radio)
		}
	}
	for _, m := range p.Moves {
		if m.From == radio {
			o.Steers = append(o.Steers, wire.Steer{Client: m.Client, To: m.To, Channel: m.Will, Why: m.Why})
		}
	}
	return o
}
