package gibbs

import (
	"math"

	"airfair/wlan"
)

// Fair is the energy of the default policy: −Σ w_i ln(throughput_i), where
//
//	throughput_i = rate_i · share_n · φ_i
//
// is what client i gets while it transfers (Hou and Gupta, section III, with their
// saturated clients as the case of duty 1). share_n is what foreign networks leave of
// radio n's channel, split with the radios that it senses while those are busy. rate_i is
// the link's goodput, cut by each busy radio on the channel that n does not sense. Those
// cuts add in the logarithm, so the energy is a sum over pairs of radios, and a difference
// costs one pass over a radio's neighbours or a client's signals.
type Fair struct {
	*state
	// A mode is a radio at one width and power. Rates and interference depend on it, and on
	// nothing else of a channel but overlap. Radio a has the modes from firstMode[a] to
	// firstMode[a+1], and its choice k is modeOf[a][k].
	modes     []mode
	firstMode []int
	modeOf    [][]int32
	// roams marks the radios with a choice of channel, and changesBand says that one has that on another band.
	roams       []bool
	changesBand bool

	// links[i][k] is client i's link to its choice k, for each mode of that radio.
	links [][][]link
	// sense[N·a+b] is the chance that mode a defers to mode b, of N, and turns how much of a
	// contender that makes b. harm is what a's present clients lose while b sends on their channel.
	sense, turns []float32
	harm         []loss
	// penalty[n·a+b] is what radio a loses of ln share_n beside radio b, of n. It is nil
	// if there are none.
	penalty []float32
	// rivals lists the managed radios whose share depends on a radio or the reverse, and
	// near adds those that may harm its clients or whose clients it may harm.
	rivals, near [][]int32
	// lnFree[a][k] is what foreign networks leave radio a of its choice k.
	lnFree [][]float64

	cells []cell
	// loud[N·c+m] is how busy mode m is on channel c: not at all, unless it overlaps.
	loud []loudness
	// sending holds, for each channel, the set of busy radios that overlap it, and
	// rivalSet holds rivals as sets, and sureSet those that are all but sure to sense
	// each other. A set is so many words of bits.
	sending, rivalSet, sureSet []uint64
	words                      int
	// undo holds what a difference has to put back.
	undo []savedPressure
}

type mode struct {
	radio int
	width wlan.MHz
	gain  wlan.DB
	// lnWidth is by how much its width is faster than 20 MHz.
	lnWidth float64
	// rates is Σ w ln rate over the radio's present clients.
	rates float64
}

// A cell is the present state of one radio.
type cell struct {
	mode int
	// eager is its rate of access, 1 at the standard CWmin.
	eager float64
	crowd
	usage
	pressure
}

type link struct {
	lnRate float64
	harms  []harm
}

// A harm is what one mode takes from a link's ln Mb/s when it is busy for a part a of the
// time: linear·a + cubic·a³. That has the slope of ln(1 − a·lost) at a = 0 and its value at
// a = 1. Searches spend much of their time summing these, which as integers needs neither
// a branch nor a floating point unit.
type harm struct{ mode, linear, cubic int32 }

// A loudness is a and a³, and a loss a sum of harms by weight.
type (
	loudness struct{ linear, cubic int32 }
	loss     struct{ linear, cubic float64 }
)

const harmUnit, loudUnit = 1.0 / (1 << 20), 1.0 / (1 << 16)

func (l loss) at(x loudness) float64 {
	return (l.linear*float64(x.linear) + l.cubic*float64(x.cubic)) * loudUnit
}

// Value implements [Energy].
func (f *Fair) Value() float64 {
	utility := 0.0
	for a := range f.cells {
		utility += f.worth(a) + f.cells[a].split
	}
	return -utility
}

// worth is the part of the utility of a radio's clients that depends on its channel.
func (f *Fair) worth(a int) float64 {
	c, n := &f.cells[a], len(f.modes)
	sum := f.modes[c.mode].rates + c.weight*c.lnShare + f.readiness(a)
	harm, overlaps := f.harm[c.mode*n:][:n], f.overlapping(f.channel[a])
	for _, b := range f.near[a] {
		if other := &f.cells[b]; overlaps[f.channel[b]] {
			sum += harm[other.mode].at(other.loudness)
		}
	}
	return sum
}

func (f *Fair) senses(a, b int) float32 { return f.sense[f.cells[a].mode*len(f.modes)+f.cells[b].mode] }

// Goodput returns what a client's link carries while its radio sends to it.
func (f *Fair) Goodput(client int) wlan.Mbps {
	return wlan.Mbps(math.Exp(f.lnGoodput(client, f.joined[client])))
}

// Reach returns what a client's link to one of its choices would carry if it had
// that radio's present share of the air to itself.
func (f *Fair) Reach(client, choice int) wlan.Mbps {
	return wlan.Mbps(math.Exp(f.lnGoodput(client, choice) + f.cells[f.radioOf(client, choice)].lnShare))
}

// Share returns the part of the air that a radio gets when it asks for all.
func (f *Fair) Share(radio int) wlan.Share { return wlan.Share(math.Exp(f.cells[radio].lnShare)) }

// Throughput returns what a client gets while it transfers, among those that then do too.
func (f *Fair) Throughput(client int) wlan.Mbps {
	a := f.Radio(client)
	return f.Goodput(client) * wlan.Mbps(f.Share(a)*f.cells[a].airtime(&f.net.Clients[client]))
}

// ForeignLoad returns what foreign networks take of a radio's choice of channel.
func (f *Fair) ForeignLoad(radio, choice int) wlan.Share {
	return wlan.Share(1 - math.Exp(f.lnFree[radio][choice]))
}

// Sending reports whether a radio is foreign or has a busy client.
func (f *Fair) Sending(radio int) bool { return f.cells[radio].linear > 0 }

func (f *Fair) lnGoodput(client, choice int) float64 {
	a, n := f.radioOf(client, choice), len(f.modes)
	l := &f.links[client][choice][f.cells[a].mode-f.firstMode[a]]
	sum, loud := int64(0), f.loud[f.channel[a]*n:][:n]
	for _, h := range l.harms {
		x := loud[h.mode]
		sum += int64(h.linear)*int64(x.linear) + int64(h.cubic)*int64(x.cubic)
	}
	return l.lnRate + float64(sum)*(harmUnit*loudUnit)
}

// SwitchDelta implements [Energy].
func (f *Fair) SwitchDelta(radio, choice int) float64 {
	was, before := f.tuned[radio], f.cells[radio]
	if choice == was {
		return 0
	}
	gain := f.retune(radio, choice)
	f.setUsage(radio, usage{})
	f.tune(radio, was)
	f.restore(radio, &before)
	return -gain
}

// Switch implements [Energy].
func (f *Fair) Switch(radio, choice int) {
	if choice != f.tuned[radio] {
		f.retune(radio, choice)
	}
}

// retune takes a radio off the air and puts it back elsewhere. It returns the gain in utility.
func (f *Fair) retune(a, choice int) float64 {
	c := &f.cells[a]
	f.undo = f.undo[:0]
	used, gain := c.usage, -f.worth(a)
	gain += f.use(a, usage{}) + f.occupy(a, -1)
	f.tune(a, choice)
	c.mode = int(f.modeOf[a][choice])
	gain += f.use(a, used) + f.occupy(a, +1)
	f.weighPressure(a)
	return gain + f.worth(a)
}

// MoveDelta implements [Energy].
func (f *Fair) MoveDelta(client, choice int) float64 {
	was := f.joined[client]
	if choice == was {
		return 0
	}
	a, b := f.radioOf(client, was), f.radioOf(client, choice)
	c := &f.net.Clients[client]
	w := float64(c.Weight)
	if x, y := &f.cells[a], &f.cells[b]; x.steadySenders > 1 && y.steadySenders > 0 && x.uploads+y.uploads < tie {
		// Neither radio will use the air any differently.
		gain := x.lnWeights - x.split + y.lnWeights - y.split - xlnx(x.weight-w) - xlnx(y.weight+w)
		return -gain - w*(f.lnGoodput(client, choice)+y.lnShare-f.lnGoodput(client, was)-x.lnShare)
	}
	from, to := f.cells[a], f.cells[b]
	gain := f.transfer(client, a, b)
	// The others' harms still count the client at its old radio, so both links are taken as of now.
	gain += w * (f.lnGoodput(client, choice) - f.lnGoodput(client, was))
	f.restore(a, &from)
	f.restore(b, &to)
	return -gain
}

// Move implements [Energy].
func (f *Fair) Move(client, choice int) {
	if was := f.joined[client]; choice != was {
		f.transfer(client, f.radioOf(client, was), f.radioOf(client, choice))
		f.account(client, was, -1)
		f.account(client, choice, +1)
		f.join(client, choice)
	}
}

// transfer moves a client's demand between two radios, and returns the gain in all but its own link.
func (f *Fair) transfer(client, from, to int) float64 {
	f.undo = f.undo[:0]
	c := &f.net.Clients[client]
	return f.recount(from, c, -1) + f.recount(to, c, +1)
}

func (f *Fair) recount(a int, client *Client, sign int) float64 {
	c := &f.cells[a]
	gain := -c.split - c.weight*c.lnShare
	c.add(client, sign)
	if u := c.settle(c.eager); u != c.usage {
		gain += f.use(a, u)
		f.share(a)
	}
	return gain + c.split + c.weight*c.lnShare
}

// account adds a client's link to its radio's sums, or with sign −1 takes it out.
func (f *Fair) account(client, choice int, sign float64) {
	w, n := sign*float64(f.net.Clients[client].Weight), len(f.modes)
	for k, l := range f.links[client][choice] {
		m := f.firstMode[f.radioOf(client, choice)] + k
		f.modes[m].rates += w * l.lnRate
		row, unit := f.harm[m*n:][:n], w*harmUnit
		for _, h := range l.harms {
			row[h.mode].linear += unit * float64(h.linear)
			row[h.mode].cubic += unit * float64(h.cubic)
		}
	}
}
