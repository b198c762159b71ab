package rival

import (
	"slices"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// The defaults of usteer's sample configuration as of October 2025, with its names for them.
const (
	steeringInterval          = 2 * time.Minute // band_steering_interval
	steeringSignal   wlan.DBm = -60             // band_steering_min_snr
)

type usteer struct {
	radios []Radio
	// stays holds the radio of each client, and since when it has been strong there.
	stays map[wlan.MAC]stay
}

type stay struct {
	radio int
	since time.Duration
}

// Usteer moves a client that has been strong on 2.4 GHz for two minutes to the 5 GHz radio
// of the same box. Its rules for signal and for load are off by default.
func Usteer(radios []Radio) Rule { return &usteer{radios, map[wlan.MAC]stay{}} }

func (*usteer) WantsReports(int) bool { return false }

func (*usteer) Heard(time.Duration, wlan.MAC, int, wlan.DBm) {}

func (u *usteer) Sampled(now time.Duration, radio int, s agent.Sampled) (requests []Request) {
	own := u.radios[radio]
	high := slices.IndexFunc(u.radios, func(r Radio) bool { return r.Box == own.Box && r.Band == wlan.Band5GHz })
	for _, c := range s.Clients {
		last, seen := u.stays[c.MAC]
		switch signal, known := c.Signal.Get(); {
		case !seen || last.radio != radio || !known || signal < steeringSignal:
		case now < last.since+steeringInterval:
			continue
		case own.Band == wlan.Band2GHz && high >= 0 && c.Transitions:
			requests = append(requests, Request{c.MAC, high})
		}
		u.stays[c.MAC] = stay{radio, now}
	}
	return requests
}
