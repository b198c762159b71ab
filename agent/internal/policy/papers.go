package policy

import (
	"airfair/agent/internal/exchange"
	"airfair/gibbs"
)

// The policies' own temperatures, in units of their clients' energy.
const (
	// houGuptaHeat is in nats of Σ w ln(throughput).
	houGuptaHeat = 1.0
	// kauffmannHeat is in seconds a megabit: about the delay of one fast client.
	kauffmannHeat = 0.02
	// kauffmannScale turns that into the picowatts of the channels' energy. The
	// default comes to 10 pW, one neighbour at −83 dBm that hears as it is heard.
	kauffmannScale = 500
)

// samplerKinds lists the Gibbs samplers of the papers.
func samplerKinds() []*Kind {
	const (
		houGupta, houGuptaNeeds   = "Hou and Gupta 2011, ", "802.11k and 802.11v, or a station agent, to move clients; airtime weights and CWmin for φ and p_n"
		kauffmann, kauffmannNeeds = "Kauffmann et al. 2007, ", "802.11k and 802.11v, or a station agent, to move clients"
	)
	utility := sampling{channel: exchange.HouGuptaChannel, client: exchange.HouGuptaClient, scale: 1}
	approximate := sampling{channel: exchange.HouGuptaChannel, client: exchange.HouGuptaApproximate, scale: 1}
	delay := sampling{channel: exchange.KauffmannChannel, client: exchange.KauffmannClient, scale: kauffmannScale, reheats: true}
	return []*Kind{
		utility.kind(Kind{
			Name: "hou-gupta", Does: "anneals channels and clients towards proportional fairness", Source: houGupta + "DP",
			Needs: houGuptaNeeds, Access: true, cooling: annealed(houGuptaHeat),
		}),
		approximate.kind(Kind{
			Name: "hou-gupta-approx", Does: "the same, with each client counting only its own throughput", Source: houGupta + "DP, approximate step",
			Needs: houGuptaNeeds, Access: true, cooling: annealed(houGuptaHeat),
		}),
		utility.kind(Kind{
			Name: "hou-gupta-greedy", Does: "takes the best channel or AP at each step", Source: houGupta + "Greedy",
			Needs: houGuptaNeeds, Access: true,
		}),
		delay.kind(Kind{
			Name: "kauffmann", Does: "anneals channels for least interference, and clients for least delay", Source: kauffmann + "algorithms 1 and 4",
			Needs: kauffmannNeeds, cooling: annealed(kauffmannHeat),
		}),
		delay.kind(Kind{
			Name: "kauffmann-fixed", Does: "the same at a fixed temperature", Source: kauffmann + "algorithms 2 and 5",
			Needs: kauffmannNeeds, cooling: steady(kauffmannHeat / 4),
		}),
		delay.kind(Kind{
			Name: "kauffmann-greedy", Does: "takes the best channel or AP at each step", Source: kauffmann + "algorithms 3 and 6",
			Needs: kauffmannNeeds,
		}),
	}
}

// annealed cools logarithmically, or over so many steps to a hundredth and then to 0.
func annealed(own float64) func(t0 float64, steps int) gibbs.Cooling {
	return func(t0 float64, steps int) gibbs.Cooling {
		if t0 <= 0 {
			t0 = own
		}
		if steps > 0 {
			return gibbs.Geometric(t0, t0/100, float64(steps))
		}
		return gibbs.Logarithmic(t0)
	}
}

func steady(own float64) func(t0 float64, steps int) gibbs.Cooling {
	return func(t0 float64, _ int) gibbs.Cooling {
		if t0 <= 0 {
			t0 = own
		}
		return gibbs.Fixed(t0)
	}
}
