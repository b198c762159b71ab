package nl80211

import (
	"math"
	"time"

	"airfair/wlan"
)

// An AirtimeWeight is a station's part in the AP's transmit scheduler. It is never 0.
type AirtimeWeight uint16

// DefaultAirtimeWeight is what the kernel gives a station that joins.
const DefaultAirtimeWeight AirtimeWeight = 256

// AirtimeWeightOf scales w so that 1 is the default, within the kernel's range.
func AirtimeWeightOf(w wlan.Weight) AirtimeWeight {
	if scaled := math.Round(float64(w) * float64(DefaultAirtimeWeight)); scaled >= 1 {
		return AirtimeWeight(min(scaled, math.MaxUint16))
	}
	return 1
}

// A Queue says how one of an AP's own transmit queues contends for the air. The
// kernel takes all its parameters together, and reports none of them.
type Queue struct {
	// AIFS, CWMin and CWMax are in slots. A window is a power of two less one.
	AIFS         uint8
	CWMin, CWMax uint16
	// TXOP is how long it may keep the air. Zero means one frame.
	TXOP time.Duration
}
