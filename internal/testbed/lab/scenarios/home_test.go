//go:build lab

package scenarios

import (
	"errors"
	"slices"
	"testing"
	"time"

	"airfair/internal/operate/status"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

const familySSID, guestSSID = "Lindenweg", "Besucher"

// A home in Germany has two dual-band boxes. Each radio serves the family, and guests
// on a VLAN, with WPA3 and 802.11r. Both start on the same channels, so clients are
// steered while a switch awaits its review.
func TestHomeOfTwoDualBandBoxes(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		s.SetCountry("DE")
		low := lab.Setup{Channel: 1, Slow: true, SSIDs: []string{familySSID, guestSSID}, Tagged: guestSSID, Security: lab.WPA3FT, Config: []string{"wds_sta=1"}}
		high := low
		high.Channel, high.Width = 36, 80
		hall, attic := s.AP(low, high), s.AP(low, high)
		boxes := []*lab.AP{hall, attic}

		// The laptop is on the slower band, and the guest has gone up to the attic. The
		// camera and the bridge keep both 2.4 GHz radios busy, so whichever switches has
		// a client to lose.
		laptop, guest, camera := s.Station(hall), s.Station(hall.Radios[1].BSSs[1]), s.Station(attic)
		bridge := wdsBridge(s, hall)
		stations := []*lab.Station{laptop, guest, camera, bridge}
		place := func(sta *lab.Station, signal wlan.DBm, radios ...*lab.Radio) {
			for _, radio := range radios {
				s.SetSignal(sta, radio, signal)
			}
		}
		place(laptop, -86, attic.Radios...)
		place(guest, -78, hall.Radios...)
		place(guest, lab.OutOfRange, attic.Radios[0])
		place(camera, lab.OutOfRange, hall.Radios[0], hall.Radios[1], attic.Radios[1])
		place(bridge, lab.OutOfRange, attic.Radios...)
		var clients []client
		for _, sta := range stations {
			clients = append(clients, client{sta, sta.Ping()}.download())
		}
		guest.Transfer(lab.Flow{Rate: 1})
		startAgents(boxes, auto, quick, quickSteering)

		placed := all(laptop.On(hall.Radios[1]), guest.On(attic.Radios[1].BSSs[1]), camera.On(attic), bridge.On(hall))
		s.Eventually(settleLimit, "the laptop has changed its band, and the guest its box", placed)
		s.Eventually(settleLimit, "the boxes are apart on 2.4 GHz", apart(hall, attic))
		s.Stays(20*time.Second, "so it stays", all(placed, apart(hall, attic), still(boxes...)))
		movedOnce(s, clients, 2)
		unharmed(s, clients[2:]...)
		// A transition takes up to half a second, which is over 1% of so short a scenario.
		for _, c := range clients[:2] {
			if c.Disconnects() > 0 || c.ping.Loss().Share() >= 0.02 {
				s.Fail()
			}
			s.Logf("%s: %d disconnects, pings lost: %v", c.Name, c.Disconnects(), c.ping.Loss())
		}
		if asked(laptop) == 0 || asked(guest) == 0 {
			s.Errorf("the laptop was asked to move %d times and the guest %d", asked(laptop), asked(guest))
		}
		if r := hall.Status().Radios; !slices.ContainsFunc(r, func(r status.Radio) bool {
			return r.Interface == hall.Interface && len(r.Clients) == 1 && r.Clients[0].MAC == bridge.MAC &&
				r.Clients[0].Traffic.Or(0) > 0.1 && r.W == wlan.Weight(r.Clients[0].Duty)
		}) {
			s.Errorf("the bridge does not count as the one client of %v: %+v", hall.Radio, r)
		}
		for _, sta := range stations {
			roamedFast(s, sta, boxes)
		}
		for _, box := range boxes {
			s.Logf("%v switched: %v", box.Radio, box.Switches())
			if served := box.Radios[1].Spectrum(); served.Width != 80 || served.Centre != 5210 {
				s.Errorf("%v has left Germany's one block of 80 MHz without radar, at full power, for %v", box.Radios[1], served)
			}
		}
		if got := modes(s, laptop, attic); got != "HT HE" {
			s.Errorf("%v has the modes %q", attic.Radio, got)
		}
		checkTellsAbilities(s, hall)
		isAnonymous(s, bugReport(s, hall), boxes, stations)
	})
}

// roamedFast checks that a station has WPA3 with protected frames, and that all
// its moves were fast transitions: only its first connection had a handshake.
func roamedFast(s *lab.Site, sta *lab.Station, boxes []*lab.AP) {
	s.Helper()
	state, err := sta.Request("STATUS")
	s.Must(errors.Join(err, shows(state, "key_mgmt=FT-SAE", "pmf=2", "wifi_generation=6")))
	handshakes := 0
	for _, box := range boxes {
		handshakes += len(box.Hostapd.Lines("EAPOL-4WAY-HS-COMPLETED " + sta.MAC.String()))
	}
	report := s.Logf
	if handshakes != 1 {
		report = s.Errorf
	}
	report("%s: %d moves, %d handshakes, on %v", sta.Name, sta.Moves(), handshakes, sta.Spectrum())
}
