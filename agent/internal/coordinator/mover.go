package coordinator

import (
	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// carryOut obeys an order, as far as this radio's own rules allow.
func (c *Coordinator) carryOut(o *wire.Order) {
	_, switches := o.Tuning()
	if !c.Node.Settings.Acting || switches && !c.maySwitch(o) {
		c.apply(c.lock.Moved(c.Node.Now))
		return
	}
	if o.Undo {
		c.Governor.Clients.Undoing()
	}
	c.Actuator.Steering.Take(o)
	if c.Node.ChangedByPlan(core.Urgent); !switches {
		c.Actuator.Steering.Send()
		c.apply(c.lock.Moved(c.Node.Now))
		return
	}
	if o.Undo {
		c.Governor.Tunings.Bar(c.Seen.Radio.Tuning())
	}
	c.Actuator.Tuner.Start(o)
}

func (c *Coordinator) maySwitch(o *wire.Order) bool {
	return core.Subset(c.publisher.Report().Neighbours, o.Locked) && c.Actuator.Tuner.Allows(o)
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
