//go:build lab

package scenarios

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/beacon"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// eager is the flag of a station agent that looks often.
const eager = "--steer-interval=5s"

// advertise starts agents that tell stations their load, but neither switch nor steer.
func advertise(aps []*lab.AP, config ...string) {
	for _, ap := range aps {
		file := ap.WriteFile("/run/apagent.toml", append(config, fmt.Sprintf("excluded_ssids = [%q]", lab.SSID))...)
		ap.StartAgent(auto, "--pinned", "--steer-interval=10s", "--config="+file)
	}
}

// divided is the condition that so many of the clients are on each AP.
func divided(clients []client, aps []*lab.AP, want ...int) lab.Condition {
	return func() error {
		got := make([]int, len(aps))
		for _, c := range clients {
			bssid := c.BSSID()
			if i := slices.IndexFunc(aps, func(ap *lab.AP) bool { return ap.BSSID == bssid }); i >= 0 {
				got[i]++
			}
		}
		if !slices.Equal(got, want) {
			return fmt.Errorf("the APs have %v", got)
		}
		return nil
	}
}

// staying is the condition that no client has lost its link, or moves from now on.
func staying(clients ...client) lab.Condition {
	var conditions []lab.Condition
	for _, c := range clients {
		before := c.Moves()
		conditions = append(conditions, func() error {
			if c.Moves() != before || c.Disconnects() > 0 {
				return fmt.Errorf("%s has moved %d times more, and disconnected %d times", c.Name, c.Moves()-before, c.Disconnects())
			}
			return nil
		})
	}
	return all(conditions...)
}

func TestStationAgentsEndThreeAndThree(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 11, Slow: true})}
		advertise(aps)
		var clients []client
		for range 6 {
			clients = append(clients, busyClient(s, aps[0]))
		}
		for _, c := range clients {
			// Beacons lag by two seconds. The shorter the interval, the more stations choose within one lag.
			c.StartAgent(auto, "--steer-interval=30s")
		}
		// The count passes through three and three if two stations leave together.
		var since time.Time
		s.Eventually(10*time.Minute, "three and three", func() error {
			err := divided(clients, aps, 3, 3)()
			if err != nil || since.IsZero() {
				since = time.Now()
			}
			if err == nil && time.Since(since) < 5*time.Second {
				err = errors.New("only just")
			}
			return err
		})
		s.Stays(150*time.Second, "nobody moves", staying(clients...))
		moves := 0
		for _, c := range clients {
			moves += c.Moves()
			s.Logf("%s: %d moves, pings lost: %v", c.Name, c.Moves(), c.ping.Loss())
		}
		// Timers are independent, so two stations can take the last place in the same
		// second. One of them then goes back; anything more is bouncing.
		if moves != 3 && moves != 5 {
			s.Errorf("it took %d moves, not 3, or 5 after a tie", moves)
		}
	})
}

// The testbed of Kauffmann et al.: every laptop hears the first AP best. The fourth
// has no control socket to offer, as under NetworkManager, and a station key.
func TestStationAgentTakesTheWeakerEmptierAP(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 11, Slow: true})}
		advertise(aps, "max_asked_weight = 2")
		var clients []client
		for range 3 {
			clients = append(clients, busyClient(s, aps[0]))
		}
		sta := s.StationWith(aps[0], lab.StationSetup{DBus: true})
		fourth := client{sta, sta.Ping()}.download()
		s.SetSignal(sta, aps[1], -76)

		const noSocket = "--supplicant-dir=/run/none"
		laptop := sta.StartAgent(eager, noSocket, "--policy=kauffmann-greedy")
		s.Eventually(time.Minute, "it says what it would do", laptop.Agent.Prints("msg=would"))
		s.Stays(5*time.Second, "it only observes", sta.On(aps[0]))
		laptop.Agent.Stop()

		laptop = sta.StartAgent(auto, eager, noSocket, sta.StationKey(), "--weight=5")
		s.Eventually(time.Minute, "it is on the weaker AP", sta.On(aps[1]))
		settled := staying(append(clients, fourth)...)
		s.Eventually(time.Minute, "its report and capped weight are there", func() error {
			r := aps[1].Status()
			if c := r.Radios[0].Clients; len(c) != 1 || c[0].Weight != 2 || r.Mesh.Stations != 1 || r.Mesh.Reports == 0 {
				return fmt.Errorf("the AP has %+v and %+v", c, r.Mesh)
			}
			return nil
		})
		s.Stays(25*time.Second, "it stays", settled)
		if got := laptop.Status(); got.Supplicant != "dbus" || got.Pool.Addr() != aps[1].Addr || sta.Moves() != 1 {
			s.Errorf("after %d moves its status is %+v", sta.Moves(), got)
		}
		if r := aps[1].Status(); len(r.Peers) != 1 || r.Mesh.Rejected.StationKey != 0 {
			s.Errorf("the AP's peers are %+v, and it has refused %+v", r.Peers, r.Mesh.Rejected)
		}
		s.Log(sta.Run("staagent", "check", noSocket), sta.Run("staagent", "status"))
	})
}

// announce puts elements into the beacons of an AP that runs no agent.
func announce(s *lab.Site, ap *lab.AP, elements []byte) {
	s.Helper()
	request(s, ap, "SET vendor_elements "+hex.EncodeToString(elements))
	request(s, ap, "UPDATE_BEACON")
}

func TestStationAgentKeepsToItsNetwork(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		home, spare := s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 11, Slow: true})
		stranger := s.AP(lab.Setup{Channel: 6, SSIDs: []string{"next door"}})
		twin := s.AP(lab.Setup{Channel: 6, Config: []string{"wpa=0", "ieee80211w=0"}})
		c := busyClient(s, home)
		laptop := c.StartAgent(auto, eager, "--log-level=debug")
		unmoved := staying(c)

		s.Stays(10*time.Second, "without airfair it stays", unmoved)
		for _, line := range laptop.Agent.Lines("msg=scanned") {
			if !strings.Contains(line.Text, "frequencies=[2412] passive=true") {
				s.Errorf("without airfair: %s", line.Text)
			}
		}

		// Its own AP claims to be swamped, and names a channel that the radio lacks.
		// Another SSID and an open twin claim to be empty, and its own spare is garbled.
		empty := (&beacon.Summary{Share: 1, Neighbours: []wlan.MHz{2412}}).Element()
		swamped := (&beacon.Summary{W: 1e9, Clients: 2000, Busy: 2000, Neighbours: []wlan.MHz{2437, 2462, 2484}}).Element()
		announce(s, home, swamped)
		announce(s, stranger, empty)
		announce(s, twin, empty)
		announce(s, spare, slices.Concat(empty[:7], slices.Repeat([]byte{0xff}, len(empty)-7)))
		s.Eventually(2*time.Minute, "it has heard them all", laptop.Agent.Prints("passive=false heard=4"))
		s.Stays(30*time.Second, "no forgery moves it", unmoved)
		s.Must(laptop.Says("no other AP of this network")())

		c.SetFlightMode(true)
		s.Eventually(20*time.Second, "it knows of flight mode", laptop.Says("it is not connected"))
		c.SetFlightMode(false)
		s.Eventually(time.Minute, "it is back", laptop.Says("on "+lab.SSID))

		c.Select(stranger)
		s.Eventually(time.Minute, "it follows its user", laptop.Says("on next door"))
		s.Stays(10*time.Second, "it stays next door", c.On(stranger))

		// A new wpa_supplicant starts pinned to the first AP.
		c.Supplicant.Stop()
		c.Supplicant.Restart()
		announce(s, spare, empty)
		s.Eventually(time.Minute, "it respects the pin", all(c.On(home), laptop.Says("limits it to certain APs")))
		_, err := c.Request("BSSID 0 " + wlan.MAC{}.String())
		s.Must(err)
		s.Eventually(3*time.Minute, "it still roams", c.On(spare))
		laptop.Agent.Stop()
	})
}
