// Package agent is what an access point and a station decide: measurements and
// messages in, actions out. It reads no clock, starts no goroutine and owns no
// random source, so the daemons, the simulator and trace replay all drive this
// same code, and a seed repeats a run.
//
// An [AP] is the agent of one radio. It condenses what it measures into a report
// and exchanges reports with its radio neighbours. When a timer fires it builds a
// [gibbs.Network] from them, lets its policy look for a better plan, takes the
// [lockproto] lock on the radios concerned, plans again on the reports that come
// with the grants, and hands each mover its orders.
package agent

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/lockproto"
	"airfair/wlan"
)

const never = lockproto.Never

// An AP is the agent of one radio. It is not safe for concurrent use.
type AP struct {
	id     wlan.MAC
	cfg    Config
	pace   pace
	policy *policy
	rng    *rand.Rand

	// now and out belong to the running Step.
	now time.Duration
	out []Action

	radio Radio
	// lastUp is when a radio that is down went down.
	lastUp time.Duration

	clients clientTable
	air     airTable
	tolls   tollTable
	peers   peerTable
	voice   voice
	lock    *lockproto.Machine
	planner planner
	mover   mover
	applied applied

	nextSample time.Duration
	decisions  []Decision
}

// NewAP returns the agent of the radio with the given id, which must be unique on
// the site and stable over restarts. The agent's time starts at 0, and all its
// randomness comes from rng. An unknown policy in cfg stands for [Fair].
func NewAP(id wlan.MAC, cfg Config, rng *rand.Rand) *AP {
	a := &AP{
		id: id, rng: rng,
		clients: newClientTable(), air: newAirTable(), peers: newPeerTable(),
		voice:   voice{boot: rng.Uint64()},
		lock:    lockproto.New(id, rng.Uint64()),
		applied: applied{cwMin: gibbs.StandardCWMin},
	}
	a.configure(cfg)
	return a
}

// Step applies one event and returns the work that it causes, in order. now is
// the time since [NewAP] on a monotonic clock.
func (a *AP) Step(now time.Duration, ev Event) []Action {
	gap := now - a.now
	a.now, a.out = max(a.now, now), nil
	if gap > longAbsence {
		a.measureAfresh()
	}
	switch ev := ev.(type) {
	case Received:
		a.receive(ev.Message)
	case Tick:
		a.tick()
	case Configure:
		a.configure(ev.Config)
	case Radio:
		a.radioChanged(ev)
	case Sampled:
		a.sampled(ev)
	case Scanned:
		a.scanned(ev)
	case Measured:
		a.measured(ev)
	case Probed:
		a.probed(ev)
	case StationReport:
		a.stationReported(ev)
	case Switched:
		a.switched(ev)
	case PeerLeft:
		a.peerLeft(ev.Radio)
	}
	return a.out
}

// Wake returns when the agent next wants a [Tick]. Ask after every Step.
func (a *AP) Wake() time.Duration {
	return min(a.nextSample, a.air.nextScan, a.voice.next, a.planner.nextChannels, a.planner.nextClients, a.lock.Wake())
}

func (a *AP) tick() {
	a.apply(a.lock.Tick(a.now))
	if a.now >= a.nextSample {
		a.nextSample = a.now + a.pace.sample
		a.keepHouse()
	}
	if a.now >= a.air.nextScan {
		a.scan()
	}
	if a.now >= a.planner.nextChannels {
		a.planner.nextChannels = a.now + gibbs.Timer(a.interval(channelTimer), a.rng)
		a.consider(channelTimer)
	}
	if a.now >= a.planner.nextClients {
		a.planner.nextClients = a.now + gibbs.Timer(a.interval(steerTimer), a.rng)
		a.consider(steerTimer)
	}
	if a.now >= a.voice.next {
		a.publish()
	}
}

// keepHouse does all that needs no timer of its own.
func (a *AP) keepHouse() {
	a.forgetReports()
	a.forgetAbsent()
	a.askDoubted()
	a.ageMover()
	a.ageClients()
	a.gatherHearsay()
	a.reviewChanges()
	if a.radio.Up {
		a.do(Sample{})
		a.askForReports()
	}
}

func (a *AP) configure(cfg Config) {
	cfg = cfg.withIntervals()
	if a.policy != policyNamed(cfg.Policy) {
		a.apply(a.lock.Abandon()) // one policy cannot finish another's draft
	}
	a.cfg, a.pace, a.policy = cfg, paceOf(cfg), policyNamed(cfg.Policy)
	a.planner.restart(a.now, cfg, a.rng)
	for _, c := range a.clients.present {
		a.weigh(c)
	}
	a.chooseCandidates()
	a.changed(urgent)
}

func (a *AP) radioChanged(r Radio) {
	was := a.radio
	r = r.checked()
	if !r.Up && len(r.Networks) == 0 {
		r.Networks = was.Networks // so that peers still know its beacons when it is back
	}
	a.radio = r
	a.dropOrphans()
	if was.Up {
		a.lastUp = a.now
	}
	if r.Up && (r.Channel.Band != was.Channel.Band || a.now > a.lastUp+longAbsence) {
		a.measureAfresh()
	}
	if r.Up && !was.Up {
		// hostapd has started afresh and knows nothing of what was set before.
		a.applied.forget()
		a.air.nextScan = a.now
	}
	if r.Channel != was.Channel {
		a.retuned(was.Channel)
	}
	a.chooseCandidates()
	a.changed(urgent)
}

func (a *AP) do(act Action) { a.out = append(a.out, act) }

// keptDecisions is how many decisions [Status] shows.
const keptDecisions = 16

// remember adds a decision to the last few.
func remember(kept []Decision, d Decision) []Decision {
	if len(kept) == keptDecisions {
		kept = slices.Delete(kept, 0, 1)
	}
	return append(kept, d)
}

func (a *AP) decide(d Decision) {
	d.At = a.now
	a.decisions = remember(a.decisions, d)
	a.do(d)
}
