package agent

import (
	"time"

	"airfair/beacon"
	"airfair/wlan"
)

// An Action is work for whoever drives the agent. Outcomes come back as events.
type Action interface{ action() }

// Sample asks for a [Sampled].
type Sample struct{}

// Scan asks who is on one 20 MHz channel, and for a [Scanned]. On the radio's own primary
// that needs only listening.
type Scan struct {
	Frequency wlan.MHz
	// Stay forbids a real scan, which pauses the radio even on its own channel.
	Stay bool `json:",omitzero"`
}

// Switch asks for an announced switch of channel or width, and a [Switched]. To an
// [Unchecked] channel, the answer comes once the check has begun.
type Switch struct{ Channel wlan.Channel }

// SetPower holds the radio's power so far under [Radio.MaxPower]; 0 undoes it. A [Radio]
// with the power that is read back should follow.
type SetPower struct{ Cut wlan.DB }

// Send delivers a message to other radios, on this box or on others. It may be
// lost, late or repeated.
type Send struct {
	To      []wlan.MAC
	Message *Message
}

// Gossip replaces this radio's record in the mesh. Every other radio receives
// the newest record in the end, also those that join later.
type Gossip struct{ Message *Message }

// Measure asks a client for an 802.11k beacon report, and a [Measured].
type Measure struct {
	Client, BSSID wlan.MAC
	Frequencies   []wlan.MHz
}

// Steer asks a client of BSSID to move, with no disassociation timer. It has
// no answer: the agent judges the client by where it ends up.
type Steer struct {
	Client, BSSID wlan.MAC
	Target        Candidate
}

// A Candidate is another radio's BSS that a client could join.
type Candidate struct {
	Network
	Channel wlan.Channel
}

// SetNeighbours replaces the entries that the agent keeps in the 802.11k
// neighbour reports of the radio's networks. The best come first.
type SetNeighbours struct{ Candidates []Candidate }

// SetAirtime shares the radio's airtime among its clients by weight. It lists
// every client; an empty list undoes it.
type SetAirtime struct{ Clients []ClientWeight }

// A ClientWeight is one client's entry in [SetAirtime].
type ClientWeight struct {
	Client, BSSID wlan.MAC
	Weight        wlan.Weight
	// Goodput is the estimate for the link, for drivers that shape by rate.
	Goodput wlan.Mbps
}

// SetCWMin sets the radio's own best-effort contention window, in slots: 15,
// which undoes it, 31 or 63.
type SetCWMin struct{ Slots int }

// Advertise puts a summary into the beacons and probe responses of all the
// radio's networks. Nil takes it out.
type Advertise struct{ Summary *beacon.Summary }

// A Decision is a line for the log: what the agent did or would do, and why.
type Decision struct {
	// At is the agent's time.
	At   time.Duration `json:"at_ns"`
	Kind DecisionKind  `json:"kind"`
	// What and Why are short phrases, such as "channel 1 to 6".
	What string `json:"what"`
	Why  string `json:"why"`
	// Predicted and Measured are gains in the weighted geometric mean of
	// throughput, over the clients that the change touches: 0.25 is 25% more.
	Predicted wlan.Maybe[float64] `json:"predicted_gain"`
	Measured  wlan.Maybe[float64] `json:"measured_gain"`
}

// A DecisionKind sorts decisions.
type DecisionKind string

// The kinds of decision.
const (
	Switching DecisionKind = "switch"  // the radio changes channel or width
	Powering  DecisionKind = "power"   // the radio changes its power
	Steering  DecisionKind = "steer"   // a client is asked to move
	Accessing DecisionKind = "access"  // CWmin changes
	Proposing DecisionKind = "would"   // in observe mode: what auto would do
	Reviewing DecisionKind = "review"  // the measurement after a change
	Reverting DecisionKind = "revert"  // a change made things worse and is undone
	Failing   DecisionKind = "failure" // an action did not work
	Noting    DecisionKind = "note"    // a lasting fact, said once
)

func (Sample) action()        {}
func (Scan) action()          {}
func (Switch) action()        {}
func (SetPower) action()      {}
func (Send) action()          {}
func (Gossip) action()        {}
func (Measure) action()       {}
func (Steer) action()         {}
func (SetNeighbours) action() {}
func (SetAirtime) action()    {}
func (SetCWMin) action()      {}
func (Advertise) action()     {}
func (Decision) action()      {}
