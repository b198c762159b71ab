//go:build lab

package scenarios

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
	"airfair/nl80211"
)

// With HTB, two stations of weights 1 and 3 download at 1:3.
func TestAirtimeFollowsWeightsWithHTB(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		// At 6 Mb/s the link is slower than the guest's processor, as a real one is.
		ap := s.AP(lab.Setup{Channel: 1, Config: []string{"ieee80211n=0", "ieee80211ax=0", "supported_rates=60", "basic_rates=60"}})
		stations := []*lab.Station{s.Station(ap), s.Station(ap)}
		config := ap.WriteFile("/etc/airfair/weights.toml", "htb = true", "[client_weights]", fmt.Sprintf(`"%v" = 3`, stations[1].MAC))
		ap.StartAgent(auto, quick, quickSteering, "--config", config)
		for i := range stations {
			server := s.Router.Start("iperf3", "--server", "--forceflush", "--interval=0", fmt.Sprint("--port=", 5201+i))
			s.Eventually(10*time.Second, "iperf3 listens", server.Prints("Server listening"))
		}
		s.Eventually(settleLimit, "the interface is shaped", func() error { return shows(ap.Run("tc", "qdisc", "show", "dev", ap.Interface), "htb") })

		outputs, errs := make([]string, len(stations)), make([]error, len(stations))
		var downloads sync.WaitGroup
		for i, sta := range stations {
			downloads.Go(func() {
				outputs[i], errs[i] = sta.Try("iperf3", "--json", "--reverse", "--omit=5", "--time=10", "--bitrate=8M", "--length=8K",
					"--client", s.Router.Addr.String(), fmt.Sprint("--port=", 5201+i))
			})
		}
		downloads.Wait()
		var mbps []float64
		for i, output := range outputs {
			var result struct {
				End struct {
					Received struct {
						Rate float64 `json:"bits_per_second"`
					} `json:"sum_received"`
				}
			}
			s.Must(errs[i])
			s.Must(json.Unmarshal([]byte(output), &result))
			mbps = append(mbps, result.End.Received.Rate/1e6)
		}
		ratio, report := mbps[1]/mbps[0], s.Errorf
		if math.Abs(ratio/3-1) <= 0.15 {
			report = s.Logf
		}
		report("%.2f and %.2f Mb/s: 1:%.2f", mbps[0], mbps[1], ratio)

		kernelReadsOurSettings(s, ap, stations[0])

		_, err := stations[0].Request("DISCONNECT")
		s.Must(err)
		s.Eventually(20*time.Second, "only the other has a class", func() error {
			classes := ap.Run("tc", "class", "show", "dev", ap.Interface)
			if strings.Count(classes, "class htb") != 2 { // with the one that it borrows from
				return fmt.Errorf("the classes are:\n%s", classes)
			}
			return nil
		})
	})
}

// kernelReadsOurSettings sends the two messages that virtual radios give an agent
// no cause for. The kernel takes the queue, and lacks only the feature for the weight.
func kernelReadsOurSettings(s *lab.Site, ap *lab.AP, sta *lab.Station) {
	s.Helper()
	s.Must(ap.Do(func() error {
		var c nl80211.Client
		defer c.Close()
		ifi, err := net.InterfaceByName(ap.Interface)
		if err != nil {
			return err
		}
		if err := c.SetAirtimeWeight(ifi.Index, sta.MAC, 768); !errors.Is(err, errors.ErrUnsupported) {
			return errors.Join(errors.New("a weight was not refused as unsupported"), err)
		}
		return c.SetBestEffortQueue(ifi.Index, nl80211.Queue{AIFS: 3, CWMin: 31, CWMax: 63})
	}))
}

// What the agent sets goes with it, comes back after hostapd's restart, and after
// kill -9 goes at the next start. What the operator has set stays throughout.
func TestAirtimeAndBeaconsAreUndone(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		ap := s.AP(lab.Setup{Channel: 1, SSIDs: []string{lab.SSID, "guest"}, Config: []string{"vendor_elements=dd0502000042aa"}})
		other := s.AP(lab.Setup{Channel: 6})
		sta := s.Station(ap)
		s.Station(ap.BSSs[1])
		request(s, ap, "SET_NEIGHBOR 02:00:00:00:99:00 ssid=6c6162 nr=02000000990007000000510b07")
		ap.Run("tc", "qdisc", "add", "dev", ap.BSSs[1].Interface, "root", "netem", "delay", "1ms")
		look := func() string {
			elements := vendorElement.FindAllString(scan(s, sta, ap), -1)
			return strings.Join(append(elements, request(s, ap, "SHOW_NEIGHBOR"), ap.Run("tc", "qdisc", "show"), ap.Run("find", "/var/lib", "-type", "f")), "\n")
		}
		before := look()
		ours := []string{"OUI 02:61:66", other.BSSID.String(), "htb", "undo-"}
		set := func() error { return shows(look(), append(ours, "OUI 02:00:00", "netem")...) }
		undone := func() error {
			if now := look(); now != before {
				return fmt.Errorf("the AP had\n%s\nand has\n%s", before, now)
			}
			return nil
		}

		flags := []string{quick, quickSteering, "--config", ap.WriteFile("/etc/airfair/htb.toml", "htb = true", `excluded_ssids = ["lab"]`)}
		startAgents([]*lab.AP{ap, other}, append(flags, auto)...)
		s.Eventually(settleLimit, "all is set", set)
		s.Must(shows(look(), "02:00:00:00:99:00"))
		start := s.Now()
		ap.Agent.Stop()
		if took := s.Now() - start; took > 3*time.Second {
			s.Errorf("stopping took %v", took)
		}
		s.Must(undone())

		ap.Agent.Restart()
		s.Eventually(settleLimit, "all is set again", set)
		ap.Agent.Kill()
		s.Must(set())
		ap.StartAgent(flags...)
		s.Eventually(10*time.Second, "an agent that only observes has undone it", undone)
		if n := sta.Disconnects(); n > 0 {
			s.Errorf("%d disconnects", n)
		}

		ap.Agent.Stop()
		ap.StartAgent(append(flags, auto)...)
		s.Eventually(settleLimit, "all is set a third time", set)
		_, err := sta.Request("BSSID 0 " + ap.BSSID.String())
		s.Must(err)
		ap.Hostapd.Stop()
		ap.Hostapd.Restart()
		s.Eventually(settleLimit, "the station is back", sta.On(ap))
		s.Eventually(settleLimit, "the new hostapd has it all", func() error { return shows(look(), ours...) })
	})
}

// shows returns an error unless text has every part.
func shows(text string, parts ...string) error {
	for _, part := range parts {
		if !strings.Contains(text, part) {
			return fmt.Errorf("there is no %q in:\n%s", part, text)
		}
	}
	return nil
}
