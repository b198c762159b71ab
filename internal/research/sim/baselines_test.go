package sim

import (
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// threeOnOne is three APs in range of each other on one of three channels. All
// clients but two are nearest to the first. Those two cannot be steered, or Hou and
// Gupta's Greedy could empty their APs and stop there.
func threeOnOne(t *testing.T) *site.Site {
	t.Helper()
	s, err := site.Parse("three.json", `{"version": 1, "channels": [36, 40, 44],
		"propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -94},
		"aps": [
			{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36},
			{"name": "b", "x": 14, "y": 0, "tx_dbm": 20, "channel": 36},
			{"name": "c", "x": 7, "y": 12, "tx_dbm": 20, "channel": 36}],
		"clients": [
			{"name": "1", "x": 1, "y": 1}, {"name": "2", "x": 3, "y": 0}, {"name": "3", "x": 4, "y": 3}, {"name": "4", "x": 2, "y": 4},
			{"name": "5", "x": 5, "y": 1}, {"name": "6", "x": 0, "y": 3}, {"name": "7", "x": 5, "y": 2},
			{"name": "8", "x": 13, "y": 1, "kind": "legacy"}, {"name": "9", "x": 7, "y": 10, "kind": "legacy"}]}`)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func separated(channels []wlan.Channel) bool {
	return len(slices.Compact(slices.SortedFunc(slices.Values(channels), wlan.Channel.Compare))) == len(channels)
}

func runPolicy(t *testing.T, name agent.PolicyName, adjust func(*Options)) *outcome.Result {
	t.Helper()
	opt := DefaultOptions()
	opt.Agent.Policy, opt.Agent.CoolingSteps, opt.Duration, opt.Clients = name, 10, 2*time.Hour, Ideal
	adjust(&opt)
	result, err := Run(t.Context(), threeOnOne(t), opt)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestEveryPolicySeparatesThreeAPs(t *testing.T) {
	for _, p := range slices.Concat(agent.Policies(), Baselines()) {
		if p.Name == Present {
			continue // it leaves the channels as they are
		}
		t.Run(string(p.Name), func(t *testing.T) {
			t.Parallel()
			after := runPolicy(t, p.Name, func(*Options) {}).After
			if !separated(after.Layout.Channels) {
				t.Errorf("the channels are %v", after.Layout.Channels)
			}
			onFirst := len(slices.DeleteFunc(after.Layout.Radios, func(n int) bool { return n != 0 }))
			keepsClients := strings.HasPrefix(string(p.Name), "chen") || slices.Contains([]agent.PolicyName{Stock, DAWN, Usteer, "minint-wifi", "lc", "cf"}, p.Name)
			if keepsClients && onFirst != 7 || !keepsClients && onFirst > 4 {
				t.Errorf("the first AP ends with %d of its 7 clients", onFirst)
			}
		})
	}
}

func TestChenReturnsFromFailedTrialsAndComesToRest(t *testing.T) {
	for _, name := range []agent.PolicyName{"chen-no-a", "chen-lo-u", "chen-gl-u"} {
		var last agent.Decision
		result := runPolicy(t, name, func(opt *Options) {
			opt.Log = func(_ string, d agent.Decision) {
				if d.Kind == agent.Reverting && (last.Kind != agent.Switching || d.At > last.At+5*time.Second) {
					t.Errorf("%s: %+v does not follow a trial, but %+v", name, d, last)
				}
				last = d
			}
		})
		if s := result.Stats; s.Reverts == 0 || s.ChannelSwitches < 2*s.Reverts+2 || s.LastChange > 3600 {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestTemperatureDecidesHowRestlessASamplerIs(t *testing.T) {
	switches := func(temperature float64) int {
		return runPolicy(t, "kauffmann-fixed", func(opt *Options) { opt.Agent.Temperature = temperature }).Stats.ChannelSwitches
	}
	if cold, hot := switches(0), switches(1000); cold > 3 || hot < 12 {
		t.Errorf("%d switches at the policy's own temperature, and %d at 1000", cold, hot)
	}
}

func TestEveryPlanMethodSeparatesThreeAPs(t *testing.T) {
	for _, method := range PlanMethods() {
		if plan, err := PlanBy(t.Context(), method, threeOnOne(t), 0, 1, func(float64) {}); err != nil || !separated(plan.Layout.Channels) {
			t.Errorf("%s: channels %v, error %v", method, plan.Layout.Channels, err)
		}
	}
	if _, err := PlanBy(t.Context(), "ss", threeOnOne(t), 0, 1, nil); err == nil || !strings.Contains(err.Error(), "ss-s, ss-r") {
		t.Errorf("an unknown method gives the error %v", err)
	}
}
