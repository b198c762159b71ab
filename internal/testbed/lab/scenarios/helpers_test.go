//go:build lab

package scenarios

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"airfair/internal/operate/status"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

const (
	// auto and quick are the flags of an agent that acts, and soon.
	auto  = "--mode=auto"
	quick = "--channel-interval=5s"

	// settleLimit is how long agents have to reach a plan, and holdPeriod how
	// long it must then last: a dozen of their quick intervals.
	settleLimit = 2 * time.Minute
	holdPeriod  = time.Minute
)

// A client is a station that pings without pause.
type client struct {
	*lab.Station
	ping *lab.Ping
}

// quietClient only pings, which is next to no demand.
func quietClient(s *lab.Site, network lab.Network) client {
	s.Helper()
	sta := s.Station(network)
	return client{sta, sta.Ping()}
}

// oneRate is the config of a 2.4 GHz radio that has only 1 Mb/s. Unlike a slow one it has
// no modes, and is slow for a WDS station too.
var oneRate = []string{"ieee80211n=0", "ieee80211ax=0", "supported_rates=10", "basic_rates=10"}

// full is the traffic that takes nearly all the air of a slow radio on 2.4 GHz, and full5GHz the same on 5.
const full, full5GHz wlan.Mbps = 0.65, 4

// saturate adds enough to a client's pings that it alone fills a slow 2.4 GHz radio.
func (c client) saturate() client {
	c.Transfer(lab.Flow{Rate: 0.5})
	return c
}

// download adds enough to a client's pings that three such clients fill a slow 2.4 GHz radio.
func (c client) download() client {
	c.Transfer(lab.Flow{Rate: 0.1})
	return c
}

// busyClient is one with real demand, if its radio is a slow one on 2.4 GHz.
func busyClient(s *lab.Site, network lab.Network) client {
	s.Helper()
	return quietClient(s, network).download()
}

// wdsBridge adds a wireless bridge to an AP that has "wds_sta=1".
func wdsBridge(s *lab.Site, ap *lab.AP) *lab.Station {
	s.Helper()
	bridge := s.StationWith(ap, lab.StationSetup{WDS: true})
	s.Eventually(recoveryLimit, "the bridge has its own interface", ap.Hostapd.Prints("WDS-STA-INTERFACE-ADDED"))
	return bridge
}

// demands is nil if a radio has n clients, which all have real demand, and weighs what they do.
func demands(r status.Radio, n int) error {
	var sum wlan.Weight
	for _, c := range r.Clients {
		if sum += c.Weight * wlan.Weight(c.Duty); !c.Busy || c.Duty < 0.2 {
			return fmt.Errorf("%v has the duty %v", c.MAC, c.Duty)
		}
	}
	if len(r.Clients) != n || math.Abs(float64(r.W-sum)) > 0.02 {
		return fmt.Errorf("%s weighs %v with the clients %+v", r.Name, r.W, r.Clients)
	}
	return nil
}

// crowd adds n like APs with a quiet client each.
func crowd(s *lab.Site, n int, setup lab.Setup) (aps []*lab.AP, clients []client) {
	s.Helper()
	for range n {
		aps = append(aps, s.AP(setup))
	}
	for _, ap := range aps {
		clients = append(clients, quietClient(s, ap))
	}
	return aps, clients
}

// busyCrowd is crowd with slow 2.4 GHz radios, which their clients fill.
func busyCrowd(s *lab.Site, n int, setup lab.Setup) (aps []*lab.AP, clients []client) {
	s.Helper()
	setup.Slow = true
	aps, clients = crowd(s, n, setup)
	for _, c := range clients {
		c.saturate()
	}
	return aps, clients
}

// startAgents starts an agent with the same flags on each AP.
func startAgents(aps []*lab.AP, flags ...string) {
	for _, ap := range aps {
		ap.StartAgent(flags...)
	}
}

// unharmed checks that no client has disconnected or lost 1% of its pings.
func unharmed(s *lab.Site, clients ...client) {
	s.Helper()
	for _, c := range clients {
		report := s.Logf
		if c.Disconnects() > 0 || c.ping.Loss().Share() >= 0.01 {
			report = s.Errorf
		}
		report("%s: %d disconnects, pings lost: %v", c.Name, c.Disconnects(), c.ping.Loss())
	}
}

func all(conditions ...lab.Condition) lab.Condition {
	return func() error {
		var errs []error
		for _, holds := range conditions {
			errs = append(errs, holds())
		}
		return errors.Join(errs...)
	}
}

// onChannels is the condition that the APs are on these channels, in any order.
func onChannels(aps []*lab.AP, want ...int) lab.Condition {
	return func() error {
		var got []int
		for _, ap := range aps {
			got = append(got, ap.Channel())
		}
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
			return fmt.Errorf("the channels are %v", got)
		}
		return nil
	}
}

// leaves is the condition that a radio serves on any channel but this one.
func leaves(radio *lab.Radio, channel int) lab.Condition {
	return func() error {
		if got := radio.Channel(); got == channel || got == 0 {
			return fmt.Errorf("%v is on channel %d", radio, got)
		}
		return nil
	}
}

// still is the condition that no radio of the APs starts a switch from now on.
func still(aps ...*lab.AP) lab.Condition {
	var conditions []lab.Condition
	for _, ap := range aps {
		for _, radio := range ap.Radios {
			before := len(radio.Switches())
			conditions = append(conditions, func() error {
				if since := radio.Switches()[before:]; len(since) > 0 {
					return fmt.Errorf("%v has switched to %d MHz", radio, since[0].To)
				}
				return nil
			})
		}
	}
	return all(conditions...)
}

// noScans is the condition that the kernel starts no scan on any radio of the APs from now on.
func noScans(aps ...*lab.AP) lab.Condition {
	var conditions []lab.Condition
	for _, ap := range aps {
		for _, radio := range ap.Radios {
			before := radio.Scans()
			conditions = append(conditions, func() error {
				if n := radio.Scans() - before; n > 0 {
					return fmt.Errorf("%v has scanned %d times", radio, n)
				}
				return nil
			})
		}
	}
	return all(conditions...)
}

// hasScanned is the condition that the kernel has started a scan on a radio.
func hasScanned(radio *lab.Radio) lab.Condition {
	return func() error {
		if radio.Scans() == 0 {
			return fmt.Errorf("%v has never scanned", radio)
		}
		return nil
	}
}

// switchesSince returns the switches that an AP started after a time.
func switchesSince(ap *lab.AP, since time.Duration) []lab.Switch {
	return slices.DeleteFunc(ap.Switches(), func(s lab.Switch) bool { return s.Start <= since })
}

// oneAtATime checks that, after a time, no two of the APs were switching at once.
func oneAtATime(s *lab.Site, since time.Duration, aps ...*lab.AP) {
	s.Helper()
	for i, a := range aps {
		for _, mine := range switchesSince(a, since) {
			s.Logf("%s switched %v", a.Name, mine)
			for _, b := range aps[:i] {
				if slices.ContainsFunc(switchesSince(b, since), mine.Overlaps) {
					s.Errorf("%s was switching at the same time", b.Name)
				}
			}
		}
	}
}

// request sends hostapd a command that must succeed, and returns the reply.
func request(s *lab.Site, ap *lab.AP, command string) string {
	s.Helper()
	reply, err := ap.Request(command)
	s.Must(err)
	return reply
}

// scan returns what iw makes of an AP's elements, in a fresh scan by sta.
func scan(s *lab.Site, sta *lab.Station, ap *lab.AP) (entry string) {
	s.Helper()
	// The AP may itself be away on a scan.
	for range 5 {
		out := sta.Scan(ap.Spectrum().Primary())
		if _, rest, found := strings.Cut("\n"+out, "\nBSS "+ap.BSSID.String()); found {
			entry, _, _ = strings.Cut(rest, "\nBSS ")
			return entry
		}
	}
	s.Fatalf("%s does not hear %s", sta.Name, ap.Name)
	return ""
}

// modes returns the modes that an AP announces on the air: "HT VHT HE".
func modes(s *lab.Site, sta *lab.Station, ap *lab.AP) string {
	s.Helper()
	entry := scan(s, sta, ap)
	return strings.Join(slices.DeleteFunc([]string{"HT", "VHT", "HE"}, func(mode string) bool {
		return !strings.Contains(entry, "\t"+mode+" capabilities:")
	}), " ")
}
