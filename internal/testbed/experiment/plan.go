// Package experiment runs a network through treatments and repetitions, and measures what its
// clients get. The network is a [Testbed]: real APs in package field, or the simulator in
// package simulated. Package folder stores a run and draws it.
package experiment

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/wlan"
)

// A Plan says what to try.
type Plan struct {
	Title string `json:"title"`
	// Treatments has the baseline first.
	Treatments  []Treatment `json:"treatments"`
	Clients     []Client    `json:"clients"`
	Repetitions int         `json:"repetitions"`
	Order       Order       `json:"order"`
	// Seed draws the order, the bursts of traffic, and all of a simulation.
	Seed uint64 `json:"seed"`
	// Reset is a shell command that puts the testbed back as it was, or empty.
	Reset string `json:"reset"`
	// Sample is the step of the time series, and Ping the time between two pings. 0 means none.
	Sample time.Duration `json:"sample_interval_ns"`
	Ping   time.Duration `json:"ping_interval_ns"`
}

// An Order is how the treatments follow each other within a repetition.
type Order string

// The orders.
const (
	Random  Order = "random"
	Rotated Order = "rotated" // they take turns to go first
)

// A Treatment is one of the things that an experiment compares.
type Treatment struct {
	Name     string `json:"name"`
	APs      Regime `json:"aps"`
	Stations Regime `json:"stations"`
	Timing   Timing `json:"timing"`
}

// A Regime is what some agents run under. With [override.Stock] they only observe.
type Regime struct {
	Policy   agent.PolicyName  `json:"policy"`
	Settings override.Settings `json:"settings"`
}

// Timing says how long a trial lasts. Traffic runs in rounds, of which the last is measured.
type Timing struct {
	// Length is the time of all rounds together, or 0 to go on until the network is quiet.
	Length time.Duration `json:"length_ns"`
	Round  time.Duration `json:"measure_ns"`
	// Quiet is the time without a change that counts as settled, and Limit the time after
	// which a trial is measured anyway. With 0 they follow from the agents' pace.
	Quiet time.Duration `json:"quiet_ns"`
	Limit time.Duration `json:"settle_limit_ns"`
}

// A Client is a station with an iperf3 server.
type Client struct {
	Name string `json:"name"`
	Host string `json:"host"`
	Port uint16 `json:"port"`
	// MAC is zero if the testbed is to find it.
	MAC wlan.MAC `json:"mac,omitzero"`
	// Weight counts in the report's mean. It is not sent to the APs.
	Weight wlan.Weight `json:"weight"`
	// Agent says that its staagent takes part, and listens on AgentPort.
	Agent     bool   `json:"staagent"`
	AgentPort uint16 `json:"staagent_port"`
	// Simulated is its name in the simulator's site, if that is another.
	Simulated string  `json:"simulated_as,omitempty"`
	Traffic   Traffic `json:"traffic"`
}

// IperfPort is where an iperf3 server usually listens.
const IperfPort = 5201

// A Turn is a trial that is yet to run. Both numbers start at 1.
type Turn struct {
	Number     int       `json:"number"`
	Repetition int       `json:"repetition"`
	Treatment  Treatment `json:"treatment"`
}

// Untouched reports whether no agent acts under the treatment.
func (t Treatment) Untouched() bool {
	return t.APs.Policy == override.Stock && t.Stations.Policy == override.Stock
}

// Turns returns the trials in their order. Each repetition has every treatment once, so that
// a slow drift hits all alike. But without a reset the untouched ones come first, while the
// network still is so.
func (p *Plan) Turns() []Turn {
	var first, rest []Turn
	rng := rand.New(rand.NewPCG(p.Seed, 0))
	for n := range p.Repetitions {
		shift := n % len(p.Treatments)
		block := slices.Concat(p.Treatments[shift:], p.Treatments[:shift])
		if p.Order == Random {
			rng.Shuffle(len(block), func(i, j int) { block[i], block[j] = block[j], block[i] })
		}
		for _, t := range block {
			if turn := (Turn{Repetition: n + 1, Treatment: t}); t.Untouched() && p.Reset == "" {
				first = append(first, turn)
			} else {
				rest = append(rest, turn)
			}
		}
	}
	turns := slices.Concat(first, rest)
	for i := range turns {
		turns[i].Number = i + 1
	}
	return turns
}
