package coordinator

import (
	"fmt"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/view"
	"airfair/lockproto"
)

const (
	// TrialTime is how long a radio measures on a channel before it judges it.
	TrialTime = 2 * time.Second
	// LastReturn is how long after asking for the lock a radio may start back under
	// it. Like any mover's, that switch then ends before the guards' leases do.
	LastReturn = lockproto.ReplyWindow + lockproto.GoWindow
)

// A trial is a switch that is being measured, until a time. The radio holds the lock throughout.
type trial struct {
	*attempt
	until time.Duration
}

// startTrial begins to measure, if the switch that has just ended is a trial.
func (c *Coordinator) startTrial() {
	at := c.attempt
	if at == nil || at.final == nil || at.final.Trial == nil || at.tried {
		return
	}
	at.tried, c.trial = true, &trial{at, c.Node.Now + TrialTime}
	c.Actuator.Tuner.SetProvisional(true)
	c.Governor.Timers.FireAt(governor.ChannelTimer, c.trial.until)
	c.Seen.Scanner.Ask(c.Seen.Radio.Channel.Primary())
}

// judgeTrial keeps the trial's tuning or returns from it.
func (c *Coordinator) judgeTrial() {
	t := c.trial
	if c.Node.Now < t.until {
		c.Governor.Timers.FireAt(governor.ChannelTimer, t.until)
		return
	}
	tried := t.final.Switches[0]
	c.trial = nil
	c.Actuator.Tuner.SetProvisional(false)
	c.Governor.Tunings.Tried(tried.From)
	c.Governor.Tunings.Tried(tried.To)
	c.Node.Changed(core.Urgent)

	if c.Seen.Radio.Up && c.Actuator.Tuner.Tuning() == tried.To && c.Node.Settings.Acting {
		if keep, why := t.final.Trial(c.View(view.Scope{})); keep {
			c.Node.Decide(core.Decision{Kind: core.Reviewing, What: fmt.Sprintf("channel %v is kept", tried.To), Why: why})
		} else if c.returnFrom(t, why) {
			return
		}
	}
	c.publisher.Publish(c.kind.Access)
	c.apply(c.lock.Moved(c.Node.Now))
}

// returnFrom starts the switch back, and reports whether it did. If the lock is too
// old for that, or lacks a neighbour that the trial found, it waits for a new one.
func (c *Coordinator) returnFrom(t *trial, why string) bool {
	back := c.reviews.reverse(t.final, why)
	back.Utility = -t.final.Utility
	o := back.OrderFor(c.Node.ID, t.locked)
	if c.Node.Now >= t.began+LastReturn || !c.maySwitch(o) {
		c.reviews.pending = append(c.reviews.pending, &review{made: c.Node.Now, undo: back})
		return false
	}
	c.Actuator.Tuner.Start(o)
	return true
}
