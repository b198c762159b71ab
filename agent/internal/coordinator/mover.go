package coordinator

import (
	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// carryOut obeys an order, as far as this radio's own rules allow.
func (c *Coordinator) carryOut(o *wire.Order) {
	if !c.Node.Settings.Acting || o.Retunes() && !c.maySwitch(o) {
		c.apply(c.lock.Moved(c.Node.Now))
		return
	}
	if o.Undo {
		c.Governor.Clients.Undoing()
	}
	if o.Undo && o.Retunes() {
		c.Governor.Tunings.Bar(c.Actuator.Tuner.Tuning())
	}
	if o.Unfollowed {
		c.Governor.Tunings.BarRadar()
	}
	c.Actuator.Steering.Take(o)
	c.Node.ChangedByPlan(core.Urgent)
	if c.Actuator.Tuner.Start(o); c.Actuator.Tuner.Switching() {
		return
	}
	if c.Actuator.Steering.Send(); o.Retunes() {
		c.publisher.Publish(c.kind.Access)
	}
	c.apply(c.lock.Moved(c.Node.Now))
}

func (c *Coordinator) maySwitch(o *wire.Order) bool {
	own := c.publisher.Report()
	return core.Subset(own.Neighbours, o.Locked) && c.Actuator.Tuner.Allows(o, own)
}

// Switched takes the driver's answer to a switch, and gives the lock back unless a trial follows.
func (c *Coordinator) Switched(read wlan.Channel, failure string) {
	if !c.Actuator.Tuner.Switching() {
		return
	}
	if c.Actuator.Tuner.Finish(read, failure) {
		c.startTrial()
	} else {
		c.Actuator.Steering.Cancel()
	}
	c.Node.ChangedByPlan(core.Urgent)
	c.Actuator.Steering.Send()
	// The neighbours must know the new channel by the time that they are released.
	if c.publisher.Publish(c.kind.Access); c.trial == nil {
		c.apply(c.lock.Moved(c.Node.Now))
	}
}
