//go:build lab

package scenarios

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// The scenarios in this file run no agent. They show that the lab's
// instruments see what other scenarios rely on them to see.

func TestLabSeesSwitchesAndDisconnects(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		a, b := s.AP(lab.Setup{Channel: 1}), s.AP(lab.Setup{Channel: 1, SSIDs: []string{"main", "guest"}})
		sta := s.StationWith(b.BSSs[1], lab.StationSetup{DBus: true})
		sta.Run("dbus-send", "--system", "--print-reply", "--dest=fi.w1.wpa_supplicant1", "/fi/w1/wpa_supplicant1",
			"fi.w1.wpa_supplicant1.GetInterface", "string:"+sta.Interface)
		ping := sta.Ping()

		request(s, a, "CHAN_SWITCH 5 2437 ht he")
		request(s, b, "CHAN_SWITCH 5 2462 ht he")
		s.Eventually(5*time.Second, "both have switched", onChannels([]*lab.AP{a, b}, 6, 11))
		s.Stays(5*time.Second, "the client follows", sta.On(b.BSSs[1]))
		if first, second := a.Switches(), b.Switches(); len(first) != 1 || len(second) != 1 || !first[0].Overlaps(second[0]) {
			s.Errorf("two switches at once were seen as %v and %v", first, second)
		}
		// The lab must get its look at the beacons while the station is scanning, too.
		_, err := sta.Request("SCAN")
		s.Must(err)
		if got := modes(s, sta, b); got != "HT HE" {
			s.Errorf("the beacon shows the modes %q", got)
		}

		b.Hostapd.Stop()
		time.Sleep(3 * time.Second)
		if loss := ping.Loss(); sta.Disconnects() != 1 || loss.Lost < 15 || b.Channel() != 0 {
			s.Errorf("without hostapd: channel %d, %d disconnects, lost %v", b.Channel(), sta.Disconnects(), loss)
		}
		b.Hostapd.Restart()
		s.Eventually(30*time.Second, "the client is back", sta.On(b.BSSs[1]))
	})
}

func TestLabMediumGivesEachLinkItsSignal(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		ap := s.AP(lab.Setup{Channel: 6})
		near := client{Station: s.Station(ap)}
		s.SetSignal(ap, near, -50)
		far := quietClient(s, ap) // joins through the medium
		near.ping = near.Ping()
		s.SetSignal(ap, far, -78)

		time.Sleep(2 * time.Second)
		s.Stays(5*time.Second, "both ends hear the signals that were set", all(hears(ap, near, -50), hears(ap, far, -78)))
		s.SetSignal(ap, far, -60)
		s.Eventually(5*time.Second, "a signal changes", all(hears(ap, near, -50), hears(ap, far, -60)))
		unharmed(s, far)

		s.SetSignal(ap, far, lab.OutOfRange)
		s.Eventually(30*time.Second, "the far client drops out", far.Supplicant.Prints("CTRL-EVENT-DISCONNECTED"))
		s.SetSignal(ap, far, -70)
		s.Eventually(30*time.Second, "it comes back", far.On(ap))
		if far.ping.Loss().Lost == 0 {
			s.Error("no ping was lost out of range")
		}
		unharmed(s, near)
	})
}

// hears is the condition that an AP and its client both measure a signal.
func hears(ap *lab.AP, c client, want wlan.DBm) lab.Condition {
	return func() error {
		if got := c.Signal(); got != want {
			return fmt.Errorf("%s hears %v dBm, not %v", c.Name, got, want)
		}
		reply, err := ap.Request("STA " + c.MAC.String())
		if err == nil && !strings.Contains(reply, fmt.Sprintf("\nsignal=%.0f\n", want)) {
			err = fmt.Errorf("%s does not hear %v dBm:\n%s", ap.Name, want, reply)
		}
		return err
	}
}
