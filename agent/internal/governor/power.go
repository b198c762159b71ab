package governor

import (
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
)

// Power says when a plan may change the radio's power. Going back up for safety needs no leave.
type Power struct {
	node *core.Node
	// changes counts those in close succession, the last of which was at changedAt.
	changes   int
	changedAt time.Duration
	restUntil time.Duration
	resting   bool
}

// Resting reports whether no plan may change the power yet.
func (p *Power) Resting() bool { return p.resting }

// RecentChanges returns the count that raises the price of the next.
func (p *Power) RecentChanges() int {
	if p.node.Now > p.changedAt+p.node.Pace.Bar {
		return 0
	}
	return p.changes
}

// Changed starts the rest after a change: a long one if the power had to go back up.
func (p *Power) Changed(forSafety bool) {
	rest := 2 * p.node.Pace.Hold
	if forSafety {
		rest = p.node.Pace.Bar
	}
	p.changes, p.changedAt = min(p.RecentChanges()+1, wire.MaxSwitches), p.node.Now
	p.resting, p.restUntil = true, p.node.Now+rest
}

func (p *Power) age() {
	if p.resting && p.node.Now >= p.restUntil {
		p.resting = false
		p.node.ChangedByPlan(core.Shift)
	}
}
