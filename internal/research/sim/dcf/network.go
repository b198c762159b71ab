package dcf

import "airfair/wlan"

// A Network is the true state of some radios at one moment.
type Network struct {
	Radios    []Radio
	Transfers []Transfer
	// Noise is in 20 MHz.
	Noise wlan.DBm
	// Gain returns the part of one node's power that reaches another, the same both ways.
	Gain func(a, b int) float64
}

// A Node is an antenna. Its ID means something only to [Network.Gain].
type Node struct {
	ID    int
	Power wlan.DBm
}

// A Radio is an AP, or a foreign network.
type Radio struct {
	Node
	Channel wlan.Channel
	// Reaches lists the later radios whose cells can hear or be heard in its own.
	Reaches []int
	// CWMin is its contention window; 0 stands for [wlan.StandardCWMin].
	CWMin int
	// Load is the part of its channel that a foreign network uses, and 0 for an AP.
	Load wlan.Share
	// Modern says that its cell acts like gear made since 802.11ac: rates go by what gets
	// through, retries are protected by RTS, and the AP's window grows to 63 at most.
	// In any other, rates go by the last SINR.
	Modern bool
}

// A Transfer is a client that wants all that it can get, in one direction.
type Transfer struct {
	Radio  int
	Client Node
	Up     bool
	// Weight is the client's in its radio's scheduler, which has no say in the uplink.
	Weight wlan.Weight
	// PHY is the link's.
	PHY wlan.PHY
}
