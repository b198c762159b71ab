package gibbs

import (
	"math"

	"airfair/wlan"
)

// The contention windows that a radio may use, in slots.
const (
	// StandardCWMin is 802.11's best-effort window. Nobody goes below it.
	StandardCWMin = wlan.StandardCWMin
	// MaxCWMin is the AP's standard CWmax, which CWmin must not pass.
	MaxCWMin = 63
)

// Airtime returns φ = w_i / w^n, a client's part of its radio's airtime
// (Hou and Gupta, theorem 1).
func Airtime(client, radio wlan.Weight) wlan.Share { return ratio(client, radio) }

// Access returns p_n = w^n / z^n, where z^n sums the weights of the radio and
// of those that it interferes with (Hou and Gupta, theorem 2).
func Access(w, z wlan.Weight) wlan.Share { return ratio(w, z) }

func ratio(part, whole wlan.Weight) wlan.Share {
	if whole <= 0 {
		return 0
	}
	return wlan.Share(min(1, part/whole))
}

// CWMin turns p_n into a contention window, with CWmin + 1 as near to inversely
// proportional to p as a power of two can be. The radio with the highest p among
// the contenders keeps the standard window.
func CWMin(p, highest wlan.Share) int {
	if p <= 0 || p >= highest {
		return StandardCWMin
	}
	doublings := min(math.Round(math.Log2(float64(highest/p))), 2)
	return (StandardCWMin+1)<<int(doublings) - 1
}

// xlnx is x ln x, which is 0 at 0. Sums of weights can end a hair below 0.
func xlnx(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return x * ln(x)
}
