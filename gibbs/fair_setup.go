package gibbs

import (
	"math"
	"math/bits"
	"slices"

	"airfair/wlan"
)

// describeRadios works out who senses whom, and what foreign networks leave.
func (f *Fair) describeRadios(model *linkModel) {
	for a := range f.net.Radios {
		r := &f.net.Radios[a]
		if r.Foreign || r.UnlistedBusy {
			f.busy[a] = 1
		}
		f.eager[a] = eagerness(r.CWMin)
		for _, h := range r.Hears {
			chance := model.senses(h.Power.Plus(noiseExcess))
			if slices.Contains(r.Defers, h.Radio) {
				chance = 1
			}
			if chance > leastChance && h.Radio != a {
				f.sense[a*f.n+h.Radio] = float32(chance)
				f.makeRivals(a, h.Radio)
				if min(f.sense[a*f.n+h.Radio], f.sense[h.Radio*f.n+a]) > sureChance {
					f.pair(f.sureSet, a, h.Radio)
				}
			}
		}
		for _, t := range slices.Concat(r.Penalties, r.Tolls) {
			if t.Radio != a && t.Share > 0 && t.Share < 1 {
				f.penalties[a] = append(f.penalties[a], harm{int32(t.Radio), int32(math.Log1p(-float64(t.Share)) / harmUnit)})
				f.makeRivals(a, t.Radio)
			}
		}
		f.lnFree[a] = make([]float64, len(f.tunable[a]))
		for k, c := range f.tunable[a] {
			f.lnFree[a][k] = math.Log(max(leastFree, 1-f.foreignLoad(a, c, foreignCost)))
		}
	}
}

// makeRivals notes that the share of one of two radios can depend on the other.
func (f *Fair) makeRivals(a, b int) {
	if !f.net.Radios[a].Foreign && !f.net.Radios[b].Foreign && f.canClash(a, b) {
		f.pair(f.rivalSet, a, b)
	}
}

// foreignLoad sums what a radio senses of foreign sources on a channel. Networks
// contend with it, so their load counts with a factor.
func (f *Fair) foreignLoad(a, channel int, factor float64) float64 {
	r, overlaps := &f.net.Radios[a], f.overlapping(channel)
	sum := 0.0
	for _, h := range r.Hears {
		if other := &f.net.Radios[h.Radio]; other.Foreign && overlaps[f.channel[h.Radio]] {
			sum += factor * float64(f.sense[a*f.n+h.Radio]) * float64(other.Load)
		}
	}
	var background wlan.Share
	for _, l := range r.Background {
		if l.Channel.Overlaps(f.channels[channel]) {
			background = max(background, l.Share)
		}
	}
	return sum + float64(background)
}

// describeClients works out every link that a client has or may get. It returns
// the sets of radios of which one can harm the other's clients.
func (f *Fair) describeClients(model *linkModel) []uint64 {
	coupled := make([]uint64, f.n*f.words)
	linkCount, harmCount := 0, 0
	for i := range f.net.Clients {
		c := &f.net.Clients[i]
		linkCount += 1 + len(c.Options)
		harmCount += (1 + len(c.Options)) * len(c.Hears)
	}
	links, harms := make([]link, 0, linkCount), make([]harm, 0, harmCount)
	for i := range f.net.Clients {
		c := &f.net.Clients[i]
		for k := range 1 + len(c.Options) {
			a, first := f.radioOf(i, k), len(harms)
			r := &f.net.Radios[a]
			signal, _ := power(c.Hears, a)
			noise := r.Noise.Plus(widening(r.Channel.Width))
			for _, h := range c.Hears {
				if h.Radio == a || !f.canClash(a, h.Radio) {
					continue
				}
				ln := model.harm(signal, h.Power, noise, float64(f.sense[a*f.n+h.Radio]), &f.net.Radios[h.Radio])
				if ln < -leastHarm {
					harms = append(harms, harm{int32(h.Radio), int32(ln / harmUnit)})
					f.pair(coupled, a, h.Radio)
				}
			}
			links = append(links, link{a, model.lnRate(signal, r.Noise, r.Channel.Width), harms[first:]})
		}
		f.links[i] = links[len(links)-1-len(c.Options):]
		f.account(i, &f.links[i][0], +1)
	}
	return coupled
}

// canClash is false if no plan can make two radios overlap.
func (f *Fair) canClash(a, b int) bool {
	return f.clash(a, b) || len(f.tunable[a])+len(f.tunable[b]) > 2
}

// couple lists each radio's rivals, and then its other near radios.
func (f *Fair) couple(coupled []uint64) {
	f.rivals, f.near = make([][]int32, f.n), make([][]int32, f.n)
	var all []int32
	list := func(word int, set uint64) {
		for ; set != 0; set &= set - 1 {
			all = append(all, int32(64*word+bits.TrailingZeros64(set)))
		}
	}
	for a := range f.n {
		first, rivals := len(all), f.rivalSet[a*f.words:][:f.words]
		for word, set := range rivals {
			list(word, set)
		}
		f.rivals[a] = all[first:]
		for word, set := range rivals {
			list(word, coupled[a*f.words+word]&^set)
		}
		f.near[a] = all[first:]
	}
}

// pair puts each of two radios into the other's set.
func (f *Fair) pair(sets []uint64, a, b int) {
	sets[a*f.words+b/64] |= 1 << (b % 64)
	sets[b*f.words+a/64] |= 1 << (a % 64)
}
