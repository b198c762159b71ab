package gibbs

import (
	"math/bits"

	"airfair/wlan"
)

const (
	// leastFree is the part of a channel that a radio gets by contending for it,
	// however busy foreign networks are.
	leastFree = 0.25
	// The rest, but for backoffCost, are fitted like the constants of the link model.
	//
	// One steady contender takes half of the air and collides too, which is loneCost. Several, or
	// those that come and go, cost contenderCost each, since they are held up by others as well; a
	// variance in their number counts as much as burstiness more of them. middleCost is what a pair
	// adds if they do not sense each other.
	loneCost, contenderCost, burstiness, middleCost = 1.08, 0.7, 4, 0.1
	// Among several, a faint one counts for as little as faintTurns, and in full only when it is loudContender
	// over the threshold: its preambles are often missed, and frames that start together both arrive.
	faintTurns, loudContender = 0.3, 16
	// foreignCost is the part of a foreign load that is lost, and secondaryCost the part of that
	// for a network off the primary channel: the radio then sends narrower frames and does not wait.
	foreignCost, secondaryCost = 0.75, 0.25
	// backoffCost is the part of the air that the standard window leaves unused:
	// 7.5 slots of 9 µs before a burst of 3 ms.
	backoffCost = 0.0225
)

// turnsOf returns how much of a contender a sender is. A radio that has missed a preamble goes by
// the power on its primary channel, so a wide sender is fainter than a narrow one.
func turnsOf(signal wlan.DBm, width wlan.MHz) float64 {
	over := signal.Over(SenseThreshold) - widening(width)
	return faintTurns + (1-faintTurns)*min(max(float64(over)/loudContender, 0), 1)
}

// A pressure is what a radio's rivals do to its share of the air.
type pressure struct {
	// mean and variance are of the number of stations that contend with it.
	mean, variance float64
	// turns is the mean again, with less for faint ones.
	turns float64
	// middle counts the pairs of busy rivals that do not sense each other. They are seldom
	// silent together, which starves the radio between them.
	middle float64
	// penalties is the sum of those that apply.
	penalties float64
	// sensed counts the rivals on its channel, busy or not.
	sensed  float64
	lnShare float64
}

type savedPressure struct {
	radio int32
	pressure
}

// share works out ln share_n from a radio's pressure.
func (f *Fair) share(a int) {
	c := &f.cells[a]
	c.lnShare = f.lnFree[a][f.tuned[a]] + c.penalties
	if c.eager < 1 {
		c.lnShare -= backoffCost * (1/(c.eager+c.mean) - 1/(1+c.mean))
	}
	if c.mean < tie {
		return
	}
	// The share is convex in the contenders, so rivals that come and go cost less than their mean.
	each := contenderCost * c.turns / c.mean
	each += (loneCost - each) / max(c.mean+burstiness*c.variance, 1)
	cost := each * c.mean
	if c.variance > tie {
		cost -= each * each * c.variance / (c.contenders + each*max(c.mean, c.variance/c.mean, 1))
	}
	c.lnShare -= ln(1 + cost/c.contenders + middleCost*c.middle)
}

// moments returns the mean and the variance of the number of a cell's stations that contend.
func (u usage) moments() (mean, variance float64) {
	a := u.activity()
	return a * u.contenders, a * (1 - a) * u.contenders * u.contenders
}

// use changes how a radio uses the air, and returns the gain in utility at the other radios.
func (f *Fair) use(x int, to usage) (gain float64) {
	from, mode, n := f.cells[x].usage, f.cells[x].mode, len(f.modes)
	if f.setUsage(x, to); from.linear == 0 && to.linear == 0 {
		return 0
	}
	overlaps, louder := f.overlapping(f.channel[x]), loudness{to.linear - from.linear, to.cubic - from.cubic}
	for _, a := range f.near[x] {
		if overlaps[f.channel[a]] {
			gain += f.harm[f.cells[a].mode*n+mode].at(louder)
		}
	}
	meanWas, varianceWas := from.moments()
	mean, variance := to.moments()
	for _, a := range f.rivals[x] {
		if c := &f.cells[a]; overlaps[f.channel[a]] {
			f.undo = append(f.undo, savedPressure{a, c.pressure})
			was := c.lnShare
			f.press(int(a), x, mean-meanWas, variance-varianceWas, to.activity()-from.activity(), len(f.cells))
			f.share(int(a))
			gain += c.weight * (c.lnShare - was)
		}
	}
	return gain
}

// press adds a change in rival x to the pressure on radio a. Of the pairs that x makes with
// a's other rivals, it counts those with the radios below an index.
func (f *Fair) press(a, x int, mean, variance, activity float64, below int) {
	p, sensed := &f.cells[a].pressure, float64(f.senses(a, x))
	turns := float64(f.turns[f.cells[a].mode*len(f.modes)+f.cells[x].mode])
	p.mean, p.variance, p.turns = p.mean+sensed*mean, p.variance+sensed*sensed*variance, p.turns+turns*mean
	if f.penalty != nil {
		p.penalties += activity * float64(f.penalty[a*len(f.cells)+x])
	}
	if f.toil += 2; sensed == 0 {
		return
	}
	pairs, beside := 0.0, f.sendingOn(f.channel[x])
	for word, set := range f.sendingOn(f.channel[a]) {
		set &= f.rivalSet[a*f.words+word] &^ (beside[word] & f.sureSet[x*f.words+word])
		for ; set != 0; set &= set - 1 {
			b := 64*word + bits.TrailingZeros64(set)
			if b == x || b >= below {
				continue
			}
			apart := float32(1)
			if beside[word]&set&-set != 0 {
				apart -= (f.senses(x, b) + f.senses(b, x)) / 2
			}
			pairs += float64(f.senses(a, b)*apart) * float64(f.cells[b].linear)
			f.toil++
		}
	}
	p.middle += sensed * activity * pairs * loudUnit
}

// weighPressure works out a radio's pressure afresh.
func (f *Fair) weighPressure(a int) {
	f.cells[a].pressure = pressure{}
	for _, x := range f.rivals[a] {
		if !f.clash(a, int(x)) {
			continue
		}
		f.cells[a].sensed += float64(f.senses(a, int(x)))
		if u := f.cells[x].usage; u.linear > 0 {
			mean, variance := u.moments()
			f.press(a, int(x), mean, variance, u.activity(), int(x))
		}
	}
	f.share(a)
}

func (f *Fair) sendingOn(channel int) []uint64 { return f.sending[channel*f.words:][:f.words] }

// setUsage sets a radio's usage, and its entries in the tables by channel.
func (f *Fair) setUsage(a int, u usage) {
	c := &f.cells[a]
	same := c.loudness == u.loudness
	if c.usage = u; same {
		return
	}
	word, bit := a/64, uint64(1)<<(a%64)
	for channel, overlaps := range f.overlapping(f.channel[a]) {
		if overlaps {
			set := &f.sending[channel*f.words+word]
			if *set &^= bit; u.linear > 0 {
				*set |= bit
			}
			f.loud[channel*len(f.modes)+c.mode] = u.loudness
		}
	}
}

// restore ends a difference: it puts back the pressures that it changed, and a radio's cell.
func (f *Fair) restore(a int, to *cell) {
	for i := len(f.undo) - 1; i >= 0; i-- {
		f.cells[f.undo[i].radio].pressure = f.undo[i].pressure
	}
	f.undo, f.cells[a].mode = f.undo[:0], to.mode
	f.setUsage(a, to.usage)
	f.cells[a] = *to
}
