package agent

import (
	"fmt"
	"math/rand/v2"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/policy"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

// Associated is a station's link. It answers [Sample], and should also come
// unasked when the link changes. The zero value is no link.
type Associated struct {
	BSSID   wlan.MAC
	Channel wlan.Channel
	// Network stands for the SSID and the security. Only its equality matters.
	Network string
	Signal  wlan.Maybe[wlan.DBm]
	// Traffic is what the station moved since the last sample, in both directions.
	Traffic wlan.Maybe[wlan.Mbps]
	// Fixed says why the station must stay where it is, if it must.
	Fixed string
	// RoamsBelow is the signal under which the supplicant looks for a louder BSS by itself.
	RoamsBelow wlan.Maybe[wlan.DBm]
	// Goodput is what the link would carry with all the air to itself, while traffic shows that.
	Goodput wlan.Maybe[wlan.Mbps]
}

// Listen asks for a scan of a few channels, and a [Listened].
type Listen struct {
	Frequencies []wlan.MHz
	// Passive forbids probes.
	Passive bool
}

// Listened answers [Listen] with what that scan heard, or nothing if it failed.
type Listened struct{ Beacons []Beacon }

// A Beacon is a BSS as a station hears it. Anybody may have sent it.
type Beacon struct {
	Sighting
	// Network is as in [Associated].
	Network string
	// Summary is nil unless the BSS has one. The agent keeps it, unchanged.
	Summary *beacon.Summary
}

// Roam asks a station to move to another BSS of its network. It has no answer:
// the agent judges it by where the station ends up.
type Roam struct {
	BSSID wlan.MAC
	// Frequency is where it was heard.
	Frequency wlan.MHz
}

func (Associated) event()     {}
func (Listened) event()       {}
func (Listen) action()        {}
func (Roam) action()          {}
func (StationReport) action() {}

const (
	// roamTime is how long a roam may take, with its authentication.
	roamTime = 15 * time.Second
	// reportGap is the longest silence towards the AP, well within its patience.
	reportGap = 2 * time.Minute
	// maxCalm bounds the intervals that pass between looks while nothing changes,
	// and maxUnserved those on a network without airfair.
	maxCalm, maxUnserved = 8, 30
)

// A Station is the agent of one client. It takes [Tick], [Configure], [Associated]
// and [Listened], and asks for [Sample], [Listen], [Roam], [Decision] and, for a
// driver that can reach the AP, [StationReport]. It is not safe for concurrent use.
type Station struct {
	node   *core.Node
	cfg    Config
	policy *policy.Kind
	// chooser is the policy's step for a client, and nil under the default policy.
	chooser policy.Chooser
	// age counts the timer's firings in auto mode, also during a rest, as an AP's does for its clients.
	age int
	out outbox

	link      Associated
	signal    smooth.Link
	busyUntil time.Duration
	// transferring is the part of the time that it takes all of attainable, which is what it
	// could get at the last look.
	transferring smooth.Load
	attainable   wlan.Mbps
	heard        []*heardBSS
	look         look
	roaming      roaming

	nextSample, nextTimer, nextReport time.Duration
}

// roaming is how moving has gone on the present network.
type roaming struct {
	// target is the BSS that the station has been asked to reach by deadline.
	target   wlan.MAC
	deadline time.Duration
	// targetSignal is kept here, since the gap in the link during a roam wipes what was heard.
	targetSignal wlan.DBm
	// moves raises the price of the next, and failures in a row the rest after one more.
	moves, failures int
	moved           time.Duration
	restUntil       time.Duration
	// last is the BSS that it is on, or was on before it lost the link.
	last wlan.MAC
	// proposed is the last move that observe mode told of.
	proposed wlan.MAC
	returns  returns
}

// NewStation returns the agent of the client with the given address. Of cfg it
// uses the mode, the policy with its temperature, the intervals, and its own entry
// in ClientWeights. Time and randomness are as for [NewAP].
func NewStation(mac wlan.MAC, cfg Config, rng *rand.Rand) *Station {
	s := &Station{nextReport: core.Never, look: look{next: core.Never}, roaming: roaming{deadline: core.Never}}
	s.node = core.NewNode(mac, cfg.settings(), rng, s.out.decided)
	s.configure(cfg)
	return s
}

// Step applies one event and returns the work that it causes, in order. now is
// the time since [NewStation] on a monotonic clock.
func (s *Station) Step(now time.Duration, ev Event) []Action {
	s.node.Now = max(s.node.Now, now)
	switch ev := ev.(type) {
	case Tick:
		s.tick()
	case Configure:
		s.configure(ev.Config)
	case Associated:
		s.associated(ev)
	case Listened:
		s.listened(ev)
	}
	return s.out.take()
}

// Wake returns when the agent next wants a [Tick]. Ask after every Step.
func (s *Station) Wake() time.Duration {
	return min(s.nextSample, s.nextTimer, s.nextReport, s.look.next, s.roaming.deadline)
}

func (s *Station) configure(cfg Config) {
	cfg = cfg.withIntervals()
	s.cfg, s.policy = cfg, policy.Named(string(cfg.Policy))
	s.node.Configure(cfg.settings())
	s.startPolicy()
	s.nextTimer = s.node.Now + gibbs.Timer(cfg.SteerInterval, s.node.Rand)
	s.look.wake()
}

func (s *Station) startPolicy() {
	s.chooser, _ = s.policy.New(s.policy.Name, s.policy.Cooling(s.cfg.Temperature, s.cfg.CoolingSteps)).(policy.Chooser)
	s.age = 0
}

func (s *Station) tick() {
	if s.node.Now >= s.roaming.deadline {
		s.roamFailed("it did not arrive")
	}
	if s.node.Now >= s.nextSample {
		s.nextSample = s.node.Now + s.node.Pace.Sample
		s.out.do(Sample{})
		if r := &s.roaming; s.node.Now > r.moved+s.node.Pace.Memory {
			r.moves, r.moved = max(r.moves-1, 0), s.node.Now
		}
	}
	if s.node.Now >= s.nextTimer {
		s.nextTimer = s.node.Now + gibbs.Timer(s.cfg.SteerInterval, s.node.Rand)
		if s.cfg.Mode == Auto {
			s.age++
		}
		if s.node.Now >= max(s.look.calmUntil, s.roaming.restUntil) && s.look.next == core.Never {
			s.listen()
		}
	}
	if s.node.Now >= s.look.next {
		s.listen()
	}
	if s.node.Now >= s.nextReport {
		s.report(nil)
	}
}

func (s *Station) linked() bool { return !s.link.BSSID.IsZero() }
func (s *Station) busy() bool   { return s.node.Now < s.busyUntil }

// weighTraffic sets the link's last traffic against what the station could get.
func (s *Station) weighTraffic() {
	// The model may be well off, and taking a busy station for an idle one is the worse mistake.
	const enough = 0.5
	traffic, ok := s.link.Traffic.Get()
	attainable := s.attainable
	if measured, own := s.link.Goodput.Or(0), s.served(); measured > 0 && own != nil && own.link.Known() {
		attainable *= min(1, measured/own.cleanRate()) // retries and interference that the model misses
	}
	if ok && traffic >= 0 && attainable > 0 && s.transferring.Add(s.node.Now, s.node.Pace.Lasting, wlan.Share(min(1, traffic/(enough*attainable)))) == core.Shift {
		s.look.wake()
	}
}

func (s *Station) duty() wlan.Share {
	switch {
	case s.transferring.Known():
		return max(s.transferring.Value(), core.LeastDuty)
	case s.busy():
		return 1
	}
	return core.LeastDuty
}

func (s *Station) associated(l Associated) {
	was := s.link
	if l.BSSID.IsZero() || !l.Channel.Valid() {
		// The network is kept, so that a lost link does not wipe out a rest.
		s.link = Associated{Network: was.Network}
		s.forgetSignals()
		return
	}
	s.link = l
	switch r := &s.roaming; {
	case l.Network != was.Network:
		s.heard, s.roaming = nil, roaming{deadline: core.Never, moved: s.node.Now}
		s.startPolicy()
	case l.BSSID == was.BSSID:
	case l.BSSID == r.target:
		r.target, r.deadline, r.failures = wlan.MAC{}, core.Never, 0
		s.rest()
		s.watchForReturn()
	case !r.target.IsZero():
		s.roamFailed("it ended up on " + l.BSSID.String())
	case l.BSSID != r.last:
		s.rest()
		s.movedByOthers()
	}
	s.roaming.last = l.BSSID
	if l.BSSID != was.BSSID || l.Channel != was.Channel || l.Network != was.Network {
		s.signal, s.look = smooth.Link{}, look{next: s.node.Now + settleBeacon}
	}
	if l.Fixed != was.Fixed {
		s.look.wake()
	}
	if signal, ok := l.Signal.Get(); ok && core.Plausible(signal) && s.signal.Hear(signal) == core.Shift {
		s.forgetSignals() // It is on the move.
		s.roaming.returns.watchUntil = 0
	}
	s.weighTraffic()
	if l.Traffic.Or(0) > observe.BusyTraffic {
		if !s.busy() {
			s.look.wake()
		}
		s.busyUntil = s.node.Now + s.node.Pace.Busy
	}
}

func (s *Station) rest() {
	r := &s.roaming
	r.moves, r.moved, r.restUntil = min(r.moves+1, wire.MaxMoves), s.node.Now, max(r.restUntil, s.node.Now+s.node.Pace.Rest)
}

func (s *Station) roamFailed(why string) {
	r := &s.roaming
	r.failures = min(r.failures+1, wire.MaxRefusals)
	pause := s.node.Pace.Rest << (2 * r.failures)
	if b := s.find(r.target); b != nil {
		b.shunUntil = s.node.Now + 4*pause
	}
	s.node.Decide(core.Decision{Kind: core.Failing, What: fmt.Sprintf("roam to %v; no other for %v", r.target, pause), Why: why})
	r.target, r.deadline, r.moved, r.restUntil = wlan.MAC{}, core.Never, s.node.Now, s.node.Now+pause
}

// report tells the AP what a look heard. An empty report says that the agent lives.
func (s *Station) report(heard []Sighting) {
	if s.nextReport = core.Never; s.served() != nil && s.cfg.Mode == Auto && s.link.Fixed == "" {
		s.nextReport = s.node.Now + reportGap
		s.out.do(StationReport{Client: s.node.ID, Heard: heard})
	}
}
