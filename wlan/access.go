package wlan

// What 802.11 lays down for access to the air.
const (
	// SenseThreshold is the weakest preamble that a receiver must lock on to, in 20 MHz.
	SenseThreshold DBm = -82
	// StandardCWMin is the contention window of best-effort traffic, in slots.
	StandardCWMin = 15
)
