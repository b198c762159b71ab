package core

import (
	"slices"
	"time"

	"airfair/wlan"
)

// A Decision is a line for the log. The exported agent.Decision describes its fields.
type Decision struct {
	At                  time.Duration
	Kind                Kind
	What, Why           string
	Predicted, Measured wlan.Maybe[float64]
	// Plan is that of which the decision is a part.
	Plan PlanID
}

// A PlanID numbers the plans that a radio has made, from 1. Any other radio's is 0.
type PlanID uint32

// A Kind sorts decisions.
type Kind string

// The kinds, as agent.DecisionKind spells them.
const (
	Switching Kind = "switch"
	Powering  Kind = "power"
	Steering  Kind = "steer"
	Accessing Kind = "access"
	Proposing Kind = "would"
	Reviewing Kind = "review"
	Reverting Kind = "revert"
	Failing   Kind = "failure"
	Noting    Kind = "note"
)

// keptDecisions is how many decisions a status shows.
const keptDecisions = 16

// A Log keeps the last few decisions.
type Log struct {
	kept []Decision
	tell func(Decision)
}

// Decide logs a decision, at the present time.
func (n *Node) Decide(d Decision) {
	l := &n.Log
	if d.At = n.Now; len(l.kept) == keptDecisions {
		l.kept = slices.Delete(l.kept, 0, 1)
	}
	l.kept = append(l.kept, d)
	l.tell(d)
}

// Recent returns the decisions that are kept, oldest first.
func (l *Log) Recent() []Decision { return l.kept }

// Measured adds a review's measurement to the decisions of its plan.
func (l *Log) Measured(review Decision) {
	for i := range l.kept {
		if d := &l.kept[i]; d.Plan == review.Plan {
			d.Measured = review.Measured
		}
	}
}
