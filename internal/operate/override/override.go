// Package override holds what operators and experiments lay over a running
// agent's configuration. Overrides live in memory: they outlast a reload, and
// end with the agent or when their time is up.
package override

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// A Kind says what an override does.
type Kind string

// The kinds.
const (
	Pause      Kind = "pause"      // only observe
	Pin        Kind = "pin"        // keep the channel
	Exclude    Kind = "exclude"    // send Client no requests
	Weigh      Kind = "weight"     // give Client a weight
	Experiment Kind = "experiment" // act by Policy
)

// Stock is the policy of an experiment under which the agents only observe.
const Stock agent.PolicyName = "stock"

const (
	// MaxLease bounds how long an experiment's policy lasts unless it is renewed.
	MaxLease = time.Hour
	// MaxTime bounds the time of any other override that has one.
	MaxTime = 366 * 24 * time.Hour
	// maxOverrides bounds a set. Further ones are refused.
	maxOverrides = 256
)

// An Override is one departure from the configuration.
type Override struct {
	Kind Kind `json:"kind"`
	// Radio names an interface. Empty means every radio of the box.
	Radio  string           `json:"radio,omitempty"`
	Client wlan.MAC         `json:"client,omitzero"`
	Weight wlan.Weight      `json:"weight,omitempty"`
	Policy agent.PolicyName `json:"policy,omitempty"`
	// Settings go with an experiment. An agent of a release without them skips the key.
	Settings Settings `json:"settings,omitzero"`
	// For is the time that it has left, or 0 if it lasts as long as the agent.
	For time.Duration `json:"for_ns,omitempty"`
}

// A Change sets an override, or with Lift ends it.
type Change struct {
	Override
	Lift bool `json:"lift,omitempty"`
}

// OfClient reports whether the override concerns a client, who may roam to any AP.
func (o Override) OfClient() bool { return o.Kind == Exclude || o.Kind == Weigh }

// String says what the override does.
func (o Override) String() string {
	radio := "every radio"
	if o.Radio != "" {
		radio = o.Radio
	}
	switch o.Kind {
	case Pause:
		return radio + " is paused and only observes"
	case Pin:
		return radio + " is pinned to its channel"
	case Exclude:
		return fmt.Sprintf("client %v is excluded", o.Client)
	case Weigh:
		return fmt.Sprintf("client %v has the weight %g", o.Client, o.Weight)
	}
	return "an experiment has set the policy " + string(o.Policy)
}

// Check refuses a change that makes no sense.
func (c Change) Check() error {
	switch {
	case !slices.Contains([]Kind{Pause, Pin, Exclude, Weigh, Experiment}, c.Kind):
		return fmt.Errorf("this release has no override %q", c.Kind)
	case c.OfClient() == c.Client.IsZero():
		return errors.New("want the address of a client with exclude and weight, and only there")
	case c.Lift:
	case c.For < 0 || c.For > MaxTime:
		return errors.New("want a time of up to a year")
	case c.Kind == Weigh && !(c.Weight >= agent.MinWeight && c.Weight <= agent.MaxWeight):
		return fmt.Errorf("want a weight from %g to %g", agent.MinWeight, agent.MaxWeight)
	case c.Kind == Experiment && (c.For == 0 || c.For > MaxLease):
		return fmt.Errorf("an experiment must end or be renewed within %v", MaxLease)
	case c.Kind == Experiment && c.Policy != Stock:
		_, err := agent.ParsePolicy(string(c.Policy))
		return errors.Join(err, c.Settings.check())
	case c.Kind == Experiment:
		return c.Settings.check()
	}
	return nil
}

// A Set is the overrides of one box. Its zero value is empty.
type Set struct{ entries []entry }

type entry struct {
	Override
	since time.Time
}

func (e entry) left(now time.Time) time.Duration { return e.For - now.Sub(e.since) }

// Change makes a checked change, and reports whether it replaced or ended
// anything. A change for every radio also replaces those for single ones.
func (s *Set) Change(now time.Time, c Change) (found bool, err error) {
	kept := slices.DeleteFunc(slices.Clone(s.entries), func(e entry) bool {
		return e.Kind == c.Kind && e.Client == c.Client && (e.Radio == c.Radio || c.Radio == "")
	})
	found = len(kept) < len(s.entries)
	switch {
	case c.Lift && slices.ContainsFunc(kept, func(e entry) bool { return e.Kind == c.Kind && e.Client == c.Client && e.Radio == "" }):
		return false, errors.New("that was set for every radio; name no radio to end it")
	case c.Lift:
	case len(kept) >= maxOverrides:
		return false, fmt.Errorf("there are %d overrides already; put lasting ones in the config file", maxOverrides)
	default:
		kept = append(kept, entry{c.Override, now})
	}
	s.entries = kept
	return found, nil
}

// Remove ends the overrides that match, and returns them.
func (s *Set) Remove(now time.Time, match func(o Override, expired bool) bool) (ended []Override) {
	s.entries = slices.DeleteFunc(s.entries, func(e entry) bool {
		gone := match(e.Override, e.For > 0 && e.left(now) <= 0)
		if gone {
			ended = append(ended, e.Override)
		}
		return gone
	})
	return ended
}

// Next returns the time until an override expires, or MaxTime if none will.
func (s *Set) Next(now time.Time) time.Duration {
	next := MaxTime
	for _, e := range s.entries {
		if e.For > 0 {
			next = min(next, e.left(now))
		}
	}
	return next
}

// List returns the overrides, oldest first. It is never nil.
func (s *Set) List(now time.Time) []Override {
	list := []Override{}
	for _, e := range s.entries {
		if e.For > 0 {
			e.For = max(e.left(now), 1)
		}
		list = append(list, e.Override)
	}
	return list
}

// Apply returns the settings of a radio under the overrides, and leaves those
// that it is given as they were. A pause wins over an experiment.
func (s *Set) Apply(iface string, cfg agent.Config) agent.Config {
	paused := false
	weights := map[wlan.MAC]wlan.Weight{}
	maps.Copy(weights, cfg.ClientWeights)
	for _, e := range s.entries {
		switch {
		case e.Radio != "" && e.Radio != iface:
		case e.Kind == Pause:
			paused = true
		case e.Kind == Experiment && e.Policy == Stock:
			cfg, paused = e.Settings.Apply(cfg), true
		case e.Kind == Pin:
			cfg.Pinned = true
		case e.Kind == Exclude:
			cfg.ExcludedClients = append(slices.Clip(cfg.ExcludedClients), e.Client)
		case e.Kind == Weigh:
			weights[e.Client], cfg.ClientWeights = e.Weight, weights
		case e.Kind == Experiment:
			cfg = e.Settings.Apply(cfg)
			cfg.Mode, cfg.Policy = agent.Auto, e.Policy
		}
	}
	if paused {
		cfg.Mode = agent.Observe
	}
	return cfg
}
