package faults

import (
	"math/rand/v2"
	"time"

	"airfair/agent"
	"airfair/lockproto"
	"airfair/wlan"
)

// A node is a radio, which outlives crashes, and the agent that runs it.
type node struct {
	w     *world
	index int
	id    wlan.MAC
	cfg   agent.Config

	// old ones speak as the first release does, and tune only channels.
	old bool

	// radio lists the channels of every width as usable.
	radio         agent.Radio
	home          int // its band, as an index into bands
	clients, away []wlan.MAC
	hears         [maxNodes]bool
	blind         bool
	// good, if set, is the only channel on which its clients are fast.
	good wlan.Channel
	// move is the switch that the radio is making, if any.
	move *move
	// switched says that it has completed one in the calm.
	switched bool

	// apart is its side of a partition, and cut lists those that it cannot send to.
	apart bool
	cut   [maxNodes]bool

	// rate is the speed of its clock.
	rate float64
	// fuse, if set, is the number of messages and switches until it crashes.
	fuse int
	// life is nil while the agent is dead.
	*life
	paused bool
	offset time.Duration
	wake   time.Duration
}

// A life is one run of an agent.
type life struct {
	ap   *agent.AP
	born time.Duration
	// clock is the latest time that the agent was given.
	clock time.Duration
	inbox []input
	// record is its last gossip, and records is what it has of the others'.
	record  *packet
	records [maxNodes]*packet
	// idle counts the ticks in a row that left it wanting another at once.
	idle int
	told
}

// An input is an event, and the packet that it came in, if any.
type input struct {
	event  agent.Event
	packet *packet
}

func (n *node) String() string { return n.cfg.Name }

func (n *node) start() {
	if n.life != nil {
		return
	}
	w := n.w
	w.logf("%s starts", n)
	n.life = &life{ap: agent.NewAP(n.id, n.cfg, rand.New(rand.NewPCG(w.rng.Uint64(), 0))), born: w.now}
	n.told.cfg, n.paused, n.offset, n.wake = n.cfg, false, 0, lockproto.Never
	n.radio.TxPower = n.radio.MaxPower // which the driver sees to at every start
	n.tell(n.describe())
	w.after(w.upTo(2*time.Second), w.syncMesh)
}

func (n *node) crash() {
	n.w.logf("%s crashes", n)
	n.life, n.fuse = nil, 0
	n.w.after(n.w.upTo(15*time.Second), n.w.syncMesh)
}

func (n *node) read() time.Duration {
	return time.Duration(float64(n.w.now-n.born)*n.rate) + n.offset
}

func (n *node) tell(ev agent.Event) { n.post(input{event: ev}) }

// post keeps an agent's inputs in order, also over a pause.
func (n *node) post(in input) {
	if n.life == nil {
		return
	}
	if n.inbox = append(n.inbox, in); len(n.inbox) == 1 {
		n.w.after(0, n.drain)
	}
}

func (n *node) drain() {
	for n.life != nil && !n.paused && len(n.inbox) > 0 {
		in := n.inbox[0]
		n.inbox = n.inbox[1:]
		n.step(in)
	}
}

// resume ends a pause. The timer may or may not come before what has queued up.
func (n *node) resume() {
	if n.paused = false; n.life != nil && n.w.chance(0.5) {
		n.step(input{event: agent.Tick{}})
	}
	n.drain()
}

// arm sets the timer for the agent's next tick.
func (n *node) arm() {
	if n.life == nil || n.ap.Wake() >= n.wake {
		return
	}
	wake, l := n.ap.Wake(), n.life
	n.wake = wake
	n.w.after(time.Duration(float64(max(wake-n.read(), 0))/n.rate)+time.Microsecond, func() {
		if n.life == l && n.wake == wake {
			n.wake = lockproto.Never
			n.tell(agent.Tick{})
		}
	})
}

func (n *node) step(in input) {
	w, ev := n.w, in.event
	n.clock = max(n.clock, n.read())
	n.note(in)
	if w.tamper != nil {
		ev = w.tamper(n, ev)
	}
	for _, act := range n.ap.Step(n.read(), ev) {
		critical := n.perform(act, in.packet)
		if critical && n.fuse > 0 {
			if n.fuse--; n.fuse == 0 {
				n.crash()
				w.after(w.upTo(pick(w, 100*time.Millisecond, 10*time.Second)), func() {
					if !w.calm {
						n.start()
					}
				})
				return
			}
		}
	}
	n.checkHealth(ev)
	n.arm()
}

// perform carries out an action that a packet, if any, has caused. It reports
// whether the action is a step of the lock.
func (n *node) perform(act agent.Action, cause *packet) bool {
	switch act := act.(type) {
	case agent.Send:
		return n.send(act)
	case agent.Gossip:
		n.record = n.pack(act.Message)
		n.w.after(n.w.upTo(time.Second), n.w.syncMesh)
	case agent.Switch:
		n.startSwitch(act.Channel, n.checkSwitch(act.Channel, cause))
		return true
	case agent.SetPower:
		n.checkPower(act.Cut, cause)
		n.setPower(act.Cut)
	case agent.Sample:
		n.tell(n.sample())
	case agent.Scan:
		n.tell(n.scan(act.Frequency))
	case agent.Measure:
		n.tell(agent.Measured{Client: act.Client, Heard: n.listen(true, act.Frequencies...)})
	case agent.Steer:
		n.steer(act)
	case agent.Decision:
		n.w.logf("%s: %s: %s: %s", n, act.Kind, act.What, act.Why)
	}
	return false
}
