//go:build lab

package scenarios

import (
	"fmt"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
)

// quickSteering is the flag of an agent that looks at its clients often.
const quickSteering = "--steer-interval=5s"

// Six busy stations on one of two APs end up three and three, and being still,
// are not sent back and forth.
func TestSteeringSharesSixStations(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 6, Slow: true})}
		var clients []client
		for range 6 {
			clients = append(clients, busyClient(s, aps[0]))
		}
		startAgents(aps, auto, quick, quickSteering)

		even := all(serving(aps[0].Radio, clients, 3), serving(aps[1].Radio, clients, 3))
		s.Eventually(settleLimit, "three are on each", even)
		s.Stays(holdPeriod, "three stay on each", even)
		movedOnce(s, clients, 3)
		unharmed(s, clients...)
		for _, ap := range aps {
			// hostapd still lists those that left without a word.
			s.Must(demands(ap.Status().Radios[0], 3))
		}
	})
}

// Five stations walk from one AP to another. One follows the request to move, one
// refuses, the operator has excluded one by address and one by SSID, and one is a
// wireless bridge, with a network behind it.
func TestSteeringMovesAWalkerButNotARefuserOrTheExcluded(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		ssids, wds := []string{lab.SSID, "sensors"}, append([]string{"wds_sta=1"}, oneRate...)
		here, there := s.AP(lab.Setup{Channel: 1, SSIDs: ssids, Config: wds}), s.AP(lab.Setup{Channel: 6, SSIDs: ssids, Config: wds})
		walker, refuser, excluded, sensor := busyClient(s, here), busyClient(s, here), busyClient(s, here), busyClient(s, here.BSSs[1])
		bridge := wdsBridge(s, here)
		clients := []client{walker, refuser, excluded, sensor, client{bridge, bridge.Ping()}.download()}
		_, err := refuser.Request("BSSID 0 " + here.BSSID.String())
		s.Must(err)
		for _, c := range clients {
			s.SetSignal(c, there, -86)
		}
		config := here.WriteFile("/etc/airfair/exclusions.toml", `excluded_ssids = ["sensors"]`, fmt.Sprintf(`excluded_clients = ["%v"]`, excluded.MAC))
		startAgents([]*lab.AP{here, there}, auto, quick, quickSteering, "--config", config)
		s.Stays(30*time.Second, "all stay with the near AP", serving(here.Radio, clients, 5))

		for _, c := range clients {
			s.SetSignal(c, here, -78)
			s.SetSignal(c, there, lab.Near)
		}
		s.Eventually(settleLimit, "the walker is on the nearer AP", walker.On(there))
		s.Eventually(settleLimit, "the refuser is given a rest", here.Agent.Prints("client "+refuser.MAC.String()+" stays"))
		answers := func(c client) int { return len(here.Hostapd.Lines("BSS-TM-RESP " + c.MAC.String())) }
		s.Stays(holdPeriod, "it is left in peace", all(walker.On(there), refuser.On(here), func() error {
			if n := answers(refuser); n != 2 { // the first request is repeated once
				return fmt.Errorf("it has refused %d requests", n)
			}
			return nil
		}))

		measured := func(c client) int { return len(here.Hostapd.Lines("BEACON-REQ-TX-STATUS " + c.MAC.String())) }
		if measured(refuser) == 0 {
			s.Error("hostapd's log shows no beacon request, so it proves nothing of the excluded")
		}
		for _, c := range []client{excluded, sensor} {
			if answers(c)+measured(c) > 0 {
				s.Errorf("%s is excluded, but got %d requests to move and %d to measure", c.Name, answers(c), measured(c))
			}
		}
		if asked(walker.Station) == 0 || asked(bridge) > 0 {
			s.Errorf("the walker was asked to move %d times, and the bridge %d", asked(walker.Station), asked(bridge))
		}
		s.Must(demands(here.Status().Radios[0], 4))
		movedOnce(s, clients, 1)
		unharmed(s, clients...)
	})
}

// With 802.11v off in hostapd, the agent sends the request as a frame of its own.
func TestSteeringBetweenBandsWithBSSTransitionOff(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		off := []string{"bss_transition=0"}
		ap := s.AP(lab.Setup{Channel: 1, Slow: true, Config: off}, lab.Setup{Channel: 36, Slow: true, Config: off})
		clients := []client{busyClient(s, ap), busyClient(s, ap)}
		ap.StartAgent(auto, quick, quickSteering)

		split := all(serving(ap.Radios[0], clients, 1), serving(ap.Radios[1], clients, 1))
		s.Eventually(settleLimit, "one is on each band", split)
		s.Stays(holdPeriod, "one stays on each band", split)
		movedOnce(s, clients, 1)
		unharmed(s, clients...)
	})
}

// serving is the condition that n of the clients are on a radio, by their own word.
func serving(radio *lab.Radio, clients []client, n int) lab.Condition {
	return func() error {
		got := 0
		for _, c := range clients {
			at := c.BSSID()
			for _, bss := range radio.BSSs {
				if bss.BSSID == at {
					got++
				}
			}
		}
		if got != n {
			return fmt.Errorf("%v serves %d", radio, got)
		}
		return nil
	}
}

// asked returns how many requests to move a station has received.
func asked(sta *lab.Station) int { return len(sta.Supplicant.Lines("WNM: Preferred List Available")) }

// movedOnce checks that n of the clients have moved, and none of them twice.
func movedOnce(s *lab.Site, clients []client, n int) {
	s.Helper()
	moved := 0
	for _, c := range clients {
		if moved += min(c.Moves(), 1); c.Moves() > 1 {
			s.Errorf("%s has moved %d times", c.Name, c.Moves())
		}
	}
	if moved != n {
		s.Errorf("%d clients have moved, not %d", moved, n)
	}
}
