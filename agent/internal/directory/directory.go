// Package directory is the part of an agent that knows the other radios of the mesh,
// and keeps what they last said.
package directory

import (
	"maps"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// maxPeers bounds the directory; further radios count as foreign.
const maxPeers = 4096

// A Directory holds the peers. Others read the peers that it returns, and never change them.
type Directory struct {
	node          *core.Node
	byID, byBSSID map[wlan.MAC]*Peer
	// primaries counts the peers on each primary channel.
	primaries map[wlan.MHz]int
	// listening holds the summaries of those that are up, and may move without scanning.
	listening []*wire.Summary
	// uplinks has the addresses under which the peers' boxes are Wi-Fi clients, with how
	// many radios say so.
	uplinks map[wlan.MAC]int
	// radar counts, by frequency, the peers that say to keep off it.
	radar map[wlan.MHz]int
	// boxes lists the radios of each device.
	boxes map[wlan.MAC][]wlan.MAC
	// absent lists those that have left, and reporting those with a report.
	absent, reporting []*Peer
	// oldest is a time before which none of those reports came.
	oldest time.Duration
	// doubted lists those that are asked for a summary until they answer, next at
	// nextAsk. They may have been dropped from the directory meanwhile.
	doubted []wlan.MAC
	nextAsk time.Duration
}

// A Peer is another radio with an agent.
type Peer struct {
	Summary *wire.Summary
	// Report is nil unless the peer is a neighbour or granted us a lock lately.
	Report   *wire.Report
	Reported time.Duration
	// Switched is when it was last seen to change channel, or 0.
	Switched time.Duration
	// HearsUs says that the report lists this radio as a source.
	HearsUs bool
	// Unsurveyed says that it lists a client which does not tell what it hears.
	Unsurveyed bool

	// previous is the report before, which still lists clients that just left.
	previous                    *wire.Report
	boot, summarySeq, reportSeq uint64
	gone                        bool
	goneAt                      time.Duration
}

// Live reports whether the peer is in the mesh and on the air.
func (p *Peer) Live() bool { return !p.gone && p.Summary.Up }

// New returns an empty directory.
func New(node *core.Node) *Directory {
	return &Directory{
		node: node, byID: map[wlan.MAC]*Peer{}, byBSSID: map[wlan.MAC]*Peer{},
		primaries: map[wlan.MHz]int{}, uplinks: map[wlan.MAC]int{}, radar: map[wlan.MHz]int{}, boxes: map[wlan.MAC][]wlan.MAC{},
	}
}

// Peer finds a peer by its id, or returns nil.
func (d *Directory) Peer(id wlan.MAC) *Peer { return d.byID[id] }

// Owner finds the peer that sends a BSSID, or returns nil.
func (d *Directory) Owner(bssid wlan.MAC) *Peer { return d.byBSSID[bssid] }

// All returns the peers by id.
func (d *Directory) All() map[wlan.MAC]*Peer { return d.byID }

// Reachable returns the ids of the live peers, in order.
func (d *Directory) Reachable() []wlan.MAC {
	return slices.DeleteFunc(slices.SortedFunc(maps.Keys(d.byID), wlan.MAC.Compare), func(id wlan.MAC) bool { return !d.byID[id].Live() })
}

// Reporting returns the peers that have a report.
func (d *Directory) Reporting() []*Peer { return d.reporting }

// Primaries counts the peers that are up, by their primary channel.
func (d *Directory) Primaries() map[wlan.MHz]int { return d.primaries }

// Listeners returns the peers on a band that may move without scanning.
func (d *Directory) Listeners(band wlan.Band) []*wire.Summary {
	return slices.DeleteFunc(slices.Clone(d.listening), func(s *wire.Summary) bool { return s.Channel.Band != band })
}

// Siblings returns the peers that are radios of a box.
func (d *Directory) Siblings(box wlan.MAC) []wlan.MAC { return d.boxes[box] }

// Radar counts, by 20 MHz channel, the peers that have detected radar there.
func (d *Directory) Radar() map[wlan.MHz]int { return d.radar }

// IsUplink reports whether a client is the box of a peer.
func (d *Directory) IsUplink(client wlan.MAC) bool { return d.uplinks[client] > 0 }

// Report returns a peer's report if it can be planned on, or else nil.
func (d *Directory) Report(id wlan.MAC) *wire.Report {
	// Gossip may have overtaken the report.
	p := d.byID[id]
	if p != nil && p.Live() && p.Report != nil && p.Report.Summary.Channel == p.Summary.Channel && p.Report.Summary.Sending() == p.Summary.Sending() {
		return p.Report
	}
	return nil
}

// LastWordOn finds a client in the reports of some peers, or in those before.
func (d *Directory) LastWordOn(mac wlan.MAC, among []wlan.MAC) (*wire.Report, *wire.Client) {
	for _, pick := range []func(*Peer) *wire.Report{
		func(p *Peer) *wire.Report { return p.Report },
		func(p *Peer) *wire.Report { return p.previous },
	} {
		for _, id := range among {
			if p := d.byID[id]; p != nil && pick(p) != nil {
				if c := pick(p).Client(mac); c != nil {
					return pick(p), c
				}
			}
		}
	}
	return nil, nil
}
