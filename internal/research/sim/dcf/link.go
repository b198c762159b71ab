package dcf

import (
	"time"

	"airfair/wlan"
)

// A link is one direction between a radio and a client.
type link struct {
	from *sender
	to   antenna
	// signal is what the receiver gets, and answer what the sender gets back. noise
	// includes the hum.
	signal, answer, noise power
	// hears is what the receiver gets from each neighbour of the sender, and answers
	// what each of those gets from it.
	hears, answers []power
	murmurs        []murmur

	weight wlan.Weight
	phy    wlan.PHY
	widest width
	rate   int
	trials trials
	// guarded counts the frames that are still to follow an RTS.
	guarded int

	// charged is its airtime over its weight, by which turns are given.
	charged float64
	airtime time.Duration
	bits    float64
}

// payload returns the bits that one packet stands for.
func (l *link) payload(w width) float64 {
	if l.from.modern {
		return joinedBits * speedUp(l.phy, w)
	}
	return packetBits * speedUp(l.phy, w)
}

// goodput is what its rate promises until it has had a turn.
func (l *link) goodput() wlan.Mbps {
	bits, in := l.bits, l.airtime
	if in == 0 {
		bits, in = l.payload(l.widest), rates[l.rate].packet
	}
	return wlan.Mbps(bits * float64(time.Microsecond) / float64(in))
}

var modernHeadroom = ratio(modernMargin)

// chooseRate returns the rate for a frame of some width.
func (l *link) chooseRate(w width) int {
	top := topRate(l.phy.Standard, w)
	if l.from.modern {
		l.rate = l.trials.best(rateFor(l.signal, power(float64(l.from.ear.noise<<w)*modernHeadroom), top))
	}
	return min(l.rate, top)
}

// guardedFrames is how many frames follow an RTS after one that mostly failed.
const guardedFrames = 8

// learn takes the part of a frame that got through.
func (l *link) learn(rate int, through float32) {
	l.trials.note(rate, through)
	if l.guarded = max(l.guarded-1, 0); through < 0.5 {
		l.guarded = guardedFrames
	}
}

// trials is the memory of a rate control like Minstrel. It fades with every frame, so
// that a rate which failed is tried again.
type trials struct{ sent, lost [len(rates)]float32 }

const (
	fade = 0.92
	// hope is the number of frames that every rate is taken to have carried.
	hope = 0.2
	// forgotten keeps a memory from fading into numbers that are slow to work with.
	forgotten = 1e-9
)

func (t *trials) note(rate int, through float32) {
	for k := range t.sent {
		t.sent[k], t.lost[k] = fade*t.sent[k]+forgotten, fade*t.lost[k]+forgotten
	}
	t.sent[rate]++
	t.lost[rate] += 1 - through
}

// best returns the rate that has lately carried most, up to some top.
func (t *trials) best(top int) (best int) {
	var most float32
	for k := top; k >= 0 && rates[k].speed > most; k-- {
		if carried := rates[k].speed * (1 - t.lost[k]/(t.sent[k]+hope)); carried > most {
			best, most = k, carried
		}
	}
	return best
}
