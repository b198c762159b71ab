package gibbs

import (
	"math"

	"airfair/wlan"
)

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
