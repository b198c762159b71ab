package gibbs

import (
	"math"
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

// Constants of the link model, fitted to 802.11n at packet level. docs/fair.md has the method.
const (
	// jammedGoodput and deadGoodput are what a link is taken to carry, in Mb/s, when
	// its SINR is too low for any rate and when its signal is too weak to be detected.
	jammedGoodput, deadGoodput = 0.2, 0.02
	// hiddenExposure is the part of the loss in rate that a busy hidden radio causes;
	// it pauses now and then. A foreign one overlaps foreignExposure times its load of
	// a link's frames.
	hiddenExposure, foreignExposure = 0.6, 3.5
	// A client that has locked on to an interferer's preamble misses its own AP's
	// frame, whatever the SINR. captureKept and foreignCaptureKept are what is left,
	// counting the retries that the rest of its cell waits for.
	captureKept, foreignCaptureKept = 0.8, 0.6
	// Under jammedSINR frames sent at the rate of a pause fail, and the whole cell waits while the AP backs off.
	// The client that causes it is charged jammedDrag in ln Mb/s, or for a foreign
	// interferer foreignDrag times its load.
	jammedSINR              wlan.DB = 12.5
	jammedDrag, foreignDrag         = 0.8, 0.8
	// noiseExcess is what the noise adds to a signal at the threshold of carrier sense.
	noiseExcess wlan.DB = 0.3
	// Radios that defer to each other still collide when their counters tie. That
	// costs collisionOdds of the loss in ln Mb/s, up to collisionLoss.
	collisionOdds, collisionLoss = 0.35, 0.2
	// interferenceExcess is how much worse an interferer is than noise of its power.
	interferenceExcess wlan.DB = 0.5
	// Even with exact signals, thresholds and rates have edges this wide, in dB.
	edge, jammedEdge = 0.5, 1.2
)

// ladder is the goodput of one stream in 20 MHz, from the SNR at which each of
// 802.11n's rates starts to work, as measured in ns-3. The simulator has a table
// of its own on purpose: it is the judge of this model.
var ladder = [...]struct {
	snr     wlan.DB
	goodput wlan.Mbps
}{{1, 5.7}, {4, 11.5}, {6.5, 17.3}, {9.8, 23}, {12.9, 35}, {17.1, 46.6}, {18.4, 53}, {20.6, 59}}

// Goodput returns what a link carries with a clean channel to itself.
func Goodput(signal, noise wlan.DBm, width wlan.MHz) wlan.Mbps {
	if signal < SenseThreshold {
		return 0
	}
	return goodputAt(signal.Over(noise)-widening(width)) * wlan.Mbps(width) / 20
}

func goodputAt(snr wlan.DB) wlan.Mbps {
	var g wlan.Mbps
	for _, rung := range ladder {
		if snr >= rung.snr {
			g = rung.goodput
		}
	}
	return g
}

// widening is how much more noise a channel has than one of 20 MHz.
func widening(width wlan.MHz) wlan.DB {
	if width <= 20 {
		return 0
	}
	return wlan.DB(10 * math.Log10(float64(width)/20))
}

// A curve is a function of decibels, sampled once. Routers have no floating
// point unit, and a view needs thousands of these values.
type curve [2*curveSpan*curveSteps + 1]float64

const (
	curveSpan  = 40 // dB either side of 0; a curve is flat beyond
	curveSteps = 2  // samples a decibel
)

func newCurve(f func(wlan.DB) float64) *curve {
	c := new(curve)
	for i := range c {
		c[i] = f(wlan.DB(i)/curveSteps - curveSpan)
	}
	return c
}

func (c *curve) at(x wlan.DB) float64 {
	pos := float64(x+curveSpan) * curveSteps
	switch {
	case pos <= 0:
		return c[0]
	case pos < float64(len(c)-1):
		i := int(pos)
		return c[i] + (pos-float64(i))*(c[i+1]-c[i])
	}
	return c[len(c)-1]
}

// blurred returns the mean of f over a normal error in its argument.
func blurred(f func(wlan.DB) float64, sigma float64) *curve {
	return newCurve(func(x wlan.DB) float64 {
		var sum, mass float64
		for z := -3.95; z < 4; z += 0.1 {
			density := math.Exp(-z * z / 2)
			sum += density * f(x+wlan.DB(z*sigma))
			mass += density
		}
		return sum / mass
	})
}

// A linkModel gives expected logarithms of goodput, for signals that are known
// only up to a normal error. The mean of a logarithm is what proportional
// fairness maximises, and it keeps plans away from cliffs.
type linkModel struct {
	// above is the chance that a signal so many decibels over a threshold truly is.
	above *curve
	// clean and jammed are ln Mb/s by SNR and by SINR. The second has the errors
	// of two signals in it.
	clean, jammed *curve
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
	lnGoodput := func(snr wlan.DB) float64 { return math.Log(max(float64(goodputAt(snr)), jammedGoodput)) }
	m := &linkModel{
		above:   newCurve(func(x wlan.DB) float64 { return chanceAbove(x, math.Hypot(s, edge)) }),
		failing: newCurve(func(x wlan.DB) float64 { return chanceAbove(jammedSINR-x, math.Hypot(s*math.Sqrt2, 2*edge)) }),
		clean:   blurred(lnGoodput, math.Hypot(s, edge)),
		jammed:  blurred(lnGoodput, math.Hypot(s*math.Sqrt2, jammedEdge)),
		swell:   newCurve(func(x wlan.DB) float64 { return 10 * math.Log10(1+math.Pow(10, float64(x)/10)) }),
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

// lnRate returns the expected ln Mb/s of a link without interference.
func (m *linkModel) lnRate(signal, noise wlan.DBm, width wlan.MHz) float64 {
	alive := m.senses(signal)
	rate := m.clean.at(signal.Over(noise)-widening(width)) + math.Log(float64(width)/20)
	return alive*rate + (1-alive)*math.Log(deadGoodput)
}

// harm returns the expected change in a link's ln Mb/s from one interferer on its
// channel. deferred is the chance that the link's AP senses the interferer.
func (m *linkModel) harm(signal, interferer, noise wlan.DBm, deferred float64, source *Radio) float64 {
	snr, inr := signal.Over(noise), interferer.Over(noise)+interferenceExcess
	sinr := snr - max(inr, wlan.DB(m.swell.at(inr)))
	lnKept, captured := min(0, m.jammed.at(sinr)-m.jammed.at(snr)), m.senses(interferer)
	collided := max(collisionOdds*lnKept, -collisionLoss)
	fails := m.failing.at(sinr) - m.failing.at(snr)
	if !source.Foreign {
		return deferred*collided + (1-deferred)*(hiddenExposure*lnKept+captured*lnCaptureKept-fails*jammedDrag)
	}
	exposed := min(hiddenExposure, foreignExposure*float64(source.Load))
	kept := math.Exp(lnKept) * (1 - captured*(1-foreignCaptureKept))
	return deferred*collided*exposed + (1-deferred)*(math.Log(1-exposed+exposed*kept)-fails*foreignDrag*float64(source.Load))
}

var lnCaptureKept = math.Log(captureKept)
