package agent

import (
	"airfair/gibbs"
	"airfair/wlan"
)

// An AP that serves one of our SSIDs and runs no agent is foreign to the mesh, but its
// clients are the site's. Nobody reports them, so while it is busy a plan imagines
// them: as heavy as the average busy cell, and around their AP.
const (
	// imaginedSignal is what they get from their AP.
	imaginedSignal wlan.DBm = -60
	// imaginedSpread is how much louder and fainter than their AP some of them hear others.
	imaginedSpread wlan.DB = 6
)

// imagineClients makes a contender with clients of each such AP in the view.
func (v *view) imagineClients() {
	for n := range v.radios {
		radio := &v.net.Radios[n]
		if !v.radios[n].sameSSID || radio.Load < assumedLoad {
			continue
		}
		radio.Foreign, radio.Noise, radio.Hears = false, gibbs.DefaultNoise, v.heardBy(n)
		offsets := [...]wlan.DB{-imaginedSpread, 0, imaginedSpread}
		v.radios[n].imagined = v.usualCell()
		for _, offset := range offsets {
			hears := []gibbs.Signal{{Radio: n, Power: imaginedSignal}}
			for _, h := range radio.Hears {
				hears = append(hears, gibbs.Signal{Radio: h.Radio, Power: h.Power.Plus(offset)})
			}
			v.clients = append(v.clients, new(reportedClient))
			v.net.Clients = append(v.net.Clients, gibbs.Client{Weight: v.radios[n].imagined / wlan.Weight(len(offsets)), Radio: n, Hears: hears})
		}
	}
}

// heardBy returns what a radio without a report hears, taking each link to be the same both ways.
func (v *view) heardBy(radio int) (hears []gibbs.Signal) {
	for n, r := range v.radios {
		for k, source := range r.sources {
			if signal, heard := r.report.Sources[k].signal().Get(); heard && source == radio {
				hears = append(hears, gibbs.Signal{Radio: n, Power: signal})
				break
			}
		}
	}
	return hears
}

// imaginedLoad returns what those APs use of a channel, as far as radio 0 senses them.
func (v *view) imaginedLoad(c wlan.Channel) (sum wlan.Share) {
	for _, h := range v.net.Radios[0].Hears {
		if other := &v.net.Radios[h.Radio]; v.radios[h.Radio].imagined > 0 && h.Power >= gibbs.SenseThreshold && other.Channel.Overlaps(c) {
			sum += other.Load
		}
	}
	return sum
}

// usualCell returns the mean weight of the busy radios in the view, or one client's.
func (v *view) usualCell() wlan.Weight {
	var sum, count wlan.Weight
	for _, r := range v.radios {
		if r.summary != nil && r.summary.Busy > 0 {
			sum, count = sum+r.summary.W, count+1
		}
	}
	return max(sum/max(count, 1), 1)
}
