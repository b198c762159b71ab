package gibbs

import "airfair/wlan"

// picowatts is the unit of interference: −90 dBm is 1, which keeps differences
// that matter well above rounding.
func picowatts(p wlan.DBm) float64 { return 1e9 * p.Milliwatts() }

// meanPower returns the mean power of a signal in picowatts. A managed radio is
// taken to send all the time, and a foreign one for its load.
func (s *state) meanPower(h Signal) float64 {
	if r := &s.net.Radios[h.Radio]; r.Foreign {
		return float64(r.Load) * picowatts(h.Power)
	}
	return picowatts(h.Power)
}

// A term is what one radio adds to a sum while it overlaps another's channel.
type term struct {
	radio int
	size  float64
}

// overlapSum adds up the terms whose radios overlap a channel.
func (s *state) overlapSum(terms []term, channel int) (sum float64) {
	overlaps := s.overlapping(channel)
	for _, t := range terms {
		if overlaps[s.channel[t.radio]] {
			sum += t.size
		}
	}
	return sum
}

// Interference is the energy of Kauffmann et al.'s channel selection: the noise and
// co-channel power that all managed radios receive, in picowatts (equation 4).
// Powers need not be symmetric. Clients play no part in it.
type Interference struct {
	*state
	// received holds P_b(a) for each radio a, and caused holds P_a(b).
	received, caused [][]term
	// On channel c a term is gain[c] times its size, or 0 if that is under least[c].
	gain, least []float64
}

// NewInterference returns the energy of a network, at the plan that it has. band
// gives what a channel adds to every signal, and the weakest result that counts.
// If it is nil, all signals count as they are.
func NewInterference(net *Network, band func(on wlan.Channel) (gain wlan.DB, weakest wlan.DBm)) *Interference {
	n := len(net.Radios)
	f := &Interference{state: newState(net), received: make([][]term, n), caused: make([][]term, n)}
	for _, c := range f.channels {
		gain, least := 1.0, 0.0
		if band != nil {
			g, weakest := band(c)
			gain, least = wlan.DBm(g).Milliwatts(), picowatts(weakest)
		}
		f.gain, f.least = append(f.gain, gain), append(f.least, least)
	}
	for a := range net.Radios {
		for _, h := range net.Radios[a].Hears {
			if h.Radio != a && !net.Radios[a].Foreign {
				p := f.meanPower(h)
				f.received[a], f.caused[h.Radio] = append(f.received[a], term{h.Radio, p}), append(f.caused[h.Radio], term{a, p})
			}
		}
	}
	return f
}

// sum adds up a radio's received or caused terms, as they are with it on a channel.
func (f *Interference) sum(terms []term, channel int, caused bool) (sum float64) {
	overlaps := f.overlapping(channel)
	for _, t := range terms {
		sent := f.channel[t.radio]
		if !overlaps[sent] {
			continue
		}
		if caused {
			sent = channel
		}
		if p := f.gain[sent] * t.size; p >= f.least[sent] {
			sum += p
		}
	}
	return sum
}

func (f *Interference) at(radio int) float64 {
	return picowatts(f.net.Radios[radio].Noise) + f.sum(f.received[radio], f.channel[radio], false)
}

// Received returns the noise and interference that a radio measures on its channel.
func (f *Interference) Received(radio int) wlan.DBm { return wlan.FromMilliwatts(f.at(radio) / 1e9) }

// Value implements [Energy].
func (f *Interference) Value() float64 {
	sum := 0.0
	for a := range f.net.Radios {
		if !f.net.Radios[a].Foreign {
			sum += f.at(a)
		}
	}
	return sum
}

// SwitchDelta implements [Energy]. It is a difference of the local energy F_a.
func (f *Interference) SwitchDelta(radio, choice int) float64 {
	local := func(c int) float64 { return f.sum(f.received[radio], c, false) + f.sum(f.caused[radio], c, true) }
	return local(f.tunable[radio][choice]) - local(f.channel[radio])
}

// Switch implements [Energy].
func (f *Interference) Switch(radio, choice int) { f.tune(radio, choice) }

// MoveDelta implements [Energy].
func (*Interference) MoveDelta(_, _ int) float64 { return 0 }

// Move implements [Energy].
func (f *Interference) Move(client, choice int) { f.join(client, choice) }
