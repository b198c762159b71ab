package core

import "time"

// A Change says how much something new matters to a radio's neighbours.
type Change uint8

// The changes, from least to most.
const (
	NoChange Change = iota
	// Refinement is a better reading of the same world.
	Refinement
	// Shift is a change in the world.
	Shift
	// Urgent is a shift that makes plans on the old report wrong.
	Urgent
)

// A Journal sums up the changes so far. It is how a part tells those below it that
// something has happened, without knowing them.
type Journal struct {
	// Version counts the changes to the radio's own report, and Shifts those among
	// them that no plan caused and that are more than refinements.
	Version, Shifts uint32
	// Entries counts all changes, the neighbours' too.
	Entries uint64
	// LastShift is of the whole neighbourhood, and LastUrgent of the radio.
	LastShift, LastUrgent time.Duration
	// FirstShift and FirstUrgent are the radio's oldest that are unpublished, or [Never].
	FirstShift, FirstUrgent time.Duration
}

// Published notes that the neighbours have been told all.
func (j *Journal) Published() { j.FirstShift, j.FirstUrgent = Never, Never }

// Changed notes that the radio's own report is out of date.
func (n *Node) Changed(c Change) {
	if n.ChangedByPlan(c); c >= Shift {
		n.Journal.Shifts++
		n.ChangedNearby(c)
	}
}

// ChangedByPlan is [Node.Changed] for what follows from a plan. That does not unsettle
// the site, or on a large one each plan would lower the margin for the next.
func (n *Node) ChangedByPlan(c Change) {
	j := &n.Journal
	switch c {
	case NoChange:
		return
	case Shift:
		j.FirstShift = min(j.FirstShift, n.Now)
	case Urgent:
		j.FirstUrgent, j.LastUrgent = min(j.FirstUrgent, n.Now), n.Now
	}
	j.Version++
	j.Entries++
}

// ChangedNearby notes a change at a neighbour.
func (n *Node) ChangedNearby(c Change) {
	if n.Journal.Entries++; c >= Shift {
		n.Journal.LastShift = n.Now
	}
}
