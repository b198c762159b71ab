package actuator

import (
	"cmp"
	"fmt"
	"slices"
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

	// wanted is the aim of the switch that is under way, if one is.
	wanted wlan.Maybe[wlan.Tuning]
	// waited is how long the agent has run since it asked. A pause does not count,
	// since the answer may be waiting behind it.
	waited time.Duration
	// previous is the tuning before the last switch.
	previous wlan.Tuning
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

// WhyFixed says why the radio cannot be given another tuning now, if it cannot.
func (t *Tuner) WhyFixed() string {
	return cmp.Or(t.seen.Radio.WhyPinned(), t.seen.Scanner.WhyUnready(), t.governor.Tunings.WhyHolds())
}

// Options returns the other channels that a plan may give the radio now.
func (t *Tuner) Options() []wlan.Channel {
	if t.WhyFixed() != "" {
		return nil
	}
	return slices.DeleteFunc(t.seen.Radio.Others(), func(c wlan.Channel) bool { return t.governor.Tunings.Barred(wlan.Tuning{Channel: c}) })
}

// Allows reports whether this radio's own rules permit an order's switch. A holder is
// trusted to plan, never to say what is permitted here.
func (t *Tuner) Allows(o *wire.Order) bool {
	to, _ := o.Tuning()
	if !o.Undo {
		return slices.Contains(t.Options(), to.Channel)
	}
	// The way back is open even to a channel that is no default candidate, but
	// never to one outside the operator's list.
	radio, settings := t.seen.Radio, &t.node.Settings
	return radio.Up && t.seen.Scanner.Warm() && radio.Fixed == "" && !settings.Pinned && to == t.previous && to != radio.Tuning() &&
		slices.Contains(radio.Usable, to.Channel) && (settings.Channels.Empty() || settings.Channels.Has(to.Channel))
}

// Start begins an order's switch.
func (t *Tuner) Start(o *wire.Order) {
	to, _ := o.Tuning()
	t.wanted, t.waited = wlan.Known(to), 0
	t.obey(o, core.Switching, fmt.Sprintf("channel %v to %v", t.seen.Radio.Tuning(), to), o.Why)
	t.driver.Switch(to)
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
	radio, wanted := t.seen.Radio, t.wanted.Or(wlan.Tuning{})
	if was := radio.Tuning(); radio.ReadBack(read) {
		t.Retuned(was)
	}
	if t.wanted = (wlan.Maybe[wlan.Tuning]{}); failure == "" && radio.Tuning() == wanted {
		t.governor.Tunings.Switched()
		return true
	}
	t.node.Decide(core.Decision{
		Kind: core.Failing, What: fmt.Sprintf("the switch to channel %v failed; no other for %v", wanted, t.governor.Tunings.Failed()),
		Why: cmp.Or(failure, "the radio is on channel "+radio.Tuning().String()),
	})
	return false
}

// Retuned follows the radio to another tuning, whoever set it.
func (t *Tuner) Retuned(from wlan.Tuning) {
	t.beliefs.Demand.Retuned()
	if t.seen.Retuned(from.Channel); !from.Channel.Valid() || !t.seen.Radio.Channel.Valid() {
		return
	}
	t.previous = from
	if t.governor.Tunings.Hold(); !t.Switching() {
		t.node.Decide(core.Decision{Kind: core.Noting, What: fmt.Sprintf("the radio went from channel %v to %v", from, t.seen.Radio.Tuning()), Why: "hostapd moved it, as it does after radar or a reload"})
	}
	t.applied.setCWMin(gibbs.StandardCWMin)
}
