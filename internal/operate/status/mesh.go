package status

import "net/netip"

// Mesh describes this box's end of the mesh.
type Mesh struct {
	// Address is unset while the mesh waits for the network.
	Address netip.AddrPort `json:"address"`
	// Search says in words where the box looks for others.
	Search string `json:"search,omitempty"`
	// Keys holds fingerprints, that of the sending key first.
	Keys []string `json:"keys"`
	// SentBytes counts the payloads of UDP and TCP.
	SentBytes uint64 `json:"sent_bytes"`
	// Dropped counts members' messages lost here, to a full queue or a failed stream.
	Dropped  uint64   `json:"dropped"`
	Rejected Rejected `json:"rejected"`
	// Stations counts those in this box's pools now, and Reports all that they have sent.
	Stations int    `json:"stations"`
	Reports  uint64 `json:"station_reports"`
}

// Rejected counts the packets and streams that were refused, by cause.
type Rejected struct {
	WrongKey  uint64 `json:"wrong_key"`
	NoKey     uint64 `json:"no_key"`
	Replay    uint64 `json:"replay"`
	Malformed uint64 `json:"malformed"`
	// Version is traffic in an unknown version of the protocol.
	Version uint64 `json:"version"`
	// Stale is traffic for an earlier run of this agent, or for another box.
	// Peers send a little after each restart.
	Stale uint64 `json:"stale"`
	// Busy is streams over the limits.
	Busy uint64 `json:"busy"`
	// StationKey is traffic under a station key that is not a station's to send.
	StationKey uint64 `json:"station_key"`
}
