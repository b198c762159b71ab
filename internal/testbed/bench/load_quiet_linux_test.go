package bench

import (
	"math/rand/v2"
	"testing"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// BenchmarkLoadQuietSite runs 21 agents with the default timers, on a clock of its own,
// on a site where nothing changes but the noise of readings and no client ever moves
// when asked. It fails unless the agents give up, and then log nothing.
func BenchmarkLoadQuietSite(b *testing.B) {
	const hours, quietHours = 24, 20
	var lines [hours]int
	var last time.Duration
	for b.Loop() {
		playRing(b, usualRing(21), hours*time.Hour, func(d agent.Decision) {
			lines[d.At/time.Hour]++
			if last = d.At; d.At >= (hours-quietHours)*time.Hour {
				b.Errorf("after %v: %s: %s", d.At.Round(time.Second), d.What, d.Why)
			}
		})
	}
	if lines[0] == 0 {
		b.Error("the agents never acted")
	}
	b.Log("lines in each hour:", lines)
	b.ReportMetric(last.Minutes(), "min-to-last-line")
}

// playRing steps an agent for each radio, second by second, with a perfect network.
func playRing(tb testing.TB, g *ring, period time.Duration, log func(agent.Decision)) {
	cfg := agent.DefaultConfig()
	cfg.Mode = agent.Auto
	agents, inbox := map[wlan.MAC]*agent.AP{}, map[wlan.MAC][]agent.Event{}
	for _, r := range g.radios {
		agents[r.MAC] = agent.NewAP(r.MAC, cfg, rand.New(rand.NewPCG(rand.Uint64(), 0)))
	}
	post := func(to wlan.MAC, sent *agent.Message) {
		m, err := agent.Decode(sent.Encode())
		must(tb, err)
		inbox[to] = append(inbox[to], agent.Received{Message: m})
	}
	step := func(now time.Duration, r *radio, ev agent.Event) {
		for _, action := range agents[r.MAC].Step(now, ev) {
			switch a := action.(type) {
			case agent.Send:
				for _, to := range a.To {
					post(to, a.Message)
				}
			case agent.Gossip:
				for to := range agents {
					if to != r.MAC {
						post(to, a.Message)
					}
				}
			case agent.Decision:
				log(a)
			default:
				r.Do(a)
			}
		}
	}
	for now := time.Duration(0); now < period; now += time.Second {
		for busy := true; busy; {
			busy = false
			for _, r := range g.radios {
				events := inbox[r.MAC]
				for inbox[r.MAC] = nil; len(r.Queue) > 0; {
					events = append(events, <-r.Queue)
				}
				for _, ev := range events {
					step(now, r, ev)
					busy = true
				}
			}
		}
		for _, r := range g.radios {
			if now >= agents[r.MAC].Wake() {
				step(now, r, agent.Tick{})
			}
		}
	}
}
