package dcf

import "airfair/wlan"

// A Network is the true state of some radios and clients, which refer to radios by index.
type Network struct {
	Radios  []Radio
	Clients []Client
}

// A Radio is an AP, or a foreign network.
type Radio struct {
	Channel wlan.Channel
	Hears   []Signal
	// Noise is in 20 MHz.
	Noise wlan.DBm
	// CWMin is its contention window; 0 stands for [wlan.StandardCWMin].
	CWMin int
	// Load is the part of its channel that a foreign network uses, and 0 for an AP.
	Load wlan.Share
}

// A Client is a station, with every radio that it hears.
type Client struct {
	Weight wlan.Weight
	// Idle clients do not make their radio transmit.
	Idle bool
	// Radio serves it.
	Radio int
	Hears []Signal
}

// A Signal is the power at which a radio is received.
type Signal struct {
	Radio int
	Power wlan.DBm
}
