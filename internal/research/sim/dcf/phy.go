package dcf

import (
	"math"
	"time"

	"airfair/wlan"
)

// A power is in units of −120 dBm. Sums of integers do not drift as frames come and go.
type power int64

func powerOf(p wlan.DBm) power { return power(ratio(min(p, 10).Over(-120))) }

func ratio(db wlan.DB) float64 { return math.Exp(float64(db) * math.Ln10 / 10) }

// audible is the weakest preamble that a receiver locks on to, and the least sum of
// frames that a radio defers to.
var audible = powerOf(wlan.SenseThreshold)

// standsOut reports whether a preamble can be detected, which takes an SINR of 4 dB.
func standsOut(signal, din power) bool { return 2*signal >= 5*din }

// packetBits is the payload of a packet, and frameBits the packet on the air.
const packetBits, frameBits = 8 * 1400, 8 * 1444

// A rate is one of 802.11n's modulations.
type rate struct {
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
}

const (
	// fastestRate is that of foreign networks, and fastestPoll the most that control frames use.
	fastestRate, fastestPoll = len(rates) - 1, 3
	// rateMargin is by how much rate control stays clear of losses. It is the one
	// constant here that is fitted to ns-3.
	rateMargin wlan.DB = 2
)

func newRate(speed wlan.Mbps, sinr wlan.DB) rate {
	return rate{time.Duration(frameBits / speed * wlan.Mbps(time.Microsecond)), ratio(-sinr), ratio(rateMargin - sinr)}
}

// rateFor returns the fastest rate that suits a signal.
func rateFor(signal, din power) int {
	k := fastestRate
	for k > 0 && float64(din) > float64(signal)*rates[k].chosen {
		k--
	}
	return k
}

// tolerance returns the most noise and interference through which a signal is decoded.
func (r *rate) tolerance(signal power) power { return power(float64(signal) * r.decoded) }

// An ear is a receiver. Once it has locked on to a preamble it follows that frame to
// its end, and misses any other that starts meanwhile, however loud.
type ear struct {
	// heard is the sum of other cells' frames on the air.
	noise, heard power
	following    *radio
	since        time.Duration
}

func (e *ear) din() power { return e.noise + e.heard }

// offer gives the ear a preamble, and reports whether it locks on to it.
func (e *ear) offer(from *radio, signal power, now time.Duration) bool {
	if signal < audible || e.following != nil && now > e.since+tie || !standsOut(signal, e.din()) {
		return false
	}
	e.following, e.since = from, now
	return true
}

// release ends a frame, and reports whether the ear was following it.
func (e *ear) release(from *radio) bool {
	if e.following != from {
		return false
	}
	e.following = nil
	return true
}
