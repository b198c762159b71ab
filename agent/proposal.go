package agent

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"airfair/gibbs"
	"airfair/wlan"
)

// A proposal is a plan as a list of changes, with what they should bring.
type proposal struct {
	switches []channelChange
	moves    []clientChange
	// toggled lists the radios that the moves silence or wake. Like a switch, that
	// matters to all their neighbours.
	toggled []wlan.MAC
	// utility is the gain in Σ w ln(throughput). touched lists the radios whose
	// clients feel the plan, and weight is the weight of those clients.
	utility float64
	touched []touch
	weight  wlan.Weight
	undo    bool
}

// A touch is what a plan should do to one radio's busy clients.
type touch struct {
	radio         wlan.MAC
	before, after score
}

// A score is Σ w ln(Mb/s) over some clients, with their Σ w.
type score struct {
	utility float64
	weight  wlan.Weight
}

func (s *score) add(o score) { s.utility, s.weight = s.utility+o.utility, s.weight+o.weight }

func scoreOf(w wlan.Weight, lnMbps float64) score { return score{float64(w) * lnMbps, w} }

// gainOver returns the gain in the weighted geometric mean of throughput.
func (s score) gainOver(before score) float64 {
	return min(math.Expm1(s.utility/float64(s.weight)-before.utility/float64(before.weight)), maxGain)
}

type channelChange struct {
	radio    wlan.MAC
	from, to wlan.Channel
	why      string
}

type clientChange struct {
	client, from, to wlan.MAC
	// was and will are the channels of from before the plan, and of to after it.
	was, will wlan.Channel
	why       string
}

// A forecast is what the fair model expects of one plan.
type forecast struct {
	energy float64
	// throughput is by client, and the others are by radio.
	throughput []wlan.Mbps
	share      []wlan.Share
	sending    []bool
}

func (v *view) forecast(e *gibbs.Fair) forecast {
	f := forecast{energy: e.Value(), throughput: make([]wlan.Mbps, len(v.clients))}
	for i := range f.throughput {
		f.throughput[i] = e.Throughput(i)
	}
	for n := range v.radios {
		f.share, f.sending = append(f.share, e.Share(n)), append(f.sending, e.Sending(n))
	}
	return f
}

// propose lists how a plan differs from the view.
func (v *view) propose(plan gibbs.Plan, before, after forecast) *proposal {
	p := &proposal{utility: before.energy - after.energy}
	touched, touches := make([]bool, len(v.radios)), make([]touch, len(v.radios))
	for n, to := range plan.Channels {
		if from := v.net.Radios[n].Channel; to != from {
			why := fmt.Sprintf("channel %v has %s; %v will have %s", from, v.company(n, from, nil), to, v.company(n, to, plan.Channels))
			p.switches = append(p.switches, channelChange{v.radios[n].id, from, to, clip(why, maxReason)})
			touched[n] = true
		}
	}
	for i, to := range plan.Radios {
		from := v.net.Clients[i].Radio
		if to != from || felt(after.throughput[i]/before.throughput[i]) {
			touched[from], touched[to] = true, true
		}
		if c := &v.net.Clients[i]; !c.Idle {
			touches[from].before.add(scoreOf(c.Weight, math.Log(float64(before.throughput[i]))))
			touches[to].after.add(scoreOf(c.Weight, math.Log(float64(after.throughput[i]))))
		}
		if to != from {
			why := fmt.Sprintf("it should get %.1f Mb/s there, against %.1f", after.throughput[i], before.throughput[i])
			if after.throughput[i] < before.throughput[i] {
				why += ", which frees more air for others than it loses"
			}
			p.moves = append(p.moves, clientChange{v.clients[i].MAC, v.radios[from].id, v.radios[to].id, v.net.Radios[from].Channel, plan.Channels[to], why})
		}
	}
	for n, r := range v.radios {
		if touched[n] {
			p.weight += r.imagined
		}
		if t := touches[n]; r.summary != nil && (touched[n] || before.sending[n] && felt(after.share[n]/before.share[n])) {
			t.radio = r.id
			p.touched, p.weight = append(p.touched, t), p.weight+cmp.Or(r.summary.W, 1) // an empty radio stands for its next client
			if before.sending[n] != after.sending[n] {
				p.toggled = append(p.toggled, r.id)
			}
		}
	}
	return p
}

// felt reports whether a ratio is a change that counts.
func felt[T ~float64](ratio T) bool { return !within(ratio, 0.98, 1.02) }

// company names whom a radio or its clients hear on a channel, under a plan or,
// if that is nil, as things are.
func (v *view) company(radio int, c wlan.Channel, plan []wlan.Channel) string {
	const named = 3
	var peers []string
	foreign := 0
	for _, other := range v.radios[radio].sources {
		if other < 0 {
			continue
		}
		at := v.net.Radios[other].Channel
		if plan != nil {
			at = plan[other]
		}
		switch {
		case !at.Overlaps(c):
		case v.net.Radios[other].Foreign:
			foreign++
		default:
			peers = append(peers, v.name(other))
		}
	}
	if len(peers) > named+1 {
		peers = append(peers[:named], fmt.Sprintf("%d more of ours", len(peers)-named))
	}
	if foreign == 1 {
		peers = append(peers, "a foreign network")
	} else if foreign > 1 {
		peers = append(peers, fmt.Sprintf("%d foreign networks", foreign))
	}
	r := v.radios[radio].report
	if slices.ContainsFunc(r.Unheard, c.Overlaps) {
		peers = append(peers, "whatever the radio cannot hear from here")
	}
	if slices.ContainsFunc(r.Background, func(l gibbs.Load) bool { return l.Channel.Overlaps(c) }) {
		peers = append(peers, "other interference")
	}
	if last := len(peers) - 1; last > 0 {
		return strings.Join(peers[:last], ", ") + " and " + peers[last]
	}
	return append(peers, "nobody else")[0]
}

// maxGain caps a predicted gain, which for a starved client has no natural bound.
const maxGain = 1000

// gain returns the predicted gain of the touched clients' weighted geometric mean.
func (p *proposal) gain() float64 {
	return min(math.Expm1(p.utility/float64(max(p.weight, idleWeight))), maxGain)
}

// impose applies to an energy what is still possible of the proposal.
func (p *proposal) impose(v *view, e gibbs.Energy) {
	for _, s := range p.switches {
		if n, ok := v.index[s.radio]; ok {
			e.Switch(n, 1+slices.Index(v.net.Radios[n].Options, s.to))
		}
	}
	for _, m := range p.moves {
		to, ok := v.index[m.to]
		if i := slices.IndexFunc(v.clients, func(c *reportedClient) bool { return c.MAC == m.client }); ok && i >= 0 {
			e.Move(i, 1+slices.Index(v.net.Clients[i].Options, to))
		}
	}
}

// scope lists the radios that have a part in the proposal. Toggled radios count
// as switchers, so that their neighbours are locked and have their say. In an undo, the
// radios that get clients back have a part too: they must not take that for a refusal.
func (p *proposal) scope() scope {
	var s scope
	for _, c := range p.switches {
		s.switchers = append(s.switchers, c.radio)
	}
	for _, id := range p.toggled {
		if !slices.Contains(s.switchers, id) {
			s.switchers = append(s.switchers, id)
		}
	}
	s.steerers = slices.Clone(s.switchers)
	for _, m := range p.moves {
		if !slices.Contains(s.steerers, m.from) {
			s.steerers = append(s.steerers, m.from)
		}
		if p.undo && !slices.Contains(s.steerers, m.to) {
			s.steerers = append(s.steerers, m.to)
		}
	}
	return s
}

// orderFor returns one radio's part.
func (p *proposal) orderFor(radio wlan.MAC, locked []wlan.MAC) *order {
	o := &order{Gain: p.gain(), Undo: p.undo}
	for _, s := range p.switches {
		if s.radio == radio {
			o.Channel, o.Why, o.Locked = &s.to, s.why, locked
		}
	}
	for _, m := range p.moves {
		if m.from == radio {
			o.Steers = append(o.Steers, steerOrder{Client: m.client, To: m.to, Channel: m.will, Why: m.why})
		}
	}
	return o
}

func (o *order) decision(kind DecisionKind, what, why string) Decision {
	if o.Undo {
		kind = Reverting
	}
	return Decision{Kind: kind, What: what, Why: why, Predicted: wlan.Known(o.Gain)}
}

func (p *proposal) String() string {
	count := func(n int, one, many string) string {
		if n == 1 {
			return "1 " + one
		}
		return fmt.Sprintf("%d %s", n, many)
	}
	switches, moves := count(len(p.switches), "channel switch", "channel switches"), count(len(p.moves), "client move", "client moves")
	switch {
	case len(p.moves) == 0:
		return switches
	case len(p.switches) == 0:
		return moves
	}
	return switches + " and " + moves
}
