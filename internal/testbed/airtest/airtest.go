// Package airtest gives tests radios that answer an agent at once, from the true
// signals of a site. Its clients are always busy and follow every request.
//
// It is the one fake radio for tests. The simulator's radio is a model that takes time and
// errs, and that of package faults must misbehave, so both stay apart from it.
package airtest

import (
	"math"
	"slices"
	"sync"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// Air is the state of a site. It is safe for concurrent use.
type Air struct {
	Site *site.Site
	// SSID is what every radio serves.
	SSID string

	mu       sync.Mutex
	channels []wlan.Channel
	// homes has the radio of each client.
	homes []int
}

// New starts each client on its loudest radio, which it must have.
func New(s *site.Site, ssid string) *Air {
	a := &Air{Site: s, SSID: ssid}
	for _, r := range s.Radios {
		a.channels = append(a.channels, r.Channel)
	}
	for i := range s.Clients {
		a.homes = append(a.homes, s.Joinable(s.HeardByClient(i, 0))[0].Radio)
	}
	return a
}

// RadioID returns the address of a site's radio.
func RadioID(n int) wlan.MAC { return wlan.MAC{2, 0, 0x5e, 0x10, byte(n + 1), 0xa0} }

// ClientID returns the address of a site's client.
func ClientID(i int) wlan.MAC { return wlan.MAC{2, 0, 0x5e, 0x20, byte(i + 1), byte(37 * (i + 1))} }

func indexOf(id wlan.MAC) int { return int(id[4]) - 1 }

// Radio returns the state of radio n.
func (a *Air) Radio(n int) agent.Radio {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.radio(n)
}

func (a *Air) radio(n int) agent.Radio {
	r := &a.Site.Radios[n]
	return agent.Radio{
		Up: true, Channel: a.channels[n], Usable: r.Channels, TxPower: wlan.Known(r.TxPower),
		Networks: []agent.Network{{BSSID: RadioID(n), SSID: a.SSID}},
		Can:      agent.Abilities{Steer: true, Measure: true, Airtime: true, CWMin: true, Advertise: true},
	}
}

// Do carries out an action of radio n, and returns its answers.
func (a *Air) Do(n int, action agent.Action) []agent.Event {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch act := action.(type) {
	case agent.Sample:
		return []agent.Event{a.sample(n)}
	case agent.Scan:
		return []agent.Event{agent.Scanned{Frequency: act.Frequency, Heard: a.sightings(a.Site.HeardByRadio(n), act.Frequency)}}
	case agent.Measure:
		return []agent.Event{agent.Measured{Client: act.Client, Heard: a.sightings(a.Site.HeardByClient(indexOf(act.Client), 0), act.Frequencies...)}}
	case agent.Switch:
		a.channels[n] = act.Channel
		return []agent.Event{agent.Switched{Channel: act.Channel}, a.radio(n)}
	case agent.Steer:
		a.homes[indexOf(act.Client)] = indexOf(act.Target.BSSID)
	}
	return nil
}

func (a *Air) sightings(heard []gibbs.Signal, on ...wlan.MHz) (list []agent.Sighting) {
	for _, h := range heard {
		if c := a.channels[h.Radio]; slices.Contains(on, c.Primary()) {
			s := agent.Sighting{BSSID: RadioID(h.Radio), Channel: c, Signal: wlan.DBm(math.Round(float64(h.Power)))}
			if h.Radio >= a.Site.Managed {
				s.Utilisation = wlan.Known(a.Site.Radios[h.Radio].Load)
			}
			list = append(list, s)
		}
	}
	return list
}

// sample splits the air evenly among the radios that sense each other, and then among clients.
func (a *Air) sample(n int) (s agent.Sampled) {
	radio, contenders, clients := &a.Site.Radios[n], 1, 0
	for _, h := range a.Site.HeardByRadio(n) {
		if h.Power >= gibbs.SenseThreshold && a.channels[h.Radio].Overlaps(a.channels[n]) {
			contenders++
		}
	}
	for _, home := range a.homes {
		if home == n {
			clients++
		}
	}
	for i, home := range a.homes {
		if c := &a.Site.Clients[i]; home == n {
			signal := radio.TxPower.Plus(-a.Site.Loss(radio.Place, c.Place, radio.Channel.Band))
			goodput := gibbs.Goodput(signal, a.Site.Propagation.Noise, a.channels[n].Width)
			s.Clients = append(s.Clients, agent.ClientSample{
				MAC: ClientID(i), BSSID: RadioID(n), Signal: wlan.Known(wlan.DBm(math.Round(float64(signal)))),
				Goodput: wlan.Known(goodput), Traffic: wlan.Known(goodput / wlan.Mbps(contenders*clients)),
				Transitions: c.Kind == site.Dot11v, Reports: c.Kind == site.Dot11v,
			})
		}
	}
	s.Survey = agent.Survey{Frequency: a.channels[n].Primary(), Busy: wlan.Known[wlan.Share](1), Own: wlan.Known(1 / wlan.Share(contenders))}
	return s
}
