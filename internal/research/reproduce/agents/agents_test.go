package agents

import (
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/wlan"
)

// Two APs and a rogue share the first of three channels. All clients but the last, which
// hears nobody, start on the first AP, and are nearer to the second.
func TestAgentsActAndTheirPlanIsInThePapersTerms(t *testing.T) {
	channels := []wlan.Channel{{Centre: 600, Width: 6}, {Centre: 606, Width: 6}, {Centre: 612, Width: 6}}
	client := gibbs.Client{Weight: 1, Hears: []gibbs.Signal{{Radio: 0, Power: -70}, {Radio: 1, Power: -55}}}
	net := &gibbs.Network{
		Radios: []gibbs.Radio{
			{Channel: channels[0], Hears: []gibbs.Signal{{Radio: 1, Power: -60}, {Radio: 2, Power: -60}}},
			{Channel: channels[0], Hears: []gibbs.Signal{{Radio: 0, Power: -60}, {Radio: 2, Power: -60}}},
			{Channel: channels[0], Foreign: true, Load: 0.3},
		},
		Clients: []gibbs.Client{client, client, client, {Weight: 1, Radio: 1}},
	}
	cfg := agent.DefaultConfig()
	cfg.Policy = "kauffmann-greedy"
	for _, mover := range Movers {
		o, err := Scenario{Network: net, Channels: channels, Noise: gibbs.DefaultNoise, Clients: mover.Kind, Duration: time.Hour}.Play(t.Context(), cfg, 1)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Contains(o.Channels[:2], channels[1]) || !slices.Contains(o.Channels[:2], channels[2]) || o.Channels[2] != channels[0] {
			t.Errorf("%s: channels %v", mover.Name, o.Channels)
		}
		if !slices.Contains(o.Radios[:3], 1) || o.Radios[3] != 1 {
			t.Errorf("%s: clients on %v", mover.Name, o.Radios)
		}
	}
}
