package bench

import (
	"math/rand/v2"
	"sync/atomic"

	"airfair/agent"
	"airfair/internal/testbed/airtest"
	"airfair/wlan"
)

// A ring is a site whose radios stand in a circle, so that each has the same
// neighbourhood whatever the size of the site.
type ring struct {
	// reach is how many radios each hears on either side.
	reach  int
	radios []*radio
}

// A radio answers from its ring and not from an [airtest.Air], whose exact signals would
// make an agent look cheaper than it is. Its readings are noisy, and every other client is
// busy. The clients measure when asked, and never move.
type radio struct {
	*airtest.Radio
	ring    *ring
	index   int
	clients int
	channel atomic.Pointer[wlan.Channel]
}

const ssid = "lab"

var channels = func() (all []wlan.Channel) {
	for _, number := range []int{1, 6, 11} {
		c, _ := wlan.NewChannel(wlan.Band2GHz, number, 20)
		all = append(all, c)
	}
	return all
}()

func newRing(size, reach, clients int) *ring {
	g := &ring{reach: reach}
	for i := range size {
		r := &radio{ring: g, index: i, clients: clients}
		r.Radio = airtest.NewRadio(wlan.MAC{2, 1, 0, 0, byte(i >> 8), byte(i)}, r.answer)
		r.Queue <- r.tune(channels[i%len(channels)])
		g.radios = append(g.radios, r)
	}
	return g
}

func (r *radio) tune(c wlan.Channel) agent.Radio {
	r.channel.Store(&c)
	return agent.Radio{
		Up: true, Channel: c, Usable: channels, Networks: []agent.Network{{BSSID: r.MAC, SSID: ssid}}, TxPower: wlan.Known[wlan.DBm](20),
		Can: agent.Abilities{Steer: true, Measure: true, Airtime: true, CWMin: true, Advertise: true},
	}
}

func (r *radio) client(i int) wlan.MAC {
	return wlan.MAC{6, 0, byte(r.index >> 8), byte(r.index), 0, byte(i)}
}

func about(signal int) wlan.DBm { return wlan.DBm(signal + rand.N(5) - 2) }

// neighbours yields the radios in reach, with their signals from -58 to -76 dBm. That is
// loud enough for each to count as a neighbour.
func (r *radio) neighbours(yield func(*radio, wlan.DBm) bool) {
	all := r.ring.radios
	for d := 1; d <= r.ring.reach; d++ {
		for _, i := range []int{r.index + d, r.index - d + len(all)} {
			if !yield(all[i%len(all)], about(-58-20*(d-1)/r.ring.reach)) {
				return
			}
		}
	}
}

func (r *radio) hears(f wlan.MHz) (heard []agent.Sighting) {
	for other, signal := range r.neighbours {
		if c := *other.channel.Load(); c.Primary() == f {
			heard = append(heard, agent.Sighting{BSSID: other.MAC, Channel: c, Signal: signal})
		}
	}
	return heard
}

func (r *radio) sampleOf(client wlan.MAC, busy bool) agent.ClientSample {
	var traffic wlan.Mbps
	if busy {
		traffic = wlan.Mbps(0.5 + rand.Float64())
	}
	return agent.ClientSample{
		MAC: client, BSSID: r.MAC, Signal: wlan.Known(about(-48)), Traffic: wlan.Known(traffic),
		Goodput: wlan.Known(wlan.Mbps(55 + rand.N(10))), Transitions: true, Reports: true,
	}
}

func (r *radio) answer(action agent.Action) (events []agent.Event) {
	own := *r.channel.Load()
	switch a := action.(type) {
	case agent.Sample:
		s := agent.Sampled{Survey: agent.Survey{Frequency: own.Primary()}}
		for i := range r.clients {
			s.Clients = append(s.Clients, r.sampleOf(r.client(i), i%2 == 0))
		}
		events = append(events, s)
		for other, signal := range r.neighbours {
			events = append(events, agent.Probed{Client: other.client(rand.N(other.clients)), Signal: signal})
		}
	case agent.Scan:
		events = append(events, agent.Scanned{Frequency: a.Frequency, Heard: r.hears(a.Frequency), Survey: agent.Survey{Frequency: a.Frequency}})
	case agent.Measure:
		heard := []agent.Sighting{{BSSID: r.MAC, Channel: own, Signal: about(-48)}}
		for _, f := range a.Frequencies {
			heard = append(heard, r.hears(f)...)
		}
		events = append(events, agent.Measured{Client: a.Client, Heard: heard})
	case agent.Switch:
		events = append(events, agent.Switched{Channel: a.Channel}, r.tune(a.Channel))
	}
	return events
}
