package core

import (
	"testing"
	"time"
)

func TestOnlyWhatNoPlanCausedUnsettlesTheSite(t *testing.T) {
	for name, c := range map[string]struct {
		note            func(*Node)
		version, shifts uint32
		unsettles       bool
	}{
		"nothing":           {func(n *Node) { n.Changed(NoChange) }, 0, 0, false},
		"a better reading":  {func(n *Node) { n.Changed(Refinement) }, 1, 0, false},
		"a shift":           {func(n *Node) { n.Changed(Shift) }, 1, 1, true},
		"a plan's doing":    {func(n *Node) { n.ChangedByPlan(Urgent) }, 1, 0, false},
		"a shift next door": {func(n *Node) { n.ChangedNearby(Shift) }, 0, 0, true},
	} {
		n := NewNode([6]byte{}, Settings{}, nil, nil)
		n.Now = time.Hour
		c.note(n)
		if j := n.Journal; j.Version != c.version || j.Shifts != c.shifts || j.LastShift > 0 != c.unsettles {
			t.Errorf("%s: %+v", name, j)
		}
	}
}
