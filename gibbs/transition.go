package gibbs

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

// A Cooling gives the temperature at an age, counted in transitions.
type Cooling func(age float64) float64

// Greedy is the cooling that always takes the best choice.
func Greedy() Cooling { return Fixed(0) }

// Fixed is the plain Gibbs sampler at temperature t.
func Fixed(t float64) Cooling { return func(float64) float64 { return t } }

// Logarithmic is T = T₀ / log₂(2 + age), slow enough to reach the optimum in
// the limit (Kauffmann et al., algorithm 1).
func Logarithmic(t0 float64) Cooling {
	return func(age float64) float64 { return t0 / math.Log2(2+age) }
}

// Geometric falls from hot to cold by a constant factor over so many
// transitions, and is greedy from then on.
func Geometric(hot, cold, transitions float64) Cooling {
	return func(age float64) float64 {
		if age > transitions {
			return 0
		}
		return hot * math.Pow(cold/hot, age/transitions)
	}
}

// tie is the least difference in energy that counts as one.
const tie = 1e-9

// Transition draws an index with probability proportional to
// exp(−energy/temperature). At temperature 0 it takes the least energy, and stays
// at current on a tie, without which greedy transitions would never end.
func Transition(energies []float64, current int, temperature float64, rng *rand.Rand) int {
	least := slices.Min(energies)
	if temperature <= 0 {
		if energies[current]-least <= tie*math.Abs(least) {
			return current
		}
		return slices.Index(energies, least)
	}
	pick, sum := current, 0.0
	for i, e := range energies {
		odds := math.Exp((least - e) / temperature)
		if sum += odds; rng.Float64()*sum < odds {
			pick = i
		}
	}
	return pick
}

// SwitchStep takes one Gibbs transition of a radio, and reports whether it moved.
func SwitchStep(e Energy, radio int, temperature float64, rng *rand.Rand) bool {
	s := e.base()
	return step(radio, len(s.tunable[radio]), s.tuned[radio], e.SwitchDelta, e.Switch, temperature, rng)
}

// MoveStep takes one Gibbs transition of a client, and reports whether it moved.
func MoveStep(e Energy, client int, temperature float64, rng *rand.Rand) bool {
	s := e.base()
	return step(client, 1+len(s.net.Clients[client].Options), s.joined[client], e.MoveDelta, e.Move, temperature, rng)
}

// Anneal lets every radio and client take a transition, in random order, once for
// each sweep. The age is the number of the sweep. It returns how many moved, and
// ends early after a greedy sweep in which none did.
func Anneal(e Energy, cooling Cooling, sweeps int, rng *rand.Rand) (moved int) {
	s := e.base()
	for age := range sweeps {
		temperature, before := cooling(float64(age)), moved
		for _, k := range rng.Perm(len(s.tuned) + len(s.joined)) {
			if i := k - len(s.tuned); i < 0 && SwitchStep(e, k, temperature, rng) || i >= 0 && MoveStep(e, i, temperature, rng) {
				moved++
			}
		}
		if temperature <= 0 && moved == before {
			break
		}
	}
	return moved
}

func step(who, choices, current int, delta func(int, int) float64, apply func(int, int), temperature float64, rng *rand.Rand) bool {
	energies := make([]float64, choices)
	for k := range energies {
		// Rounding in a difference must not break a tie.
		if d := delta(who, k); math.Abs(d) > tie {
			energies[k] = d
		}
	}
	next := Transition(energies, current, temperature, rng)
	if next != current {
		apply(who, next)
	}
	return next != current
}

// Timer draws the time to the next transition: exponential with the given
// mean, so that agents with no common clock almost never fire together.
func Timer(mean time.Duration, rng *rand.Rand) time.Duration {
	return time.Duration(rng.ExpFloat64() * float64(mean))
}
