package policy

import "airfair/gibbs"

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
	exact := func(net *gibbs.Network) gibbs.Energy { return gibbs.NewHouGupta(net, gibbs.HouGuptaModel{}) }
	utility := sampling{channels: exact, clients: exact, scale: 1}
	approximate := utility
	approximate.clients = func(net *gibbs.Network) gibbs.Energy {
		return gibbs.NewHouGupta(net, gibbs.HouGuptaModel{}).Approximate()
	}
	delay := sampling{
		channels: func(net *gibbs.Network) gibbs.Energy { return gibbs.NewInterference(net, nil) },
		clients:  func(net *gibbs.Network) gibbs.Energy { return gibbs.NewDelay(net, gibbs.DelayModel{}) },
		scale:    kauffmannScale, reheats: true,
	}
	return []*Kind{
		utility.kind(Kind{
			Name: "hou-gupta", Does: "anneals channels and clients towards proportional fairness", Source: houGupta + "DP",
			Needs: houGuptaNeeds, Access: true, Station: StationHouGupta, cooling: annealed(houGuptaHeat),
		}),
		approximate.kind(Kind{
			Name: "hou-gupta-approx", Does: "the same, with each client counting only its own throughput", Source: houGupta + "DP, approximate step",
			Needs: houGuptaNeeds, Access: true, Station: StationHouGuptaApproximate, cooling: annealed(houGuptaHeat),
		}),
		utility.kind(Kind{
			Name: "hou-gupta-greedy", Does: "takes the best channel or AP at each step", Source: houGupta + "Greedy",
			Needs: houGuptaNeeds, Access: true, Station: StationHouGupta,
		}),
		delay.kind(Kind{
			Name: "kauffmann", Does: "anneals channels for least interference, and clients for least delay", Source: kauffmann + "algorithms 1 and 4",
			Needs: kauffmannNeeds, Station: StationKauffmann, cooling: annealed(kauffmannHeat),
		}),
		delay.kind(Kind{
			Name: "kauffmann-fixed", Does: "the same at a fixed temperature", Source: kauffmann + "algorithms 2 and 5",
			Needs: kauffmannNeeds, Station: StationKauffmann, cooling: steady(kauffmannHeat / 4),
		}),
		delay.kind(Kind{
			Name: "kauffmann-greedy", Does: "takes the best channel or AP at each step", Source: kauffmann + "algorithms 3 and 6",
			Needs: kauffmannNeeds, Station: StationKauffmann,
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
