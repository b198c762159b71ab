package gibbs

import (
	"math"
	"math/bits"
	"slices"

	"airfair/wlan"
)

const (
	// A harm or a chance of sensing that is smaller than these is left out.
	leastHarm, leastChance = 0.004, 0.02
	// sureChance is a chance of sensing that counts as certain between two contenders.
	sureChance = 0.999
)

// NewFair returns the energy of a network, at the plan that it has.
func NewFair(net *Network) *Fair {
	n := len(net.Radios)
	f := &Fair{state: newState(net), cells: make([]cell, n), links: make([][][]link, len(net.Clients)), words: (n + 63) / 64}
	f.listModes()
	modes, sets := len(f.modes), func(count int) []uint64 { return make([]uint64, count*f.words) }
	f.sense, f.harm, f.loud = make([]float32, modes*modes), make([]loss, modes*modes), make([]loudness, len(f.channels)*modes)
	f.turns = make([]float32, modes*modes)
	f.sending, f.rivalSet, f.sureSet = sets(len(f.channels)), sets(n), sets(n)
	model := modelFor(net.Error)
	f.describeRadios(model)
	f.couple(f.describeClients(model))
	for a := range f.cells {
		f.setUsage(a, f.cells[a].settle(f.cells[a].eager))
	}
	for a := range f.cells {
		f.weighPressure(a)
	}
	return f
}

func (f *Fair) listModes() {
	n := len(f.cells)
	f.modes, f.firstMode, f.modeOf = make([]mode, 0, n), make([]int, n+1), make([][]int32, n)
	all := make([]int32, 0, 2*n)
	f.roams = make([]bool, n)
	for a, choices := range f.tunable {
		r, first, start := &f.net.Radios[a], len(f.modes), len(all)
		for choice, c := range choices {
			m := mode{radio: a, width: f.channels[c].Width, gain: r.extra(choice).Gain}
			m.lnWidth = lnSpeed(wlan.PHY{Streams: 1}, max(m.width, 20))
			f.roams[a] = f.roams[a] || c != choices[0]
			f.changesBand = f.changesBand || f.channels[c].Band != f.Channel(a).Band
			k := slices.Index(f.modes[first:], m)
			if k < 0 {
				k, f.modes = len(f.modes)-first, append(f.modes, m)
			}
			all = append(all, int32(first+k))
		}
		f.modeOf[a], f.firstMode[a+1] = all[start:], len(f.modes)
		f.cells[a] = cell{mode: first, eager: eagerness(r.CWMin), crowd: newCrowd(r)}
	}
}

// describeRadios works out who senses whom, and what foreign networks leave.
func (f *Fair) describeRadios(model *linkModel) {
	n := len(f.cells)
	f.lnFree = make([][]float64, n)
	for a := range f.net.Radios {
		r := &f.net.Radios[a]
		for _, h := range r.Hears {
			if h.Radio != a {
				f.describeSensing(model, a, h)
			}
		}
		for _, p := range slices.Concat(r.Penalties, r.Tolls) {
			if p.Radio == a || p.Share <= 0 || p.Share >= 1 {
				continue
			}
			if f.penalty == nil {
				f.penalty = make([]float32, n*n)
			}
			f.penalty[a*n+p.Radio] += float32(math.Log1p(-float64(p.Share)))
			f.makeRivals(a, p.Radio)
		}
		f.lnFree[a] = make([]float64, len(f.tunable[a]))
		for k, c := range f.tunable[a] {
			f.lnFree[a][k] = math.Log(max(leastFree, 1-f.foreignLoad(a, c, foreignCost))) + f.foreignPenalties(a, c)
		}
	}
}

func (f *Fair) describeSensing(model *linkModel, a int, h Signal) {
	b, n := h.Radio, len(f.modes)
	most, least := float32(0), float32(1)
	for own := f.firstMode[a]; own < f.firstMode[a+1]; own++ {
		for other := f.firstMode[b]; other < f.firstMode[b+1]; other++ {
			signal := h.Power.Plus(f.modes[other].gain)
			chance := float32(model.defers(signal, min(1, float64(f.modes[other].width)/float64(f.modes[own].width))))
			if chance > leastChance {
				f.sense[own*n+other], f.turns[own*n+other] = chance, chance*float32(turnsOf(signal, f.modes[other].width))
			}
			most, least = max(most, chance), min(least, chance, f.sense[other*n+own])
		}
	}
	if most > leastChance {
		f.makeRivals(a, b)
	}
	if least > sureChance {
		f.pair(f.sureSet, a, b)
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
	r, own, model, sum := &f.net.Radios[a], f.channels[channel], modelFor(f.net.Error), 0.0
	for _, h := range r.Hears {
		if other := &f.net.Radios[h.Radio]; other.Foreign && other.Channel.Overlaps(own) {
			load := factor * float64(other.Load)
			if !other.Channel.Overlaps(wlan.Channel{Centre: own.Primary(), Width: 20}) {
				load *= secondaryCost
			}
			if chance := model.defers(h.Power, 1); chance > leastChance {
				sum += chance * load
			}
		}
	}
	var background wlan.Share
	for _, l := range r.Background {
		if l.Channel.Overlaps(own) {
			background = max(background, l.Share)
		}
	}
	return sum + float64(background)
}

func (f *Fair) foreignPenalties(a, channel int) (sum float64) {
	if r := &f.net.Radios[a]; len(r.Penalties)+len(r.Tolls) == 0 || f.penalty == nil {
		return 0
	}
	for b := range f.net.Radios {
		if f.net.Radios[b].Foreign && f.overlapping(channel)[f.channel[b]] {
			sum += float64(f.penalty[a*len(f.cells)+b])
		}
	}
	return sum
}

// describeClients works out every link that a client has or may get. It returns
// the sets of radios of which one can harm the other's clients.
func (f *Fair) describeClients(model *linkModel) []uint64 {
	coupled, choices := make([]uint64, len(f.cells)*f.words), 0
	for i := range f.net.Clients {
		choices += 1 + len(f.net.Clients[i].Options)
	}
	byChoice, links, harms := make([][]link, 0, choices), make([]link, 0, choices), []harm(nil)
	for i := range f.net.Clients {
		c := &f.net.Clients[i]
		for k := range 1 + len(c.Options) {
			a, first := f.radioOf(i, k), len(links)
			signal, _ := power(c.Hears, a)
			for own := f.firstMode[a]; own < f.firstMode[a+1]; own++ {
				// Links keep their harms where they are, so a full block is left behind and not copied.
				if cap(harms)-len(harms) < len(c.Hears) {
					harms = make([]harm, 0, max(1024, len(c.Hears)))
				}
				p, start := model.path(&f.net.Radios[a], &f.modes[own], c, signal), len(harms)
				harms = f.appendHarms(harms, p, own, c.Hears, coupled)
				links = append(links, link{p.lnRate, harms[start:]})
			}
			byChoice = append(byChoice, links[first:])
		}
		f.links[i] = byChoice[len(byChoice)-1-len(c.Options):]
		f.account(i, 0, +1)
		f.cells[c.Radio].add(c, +1)
	}
	return coupled
}

// appendHarms adds what the radios that a client hears can do to its path from a mode.
func (f *Fair) appendHarms(harms []harm, p path, own int, hears []Signal, coupled []uint64) []harm {
	a := f.modes[own].radio
	for _, h := range hears {
		if h.Radio == a || !f.canClash(a, h.Radio) {
			continue
		}
		for other := f.firstMode[h.Radio]; other < f.firstMode[h.Radio+1]; other++ {
			ln := p.harm(h.Power.Plus(f.modes[other].gain), f.modes[other].width, float64(f.sense[own*len(f.modes)+other]), &f.net.Radios[h.Radio])
			if ln < -leastHarm {
				linear := int32((1/(1-ln+ln*ln/2) - 1) / harmUnit) // about e^ln − 1
				harms = append(harms, harm{int32(other), linear, int32(ln/harmUnit) - linear})
				f.pair(coupled, a, h.Radio)
			}
		}
	}
	return harms
}

// canClash is false if no plan can make two radios overlap.
func (f *Fair) canClash(a, b int) bool {
	return f.clash(a, b) || (f.roams[a] || f.roams[b]) && f.Channel(a).Band == f.Channel(b).Band || f.changesBand
}

// couple lists each radio's rivals, and then its other near radios.
func (f *Fair) couple(coupled []uint64) {
	f.rivals, f.near = make([][]int32, len(f.cells)), make([][]int32, len(f.cells))
	var all []int32
	list := func(word int, set uint64) {
		for ; set != 0; set &= set - 1 {
			all = append(all, int32(64*word+bits.TrailingZeros64(set)))
		}
	}
	for a := range f.cells {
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
