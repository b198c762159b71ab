package gibbs

import (
	"math"
	"math/bits"

	"airfair/wlan"
)

const (
	// leastFree is the part of a channel that a radio gets by contending for it,
	// however busy foreign networks are.
	leastFree = 0.25
	// standby is the weight of the clients that a radio has yet to get. It makes
	// empty radios keep apart too.
	standby = 0.1
	// A contender costs less than a whole turn, since frames that start together
	// often both arrive. middleCost is what a pair of contenders adds if they do not
	// sense each other, and foreignCost is the part of a foreign load that is lost.
	// All three are fitted, like the constants of the link model.
	contenderCost, middleCost, foreignCost = 0.77, 0.25, 0.55
	// A harm or a chance of sensing that is smaller than these is left out.
	leastHarm, leastChance = 0.004, 0.02
	// sureChance is a chance of sensing that counts as certain between two contenders.
	sureChance = 0.999
)

// Fair is the energy of the default policy: −Σ w_i ln(throughput_i), where
//
//	throughput_i = rate_i · share_n · φ_i
//
// share_n is what foreign networks leave of radio n's channel, split with the
// busy radios that it senses. rate_i is the link's goodput, cut by each busy
// radio on the channel that n does not sense. Those cuts add in the logarithm, so
// the energy is a sum over pairs of radios, and a difference costs one pass over a
// radio's neighbours or a client's signals.
type Fair struct {
	*state
	n int
	// links[i][k] is client i's link to its choice k.
	links [][]link
	// sense[n·a+b] is the chance that radio a defers to radio b.
	sense []float32
	// harm[n·a+b] is what a's present clients lose while b sends on their channel.
	harm []float64
	// rivals lists the managed radios that a radio senses or is sensed by, and
	// near adds those that may harm its clients or whose clients it may harm.
	rivals, near [][]int32
	// lnFree[a][k] is what foreign networks leave radio a of its choice k.
	lnFree [][]float64
	// penalties holds what each radio loses of ln share_n beside others. They count as rivals.
	penalties [][]harm
	// eager is each radio's rate of access, 1 at the standard CWmin.
	eager []float64

	// busy counts what makes a radio send. lnShare and wlnw follow from the plan.
	busy          []int
	lnShare, wlnw []float64
	// sending holds, for each channel, the set of busy radios that overlap it, and
	// rivalSet holds rivals as sets, and sureSet those that are all but sure to sense
	// each other. A set is so many words of bits.
	sending, rivalSet, sureSet []uint64
	words                      int
	// loud is sending again, as a mask of all ones or none for each channel and radio.
	loud       []int32
	contenders []uint64 // scratch
}

type link struct {
	radio  int
	lnRate float64
	harms  []harm
}

// A harm is what one radio takes from a link's ln Mb/s, in units of harmUnit. Searches
// spend most of their time summing these, which as integers needs neither a
// branch nor a floating point unit.
type harm struct{ radio, ln int32 }

const harmUnit = 1.0 / (1 << 20)

// NewFair returns the energy of a network, at the plan that it has.
func NewFair(net *Network) *Fair {
	n := len(net.Radios)
	f := &Fair{
		state: newState(net), n: n,
		links: make([][]link, len(net.Clients)), sense: make([]float32, n*n), harm: make([]float64, n*n),
		lnFree: make([][]float64, n), eager: make([]float64, n), penalties: make([][]harm, n),
		busy: make([]int, n), lnShare: make([]float64, n), wlnw: make([]float64, n),
	}
	f.words = (n + 63) / 64
	sets := func(count int) []uint64 { return make([]uint64, count*f.words) }
	f.sending, f.rivalSet, f.sureSet, f.contenders = sets(len(f.channels)), sets(n), sets(n), sets(1)
	f.loud = make([]int32, len(f.channels)*n)
	model := modelFor(net.Error)
	f.describeRadios(model)
	f.couple(f.describeClients(model))
	for a := range n {
		f.mark(a)
	}
	for a := range n {
		f.lnShare[a], f.wlnw[a] = f.computeShare(a), xlnx(f.weight[a])
	}
	return f
}

// Value implements [Energy].
func (f *Fair) Value() float64 {
	utility := 0.0
	for i := range f.links {
		w := float64(f.net.Clients[i].Weight)
		utility += w*f.lnGoodput(&f.links[i][f.joined[i]]) + xlnx(w)
	}
	for a := range f.n {
		utility += f.weight[a]*f.lnShare[a] - f.wlnw[a] + standby*f.lnFree[a][f.tuned[a]]
		for _, b := range f.rivals[a] {
			if f.clash(a, int(b)) {
				utility -= standby * math.Ln2 * float64(f.sense[a*f.n+int(b)])
			}
		}
	}
	return -utility
}

// Goodput returns what a client's link carries while its radio sends to it.
func (f *Fair) Goodput(client int) wlan.Mbps {
	return wlan.Mbps(math.Exp(f.lnGoodput(&f.links[client][f.joined[client]])))
}

// Reach returns what a client's link to one of its choices would carry if it had
// that radio's present share of the air to itself.
func (f *Fair) Reach(client, choice int) wlan.Mbps {
	l := &f.links[client][choice]
	return wlan.Mbps(math.Exp(f.lnGoodput(l) + f.lnShare[l.radio]))
}

// Share returns the part of the air that a radio gets when it asks for all.
func (f *Fair) Share(radio int) wlan.Share { return wlan.Share(math.Exp(f.lnShare[radio])) }

// Throughput returns what a client gets when all busy clients ask for all they can.
func (f *Fair) Throughput(client int) wlan.Mbps {
	a := f.Radio(client)
	return f.Goodput(client) * wlan.Mbps(f.Share(a)*Airtime(f.net.Clients[client].Weight, f.Weight(a)))
}

// ForeignLoad returns what foreign networks take of a radio's choice of channel.
func (f *Fair) ForeignLoad(radio, choice int) wlan.Share {
	return wlan.Share(1 - math.Exp(f.lnFree[radio][choice]))
}

// Sending reports whether a radio is foreign or has a busy client.
func (f *Fair) Sending(radio int) bool { return f.busy[radio] > 0 }

func (f *Fair) lnGoodput(l *link) float64 {
	return l.lnRate + f.suffered(l.radio, l.harms)
}

// suffered sums the harms of those that send on a radio's channel.
func (f *Fair) suffered(radio int, harms []harm) float64 {
	sum, loud := int64(0), f.loud[f.channel[radio]*f.n:][:f.n]
	for _, h := range harms {
		sum += int64(h.ln & loud[h.radio])
	}
	return harmUnit * float64(sum)
}

// computeShare returns ln share_n. Two contenders that do not sense each other
// are seldom silent together, which starves the radio between them.
func (f *Fair) computeShare(a int) float64 {
	sense, contenders := f.sense[a*f.n:][:f.n], f.contenders
	contention, middle := 0.0, float32(0)
	for word, active := range f.sendingOn(f.channel[a]) {
		contenders[word] = 0
		for set := active & f.rivalSet[a*f.words+word]; set != 0; set &= set - 1 {
			b := 64*word + bits.TrailingZeros64(set)
			contention += float64(sense[b]) * f.eager[b]
			middle += sense[b] * f.apartFrom(b, contenders[:word+1], sense)
			contenders[word] |= set & -set
			f.toil++
		}
	}
	share, eager := f.lnFree[a][f.tuned[a]]+f.suffered(a, f.penalties[a]), f.eager[a]
	if eager < 1 {
		share -= backoffCost * (1/(eager+contention) - 1/(1+contention))
	}
	if contention > 0 {
		share -= ln(1 + contenderCost*contention/eager + middleCost*float64(middle))
	}
	return share
}

// apartFrom sums, over a set of busy radios, their weight times the chance that they
// and radio b do not defer to each other.
func (f *Fair) apartFrom(b int, radios []uint64, weights []float32) (sum float32) {
	beside := f.sendingOn(f.channel[b])
	for word, set := range radios {
		for set &^= beside[word] & f.sureSet[b*f.words+word]; set != 0; set &= set - 1 {
			c, apart := 64*word+bits.TrailingZeros64(set), float32(1)
			if beside[word]&set&-set != 0 {
				apart -= (f.sense[b*f.n+c] + f.sense[c*f.n+b]) / 2
			}
			sum += weights[c] * apart
			f.toil++
		}
	}
	return sum
}

func (f *Fair) sendingOn(channel int) []uint64 { return f.sending[channel*f.words:][:f.words] }

// mark brings a radio's bits in the sets of senders up to date.
func (f *Fair) mark(radio int) {
	word, bit := radio/64, uint64(1)<<(radio%64)
	for c, overlaps := range f.overlapping(f.channel[radio]) {
		set, mask := &f.sending[c*f.words+word], &f.loud[c*f.n+radio]
		if *set, *mask = *set&^bit, 0; overlaps && f.busy[radio] > 0 {
			*set, *mask = *set|bit, -1
		}
	}
}

func (f *Fair) retune(radio, choice int) {
	f.tune(radio, choice)
	f.mark(radio)
}

// backoffCost is the part of the air that the standard window leaves unused:
// 7.5 slots of 9 µs before a burst of 3 ms.
const backoffCost = 0.0225

// SwitchDelta implements [Energy].
func (f *Fair) SwitchDelta(radio, choice int) float64 {
	was := f.tuned[radio]
	if choice == was {
		return 0
	}
	from, to := f.overlapping(f.channel[radio]), f.overlapping(f.tunable[radio][choice])
	gain := standby * (f.lnFree[radio][choice] - f.lnFree[radio][was])
	for _, b := range f.near[radio] {
		switch c := f.channel[b]; {
		case from[c] == to[c]:
		case to[c]:
			gain += f.mutualHarm(radio, int(b))
		default:
			gain -= f.mutualHarm(radio, int(b))
		}
	}
	f.retune(radio, choice)
	gain += f.shareGain(radio)
	for _, b := range f.rivals[radio] {
		if c := f.channel[b]; (from[c] || to[c]) && f.busy[radio] > 0 && f.weight[b] > 0 {
			gain += f.shareGain(int(b))
		}
	}
	f.retune(radio, was)
	return -gain
}

// mutualHarm returns the change in utility, other than in shares, when two radios
// come to overlap.
func (f *Fair) mutualHarm(a, b int) float64 {
	ab, ba := a*f.n+b, b*f.n+a
	sum := -standby * math.Ln2 * float64(f.sense[ab]+f.sense[ba])
	if f.net.Radios[b].Foreign {
		sum = 0
	}
	if f.busy[b] > 0 {
		sum += f.harm[ab]
	}
	if f.busy[a] > 0 {
		sum += f.harm[ba]
	}
	return sum
}

func (f *Fair) shareGain(a int) float64 { return f.weight[a] * (f.computeShare(a) - f.lnShare[a]) }

// Switch implements [Energy].
func (f *Fair) Switch(radio, choice int) {
	if choice == f.tuned[radio] {
		return
	}
	from := f.overlapping(f.channel[radio])
	f.retune(radio, choice)
	f.refreshShares(radio, from)
}

// refreshShares recomputes the share of a radio, and of its rivals on its
// present channel or on the one that it left.
func (f *Fair) refreshShares(radio int, left []bool) {
	f.lnShare[radio] = f.computeShare(radio)
	for _, b := range f.rivals[radio] {
		if left[f.channel[b]] || f.clash(radio, int(b)) {
			f.lnShare[b] = f.computeShare(int(b))
		}
	}
}

// MoveDelta implements [Energy].
func (f *Fair) MoveDelta(client, choice int) float64 {
	was := f.joined[client]
	if choice == was {
		return 0
	}
	c := &f.net.Clients[client]
	from, to := &f.links[client][was], &f.links[client][choice]
	a, b, w := from.radio, to.radio, float64(c.Weight)
	gain := f.wlnw[a] + f.wlnw[b] - xlnx(f.weight[a]-w) - xlnx(f.weight[b]+w)
	if c.Idle || f.busy[a] > 1 && f.busy[b] > 0 {
		return -gain - w*(f.lnGoodput(to)+f.lnShare[b]-f.lnGoodput(from)-f.lnShare[a])
	}
	// A radio falls silent or starts to send, which its neighbours feel.
	gain -= f.surroundings(a, b) + w*from.lnRate
	f.Move(client, choice)
	gain += f.surroundings(a, b) + w*to.lnRate
	f.Move(client, was)
	return -gain
}

// surroundings sums the shares and harms that depend on whether radios a and b send.
func (f *Fair) surroundings(a, b int) float64 {
	sum := f.weight[a]*f.lnShare[a] + f.weight[b]*f.lnShare[b]
	for _, x := range [...]int{a, b} {
		for _, m := range f.near[x] {
			m := int(m)
			if !f.clash(x, m) || x == b && m == a {
				continue
			}
			sum += f.mutualHarm(x, m)
			counted := m == b || x == b && f.clash(a, m) && f.areRivals(a, m)
			if !counted && f.areRivals(x, m) {
				sum += f.weight[m] * f.lnShare[m]
			}
		}
	}
	return sum
}

func (f *Fair) areRivals(a, b int) bool { return f.rivalSet[a*f.words+b/64]&(1<<(b%64)) != 0 }

// Move implements [Energy].
func (f *Fair) Move(client, choice int) {
	from, to := &f.links[client][f.joined[client]], &f.links[client][choice]
	f.join(client, choice)
	f.account(client, from, -1)
	f.account(client, to, +1)
	f.wlnw[from.radio], f.wlnw[to.radio] = xlnx(f.weight[from.radio]), xlnx(f.weight[to.radio])
	if f.busy[from.radio] == 0 {
		f.toggled(from.radio)
	}
	if f.busy[to.radio] == 1 {
		f.toggled(to.radio)
	}
}

// toggled follows a radio that has fallen silent or started to send.
func (f *Fair) toggled(radio int) {
	f.mark(radio)
	f.refreshShares(radio, f.overlapping(f.channel[radio]))
}

// account adds a client's link to its radio's sums, or with sign −1 takes it out.
func (f *Fair) account(client int, l *link, sign int) {
	c := &f.net.Clients[client]
	row, w := f.harm[l.radio*f.n:][:f.n], float64(sign)*float64(c.Weight)*harmUnit
	for _, h := range l.harms {
		row[h.radio] += w * float64(h.ln)
	}
	if !c.Idle {
		f.busy[l.radio] += sign
	}
}
