package bench

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/sim"
)

// tableRun is long enough for a policy that comes to rest to have done so by half-time.
const tableRun = 4 * time.Hour

// BenchmarkPolicies prints the table of docs/measurements.md: every policy and baseline, on a simple and a
// busy site of each kind. The simulator judges.
func BenchmarkPolicies(b *testing.B) {
	var simple []subject
	for _, kind := range kinds {
		simple = append(simple, generated(b, kind, 201))
	}
	busy, _ := busySites(b)
	for _, p := range slices.Concat(agent.Policies(), sim.Baselines()) {
		if p.Name != sim.Stock && p.Name != sim.Present {
			fmt.Printf("| `%s` | %s | %s |\n", p.Name, tableCells(b, p.Name, simple, sim.Ideal), tableCells(b, p.Name, busy, sim.Field))
		}
	}
}

func tableCells(b *testing.B, policy agent.PolicyName, sites []subject, clients sim.Behaviour) string {
	rows := each(b, sites, func(s subject, seed uint64) (busyRow, error) {
		opt := sim.DefaultOptions()
		opt.Agent.Policy, opt.Seed, opt.Duration, opt.Clients = sim.Stock, seed, tableRun, clients
		stock, err := sim.Run(b.Context(), s.Site, opt)
		if err != nil {
			return busyRow{}, err
		}
		opt.Agent.Policy = policy
		r, err := sim.Run(b.Context(), s.Site, opt)
		if err != nil {
			return busyRow{}, err
		}
		return busyRow{
			mean: float64(r.End.Mean / stock.End.Mean), slowest: float64(max(r.End.Slowest, outcome.Starved) / max(stock.End.Slowest, outcome.Starved)),
			switches: float64(r.Stats.ChannelSwitches) / float64(s.Managed), moves: float64(r.Stats.ClientMoves) / float64(len(s.Clients)),
		}, nil
	})
	all, worst := meanOf(rows), math.Inf(1)
	for _, r := range rows {
		worst = min(worst, r.mean)
	}
	return fmt.Sprintf("%.2f (%.2f) | %.2f | %.1f, %.1f", all.mean, all.slowest, worst, all.switches, all.moves)
}
