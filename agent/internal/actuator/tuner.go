package actuator

import (
	"cmp"
	"fmt"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// Patience is how long a radio stays locked for a driver that does not answer a switch.
const Patience = time.Minute

// A Tuner switches the radio.
type Tuner struct {
	*above
	applied *Applied
	power   *Power

	// wanted is the aim of the switch that is under way, if one is.
	wanted wlan.Maybe[wlan.Channel]
	// waited is how long the agent has run since it asked. A pause does not count,
	// since the answer may be waiting behind it.
	waited time.Duration
	// previous is the channel before the last switch.
	previous wlan.Channel
	whyWidth string
	// provisional is set during a trial.
	provisional bool
}

// Switching reports whether the driver has yet to answer a switch.
func (t *Tuner) Switching() bool {
	_, switching := t.wanted.Get()
	return switching
}

// SetProvisional says whether the present tuning is only on trial.
func (t *Tuner) SetProvisional(on bool) { t.provisional = on }

// Tuning returns the radio's present one.
func (t *Tuner) Tuning() wlan.Tuning {
	return wlan.Tuning{Channel: t.seen.Radio.Channel, Cut: t.power.cut}
}

// WhyWidth returns the reason for the last change of width, if there has been one.
func (t *Tuner) WhyWidth() string { return t.whyWidth }

// Start gives the radio an order's tuning. A power is set at once, and a switch has to be finished.
func (t *Tuner) Start(o *wire.Order) {
	from := t.Tuning()
	to := o.Tuning(from)
	if to.Cut != from.Cut {
		t.power.follow(o, to.Cut)
	}
	if to.Channel == from.Channel {
		return
	}
	if t.wanted, t.waited = wlan.Known(to.Channel), 0; to.Channel.Width != from.Channel.Width {
		t.whyWidth = o.Why
	}
	t.obey(o, core.Switching, fmt.Sprintf("channel %v to %v", from.Channel, to.Channel), o.Why)
	t.driver.Switch(to.Channel)
}

// Overdue counts a sample's time against a switch, and reports whether patience had run out.
func (t *Tuner) Overdue() bool {
	if !t.Switching() || t.waited > Patience {
		return t.Switching()
	}
	t.waited += t.node.Pace.Sample
	return false
}

// Finish ends the switch with the channel that was read back, and reports whether it worked.
func (t *Tuner) Finish(read wlan.Channel, failure string) bool {
	radio, wanted := t.seen.Radio, t.wanted.Or(wlan.Channel{})
	if was := radio.Channel; radio.ReadBack(read) {
		t.Retuned(was)
	}
	if t.wanted = (wlan.Maybe[wlan.Channel]{}); failure == "" && radio.Channel == wanted {
		t.governor.Tunings.Switched()
		return true
	}
	t.node.Decide(core.Decision{
		Kind: core.Failing, What: fmt.Sprintf("the switch to channel %v failed; no other for %v", wanted, t.governor.Tunings.Failed()),
		Why: cmp.Or(failure, "the radio is on channel "+radio.Channel.String()),
	})
	return false
}

// Retuned follows the radio to another channel, whoever set it.
func (t *Tuner) Retuned(from wlan.Channel) {
	t.beliefs.Demand.Retuned()
	if t.seen.Retuned(from); !from.Valid() || !t.seen.Radio.Channel.Valid() {
		return
	}
	t.previous = from
	if t.governor.Tunings.Hold(); !t.Switching() {
		t.node.Decide(core.Decision{Kind: core.Noting, What: fmt.Sprintf("the radio went from channel %v to %v", from, t.seen.Radio.Channel), Why: "hostapd moved it, as it does after radar or a reload"})
	}
	t.applied.setCWMin(gibbs.StandardCWMin)
}
