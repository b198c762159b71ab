// Package nl80211 reads the Linux kernel's radios: their interfaces, the
// channels they may use, surveys, stations, scans and events. It also sets an
// AP's airtime weights, contention window and power, and sends its action frames.
//
// Drivers leave counters out, reset them and get them wrong. A reading that is
// missing or makes no sense is unknown here, never zero.
package nl80211

import (
	"time"

	"airfair/beacon"
	"airfair/wlan"
)

// A Role is what an interface does on the air.
type Role uint8

// The roles.
const (
	RoleOther   Role = iota // holds no channel: a monitor, a P2P device
	RoleAP                  // serves a BSS
	RoleAPVLAN              // holds some clients of the AP with the same address
	RoleStation             // is a client of another AP
	RoleMesh                // is a mesh or ad-hoc peer
)

// An Interface is one network interface of a radio. A multi-link interface
// appears once for each link, with that link's address and channel.
type Interface struct {
	Index int
	Name  string
	// Wiphy is the index of the device that it is on.
	Wiphy   int
	Role    Role
	Address wlan.MAC
	// Channel is the zero value while the interface is on none.
	Channel wlan.Channel
	// Irregular says that Channel is only an approximation: the real one is
	// 80+80 MHz, narrower than 20 MHz, or punctured.
	Irregular bool
	TxPower   wlan.Maybe[wlan.DBm]
	// Link is the id of this link of a multi-link interface, and unknown for any other.
	Link wlan.Maybe[int]
	// Bridges says that it sends four-address frames (WDS), for a network behind its peer.
	Bridges bool
}

// A BSS is a network that a scan heard.
type BSS struct {
	BSSID wlan.MAC
	// Frequency is where it was heard; see [beacon.Elements.Channel].
	Frequency wlan.MHz
	Signal    wlan.Maybe[wlan.DBm]
	Elements  beacon.Elements
}

// An Association is the BSS that a client has joined.
type Association struct {
	BSS
	// Peer is the AP's address among the client's [Station]s. That of a multi-link AP
	// is not the BSSID of any link.
	Peer wlan.MAC
}

// A ScanRequest describes a scan of a few channels.
type ScanRequest struct {
	// Frequencies must not be empty.
	Frequencies []wlan.MHz
	// Passive waits for beacons and sends no probe, which takes longer.
	Passive bool
	// Dwell is the time on each channel if the device has [Wiphy.ScanDwell].
	// Zero leaves it to the driver.
	Dwell time.Duration
}

// An Event says that something changed, and where to read the new state.
type Event struct {
	Kind EventKind
	// Wiphy is the device's index. It is unknown if the event concerns all.
	Wiphy wlan.Maybe[int]
}

// An EventKind sorts events.
type EventKind uint8

// The kinds of event.
const (
	// EventsMissed comes first, and after an overrun: anything may have changed.
	EventsMissed EventKind = iota
	// InterfaceChanged: one came, went, stopped, connected or switched channel.
	InterfaceChanged
	// RulesChanged: the regulatory domain or a channel's DFS state is new.
	RulesChanged
	// StationsChanged: a station came or went.
	StationsChanged
)
