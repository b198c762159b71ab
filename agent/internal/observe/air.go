package observe

import (
	"cmp"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/smooth"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// MaxSources bounds the table. When it is full, a new BSS replaces the faintest.
	MaxSources = 256
	// LongMemory is how long a radio that does not scan believes what it heard on a
	// channel that it has left.
	LongMemory = 24 * time.Hour
	// MostStations bounds what a beacon's count is believed, since anybody can send one.
	MostStations = 64
	// smallCrowd is the least change in such a count that can be a shift.
	smallCrowd = 4
)

// Air holds every BSS that the radio or its clients hear, and the noise.
type Air struct {
	node     *core.Node
	peers    *directory.Directory
	radio    *Radio
	follower Follower

	byBSSID map[wlan.MAC]*Source
	// slots holds the same, each at its Slot, with nil between them.
	slots []*Source
	noise noiseFloor
}

// A Follower keeps something of its own for each source, and is told what outdates it.
type Follower interface {
	Added(*Source)
	// Retuned is told of a source that is seen on another channel.
	Retuned(*Source)
	Dropped(*Source)
}

// A Source is a BSS that the radio or one of its clients hears.
type Source struct {
	BSSID wlan.MAC
	// Slot is under [MaxSources], and no other source in the table has it.
	Slot uint8
	// Dropped is set once it has left the table. Clients' links may still point to it.
	Dropped bool
	// SameSSID is set once a scan has found it serving one of the radio's SSIDs, and
	// Stations is then how many clients its beacons count.
	SameSSID bool
	Stations wlan.Maybe[int]
	// Peer is nil for a foreign network.
	Peer *directory.Peer
	// Link is to the radio, and unknown if only clients hear the source.
	Link smooth.Link
	// Channel is where it was last seen.
	Channel wlan.Channel

	seen time.Duration
}

// Where trusts a peer's word over the last scan.
func (s *Source) Where() wlan.Channel {
	if s.Peer != nil {
		return s.Peer.Summary.Channel
	}
	return s.Channel
}

// Agentless reports whether s is an AP of the site that runs no agent.
func (s *Source) Agentless() bool { return s.SameSSID && s.Peer == nil }

// Follow sets the follower, before the first sighting.
func (a *Air) Follow(f Follower) { a.follower = f }

// Source finds a BSS, or returns nil.
func (a *Air) Source(bssid wlan.MAC) *Source { return a.byBSSID[bssid] }

// Noise returns the noise on a scale that all radios share.
func (a *Air) Noise() wlan.DBm { return a.noise.level() }

// Surveyed takes the noise of a survey.
func (a *Air) Surveyed(s Survey) {
	if noise, ok := s.Noise.Get(); ok && core.Within(noise, core.Faintest, -60) {
		a.node.Changed(a.noise.add(a.node.Now, noise))
	}
}

// changeOf rates the coming or going of a source. Faint ones do that all the time.
func changeOf(signal wlan.DBm) core.Change {
	if signal < gibbs.SenseThreshold-3 {
		return core.Refinement
	}
	return core.Shift
}

// Sighted notes that a BSS exists, whoever heard it, and returns it unless it is one of
// the radio's own or makes no sense.
func (a *Air) Sighted(h Sighting) *Source {
	if !core.Plausible(h.Signal) || a.radio.Network(h.BSSID) >= 0 {
		return nil
	}
	src := a.byBSSID[h.BSSID]
	if (src == nil || src.Channel != h.Channel) && !h.Channel.Valid() {
		return nil
	}
	if src == nil {
		if len(a.byBSSID) >= MaxSources && !a.evictFainterThan(h.Signal) {
			return nil
		}
		src = a.add(h.BSSID)
	}
	if src.Channel != h.Channel {
		src.Channel = h.Channel
		if a.follower.Retuned(src); src.Peer == nil {
			a.node.Changed(changeOf(h.Signal))
		}
	}
	src.seen = a.node.Now
	return src
}

func (a *Air) add(bssid wlan.MAC) *Source {
	slot := slices.Index(a.slots, nil)
	if slot < 0 {
		slot, a.slots = len(a.slots), append(a.slots, nil)
	}
	src := &Source{BSSID: bssid, Slot: uint8(slot), Peer: a.peers.Owner(bssid)}
	src.Link.SetPower(a.powerOf(src))
	a.byBSSID[bssid], a.slots[slot] = src, src
	a.follower.Added(src)
	return src
}

// powerOf returns what a source transmits with. nil stands for the radio itself.
func (a *Air) powerOf(src *Source) wlan.Maybe[wlan.DBm] {
	switch {
	case src == nil:
		return a.radio.TxPower
	case src.Peer != nil:
		return src.Peer.Summary.TxPower()
	}
	return wlan.Maybe[wlan.DBm]{}
}

func (a *Air) drop(src *Source) {
	src.Dropped, a.slots[src.Slot] = true, nil
	delete(a.byBSSID, src.BSSID)
	a.follower.Dropped(src)
}

func (a *Air) evictFainterThan(signal wlan.DBm) bool {
	victim := slices.MinFunc(a.slots, func(x, y *Source) int {
		return cmp.Or(cmp.Compare(x.Link.Or(core.Faintest), y.Link.Or(core.Faintest)), x.BSSID.Compare(y.BSSID))
	})
	if victim.Link.Or(core.Faintest) >= signal {
		return false
	}
	a.drop(victim)
	return true
}

// match looks up whose some networks are now, and reports whether any is a source.
func (a *Air) match(networks []core.Network) (heard bool) {
	for _, n := range networks {
		if src := a.byBSSID[n.BSSID]; src != nil {
			src.Peer, heard = a.peers.Owner(n.BSSID), true
		}
	}
	return heard
}

// Scanned takes what a scan heard, and passes each sighting that makes sense to seen.
// It then counts a miss against those that the scan should have heard, and forgets
// those that nobody has heard for long.
func (a *Air) Scanned(s Scan, scanning bool, seen func(*Source, Sighting)) {
	for _, h := range s.Heard {
		if src := a.Sighted(h); src != nil {
			src.SameSSID = src.SameSSID || src.Peer == nil && slices.Contains(s.SameSSID, h.BSSID)
			a.node.Changed(src.Link.Hear(h.Signal))
			if count, ok := s.Stations[h.BSSID]; ok {
				a.countStations(src, count)
			}
			seen(src, h)
		}
	}
	for _, src := range a.slots {
		if src != nil {
			a.age(src, s, scanning)
		}
	}
}

func (a *Air) age(src *Source, s Scan, scanning bool) {
	here := src.Where().Primary() == s.Frequency
	missed := here && src.Link.Known() && !slices.ContainsFunc(s.Heard, func(h Sighting) bool { return h.BSSID == src.BSSID })
	if missed && src.Link.Miss() {
		a.node.Changed(changeOf(src.Link.Signal()))
		src.Link.Forget()
	}
	memory := max(a.node.Pace.Memory, time.Hour)
	if !scanning && !here {
		memory = LongMemory
	}
	if a.node.Now > src.seen+memory {
		if a.drop(src); src.Link.Known() {
			a.node.Changed(core.Refinement)
		}
	}
}

// countStations follows the count in an agentless AP's beacons, to within a fifth.
func (a *Air) countStations(src *Source, count int) {
	if count < 0 || !src.Agentless() {
		return
	}
	count = min(count, MostStations)
	was, known := src.Stations.Get()
	change := max(count-was, was-count)
	if known && 5*change <= was {
		return
	}
	if src.Stations = wlan.Known(count); change >= max(smallCrowd, was/2) {
		a.node.Changed(core.Shift)
	} else {
		a.node.Changed(core.Refinement)
	}
}
