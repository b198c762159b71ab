//go:build lab

package scenarios

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"airfair/internal/research/site"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// Four clients download in bursts, each to a beat of its own, so that the load
// is seldom even. They start on one of two APs, which share a channel.
func TestDemandInBurstsSettlesAndStays(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 1, Slow: true})}
		var clients []client
		var habits []habit
		for i, seconds := range [][2]int{{5, 6}, {6, 7}, {7, 7}, {8, 9}} {
			// It does not ping, since a client with a trickle in its pauses is taken to be in a call.
			c, on, off := client{Station: s.Station(aps[0])}, time.Duration(seconds[0])*time.Second, time.Duration(seconds[1])*time.Second
			h := habit{duty: wlan.Share(on.Seconds() / (on + off).Seconds())}
			if i == 0 {
				h.uplink = 0.5
				c.Transfer(lab.Flow{Rate: full * wlan.Mbps(h.uplink), Up: true, On: on, Off: off})
			}
			c.Transfer(lab.Flow{Rate: full * wlan.Mbps(1-h.uplink), On: on, Off: off})
			clients, habits = append(clients, c), append(habits, h)
		}
		startAgents(aps, auto, quick, quickSteering)

		plan := all(apart(aps[0], aps[1]), divided(clients, aps, 2, 2))
		s.Eventually(settleLimit, "two are on each, on two channels", plan)
		s.Stays(2*holdPeriod, "nobody moves", all(plan, still(aps...), staying(clients...)))
		movedOnce(s, clients, 2)
		if n := len(aps[0].Switches()) + len(aps[1].Switches()); n != 1 {
			s.Errorf("it took %d switches", n)
		}

		text := aps[0].Run("apagent", "export")
		live, err := site.Parse("export", text)
		if s.Must(err); live.Managed != len(aps) || len(live.Clients) != len(clients) {
			s.Fatalf("the export is %s", text)
		}
		for i, c := range clients {
			home := aps[0]
			if c.On(home)() != nil {
				home = aps[1]
			}
			exported(s, live, c, habits[i], home)
		}
	})
}

// A habit is a client's true demand.
type habit struct{ duty, uplink wlan.Share }

// exported checks that a site has a client as it really is, and its radio.
func exported(s *lab.Site, live *site.Site, c client, h habit, home *lab.AP) {
	s.Helper()
	phy := wlan.PHY{Standard: wlan.StandardAX, Streams: 2}
	i := slices.IndexFunc(live.Clients, func(e site.Client) bool { return e.Name == c.MAC.String() })
	if i < 0 || live.Clients[i].Radio == site.Nowhere {
		s.Fatalf("%s is on no radio of the export: %+v", c.Name, live.Clients)
	}
	got, radio, report := live.Clients[i], live.Radios[live.Clients[i].Radio], s.Logf
	near := func(a, b wlan.Share) bool { return math.Abs(float64(a-b)) <= 0.2 }
	if !near(got.Duty, h.duty) || !near(got.Uplink, h.uplink) || got.PHY != phy || radio.PHY != phy || radio.Channel.Number != home.Channel() {
		report = s.Errorf
	}
	report("%s has the duty %.2f (really %.2f), the uplink %.2f (%.2f) and %+v, on %s with %+v",
		c.Name, got.Duty, h.duty, got.Uplink, h.uplink, got.PHY, radio.Name, radio.PHY)
}

// Five clients only ping, on 80 MHz and close to their AP. If they wanted all that they
// could get, one would be better off on the empty 2.4 GHz radio.
func TestDemandOfAPingMovesNobody(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		box := s.AP(lab.Setup{Channel: 1}, lab.Setup{Channel: 36, Width: 80})
		high := box.Radios[1]
		var clients []client
		for range 5 {
			clients = append(clients, quietClient(s, high))
		}
		for _, c := range clients {
			s.SetSignal(c, high, -46)
		}
		box.StartAgent(auto, quick, quickSteering)

		s.Stays(holdPeriod, "all stay on 5 GHz", all(serving(high, clients, len(clients)), still(box), staying(clients...)))
		for _, c := range clients {
			if n := asked(c.Station); n > 0 {
				s.Errorf("%s was asked to move %d times", c.Name, n)
			}
		}
		for _, r := range box.Status().Radios {
			for _, c := range r.Clients {
				if c.Duty > 0.05 || c.Traffic.Or(0) < 0.1 {
					s.Errorf("%v has the duty %.2f at %.2f Mb/s", c.MAC, c.Duty, c.Traffic.Or(0))
				}
			}
		}
		unharmed(s, clients...)
	})
}

// apart is the condition that two APs serve on different channels.
func apart(a, b *lab.AP) lab.Condition {
	return func() error {
		if a, b := a.Channel(), b.Channel(); a == b || a == 0 || b == 0 {
			return fmt.Errorf("the channels are %d and %d", a, b)
		}
		return nil
	}
}
