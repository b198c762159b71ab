// Package belief is the part of an agent that infers what it cannot measure: how much
// each client asks for, how much air foreign networks use, what it would hear elsewhere,
// and where the model is wrong. It reads the observations, and never changes a reading.
package belief

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// Beliefs are what one radio takes to be true of the air around it.
type Beliefs struct {
	Demand    Demand
	Coverage  Coverage
	Loads     Loads
	Penalties Penalties

	*table
}

// A table holds a belief about each source, for all the kinds of inference to share.
type table struct {
	node  *core.Node
	peers *directory.Directory
	seen  *observe.Observations

	// bySlot is indexed by a source's slot, and ranked is loudest first as of the picture.
	bySlot, ranked []*source
	// picture is the one in the last report, and nil before the first.
	picture *Picture
	// rearranged is when a neighbour last switched, woke or fell silent.
	rearranged time.Duration
}

// A source is what is believed of one BSS.
type source struct {
	*observe.Source
	// listed is its index among the sources of the picture, or −1.
	listed int
	// idle is set while the last surveys that could tell found an agentless AP's channel empty.
	idle bool
	// hearsay stands in for its signal at a radio that does not scan.
	hearsay hearsay
	// load is its BSS Load, from times when none of ours was sending beside it, and
	// ceiling the same between anybody's bursts, which its own load is taken not to exceed.
	load    smooth.Load
	ceiling smooth.Trough
}

// New returns the beliefs of a radio that has seen nothing yet.
func New(node *core.Node, peers *directory.Directory, seen *observe.Observations) *Beliefs {
	t := &table{node: node, peers: peers, seen: seen}
	seen.Air.Follow(follower{t})
	b := &Beliefs{table: t, Loads: Loads{table: t, busy: map[*observe.Watch]*occupancy{}}, Penalties: Penalties{table: t, paid: map[wlan.MAC]penalty{}}}
	b.Demand = Demand{table: t, clients: map[wlan.MAC]*Habit{}}
	b.Coverage = Coverage{table: t, demand: &b.Demand}
	return b
}

// A follower keeps a table in step with the sources.
type follower struct{ *table }

func (f follower) Added(s *observe.Source) {
	if int(s.Slot) == len(f.bySlot) {
		f.bySlot = append(f.bySlot, nil)
	}
	f.bySlot[s.Slot] = &source{Source: s, listed: -1}
	f.ranked = append(f.ranked, f.bySlot[s.Slot])
}

func (f follower) Retuned(s *observe.Source) { f.of(s).idle = false }

func (f follower) Dropped(s *observe.Source) {
	f.ranked = slices.DeleteFunc(f.ranked, func(src *source) bool { return src.Source == s })
	f.bySlot[s.Slot] = nil
}

// of returns the belief about a source that has not been dropped.
func (t *table) of(s *observe.Source) *source { return t.bySlot[s.Slot] }

// quiet reports whether a survey that ends now began after the last rearrangement.
func (t *table) quiet() bool { return t.node.Now > t.rearranged+2*t.node.Pace.Sample }

// part returns how much of its radio a peer's BSS stands for, since each SSID is a source.
func (s *source) part() float64 { return 1 / float64(len(s.Peer.Summary.Networks)) }

// Neighbours lists the peers that interfere, as of the last report.
func (b *Beliefs) Neighbours() []wlan.MAC {
	if b.picture == nil {
		return nil
	}
	return b.picture.Neighbours
}

// Crowd is how many peers a radio and its clients may hear before it slows down.
const Crowd = 32

func (t *table) peersHeard() float64 {
	if t.picture == nil {
		return 0
	}
	return t.picture.peersHeard
}

// Crowding returns how many crowds they hear, and at least 1.
func (b *Beliefs) Crowding() float64 { return max(1, b.peersHeard()/Crowd) }

// Rearranged returns when a neighbour last switched, woke or fell silent.
func (b *Beliefs) Rearranged() time.Duration { return b.rearranged }

// PeerChanged reports whether a peer's new summary is such a rearrangement. Surveys
// that span it tell nothing.
func (b *Beliefs) PeerChanged(was, is *wire.Summary) bool {
	if was.Channel == is.Channel && was.Sending() == is.Sending() || !slices.Contains(b.Neighbours(), is.Radio) {
		return false
	}
	if own := b.seen.Radio.Channel; was.Channel.Overlaps(own) || is.Channel.Overlaps(own) {
		b.Penalties.rearranged = b.node.Now
	}
	b.rearranged = b.node.Now
	return true
}
