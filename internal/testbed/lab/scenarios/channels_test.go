//go:build lab

package scenarios

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// settle waits for a plan, and checks that the APs then keep it and have hurt
// no client. They may switch together: one holder of the lock can move several.
func settle(s *lab.Site, aps []*lab.AP, clients []client, what string, plan lab.Condition) {
	s.Helper()
	s.Eventually(settleLimit, what, plan)
	s.Stays(holdPeriod, "nobody moves", all(plan, still(aps...)))
	for _, ap := range aps {
		for _, radio := range ap.Radios {
			s.Logf("%v switched: %v", radio, radio.Switches())
		}
	}
	unharmed(s, clients...)
}

// Nothing is discovered by multicast or by a scan: the radios find each other by
// the beacons on their own channel.
func TestChannelsSeparateWithJoin(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := crowd(s, 3, lab.Setup{Channel: 1})
		// The router forwards no multicast, so only --join can work.
		for _, ap := range aps {
			s.Router.Run("bridge", "link", "set", "dev", ap.Name, "mcast_flood", "off")
		}
		s.Router.Run("ip", "link", "set", "br-lan", "type", "bridge", "mcast_snooping", "0")
		quiet := noScans(aps...)
		startAgents(aps, auto, quick, "--scan=off", "--join", aps[0].Addr.String())
		settle(s, aps, clients, "on 1, 6 and 11", onChannels(aps, 1, 6, 11))
		s.Must(quiet())
		meshOfNamesakes(s, aps)
	})
}

func TestChannelsSeparateByDiscovery(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := busyCrowd(s, 3, lab.Setup{Channel: 1})
		startAgents(aps, auto, quick)
		settle(s, aps, clients, "on 1, 6 and 11", onChannels(aps, 1, 6, 11))
		meshOfNamesakes(s, aps)
		for _, ap := range aps {
			s.Must(demands(ap.Status().Radios[0], 1))
		}
	})
}

// meshOfNamesakes checks that APs of one host name all know one another, and
// report their true channel and client.
func meshOfNamesakes(s *lab.Site, aps []*lab.AP) {
	s.Helper()
	for _, ap := range aps {
		if name := ap.Run("hostname"); name != lab.HostName+"\n" {
			s.Errorf("%s is called %q", ap.Name, name)
		}
		status := ap.Status()
		if len(status.Peers) != len(aps)-1 || len(status.Radios) != 1 {
			s.Fatalf("%s has %d peers and %d radios", ap.Name, len(status.Peers), len(status.Radios))
		}
		if r := status.Radios[0]; r.Interface != ap.Interface || r.Channel != ap.Channel() || len(r.Clients) != 1 || r.Clients[0].Traffic.Or(0) < 0.1 {
			s.Errorf("%s reports %s on channel %d with the clients %+v", ap.Name, r.Interface, r.Channel, r.Clients)
		}
	}
}

// The US has two 80 MHz blocks that need no radar check and that nearly all
// clients support, so the best that three APs can do is two and one.
func TestChannelsAt80MHzKeepWidthAndModes(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := crowd(s, 3, lab.Setup{Channel: 36, Width: 80})
		startAgents(aps, auto, quick)
		settle(s, aps, clients, "split over 36/80 and 149/80", func() error {
			if onChannels(aps, 36, 149, 149)() == nil {
				return nil
			}
			return onChannels(aps, 36, 36, 149)()
		})
		for i, ap := range aps {
			served, used, modes := ap.Spectrum(), clients[i].Spectrum(), modes(s, clients[i].Station, ap)
			if served.Width != 80 || used != served || modes != "HT VHT HE" {
				s.Errorf("%s is on %v with the modes %q, and its client on %v", ap.Name, served, modes, used)
			}
		}
	})
}

func TestChannelsAreOnlyObservedByDefault(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := crowd(s, 2, lab.Setup{Channel: 1})
		before := []string{footprint(s, aps[0], clients[0]), footprint(s, aps[1], clients[1])}
		untouched := all(onChannels(aps, 1, 1), still(aps...))
		aps[0].StartAgent(quick)
		aps[1].StartAgent(quick, "--mode=observe")

		s.Eventually(settleLimit, "status says what would change", func() error {
			var errs []error
			for _, ap := range aps {
				errs = append(errs, wouldLeave(ap, 1))
			}
			return errors.Join(errs...)
		})
		s.Stays(holdPeriod, "nothing changes", untouched)
		unharmed(s, clients...)
		for i, ap := range aps {
			if after := footprint(s, ap, clients[i]); after != before[i] {
				s.Errorf("%s was\n%s\nand is\n%s", ap.Name, before[i], after)
			}
		}
	})
}

// wouldLeave is nil if the AP's status proposes a gain by leaving a channel.
func wouldLeave(ap *lab.AP, channel int) error {
	status, err := ap.TryStatus()
	for _, r := range status.Radios {
		for _, d := range r.Would {
			if strings.Contains(d.What, fmt.Sprintf("channel %d to ", channel)) && d.Why != "" && d.Predicted.Or(0) > 0 {
				return nil
			}
		}
		err = fmt.Errorf("%s would do %+v", ap.Name, r.Would)
	}
	return cmp.Or(err, fmt.Errorf("%s has no radio", ap.Name))
}

var vendorElement = regexp.MustCompile(`Vendor specific: .*`)

// footprint returns what an agent could change on an AP besides its channel:
// vendor elements, neighbour reports and queueing disciplines.
func footprint(s *lab.Site, ap *lab.AP, c client) string {
	s.Helper()
	return strings.Join(append(vendorElement.FindAllString(scan(s, c.Station, ap), -1),
		request(s, ap, "SHOW_NEIGHBOR"), ap.Run("tc", "qdisc", "show")), "\n")
}

// Both APs are put on one channel at the same instant, again and again. Their
// timers are as short as they can be, and slow beacons draw each switch out, so
// that the second timer mostly fires during the first AP's switch.
func TestChannelsNeverSwitchTogether(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := busyCrowd(s, 2, lab.Setup{Channel: 1, Config: []string{"beacon_int=400"}})
		startAgents(aps, auto, "--channel-interval=1s")
		var since time.Duration
		for round := range 5 {
			s.Eventually(settleLimit, fmt.Sprint("apart, round ", round+1), apart(aps[0], aps[1]))
			s.Stays(5*time.Second, "nobody moves", still(aps...))
			oneAtATime(s, since, aps...)

			free := slices.DeleteFunc([]int{1, 6, 11}, func(c int) bool { return c == aps[0].Channel() || c == aps[1].Channel() })
			since = moveByHand(s, free[0], aps...)
		}
		for _, c := range clients {
			if c.Disconnects() > 0 {
				s.Errorf("%s has disconnected", c.Name)
			}
		}
	})
}

// moveByHand switches 2.4 GHz APs at once, as an operator might, and returns
// the time when all had announced it.
func moveByHand(s *lab.Site, channel int, aps ...*lab.AP) time.Duration {
	s.Helper()
	target, err := wlan.NewChannel(wlan.Band2GHz, channel, 20)
	s.Must(err)
	start := s.Now()
	for _, ap := range aps {
		command := fmt.Sprintf("CHAN_SWITCH 5 %d ht he", int(target.Primary()))
		if _, err := ap.Request(command); err != nil {
			// The kernel refuses during a scan, which may wait for a slow beacon.
			time.Sleep(500 * time.Millisecond)
			request(s, ap, command)
		}
	}
	var announced time.Duration
	s.Eventually(5*time.Second, fmt.Sprint("moved to ", channel, " by hand"), func() error {
		for _, ap := range aps {
			switches := switchesSince(ap, start)
			if len(switches) == 0 || switches[0].End == 0 {
				return fmt.Errorf("%s has made the switches %v", ap.Name, switches)
			}
			announced = max(announced, switches[0].Start)
		}
		return nil
	})
	return announced
}

// Foreign networks leave each radio one free channel.
func TestChannelsOfTwoRadiosLeaveForeignNetworks(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		quietClient(s, s.AP(lab.Setup{Channel: 1, SSIDs: []string{"next door"}}))
		quietClient(s, s.AP(lab.Setup{Channel: 36, Width: 80, SSIDs: []string{"upstairs"}}, lab.Setup{Channel: 6, SSIDs: []string{"upstairs-2.4"}}))
		box := s.AP(lab.Setup{Channel: 1, Slow: true, SSIDs: []string{"main", "guest"}}, lab.Setup{Channel: 36, Width: 80, Slow: true, SSIDs: []string{"fast"}})
		low, high := box.Radios[0], box.Radios[1]
		clients := []client{quietClient(s, low.BSSs[0]).saturate(), busyClient(s, low.BSSs[1]), quietClient(s, high)}
		stop := clients[2].Transfer(lab.Flow{Rate: full5GHz})
		box.StartAgent(auto, quick)
		s.Eventually(settleLimit, "the 5 GHz radio has moved", leaves(high, 36))
		stop() // it is dear
		settle(s, []*lab.AP{box}, clients, "both radios have moved", all(onChannels([]*lab.AP{box}, 11), leaves(high, 36)))

		for i, radio := range []*lab.Radio{low, low, high} {
			if used, served := clients[i].Spectrum(), radio.Spectrum(); used != served {
				s.Errorf("%s is on %v and %v on %v", clients[i].Name, used, radio, served)
			}
		}
		var got []string
		for _, r := range box.Status().Radios {
			got = append(got, fmt.Sprintf("%s: %d SSIDs, %d clients", r.Interface, len(r.Networks), len(r.Clients)))
		}
		slices.Sort(got)
		if want := []string{"wlan0: 2 SSIDs, 2 clients", "wlan1: 1 SSIDs, 1 clients"}; !slices.Equal(got, want) {
			s.Errorf("status has the radios %q, not %q", got, want)
		}
	})
}

// The repeater has as much reason to leave as its neighbour, which does. Then the
// neighbour becomes the root of a mesh. Each box knows whether its uplink is wireless.
func TestChannelsStayUnderAnUplink(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		upstream := s.AP(lab.Setup{Channel: 1, SSIDs: []string{"upstream"}, Config: []string{"wds_sta=1"}})
		quietClient(s, upstream)
		repeater, neighbour := s.AP(lab.Setup{Channel: 1, Uplink: upstream}), s.AP(lab.Setup{Channel: 1})
		aps, clients := []*lab.AP{repeater, neighbour}, []client{quietClient(s, repeater), quietClient(s, neighbour)}
		kept := all(still(repeater), repeater.Uplink.On(upstream), onChannels(aps[:1], 1))
		startAgents(aps, auto, quick)
		settle(s, aps, clients, "only the neighbour has moved", all(kept, leaves(neighbour.Radio, 1)))

		if repeater.Uplink.Disconnects() > 0 {
			s.Error("the uplink has disconnected")
		}
		// hostapd would refuse the switch, so its channel alone proves little.
		for _, r := range repeater.Status().Radios {
			if slices.ContainsFunc(r.Decisions, func(d agent.Decision) bool { return d.Kind == agent.Switching }) {
				s.Errorf("the repeater has tried to move: %+v", r.Decisions)
			}
		}

		s.Must(all(wireless(repeater, true), wireless(neighbour, false))())
		leaf := s.AP(lab.Setup{Channel: 11, SSIDs: []string{"leaf"}})
		leaf.Unplug()
		leaf.JoinMesh()
		neighbour.JoinMesh()
		leaf.Ping()
		leaf.StartAgent()
		s.Eventually(recoveryLimit, "a leaf of a mesh knows its uplink", wireless(leaf, true))
		s.Stays(6*time.Second, "the root of the mesh is still wired", wireless(neighbour, false))
	})
}

// wireless is the condition that an agent has, or has not, measured a wireless uplink.
func wireless(ap *lab.AP, want bool) lab.Condition {
	return func() error {
		status, err := ap.TryStatus()
		if err == nil && (len(status.Radios) != 1 || (status.Radios[0].Backhaul > 0) != want) {
			err = fmt.Errorf("%s has the radios %+v", ap.Name, status.Radios)
		}
		return err
	}
}
