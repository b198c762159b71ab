package beacon

import (
	"hash/crc32"

	"airfair/wlan"
)

// A Summary is what a station needs to know of a radio in order to choose it.
// It comes from the air unsigned, so it is a hint and never a command.
type Summary struct {
	// W and Z are Hou and Gupta's w^n and z^n.
	W, Z wlan.Weight
	// Clients counts the radio's clients, and Busy those that are not idle.
	Clients, Busy int
	// Delay is Kauffmann's summed delay of the busy clients, in seconds a megabit.
	Delay float64
	// Share is the part of the air that the radio gets when it asks for all.
	Share wlan.Share
	// Neighbours lists the primaries of the radio's neighbours: where to scan.
	Neighbours []wlan.MHz
	// Defers lists the networks on the radio's channel that it senses. One that a
	// station hears and that is missing here is a hidden interferer.
	Defers []Tag
}

// Limits on the lists in a [Summary].
const (
	MaxNeighbours = 8
	MaxDefers     = 12
)

// A Tag is a BSSID in two bytes.
type Tag uint16

// TagOf returns the low half of a BSSID's CRC-32.
func TagOf(bssid wlan.MAC) Tag { return Tag(crc32.ChecksumIEEE(bssid[:])) }
