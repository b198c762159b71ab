package dcf

import (
	"math"
	"time"

	"airfair/wlan"
)

// A power is in units of −120 dBm. Sums of integers do not drift as frames come and go.
type power int64

func powerOf(p wlan.DBm) power { return power(ratio(p.Over(-120))) }

func ratio(db wlan.DB) float64 { return math.Exp(float64(db) * math.Ln10 / 10) }

// Thresholds of the receiver.
var (
	// audible is the weakest frame whose preamble it locks on to. Having missed the
	// preambles, it defers only to a sum of that much on its primary channel.
	audible = powerOf(wlan.SenseThreshold)
	// audibleAside is the weakest frame that keeps it off a secondary channel.
	audibleAside = powerOf(-72)
	// thinnest is what a link narrows its frames to stay above, in each 20 MHz.
	thinnest = powerOf(-79)
	// deafening is what a node gets from itself.
	deafening = powerOf(10)
)

// standsOut reports whether a preamble can be detected, which takes an SINR of 4 dB.
func standsOut(signal, din power) bool { return 2*signal >= 5*din }

// packetBits is the payload of a packet, and frameBits the packet on the air. Modern
// gear joins packets, and so has joinedBits of payload in the same time.
const packetBits, joinedBits, frameBits = 8 * 1400, 8 * 1436, 8 * 1444

// A rate is a modulation, for one stream of 802.11n in 20 MHz. On a faster link each
// packet stands for several.
type rate struct {
	speed float32
	// packet is the time that one takes.
	packet time.Duration
	// Rate control chooses it if noise and interference are at most chosen times
	// the signal, and a packet gets through up to decoded times.
	chosen, decoded float64
}

// rates is not shared with package gibbs, on purpose. The agents plan by that model
// and are judged by this one, so an error in a common table would go unseen.
var rates = [...]rate{
	newRate(6.5, 1), newRate(13, 4), newRate(19.5, 6.5), newRate(26, 9.8),
	newRate(39, 12.9), newRate(52, 17.1), newRate(58.5, 18.4), newRate(65, 20.6),
	newRate(78, 24), newRate(86.67, 25.8), newRate(97.5, 30), newRate(108.3, 32),
}

const (
	// foreignRate is that of foreign networks, and fastestPoll the most that control frames use.
	foreignRate, fastestPoll = 7, 3
	// rateMargin is by how much rate control stays clear of losses, and modernMargin what
	// modern gear adds to it. They are fitted to ns-3.
	rateMargin, modernMargin wlan.DB = 2, 1
)

func newRate(speed wlan.Mbps, sinr wlan.DB) rate {
	return rate{float32(speed), time.Duration(frameBits / speed * wlan.Mbps(time.Microsecond)), ratio(-sinr), ratio(rateMargin - sinr)}
}

// rateFor returns the fastest rate that suits a signal, up to some top.
func rateFor(signal, din power, top int) int {
	k := top
	for k > 0 && float64(din) > float64(signal)*rates[k].chosen {
		k--
	}
	return k
}

// tolerance returns the most noise and interference through which a signal is decoded.
func (r *rate) tolerance(signal power) power { return power(float64(signal) * r.decoded) }

// A width counts the doublings of 20 MHz.
type width uint8

const widths = 5

func widthOf(mhz wlan.MHz) (w width) {
	for 20<<w < mhz {
		w++
	}
	return w
}

// topRate returns the fastest modulation of a standard at a width.
func topRate(s wlan.Standard, w width) int {
	switch s {
	case wlan.StandardAX:
		return 11
	case wlan.StandardAC:
		return 8 + int(min(w, 1))
	default:
		return 7
	}
}

// speedUp returns how many times a link is faster than the table of rates. It goes by the
// subcarriers that carry data, and by the length of a symbol.
func speedUp(p wlan.PHY, w width) float64 {
	perMicrosecond := [widths]float64{52, 108, 234, 468, 936}[w] / 4
	if p.Standard == wlan.StandardAX {
		perMicrosecond = [widths]float64{234, 468, 980, 1960, 3920}[w] / 13.6
	}
	return float64(max(p.Streams, 1)) * perMicrosecond / 13
}

// A span is the spectrum of a frame.
type span struct{ low, high int32 }

// spanOf returns the part of a channel that has some width and holds the primary.
func spanOf(c wlan.Channel, w width) span {
	edge, size := int32(c.Centre-c.Width/2), int32(20)<<w
	low := edge + (int32(c.Primary())-10-edge)/size*size
	return span{low, low + size}
}

// shared counts the channels of 20 MHz that two spans have in common. On 2.4 GHz, a part
// of one counts in full.
func (s span) shared(o span) power {
	return power(max(min(s.high, o.high)-max(s.low, o.low)+19, 0) / 20)
}

func (s span) overlaps(o span) bool { return s.low < o.high && o.low < s.high }

// An ear is a receiver. Once it has locked on to a preamble it follows that frame to
// its end, and misses any other that starts meanwhile, however loud.
type ear struct {
	// heard is the sum of others' frames on the air. Both are on the primary channel.
	noise, heard power
	following    *sender
	since        time.Duration
	widest       width
}

func (e *ear) din() power { return e.noise + e.heard }

// offer gives the ear a preamble, with its signal on the primary channel, and reports
// whether it locks on to it.
func (e *ear) offer(from *sender, signal power, now time.Duration) bool {
	if signal<<min(from.frame.width, e.widest) < audible || e.following != nil && now > e.since+tie || !standsOut(signal, e.din()) {
		return false
	}
	e.following, e.since = from, now
	return true
}

// release ends a frame, and reports whether the ear was following it.
func (e *ear) release(from *sender) bool {
	if e.following != from {
		return false
	}
	e.following = nil
	return true
}
