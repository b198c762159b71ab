package agent

import (
	"fmt"
	"strings"

	"airfair/gibbs"
	"airfair/wlan"
)

// A PolicyName selects an algorithm.
type PolicyName string

// Fair is the default policy.
const Fair PolicyName = "fair"

// A timer is one of the two exponential timers.
type timer uint8

const (
	channelTimer timer = iota
	steerTimer
)

// A policy decides what to change when a timer fires.
type policy struct {
	name PolicyName
	// does, source and needs describe it to people.
	does, source, needs string
	// scope says what a plan may change, before anything is locked.
	scope func(a *AP, t timer) scope
	// plan returns what to do in a view, or nil. It is called again under the lock,
	// on fresh reports, with what it returned before as the draft.
	plan func(a *AP, t timer, v *view, draft *proposal) *proposal
	// guards, if set, lists radios to lock for a switch besides the neighbours.
	guards func(a *AP) []wlan.MAC
	// stretch, if set, multiplies the interval of a timer.
	stretch func(a *AP, t timer) float64
	// restless policies take a transition at every firing, even with no news.
	restless bool
	// reviewed policies undo a switch that measures worse.
	reviewed bool
	// learns says that it holds its model against the air that the radio gets.
	learns bool
	// imagines says that it plans for the clients of the site's APs that run no agent.
	imagines bool
	// access returns the radio's contention window, or is nil to leave it alone.
	access func(v *view, present int) (slots int, gain float64)

	// station is the energy by which a station's agent chooses its radio, and
	// cooling gives the temperature of its transitions from the two settings of
	// [Config], where 0 takes the policy's own; nil is greedy.
	station stationEnergy
	cooling func(t0 float64, steps int) gibbs.Cooling
}

// A stationEnergy names a station's side of a policy.
type stationEnergy uint8

const (
	stationFair     stationEnergy = iota
	stationHouGupta               // Hou and Gupta's exact client step
	stationHouGuptaApproximate
	stationKauffmann // Kauffmann et al., equation 6
	stationStays     // the policy chooses only channels
)

var policies = append([]*policy{{
	name: Fair, scope: fairScope, plan: fairPlan, stretch: fairStretch, reviewed: true, learns: true, imagines: true, access: fairAccess,
	does:   "plans channels and clients together, and changes only what is worth it",
	source: "airfair",
	needs:  "802.11k and 802.11v, or a station agent, to move clients",
}}, paperPolicies()...)

// A PolicyInfo describes a policy to people.
type PolicyInfo struct {
	Name PolicyName `json:"name"`
	Does string     `json:"does"`
	// Source is the paper and the place in it.
	Source string `json:"source"`
	// Needs is what clients and drivers must offer for all of it to work.
	Needs string `json:"needs"`
}

// Policies lists the policies, the default first.
func Policies() []PolicyInfo {
	var list []PolicyInfo
	for _, p := range policies {
		list = append(list, PolicyInfo{p.name, p.does, p.source, p.needs})
	}
	return list
}

// ParsePolicy checks a name. Its error lists the known ones.
func ParsePolicy(s string) (PolicyName, error) {
	var known []string
	for _, p := range policies {
		if string(p.name) == s {
			return p.name, nil
		}
		known = append(known, string(p.name))
	}
	return "", fmt.Errorf("unknown policy %q: choose one of %s", s, strings.Join(known, ", "))
}

func policyNamed(name PolicyName) *policy {
	for _, p := range policies {
		if p.name == name {
			return p
		}
	}
	return policies[0]
}
