package rival

import (
	"slices"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// The defaults of DAWN's CONFIGURE.md, with its names for them.
const (
	lowBandScore, highBandScore = 80, 100 // initial_score
	standardScore               = 5       // ht_support, and again vht_support
	signalScore                 = 15      // rssi, and the negative of low_rssi
	crowdedScore                = -15     // max_chan_util
	leastLead                   = 20      // kicking_threshold
	leastRounds                 = 3       // min_number_to_kick

	goodSignal, weakSignal, badSignal wlan.DBm   = -60, -70, -80 //nolint:misspell // rssi_val, rssi_center, low_rssi_val
	crowded                           wlan.Share = 170.0 / 255   // max_chan_util_val
	mostTraffic                       wlan.Mbps  = 6             // bandwidth_threshold

	reportEvery, hearingLife = 20 * time.Second, 30 * time.Second // update_beacon_reports, remove_probe
)

type dawn struct {
	radios  []Radio
	busy    []wlan.Share
	clients map[wlan.MAC]*dawnClient
}

type dawnClient struct {
	hearing []hearing
	// rounds counts those in a row in which it ought to have moved.
	rounds int
}

type hearing struct {
	radio  int
	signal wlan.DBm
	at     time.Duration
}

// DAWN scores every radio that a client hears, by band, standard, signal and how busy the
// channel is. It moves an idle client to one that has led by enough for three rounds. A
// weak client with no such radio is asked to look for another itself.
func DAWN(radios []Radio) Rule {
	return &dawn{radios: radios, busy: make([]wlan.Share, len(radios)), clients: map[wlan.MAC]*dawnClient{}}
}

func (*dawn) WantsReports(round int) bool { return round%int(reportEvery/Round) == 0 }

func (d *dawn) Heard(now time.Duration, client wlan.MAC, radio int, signal wlan.DBm) {
	if c := d.clients[client]; c != nil {
		c.hearing = append(slices.DeleteFunc(c.hearing, func(h hearing) bool { return h.radio == radio }), hearing{radio, signal, now})
	}
}

func (d *dawn) Sampled(now time.Duration, radio int, s agent.Sampled) (requests []Request) {
	d.busy[radio] = s.Survey.Busy.Or(0)
	for _, sample := range s.Clients {
		c := d.clients[sample.MAC]
		if c == nil {
			c = new(dawnClient)
			d.clients[sample.MAC] = c
		}
		c.hearing = slices.DeleteFunc(c.hearing, func(h hearing) bool { return now > h.at+hearingLife })
		to, ought := d.judge(c, radio, sample)
		if c.rounds++; !ought {
			c.rounds = 0
		}
		if c.rounds >= leastRounds && sample.Transitions && sample.Traffic.Or(0) <= mostTraffic {
			requests, c.rounds = append(requests, Request{sample.MAC, to}), 0
		}
	}
	return requests
}

func (d *dawn) judge(c *dawnClient, radio int, sample agent.ClientSample) (to int, ought bool) {
	signal, known := sample.Signal.Get()
	// The hearing map compares like with like, where it has the client's own radio.
	if k := slices.IndexFunc(c.hearing, func(h hearing) bool { return h.radio == radio }); k >= 0 {
		signal, known = c.hearing[k].signal, true
	}
	if !known {
		return Anywhere, false
	}
	to, needed := Anywhere, d.score(radio, signal)+leastLead
	for _, h := range c.hearing {
		if score := d.score(h.radio, h.signal); score >= needed {
			to, needed = h.radio, score+1
		}
	}
	return to, to != Anywhere || signal < weakSignal
}

func (d *dawn) score(radio int, signal wlan.DBm) int {
	r, score := d.radios[radio], lowBandScore+standardScore
	if r.Band != wlan.Band2GHz {
		score = highBandScore + standardScore
		if r.PHY.Standard > wlan.StandardN {
			score += standardScore
		}
	}
	if signal > goodSignal {
		score += signalScore
	} else if signal < badSignal {
		score -= signalScore
	}
	if d.busy[radio] > crowded {
		score += crowdedScore
	}
	return score
}
