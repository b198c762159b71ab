package radio

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"syscall"

	"airfair/internal/operate/health"
	"airfair/nl80211"
	"airfair/wlan"
)

// A hold is a cap of ours on the power. The kernel tells only the power in effect, so the
// operator's own cap is known only from the time before. The zero value is no hold.
type hold struct {
	// Configured is the operator's cap, and unknown for none.
	Configured wlan.Maybe[wlan.DBm] `json:"configured_dbm"`
	// Set is ours. It is recorded before it is set, so Earlier, our last, may still be in force.
	Set     wlan.DBm `json:"set_dbm"`
	Earlier wlan.DBm `json:"earlier_dbm,omitzero"`
}

func (h hold) held() bool { return h.Set > 0 }

// powerState is what has been seen of the power.
type powerState struct {
	// configured is the operator's cap, as far as the readings without a hold have shown one.
	configured wlan.Maybe[wlan.DBm]
	// taken counts the interfaces that have taken the hold. It is 0 for one of an earlier run.
	taken int
	// shown is the reading that has confirmed the hold, on channel. Another is then somebody else's doing.
	shown   wlan.Maybe[wlan.DBm]
	channel wlan.Channel
	// inherited is true until the hold of an earlier run has been compared with a reading.
	inherited bool
	refused   bool
}

// roundingSlack is how far drivers round a power.
const roundingSlack = 1

func near(a, b wlan.DBm) bool { return math.Abs(float64(a-b)) <= roundingSlack }

// limit returns the lower of a power and the law's on the radio's channel.
func (r *Radio) limit(v *view, power wlan.DBm) wlan.DBm {
	return min(power, r.device.Rules[v.channel.Primary()].MaxPower.Or(power))
}

// seePower takes in the reading of a radio that is up. One that has left our hold, as after
// `wifi reload`, is the operator's: the hold has ended, and the wish is applied anew under it.
func (r *Radio) seePower(v *view) {
	p, h := &r.settings.power, r.settings.dirty.Power
	reading, known := v.serving.TxPower.Get()
	if !known {
		return
	}
	if h.held() {
		ours := near(reading, r.limit(v, h.Set))
		switch shown, confirmed := p.shown.Get(); {
		case p.inherited:
			ours = ours || near(reading, r.limit(v, h.Earlier))
		case !confirmed && !ours: // the driver is slow or deaf, which the agent judges
			return
		case confirmed && v.channel == p.channel:
			ours = near(reading, shown)
		case confirmed: // the hardware may have less on another channel
			ours = reading <= h.Set+roundingSlack
		}
		if p.inherited = false; ours {
			p.shown, p.channel = wlan.Known(reading), v.channel
			return
		}
		r.recordHold(hold{})
		r.wished.raise()
	}
	// At the law's limit a cap does not show. One that an earlier channel has shown still counts.
	if law, known := r.device.Rules[v.channel.Primary()].MaxPower.Get(); !known || reading < law {
		p.configured = wlan.Known(reading)
	} else if p.configured.Or(reading) < reading {
		p.configured = wlan.Maybe[wlan.DBm]{}
	}
}

// fullPower returns what the radio sends with on its channel without a hold.
func (r *Radio) fullPower(v *view) wlan.Maybe[wlan.DBm] {
	h := r.settings.dirty.Power
	if !h.held() {
		return v.txPower()
	}
	if configured, capped := h.Configured.Get(); capped {
		return wlan.Known(r.limit(v, configured))
	}
	return r.device.Rules[v.channel.Primary()].MaxPower
}

// whyPowerStays says why the radio's power cannot be set safely, if it cannot.
func (v *view) whyPowerStays(device nl80211.Wiphy) string {
	if _, known := v.txPower().Get(); !known {
		return "its driver tells no power that can be believed"
	}
	if !v.alone(device) {
		return "its device has other radios or links, which a change could hit too"
	}
	return ""
}

// wantedPower returns the cap that a cut calls for, or 0 for none.
func (r *Radio) wantedPower(v *view, cut wlan.DB) wlan.DBm {
	full, known := r.fullPower(v).Get()
	wanted := max(wlan.DBm(math.Round(float64(full.Plus(-cut)))), leastPower)
	if !known || wanted >= full || r.settings.power.refused || v.whyPowerStays(r.device) != "" {
		return 0
	}
	return wanted
}

// setPower holds the power a cut under the operator's. What fails is tried again at the next poll.
func (r *Radio) setPower(v *view, cut wlan.DB) {
	p, h := &r.settings.power, &r.settings.dirty.Power
	if p.inherited { // the record may be from before a reboot
		return
	}
	if r.wantedPower(v, cut) == h.Set && (!h.held() || p.taken == len(v.own)) {
		return
	}
	// The operator may have set a power since the last look, and that must not be lost.
	v = r.rereadPower(v)
	wanted := r.wantedPower(v, cut)
	power := p.configured
	switch {
	case wanted > 0:
		next := hold{Configured: p.configured, Set: wanted, Earlier: h.Set}
		if h.Set != wanted {
			r.recordHold(next)
		}
		power = wlan.Known(wanted)
	case !h.held():
		return
	}
	p.shown, p.taken = wlan.Maybe[wlan.DBm]{}, 0
	var failed error
	for _, ifi := range v.own {
		err := r.box.kernel.SetTxPower(ifi.Index, power)
		if err == nil {
			p.taken++
		} else if !errors.Is(err, syscall.ENODEV) { // its cap has gone with it
			failed = cmp.Or(failed, err)
		}
	}
	r.notePower(failed)
	if untouched := refusal(failed) && p.taken == 0 && h.Earlier == 0 && wanted > 0; untouched || wanted == 0 && failed == nil {
		r.recordHold(hold{})
	} else if wanted > 0 {
		r.rereadPower(v)
	}
	r.changed.raise()
}

func (r *Radio) notePower(err error) {
	if err == nil {
		r.mend(topicPower)
		return
	}
	r.settings.power.refused = r.settings.power.refused || refusal(err)
	r.note(topicPower, health.Warning, err.Error(), "if the driver rejects it, leave power out of tune")
}

// rereadPower returns the view with a fresh reading from the kernel alone, and takes that in.
func (r *Radio) rereadPower(v *view) *view {
	all, _ := r.box.kernel.Interfaces() // without an answer, the last reading has to do
	i := slices.IndexFunc(all, func(i nl80211.Interface) bool { return i.Index == v.serving.Index && i.Channel == v.channel })
	if i < 0 || !v.up {
		return v
	}
	fresh := *v
	fresh.serving = all[i]
	r.seePower(&fresh)
	return &fresh
}

// recordHold notes a hold before it is set, or its end afterwards.
func (r *Radio) recordHold(h hold) {
	if r.settings.dirty.Power = h; r.settings.record.add(r.settings.dirty) {
		r.saveRecord()
	}
}
