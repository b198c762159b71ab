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
	"fmt"
	"math/rand/v2"
	"time"

	"airfair/agent/internal/actuator"
	"airfair/agent/internal/belief"
	"airfair/agent/internal/coordinator"
	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/governor"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/publisher"
	"airfair/agent/internal/view"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// An AP is the agent of one radio. It is not safe for concurrent use.
type AP struct {
	// Each part owns its state, and knows only those before it. The AP routes events
	// through them.
	node        *core.Node
	peers       *directory.Directory
	seen        *observe.Observations
	governor    *governor.Governor
	beliefs     *belief.Beliefs
	actuator    *actuator.Actuator
	publisher   *publisher.Publisher
	coordinator *coordinator.Coordinator

	out       outbox
	samples   []observe.ClientSample
	sightings []observe.Sighting
	// mode is as the operator wrote it, for the status.
	mode       Mode
	nextSample time.Duration
}

// NewAP returns the agent of the radio with the given id, which must be unique on
// the site and stable over restarts. The agent's time starts at 0, and all its
// randomness comes from rng. An unknown policy in cfg stands for [Fair].
func NewAP(id wlan.MAC, cfg Config, rng *rand.Rand) *AP {
	a := new(AP)
	a.node = core.NewNode(id, cfg.settings(), rng, a.out.decided)
	a.peers = directory.New(a.node)
	a.seen = observe.New(a.node, a.peers, &a.out)
	a.governor = governor.New(a.node)
	a.beliefs = belief.New(a.node, a.peers, a.seen)
	a.actuator = actuator.New(a.node, a.peers, a.seen, a.governor, a.beliefs, &a.out)
	a.publisher = publisher.New(publisher.Parts{Node: a.node, Peers: a.peers, Seen: a.seen, Beliefs: a.beliefs, Governor: a.governor, Actuator: a.actuator}, &a.out)
	a.coordinator = coordinator.New(a.publisher)
	a.configure(cfg)
	return a
}

// Step applies one event and returns the work that it causes, in order. now is
// the time since [NewAP] on a monotonic clock.
func (a *AP) Step(now time.Duration, ev Event) []Action {
	absent := now-a.node.Now > observe.LongAbsence
	if a.node.Now = max(a.node.Now, now); absent {
		a.seen.Scanner.Restart()
	}
	switch ev := ev.(type) {
	case Received:
		if ev.Message != nil && ev.Message.From() != a.node.ID {
			a.receive(&ev.Message.body)
		}
	case Tick:
		a.tick()
	case Configure:
		a.configure(ev.Config)
	case Radio:
		a.radioChanged(ev.state())
	case Radar:
		a.radar(ev.Channel)
	case Sampled:
		a.sampled(borrow(&a.samples, ev.Clients, sample), observe.Survey(ev.Survey))
	case Scanned:
		a.scanned(ev.scan(&a.sightings))
	case Measured:
		a.seen.Surveyor.Measured(ev.Client, borrow(&a.sightings, ev.Heard, sighting))
	case Probed:
		a.seen.Surveyor.Probed(ev.Client, ev.Signal)
	case StationReport:
		a.seen.Surveyor.Reported(ev.Client, borrow(&a.sightings, ev.Heard, sighting), ev.Weight)
	case Switched:
		a.coordinator.Switched(ev.Channel, ev.Err)
	case PeerLeft:
		a.peers.Left(ev.Radio)
	}
	return a.out.take()
}

// Wake returns when the agent next wants a [Tick]. Ask after every Step.
func (a *AP) Wake() time.Duration {
	return min(a.nextSample, a.seen.Scanner.Wake(), a.publisher.Wake(), a.coordinator.Wake())
}

func (a *AP) tick() {
	if a.coordinator.TickLock(); a.node.Now >= a.nextSample {
		a.nextSample = a.node.Now + a.node.Pace.Sample
		a.age()
	}
	a.seen.Scanner.Tick(a.actuator.Tuner.Switching() || a.coordinator.Psi() < 0, a.seen.Clients)
	if a.coordinator.TickTimers(); a.node.Now >= a.publisher.Wake() {
		a.publisher.Publish(a.coordinator.Kind().Access)
	}
}

// age does, once a sample, all that needs no timer of its own.
func (a *AP) age() {
	for _, forgotten := range a.peers.Age(a.beliefs.Neighbours()) {
		a.seen.PeerChanged(forgotten)
	}
	a.publisher.Ask(a.peers.ToAsk())
	if a.seen.Scanner.Age(); a.actuator.Tuner.Overdue() {
		a.coordinator.Switched(a.seen.Radio.Channel, "")
	}
	a.governor.Age(a.coordinator.Kind().Restless)
	a.seen.Clients.Age()
	a.actuator.Steering.Age()
	a.actuator.Power.Watch(a.coordinator.Kind().Modelled)
	a.beliefs.Age()
	a.coordinator.Review()
	a.seen.Poll(a.actuator.Tuner.Switching())
}

func (a *AP) configure(cfg Config) {
	kind := policy.Named(string(cfg.Policy))
	a.mode = cfg.Mode
	a.node.Configure(cfg.settings())
	a.coordinator.SetPolicy(kind, kind.Cooling(cfg.Temperature, cfg.CoolingSteps))
	a.seen.Configure()
	a.actuator.Power.Watch(kind.Modelled)
	a.node.Changed(core.Urgent)
}

func (a *AP) receive(m *wire.Message) {
	if u, ok := a.peers.Receive(m, a.beliefs.Neighbours()); ok {
		if a.seen.PeerChanged(u); a.beliefs.PeerChanged(u.Was, u.Is) {
			a.publisher.Hasten()
		}
		if u.Retuned() {
			a.actuator.Steering.Send()
		}
	}
	if m.Ask {
		a.publisher.Answer(m.From)
	}
	if m.Lock != nil {
		a.coordinator.Receive(m)
	}
}

func (a *AP) radioChanged(s observe.State) {
	was, orphans := a.seen.SetRadio(s)
	if a.left(orphans); a.seen.Radio.Up && !was.Up {
		a.actuator.Applied.Forget()
		a.publisher.ForgetBeacon()
	}
	if a.seen.Radio.Channel != was.Channel {
		a.actuator.Tuner.Retuned(was.Channel)
	}
	a.seen.Configure()
	a.node.Changed(core.Urgent)
}

func (a *AP) radar(c wlan.Channel) {
	if c.Valid() {
		pause := a.governor.Radar.Detected(c)
		a.node.Decide(core.Decision{Kind: core.Noting, What: fmt.Sprintf("the site keeps off channel %v for %v", c, pause.Round(time.Minute)), Why: "the radio has detected radar there"})
	}
}

func (a *AP) sampled(samples []observe.ClientSample, survey observe.Survey) {
	left, unknown := a.seen.Clients.Sampled(samples, survey)
	a.left(left)
	a.beliefs.Demand.Sampled()
	for _, s := range unknown {
		from, was := a.peers.LastWordOn(s.MAC, a.beliefs.Neighbours())
		if c := a.seen.Clients.Admit(s, from, was); c != nil {
			c.Silences = a.governor.Clients.Arrived(c.MAC, was).Silences
			a.beliefs.Demand.Arrived(c, was)
			a.beliefs.Penalties.ClientArrived()
		}
	}
	if a.actuator.Steering.Send(); !a.seen.Radio.Up || a.actuator.Tuner.Switching() {
		return
	}
	a.surveyed(a.seen.Scanner.Home(), survey)
	got := a.beliefs.Penalties.AirGot(survey.Own)
	a.beliefs.Demand.KeepScore(survey, got)
	if !a.coordinator.Kind().Modelled {
		got = wlan.Maybe[wlan.Share]{}
	}
	if mean, due := a.beliefs.Penalties.Sample(got, a.governor.Frozen()); due {
		a.beliefs.Penalties.Compare(mean, a.coordinator.View(view.Scope{Steerers: []wlan.MAC{a.node.ID}, Brief: true}))
	}
}

func (a *AP) left(clients []*observe.Client) {
	for _, c := range clients {
		a.governor.Clients.Left(c.MAC, a.actuator.Steering.Left(c.MAC), c.Silences)
		a.beliefs.Demand.Left(c)
	}
}

func (a *AP) scanned(s observe.Scan) {
	if !a.seen.Scanner.Scanned(s) {
		return
	}
	if a.seen.Air.Scanned(s, a.seen.Scanner.Scanning(), a.beliefs.Loads.Sighted); s.Frequency != a.seen.Radio.Channel.Primary() {
		s.Survey.Own = wlan.Known[wlan.Share](0)
		a.surveyed(a.seen.Scanner.Watch(s.Frequency), s.Survey)
	}
}

func (a *AP) surveyed(w *observe.Watch, s observe.Survey) {
	a.seen.Air.Surveyed(s)
	a.beliefs.Loads.Surveyed(w, s)
}
