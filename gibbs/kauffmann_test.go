package gibbs

import (
	"math"
	"slices"

	"airfair/wlan"
)

// heardOn sums the mean power on a channel, in picowatts, of all but some radios.
func heardOn(net *Network, p Plan, hears []Signal, on wlan.Channel, except ...int) (sum float64) {
	for _, h := range hears {
		if p.Channels[h.Radio] == on && !slices.Contains(except, h.Radio) {
			sum += duty(net, h.Radio) * math.Pow(10, float64(h.Power+90)/10)
		}
	}
	return sum
}

func duty(net *Network, n int) float64 {
	if net.Radios[n].Foreign {
		return float64(net.Radios[n].Load)
	}
	return 1
}

// totalInterference is equation 4.
func totalInterference(net *Network, p Plan) (sum float64) {
	for a, r := range net.Radios {
		if !r.Foreign {
			sum += picowatts(r.Noise) + heardOn(net, p, r.Hears, p.Channels[a])
		}
	}
	return sum
}

// potentialDelay is equation 5, with the throughput of equation 1.
func potentialDelay(net *Network, p Plan) (sum float64) {
	for _, a := range p.Radios {
		quiet, turns := []int{a}, 1.0
		for _, h := range net.Radios[a].Hears {
			if h.Power >= SenseThreshold && p.Channels[h.Radio] == p.Channels[a] {
				quiet, turns = append(quiet, h.Radio), turns+duty(net, h.Radio)
			}
		}
		for v, c := range net.Clients {
			if p.Radios[v] == a {
				signal, _ := power(c.Hears, a)
				sinr := picowatts(signal) / (picowatts(DefaultNoise) + heardOn(net, p, c.Hears, p.Channels[a], quiet...))
				sum += turns / float64(max(1, goodputAt(wlan.DB(10*math.Log10(sinr)), wlan.StandardN)))
			}
		}
	}
	return sum
}
