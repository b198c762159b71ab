package gibbs

import (
	"math"
	"math/bits"
	"sync" //nolint:depguard // it guards a cache of constants, and no decision depends on it

	"airfair/wlan"
)

// Thresholds of 802.11's receiver.
const (
	// SenseThreshold is the weakest preamble that a receiver locks on to. A
	// radio defers to anything above it, and there is no link below it.
	SenseThreshold = wlan.SenseThreshold
	// DefaultNoise is the noise in 20 MHz, for radios that do not measure it.
	DefaultNoise wlan.DBm = -94
)

// Constants of the link model, fitted to the simulator's contention. docs/fair.md has the method.
const (
	// jammedGoodput and deadGoodput are what a link is taken to carry, in Mb/s, when
	// its SINR is too low for any rate and when its signal is too weak to be detected.
	jammedGoodput, deadGoodput = 0.2, 0.02
	// hiddenExposure is the part of the loss in rate that a busy hidden radio causes;
	// it pauses now and then. A foreign one overlaps foreignExposure times its load of
	// a link's frames.
	hiddenExposure, foreignExposure = 0.66, 0.7
	// A client that has locked on to an interferer's preamble misses its own AP's
	// frame, whatever the SINR. captureKept and foreignCaptureKept are what is left,
	// counting the retries that the rest of its cell waits for.
	captureKept, foreignCaptureKept = 0.85, 0.65
	// Under jammedSINR frames sent at the rate of a pause fail, and the whole cell waits while the AP backs off.
	// The client that causes it is charged jammedDrag in ln Mb/s, or for a foreign
	// interferer foreignDrag times its load.
	jammedSINR              wlan.DB = 12.5
	jammedDrag, foreignDrag         = 0.9, 0.53
	// noiseExcess is what the noise adds to a signal at the threshold of carrier sense.
	noiseExcess wlan.DB = 0.3
	// Radios that defer to each other still collide when their counters tie. That
	// costs collisionOdds of the loss in ln Mb/s, up to collisionLoss. A foreign network
	// causes foreignCollisions times its load of that.
	collisionOdds, collisionLoss, foreignCollisions = 0.23, 0.26, 1.4
	// interferenceExcess is how much worse an interferer is than noise of its power.
	interferenceExcess wlan.DB = 0.5
	// secondaryThreshold is what a radio defers to on a secondary channel (IEEE 802.11-2020, 21.3.18.5.4).
	secondaryThreshold wlan.DBm = -72
	// Rate control narrows a link's frames rather than let them fall under narrowBelow in each 20 MHz.
	narrowBelow wlan.DBm = -79
	// Even with exact signals, thresholds and rates have edges this wide, in dB.
	edge, jammedEdge = 0.5, 1.2
)

// ladder is the goodput of one stream in 20 MHz, from the SNR at which each rate
// starts to work. That of 802.11n is as measured in ns-3, and the rungs above go on at
// the same efficiency, with the steps in SNR of the standard's sensitivities.
var ladder = [...]struct {
	snr     wlan.DB
	goodput wlan.Mbps
}{
	{1, 5.7}, {4, 11.5}, {6.5, 17.3}, {9.8, 23}, {12.9, 35}, {17.1, 46.6}, {18.4, 53}, {20.6, 59},
	{25, 71}, {26.8, 79}, {30, 89}, {32, 98.5},
}

// rungs is how many of them each standard has.
var rungs = [...]int{wlan.StandardN: 8, wlan.StandardAC: 10, wlan.StandardAX: 12}

// linkPHY returns what a link uses. 2.4 GHz has no 802.11ac.
func linkPHY(radio, client wlan.PHY, band wlan.Band) wlan.PHY {
	phy := radio.With(client)
	if phy.Standard = min(phy.Standard, wlan.StandardAX); phy.Standard == wlan.StandardAC && band == wlan.Band2GHz {
		phy.Standard = wlan.StandardN
	}
	return phy
}

// lnSpeed returns by how much a PHY and a width are faster than the ladder. That follows from
// the data subcarriers and the symbol time (IEEE 802.11-2020, table 21-5; 802.11ax, table 27-13).
func lnSpeed(phy wlan.PHY, width wlan.MHz) float64 {
	carriers, symbol := [...]float64{52, 108, 234}, 4.0
	if phy.Standard == wlan.StandardAX {
		carriers, symbol = [...]float64{234, 468, 980}, 13.6
	}
	return ln(float64(phy.Streams) * carriers[min(width/40, 2)] * float64(max(1, width/80)) / symbol / 13)
}

// Goodput returns what a link of 802.11n with one stream carries with a clean channel to itself.
func Goodput(signal, noise wlan.DBm, width wlan.MHz) wlan.Mbps {
	if signal < SenseThreshold {
		return 0
	}
	return goodputAt(signal.Over(noise)-widening(width), wlan.StandardN) * wlan.Mbps(width) / 20
}

func goodputAt(snr wlan.DB, standard wlan.Standard) wlan.Mbps {
	var g wlan.Mbps
	for _, rung := range ladder[:rungs[standard]] {
		if snr >= rung.snr {
			g = rung.goodput
		}
	}
	return g
}

// widening is how much more noise a channel has than one of 20 MHz.
func widening(width wlan.MHz) wlan.DB {
	const doubling = 3.0103
	return doubling * wlan.DB(bits.Len(uint(width/40)))
}

// A linkModel gives expected logarithms of goodput, for signals that are known
// only up to a normal error. The mean of a logarithm is what proportional
// fairness maximises, and it keeps plans away from cliffs.
type linkModel struct {
	// above is the chance that a signal so many decibels over a threshold truly is.
	above *curve
	// clean and jammed are ln Mb/s by SNR and by SINR. The second has the errors
	// of two signals in it.
	clean, jammed [len(rungs)]*curve
	// failing is the chance that a SINR is truly under jammedSINR.
	failing *curve
	// swell is how many decibels an interferer so far over the noise adds to it.
	swell *curve
}

// linkModels caches a model for each error. Simulations run side by side.
var linkModels sync.Map

func modelFor(sigma wlan.DB) *linkModel {
	if m, ok := linkModels.Load(sigma); ok {
		return m.(*linkModel)
	}
	s := float64(sigma)
	m := &linkModel{
		above:   newCurve(func(x wlan.DB) float64 { return chanceAbove(x, math.Hypot(s, edge)) }),
		failing: newCurve(func(x wlan.DB) float64 { return chanceAbove(jammedSINR-x, math.Hypot(s*math.Sqrt2, 2*edge)) }),
		swell:   newCurve(func(x wlan.DB) float64 { return 10 * math.Log10(1+math.Pow(10, float64(x)/10)) }),
	}
	for standard := wlan.StandardN; standard <= wlan.StandardAX; standard++ {
		lnGoodput := func(snr wlan.DB) float64 { return ln(max(float64(goodputAt(snr, standard)), jammedGoodput)) }
		m.clean[standard], m.jammed[standard] = blurred(lnGoodput, math.Hypot(s, edge)), blurred(lnGoodput, math.Hypot(s*math.Sqrt2, jammedEdge))
	}
	linkModels.Store(sigma, m)
	return m
}

// chanceAbove returns the chance that x plus a normal error is positive.
func chanceAbove(x wlan.DB, sigma float64) float64 {
	return math.Erfc(-float64(x)/sigma/math.Sqrt2) / 2
}

// senses returns the chance that a receiver locks on to a signal.
func (m *linkModel) senses(signal wlan.DBm) float64 { return m.above.at(signal.Over(SenseThreshold)) }
