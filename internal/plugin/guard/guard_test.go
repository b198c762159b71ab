package guard

import (
	"encoding/json"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"airfair/agent"
	"airfair/internal/operate/sitefile"
	"airfair/internal/plugin"
	"airfair/internal/research/outcome"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
	"airfair/policy"
	"airfair/wlan"
)

// frantic asks for any change that it can get, and spoils what it is given. Before each answer it
// does what a test likes.
type frantic struct {
	policy.Settings
	before func()
}

func (f frantic) Channel(r policy.Radio) wlan.Channel {
	f.before()
	defer clear(r.Options)
	return r.Options[f.Rand.IntN(len(r.Options))]
}

func (f frantic) Join(c policy.Client) wlan.MAC {
	f.before()
	defer clear(c.Options)
	return c.Options[1+f.Rand.IntN(len(c.Options)-1)].ID
}

func franticAfter(before func()) func(policy.Settings) policy.Policy {
	return func(s policy.Settings) policy.Policy { return frantic{s, before} }
}

// absurd answers with what is not on offer.
type absurd struct{}

func (absurd) Channel(policy.Radio) wlan.Channel { return wlan.Channel{Number: 14} }
func (absurd) Join(policy.Client) wlan.MAC       { return wlan.MAC{2, 0xbd} }

func install(t *testing.T, policies ...policy.Definition) {
	t.Cleanup(func() { plugin.Policies = nil })
	Install(policies, sim.Baselines(), nil)
}

const (
	radios, clients = 2, 4
	length          = time.Hour
)

// simulate runs a policy on two radios, whose clients are all of one kind.
func simulate(t *testing.T, kind sitefile.Kind) (r *outcome.Result, failures []string) {
	t.Helper()
	f := site.Grid(radios, 1, clients, 1)
	for i := range f.Clients {
		f.Clients[i].Kind, f.Clients[i].Node = kind, sitefile.Node{Name: f.Clients[i].Name, X: new(sitefile.Metres(22)), Y: new(sitefile.Metres(10 + i))}
	}
	text, _ := json.Marshal(f)
	s, err := site.Parse("two.json", string(text))
	if err != nil {
		t.Fatal(err)
	}
	opt := sim.DefaultOptions()
	opt.Agent.Policy, opt.Duration, opt.Clients = "mine", length, sim.Ideal
	opt.Log = func(_ string, d agent.Decision) {
		if d.Kind == agent.Failing && strings.Contains(d.What, "the policy mine is off") {
			failures = append(failures, d.Why)
		}
	}
	if r, err = sim.Run(t.Context(), s, opt); err != nil {
		t.Fatal(err)
	}
	return r, failures
}

func TestAPolicyActsWithinTheSafeguards(t *testing.T) {
	install(t, policy.Definition{Name: "mine", New: franticAfter(func() {})})
	cfg := agent.DefaultConfig()
	// A radio stays a channel interval on a channel, and a client four steer intervals on a radio.
	mostSwitches, mostMoves := radios*int(length/cfg.ChannelInterval), clients*int(length/(4*cfg.SteerInterval))
	for _, kind := range []sitefile.Kind{sitefile.Dot11v, sitefile.Agent} {
		r, failures := simulate(t, kind)
		if s := r.Stats; s.ChannelSwitches == 0 || s.ChannelSwitches > mostSwitches || s.ClientMoves < clients || s.ClientMoves > mostMoves || len(failures) > 0 {
			t.Errorf("%s clients: %+v, and failures %q", kind, s, failures)
		}
		if again, _ := simulate(t, kind); !reflect.DeepEqual(again.Stats, r.Stats) {
			t.Errorf("%s clients: the same seed gave %+v, and then %+v", kind, r.Stats, again.Stats)
		}
	}
}

func TestAPolicyThatFailsChangesNothing(t *testing.T) {
	for want, build := range map[string]func(policy.Settings) policy.Policy{
		"it panicked at guard_test.go:":     franticAfter(func() { _ = []int{}[len(t.Name())] }),
		"no model":                          func(policy.Settings) policy.Policy { panic("no model") },
		"nil pointer":                       func(policy.Settings) policy.Policy { return nil },
		"it ended its goroutine":            franticAfter(runtime.Goexit),
		"which is not among the":            func(policy.Settings) policy.Policy { return absurd{} },
		"it ran for over " + Limit.String(): franticAfter(func() { time.Sleep(time.Minute) }),
	} {
		t.Run(want, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				install(t, policy.Definition{Name: "mine", New: build})
				for kind, agents := range map[sitefile.Kind]int{sitefile.Dot11v: radios, sitefile.Agent: radios + clients} {
					r, failures := simulate(t, kind)
					if s := r.Stats; s.ChannelSwitches+s.ClientMoves > 0 || len(failures) != agents || !strings.Contains(failures[0], want) {
						t.Errorf("%s clients: %+v, and failures %q; want one from each of %d agents", kind, s, failures, agents)
					}
					time.Sleep(time.Hour) // what was given up on ends, and must do no harm then
				}
			})
		})
	}
}

func TestNoCallJoinsOneThatNeverEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g guard
		release, calls := make(chan struct{}), 0
		count := func() error { calls++; return nil }
		if g.run(func() error { <-release; return nil }) == nil || g.run(count) == nil || calls > 0 {
			t.Errorf("%d calls ran beside one that hangs", calls)
		}
		close(release)
		if synctest.Wait(); g.run(count) != nil || calls != 1 {
			t.Error("no call runs after it has ended")
		}
	})
}

func TestABadDefinitionIsNamed(t *testing.T) {
	good := franticAfter(func() {})
	for want, d := range map[string]policy.Definition{
		`"My Policy" needs a name`: {Name: "My Policy", New: good},
		`"" needs a name`:          {New: good},
		`already a policy "fair"`:  {Name: "fair", New: good},
		`already a policy "dawn"`:  {Name: "dawn", New: good},
		`"mine" has no New`:        {Name: "mine"},
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			install(t, d)
		}()
	}
	install(t, policy.Definition{Name: "mine", Does: "all", New: good})
	if !slices.ContainsFunc(agent.Policies(), func(p agent.PolicyInfo) bool { return p.Name == "mine" && p.Does == "all" }) {
		t.Error("a good one is not listed")
	}
}
