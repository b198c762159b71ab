package actuator

import (
	"fmt"
	"math"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

const (
	// powerStep is the unit of a cut, and a plan lowers the power by at most mostSteps of them.
	powerStep, mostSteps wlan.DB = 3, 2
	// leastPower is as low as a radio is turned.
	leastPower wlan.DBm = 5
	// readBackTime is how long the driver has to show a new power.
	readBackTime = 45 * time.Second
	// witnesses is how many clients must say that a cut did not reach them.
	witnesses = 2
)

// Power turns the radio down, and back up when anybody might need it.
type Power struct {
	*above
	// cut is what the driver was last asked for, at asked, and agreed is when its reading last fitted that.
	cut           wlan.DB
	asked, agreed time.Duration
	// heard holds what the clients that report heard at full power, until they have reported again.
	heard map[wlan.MAC]wlan.DBm
	// ignored is set once the driver has shown that it does not obey.
	ignored bool
	// why is the reason for the last change.
	why string
}

// Cut returns how far the radio has been turned down.
func (p *Power) Cut() wlan.DB { return p.cut }

// WhyFixed says why the power must stay as configured, whatever the knobs, if it must.
func (p *Power) WhyFixed() string {
	switch _, settable := p.seen.Radio.MaxPower.Get(); {
	case p.node.Settings.Pinned:
		return "the operator has pinned the radio"
	case p.seen.Radio.Backhaul > 0:
		return "the box has a wireless uplink, which might suffer"
	case !settable:
		return "its driver does not tell or take a power"
	case p.ignored:
		return "its driver has ignored a change of power"
	}
	return ""
}

// Needed reports whether clients are or have been where they need the radio's full power.
func (p *Power) Needed() bool { return p.beliefs.Coverage.Room() < powerStep }

// Why returns the reason for the last change, if there has been one.
func (p *Power) Why() string { return p.why }

// options lists the cuts that a plan may give the radio now.
func (p *Power) options() (cuts []wlan.DB) {
	if p.WhyFixed() != "" || p.governor.Power.Resting() || p.whyNeeded() != "" {
		return nil
	}
	most := min(p.beliefs.Coverage.Room(), p.seen.Radio.MaxPower.Or(0).Over(leastPower))
	if p.cut > 0 {
		cuts = append(cuts, max(0, p.cut-mostSteps*powerStep))
	}
	for cut := p.cut + powerStep; cut <= min(most, p.cut+mostSteps*powerStep); cut += powerStep {
		cuts = append(cuts, cut)
	}
	return cuts
}

// follow carries out an order's change of power.
func (p *Power) follow(o *wire.Order, cut wlan.DB) {
	p.obey(o, core.Powering, p.describe(cut), o.Why)
	p.set(cut, o.Why)
	p.governor.Power.Changed(false)
}

func (p *Power) describe(cut wlan.DB) string {
	full := p.seen.Radio.MaxPower.Or(0)
	return fmt.Sprintf("power %v to %v dBm", full.Plus(-p.cut), full.Plus(-cut))
}

func (p *Power) set(cut wlan.DB, why string) {
	if p.heard = nil; cut >= mostSteps*powerStep && p.cut == 0 { // less is lost in the noise
		p.heard = map[wlan.MAC]wlan.DBm{}
		for _, c := range p.seen.Clients.Present() {
			if c.Surveyed() {
				p.heard[c.MAC] = c.Downlink()
			}
		}
	}
	p.cut, p.asked, p.agreed, p.why = cut, p.node.Now, p.node.Now, why
	p.driver.SetPower(cut)
	p.node.ChangedByPlan(core.Urgent)
}

// Watch takes the power back up if the radio may no longer keep it down, under a policy that
// tunes it or not. That needs no lock: it is what the operator configured.
func (p *Power) Watch(tunable bool) {
	if p.cut == 0 {
		return
	}
	settings, why := &p.node.Settings, p.WhyFixed()
	switch weak, signal := p.beliefs.Coverage.Weakest(); {
	case !settings.Acting || !tunable || settings.Knobs&core.PowerKnob == 0:
		p.restore("the agent may no longer change it")
		return
	case why != "":
	case weak != nil && signal.Plus(-p.cut) < core.Served:
		why = fmt.Sprintf("client %v hears the radio at only %.0f dBm", weak.MAC, signal.Plus(-p.cut))
	case p.beliefs.Coverage.Room()+core.CoverageMargin < p.cut:
		why = "a client has been where no other AP would serve it"
	case p.disobeyed():
		p.ignored, why = true, "the driver has ignored the change, and is not asked again"
	default:
		if why = p.whyNeeded(); why == "" {
			return
		}
	}
	p.restore(why)
	p.governor.Power.Changed(true)
}

func (p *Power) restore(why string) {
	p.node.Decide(core.Decision{Kind: core.Powering, What: p.describe(0), Why: why})
	p.set(0, why)
}

// whyNeeded names a neighbour on the band that is off the air or out of reach. Its clients may need this radio.
func (p *Power) whyNeeded() string {
	for _, id := range p.beliefs.Neighbours() {
		if peer := p.peers.Peer(id); peer != nil && !peer.Live() && peer.Summary.Channel.Band == p.seen.Radio.Channel.Band {
			return peer.Summary.Name + " has gone, and its clients may need this radio"
		}
	}
	return ""
}

// disobeyed reports whether the driver's reading has long differed from the cut, or the
// clients hear the radio as loudly as before.
func (p *Power) disobeyed() bool {
	radio := p.seen.Radio
	if !radio.Up || math.Abs(float64(radio.Cut()-p.cut)) <= 1 {
		p.agreed = p.node.Now
	}
	const enough = 4 // answers since the change
	var fall wlan.DB
	count := 0
	for mac, before := range p.heard {
		if c := p.seen.Clients.Find(mac); c != nil && c.Answers >= enough && radio.Cut() > 0 {
			fall, count = fall+before.Over(c.Downlink()), count+1
		}
	}
	if count >= witnesses && p.node.Now > p.asked+p.node.Pace.Settle {
		p.heard = nil
		return fall/wlan.DB(count) < p.cut/3
	}
	return p.node.Now > p.agreed+readBackTime
}
